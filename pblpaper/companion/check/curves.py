"""Reading a Matplotlib figure back: every drawing as named curves, and the axes' labels."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import Collection
from matplotlib.colors import BoundaryNorm, LogNorm, to_hex
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.offsetbox import AnchoredText
from matplotlib.quiver import QuiverKey
from matplotlib.text import Text
from numpy.typing import ArrayLike

from pblpaper.companion.check import drawings
from pblpaper.companion.check.records import COLUMNS, stored
from pblpaper.support.arrays import as_array

Curve = dict[str, Any]
_JOINED = ("arrows", "bars", "guides", "shapes")  # without labels, a panel's make one curve


def read_figure(figure: Figure, extra: Mapping[str, Sequence[ArrayLike]]) -> dict[str, Any]:
    """Return a figure's ``curves`` by "panel: label", and its ``panels``, ``labels`` and ``texts``.

    ``unread`` names the drawings that cannot be read.
    """
    curves: dict[str, Curve] = {}
    labels = {"all panels: x": figure.get_supxlabel(), "all panels: y": figure.get_supylabel()}
    unread = []
    panels = list(_panels(figure))
    drawn = []
    for prefix, axes, is_inset in panels:
        labels |= {
            _unique_name(prefix + name, labels): text for name, text in _labels(axes) if text
        }
        if not _is_colour_bar(axes):
            artists = _artists(axes) + (_outside_panels(figure) if axes is panels[0][1] else [])
            found, failed = _read_panel(axes, artists, is_inset)
            drawn += [(prefix + name, curve) for name, curve in found]
            unread += [prefix + name for name in failed]
    # The curves that format 1 knew choose their names first.
    for name, curve in sorted(drawn, key=lambda pair: "kind" in pair[1]):
        curves[_unique_name(name, [*curves, *extra] if "kind" in curve else curves)] = curve
    for name, given in extra.items():
        if name in curves:
            curves[_unique_name(f"{name} (drawn)", [*curves, *extra])] = curves[name]
        curves[name] = _curve(given, panels[0][1])
    return {
        "curves": curves,
        "panels": [prefix for prefix, _, is_inset in panels if not is_inset],
        "labels": {name: text for name, text in labels.items() if text},
        "texts": [text for text in _texts(figure) if text],
        "unread": unread,
    }


def _texts(artist: Any) -> Iterator[str]:
    """Titles, annotations and legends. Ticks and contours' labels vary with the layout."""
    if isinstance(artist, Axis) or not artist.get_visible():
        return
    if isinstance(artist, Text | QuiverKey):
        yield (artist.text if isinstance(artist, QuiverKey) else artist).get_text()
    children = artist.get_children()
    contour_labels = {text for child in children for text in getattr(child, "labelTexts", [])}
    for child in children:
        if child not in contour_labels:
            yield from _texts(child)


def _panels(figure: Figure) -> Iterator[tuple[str, Any, bool]]:
    """Every axes, with the start of its curves' names, and whether it is an inset."""
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for number, axes in enumerate(panels, 1):
        name = axes.get_label() or axes.get_title() or axes.get_title("left") or f"panel {number}"
        prefix = f"{name}: " if len(panels) > 1 else ""
        yield prefix, axes, False
        yield from _insets(prefix, axes)
    yield from (("colour bar: ", axes, False) for axes in figure.axes if axes not in panels)


def _insets(prefix: str, axes: Any) -> Iterator[tuple[str, Any, bool]]:
    for number, inset in enumerate(axes.child_axes, 1):
        yield f"{prefix}inset {number}: ", inset, True
        yield from _insets(f"{prefix}inset {number}: ", inset)


def _is_colour_bar(axes: Any) -> bool:
    return hasattr(axes, "_colorbar")


def _labels(axes: Any) -> Iterator[tuple[str, str]]:
    """Return a panel's annotations: labels, scales, ticks that are words, and arrows' keys."""
    for key in axes.artists:
        if isinstance(key, QuiverKey):
            yield "key to the arrows", f"{key.U:.4g} is marked {key.text.get_text()}"
    text_formatters = ticker.FixedFormatter | ticker.FuncFormatter
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        yield name, axis.get_label_text()
        if _is_colour_bar(axes) or not hasattr(axes, "plot"):  # or a secondary axis
            continue
        scale = [axis.get_scale(), "inverted" if axis.get_inverted() else ""]
        yield f"{name} scale", " ".join(scale).removeprefix("linear").strip()
        formatter, locator = axis.get_major_formatter(), axis.get_major_locator()
        is_fixed = isinstance(locator, ticker.FixedLocator)
        is_named = is_fixed and isinstance(formatter, text_formatters)
        if is_named or isinstance(formatter, StrCategoryFormatter):
            yield f"{name} ticks", " | ".join(map(str, formatter.format_ticks(locator())))


def _artists(axes: Any) -> list[Artist]:
    """What is drawn in a panel, except its text."""
    arrows = [text for text in axes.texts if getattr(text, "arrow_patch", None)]
    others = [
        artist
        for artist in (*axes.artists, *axes.tables)
        if not isinstance(artist, Text | AnchoredText | QuiverKey)
        and type(artist).__name__ not in ("Legend", "InsetIndicator")
    ]
    return [*axes.lines, *axes.collections, *axes.images, *axes.patches, *arrows, *others]


