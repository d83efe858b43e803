"""What a notebook calls to show its figures, numbers and claims, and have them checked."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import HTML, display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pblpaper.companion import claims, frames
from pblpaper.companion.check import records
from pblpaper.companion.check.curves import read_figure
from pblpaper.support import style

RTOL = 1e-6  # far above another BLAS's rounding, and far below any change in the physics
_CHOICES = {"basis": claims.BASES, "whose": ("source", "ours"), "show": ("box", "table")}
_GLUE_PREFIX = "application/papermill.record/"  # MyST-NB's mark on a value that is not shown


class Chapter:
    """Records a notebook's results in its outputs, and sets the book's figure style.

    Every method takes a ``key``, which names the result in the drift check and in links. A result
    drifts when it moves by more than ``rtol`` times its size plus ``atol``. Give ``atol`` to what
    should be zero, such as a residual, and a wider ``rtol`` to what an optimiser returns.

    Examples:
        >>> from pblpaper.companion.chapter import Chapter
        >>> chapter = Chapter()
        >>> layer = pbl.solve(pbl.Flow(10.0, 0.0, 1e-4), pbl.ConstantK(5.0))
        >>> chapter.numbers(depth=layer.depth)  # Jupyter shows: depth = 993.459
        {...}
        >>> chapter
        Chapter(recorded: 1 number)
    """

    def __init__(self) -> None:
        plt.close(plt.figure())  # loads the notebook's backend, which would undo the style
        style.use()
        self._recorded: dict[str, set[str]] = defaultdict(set)

    def __repr__(self) -> str:
        counts = (
            f"{len(keys)} {kind}{'s' if len(keys) > 1 else ''}"
            for kind, keys in self._recorded.items()
        )
        return f"Chapter(recorded: {', '.join(counts) or 'nothing'})"

    def figure(
        self,
        key: str,
        figure: Figure,
        title: str,
        caption: str,
        *,
        extra: Mapping[str, Sequence[ArrayLike]] | None = None,
        rtol: float = RTOL,
        atol: float = 0.0,
    ) -> None:
        """Show a figure, and record its data, its labels, its colour maps and its text.

        Args:
            key: Such as ``"fig1"``; it names the picture and the data to download.
            figure: It is closed afterwards.
            title: One plain sentence on what it shows; also the text for screen readers.
            caption: The rest of the caption, in Markdown.
            extra: More data to check and to offer for download, such as the field behind
                contours: by name, as ``(x, y)`` or ``(x, y, value)``.
        """
        record = self._record("figure", key, rtol, atol, title=title, caption=caption)
        _show_figure(figure, record | read_figure(figure, extra or {}))

    def slider(
        self,
        key: str,
        draw: Callable[[Any], Figure],
        values: Iterable[Any],
        title: str,
        caption: str,
        *,
        label: str,
        shown: str | Callable[[Any], str] = "{:g}",
        default: Any = None,
        play: bool = False,
        rtol: float = RTOL,
        atol: float = 0.0,
    ) -> None:
        """Show a figure that the book's reader can move, and record every frame, like ``figure``.

        The axes are widened to hold all the frames, and stay fixed. A notebook and the PDF show
        the default frame alone.

        Args:
            draw: It takes one value, and returns a new figure.
            values: The slider's positions, from left to right.
            label: The slider's name, such as ``"Height"``.
            shown: How a value reads, with its unit: a template such as ``"{:g} m"``, or a function.
            default: The value shown first; by default the first. If it is not among the values,
                it is sorted into them.
            play: Whether to add a play button, for a value that is a time.
        """
        name = shown if callable(shown) else shown.format
        values = list(values)
        default = values[0] if default is None else default
        if name(default) not in map(name, values):
            values = sorted([*values, default])
        by_name = {name(value): value for value in values}
        if len(by_name) < len(values):
            raise ValueError(f"slider {key}: two values are shown alike; give shown more digits")
        figure, drawn = frames.draw_all(draw, by_name | {name(default): default}, name(default))
        record = self._record("figure", key, rtol, atol, title=title, caption=caption)
        _show_figure(figure, record | drawn | {"control": label, "play": play})

    def number(self, key: str, value: Any, *, rtol: float = RTOL, atol: float = 0.0) -> None:
        """Record a number, which the prose quotes as ``{glue:text}`key:.2f```."""
        number = float(value)
        record = self._record("number", key, rtol, atol, values={key: records.stored(number)})
        glue = {"name": key, "mime_prefix": _GLUE_PREFIX}  # so the page shows none of this
        content = {
            f"{_GLUE_PREFIX}text/plain": repr(number),
            records.MIME_TYPE: record,
            "text/markdown": f"`{key}` = {number:.6g}",
        }
        display(content, metadata={"scrapbook": glue}, raw=True)

    def numbers(self, *, rtol: float = RTOL, atol: float = 0.0, **values: Any) -> None:
        """Record several numbers, each under its keyword."""
        for key, value in values.items():
            self.number(key, value, rtol=rtol, atol=atol)

    def table(
        self,
        key: str,
        table: pd.DataFrame,
        caption: str,
        formats: str | Sequence[str] = ".2f",
        *,
        rtol: float = RTOL,
        atol: float = 0.0,
    ) -> None:
        """Show a table of numbers and record them. ``formats`` is one, or one for each column."""
        specs = [formats] * table.shape[1] if isinstance(formats, str) else formats
        rows = [[table.index.name or "", *table.columns], [":--", *["--:"] * len(specs)]]
        numbers = table.astype(float)
        for label, row in numbers.iterrows():
            cells = zip(row, specs, strict=True)
            rows.append([label, *("–" if np.isnan(x) else format(x, spec) for x, spec in cells)])
        names = [f"{label}, {column}" for label in table.index for column in table.columns]
        last = {name: position for position, name in enumerate(names, 1)}
        values = {}
        for position, (name, x) in enumerate(zip(names, numbers.values.flat, strict=True), 1):
            is_last = last[name] == position  # where labels repeat, the last has the plain name
            values[name if is_last else f"{name} (entry {position})"] = records.stored(x)
        text = "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
        record = self._record("table", key, rtol, atol, caption=caption, text=text, values=values)
        _show(record, f"{caption}\n\n{text}")

    def claim(
        self,
        key: str,
        place: str,
        statement: str,
        *,
        holds: bool | np.bool_,
        found: str,
        corrected: bool | np.bool_ = False,
        figure: str | None = None,
        basis: str = "test",
        criterion: str = "",
        whose: str = "source",
        show: str = "box",
        rtol: float = RTOL,
        atol: float = 0.0,
        **values: Any,
    ) -> None:
        """Show a statement from a source with its verdict, and record both.

        Args:
            key: Its name.
            place: Where the source says it.
            statement: What it says, in our words.
            holds: Whether the computation bears it out as it stands.
            found: What came out: a template for ``str.format``, filled from ``values``.
            corrected: Whether it holds after a correction, which ``found`` then names.
            figure: The key of the figure that shows it.
            basis: What the verdict rests on: ``"test"``; ``"identity"``, if it is true by
                construction; or ``"calibration"``, if we chose a value to make it so.
            criterion: What had to hold, with its threshold; a template, like ``found``.
            whose: ``"source"``, or ``"ours"`` for a remark that is not counted against the author.
            show: ``"box"``, or ``"table"`` to leave it to the page's closing table of claims.
            values: The numbers behind the verdict.
        """
        if not all(isinstance(test, bool | np.bool_) for test in (holds, corrected)):
            raise ValueError(f"claim {key}: holds and corrected must each be one True or False")
        failed = records.CORRECTED if corrected else records.NOT_REPRODUCED
        options = {"basis": basis, "criterion": criterion, "whose": whose, "show": show}
        # The first release took these names, like any other, for numbers.
        values |= {name: value for name, value in options.items() if not isinstance(value, str)}
        options = {name: value for name, value in options.items() if name not in values}
        numbers = {name: float(value) for name, value in values.items()}
        options["criterion"] = options.get("criterion", "").format(**numbers)
        _show_claim(
            self._record("claim", key, rtol, atol, place=place, statement=statement, figure=figure),
            verdict=records.REPRODUCED if holds else failed,
            found=found.format(**numbers),
            values={name: records.stored(number) for name, number in numbers.items()},
            **options,
        )

    def untestable(
        self, key: str, place: str, statement: str, *, reason: str, show: str = "box"
    ) -> None:
        """Show a statement that we cannot test, and say why."""
        record = self._record(
            "claim", key, RTOL, 0.0, place=place, statement=statement, figure=None
        )
        _show_claim(record, verdict=records.NOT_TESTABLE, found=reason, values={}, show=show)

    def explorer(self, data: Mapping[str, Any]) -> None:
        """Show the explorer's sliders, on the curves that its notebook has computed."""
        from pblpaper.companion.book.explorer import explorer_html

        display(HTML(explorer_html(data)))

    def _record(
        self, kind: str, key: str, rtol: float, atol: float, **content: Any
    ) -> records.Record:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", key):
            raise ValueError(f"a key has small letters, digits and underscores, unlike {key!r}")
        self._recorded[kind].add(key)
        return {"kind": kind, "key": key, "rtol": rtol, "atol": atol, **content}


def _show_figure(figure: Figure, record: records.Record) -> None:
    if not record["curves"] and not record["unread"]:
        raise ValueError(f"{record['key']} has no data; pass what it shows as extra")
    record["texts"].append(record["title"])
    png = "" if os.environ.get(records.NO_PICTURES) else frames.encoded(figure, "png")
    plt.close(figure)
    image = f'<img src="data:image/png;base64,{png}" width="720" alt="">'
    _show(record | {"png": png}, f"{image}\n\n**{record['title']}** {record['caption']}")


def _show_claim(record: records.Record, **outcome: Any) -> None:
    claim = record | {name: allowed[0] for name, allowed in _CHOICES.items()} | outcome
    for name, allowed in _CHOICES.items():
        if claim[name] not in allowed:
            raise ValueError(f"claim {claim['key']}: {name} must be one of {', '.join(allowed)}")
    _show(claim, claims.in_plain_markdown(claim))


def _show(record: records.Record, markdown: str) -> None:
    """The book renders the record; Jupyter, which does not know its type, shows the Markdown."""
    display({records.MIME_TYPE: record, "text/markdown": markdown}, raw=True)