def _outside_panels(figure: Any) -> list[Artist]:
    """What is drawn on a figure or its subfigures, in no panel."""
    own = [*figure.artists, *figure.lines, *figure.patches, *figure.images]
    return own + [artist for part in figure.subfigs for artist in _outside_panels(part)]


def _read_panel(
    axes: Any, artists: list[Artist], is_inset: bool
) -> tuple[list[tuple[str, Curve]], list[str]]:
    """A panel's curves with their names, and the types of the drawings that cannot be read."""
    groups = [group for group in axes.containers if isinstance(group, BarContainer)]
    bars = {bar: group for group in groups for bar in group}
    found: list[tuple[str, Curve]] = []
    joined: dict[str, Curve] = {}
    counts: Counter[str] = Counter()
    unread = []
    for artist in artists:
        try:
            kind, parts = drawings.read(artist) or ("", {})
            curves = {part: _curve(columns, axes, artist) for part, columns in parts.items()}
        except (AttributeError, TypeError, ValueError):  # an unusual artist is reported as unread
            kind = ""
        if not kind:
            unread.append(type(artist).__name__)
            continue
        if kind == "line" and not curves[""]["x"]:  # it only fills a legend
            continue
        label = _label(bars.get(artist, artist))
        if artist in bars:
            kind = "bars"
        elif kind in ("line", "shapes") and any(_in_axes_fractions(artist, axes)):
            kind = "guides"
        in_format_1 = bool(label) and kind in ("line", "points", "mesh") and not is_inset
        if not label and kind not in _JOINED:
            counts[kind] += 1
            label = f"{kind} {counts[kind]}"
        for part, curve in curves.items():
            name = ", ".join(filter(None, [label or kind, part]))
            if part or not in_format_1:
                curve["kind"] = kind
            if part in ("u", "v"):
                curve["value_axis"] = label  # so that each is judged beside the other
            if not artist.get_visible():
                curve["hidden"] = True
            key = f"{name} {curve['x_axis']} {curve['y_axis']}"
            if kind in _JOINED and key in joined:
                for column in ("x", "y"):
                    joined[key][column] += [None, *curve[column]]
                continue
            if kind in _JOINED:
                joined[key] = curve
            found.append((name, curve))
    return found, unread


def _label(artist: Any) -> str:
    label = str(artist.get_label() or "")
    is_automatic = re.fullmatch(r"_(child|container)\d+|_nolegend_", label)
    return "" if is_automatic else label.lstrip("_")


def _unique_name(name: str, taken: Any) -> str:
    names = (name if count == 1 else f"{name} ({count})" for count in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _in_axes_fractions(artist: Any, axes: Any) -> tuple[bool, bool]:
    """Whether a line's or a shape's x, and its y, are fractions of the panel, as in ``axhline``."""
    if not hasattr(artist, "get_path") or hasattr(artist, "get_slope"):
        return False, False
    transform = getattr(artist, "get_data_transform", artist.get_transform)()
    if transform == axes.get_xaxis_transform():
        return False, True
    if transform == axes.get_yaxis_transform():
        return True, False
    is_line = hasattr(artist, "get_xydata")
    return (transform == axes.transAxes or (is_line and transform != axes.transData),) * 2


def _curve(columns: Sequence[ArrayLike], axes: Any, artist: Artist | None = None) -> Curve:
    filled = [as_array("a curve", column) for column in columns]
    curve: Curve = {
        name: [stored(value) for value in column.ravel().tolist()]
        for name, column in zip(COLUMNS, np.broadcast_arrays(*filled), strict=False)
    }
    ratios = {}  # for a logarithmic column, the size from which it is judged by ratios
    for name, is_fraction in zip("xy", _in_axes_fractions(artist, axes), strict=True):
        axis = getattr(axes, f"{name}axis")
        siblings = getattr(axes, f"get_shared_{name}_axes")().get_siblings(axes)
        shared = max(getattr(other, f"get_{name}label")() for other in siblings)
        curve[f"{name}_axis"] = (
            "share of the panel" if is_fraction else axis.get_label_text() or shared
        )
        if artist and not is_fraction and axis.get_scale() in ("log", "symlog"):
            ratios[name] = getattr(axis.get_transform(), "linthresh", 0)
    if "value" in curve and isinstance(getattr(artist, "norm", None), LogNorm):
        ratios["value"] = ratios["colour_scale"] = 0
    if "value" in curve and isinstance(artist, Collection | AxesImage) and artist.norm.scaled():
        curve |= _colour_map(artist)
    return curve | ({"ratios": ratios} if ratios else {})


def _colour_map(artist: Any) -> Curve:
    """Nine colours along a colour map, and the values that its scale spans."""
    fractions, norm = np.linspace(0, 1, 9), artist.norm
    colours = [to_hex(colour) for colour in artist.cmap(fractions)]
    if len(set(colours)) == 1:  # as for black contours
        return {}
    values = norm.boundaries if isinstance(norm, BoundaryNorm) else norm.inverse(fractions)
    return {"colour_map": " ".join(colours), "colour_scale": [stored(value) for value in values]}
