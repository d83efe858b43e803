"""Labelled arrays, dealt with once: ``takes_arrays`` turns them into plain ones that broadcast.

The labels go on to the object that the call makes, so that a later call can pair with them, and
so that ``to_dataset`` can hand them back. Plain arrays need no xarray.
"""

import copy
import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from pblpaper.support.arrays import Array, as_array, warn
from pblpaper.support.quantities import UNIT_OF, in_si

if TYPE_CHECKING:
    import xarray

P = ParamSpec("P")
T = TypeVar("T")
_VERTICAL = re.compile(r"z|z[_\d].*|.*(height|alt(itude)?$|lev|pres|isobaric|vertical).*", re.I)
_FOR_EACH_PROFILE = ("critical", "thickness")
_UNNAMED = (
    "{0} has the shape {1} and no names for its axes, so it {2} {3}; give it as a DataArray too, "
    "as in xarray.DataArray({0}, dims=source.dims), where source is what you computed it from"
)


class Labels(NamedTuple):
    """The names of an array's last axes, and its coordinates, as xarray's Variables."""

    dims: tuple[str, ...] = ()
    coords: Mapping[str, Any] = {}


class Labelled:
    """An object whose arrays broadcast together, and which remembers their labels."""

    __slots__ = ("_labels",)  # so that vars() holds the arrays alone

    def __setstate__(self, state: Any) -> None:  # pickle cannot set the slot of a frozen class
        members, slots = state if isinstance(state, tuple) else (state, {})
        vars(self).update(members)
        set_labels(self, slots.get("_labels", Labels()))

    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(array.shape for array in arrays_of(self).values()))

    def _summary(self) -> dict[str, Any]:
        return vars(self)

    def __repr__(self) -> str:
        parts = [f"{name}={_briefly(name, value)}" for name, value in self._summary().items()]
        if shape := self._shape():
            dims = labels_of(self).dims
            parts.append(f"shape={dict(zip(dims, shape, strict=True)) if dims else shape}")
        return f"{type(self).__name__}({', '.join(parts)})"

    def _dataset(self, arrays: Mapping[str, Any], **leading: Any) -> "xarray.Dataset":
        """The arrays, with units. One that has extra axes has the first of ``leading`` in front."""
        import xarray

        shape, labels = self._shape(), labels_of(self)
        dims = labels.dims or tuple(f"dim_{axis}" for axis in range(len(shape)))
        if taken := set(leading) & set(dims):
            raise ValueError(f"the inputs already have a dimension {taken.pop()!r}; rename it")
        data = xarray.Dataset()
        for name, array in arrays.items():
            extra = max(np.ndim(array) - len(shape), 0)
            values = np.broadcast_to(array, np.shape(array)[:extra] + shape).copy()
            data[name] = (*list(leading)[:extra], *dims), values, {"units": UNIT_OF[name]}
        for name, coordinate in labels.coords.items():
            fits = all(data.sizes.get(dim) == size for dim, size in coordinate.sizes.items())
            if fits and name not in data and name not in leading:
                data.coords[name] = coordinate
        for name, values in leading.items():
            data.coords[name] = name, values, {"units": UNIT_OF[name]} if name in UNIT_OF else {}
        return data


class Arrays(Labelled):
    """An object that holds nothing but named arrays."""

    def to_dataset(self) -> "xarray.Dataset":
        """The attributes as an xarray Dataset, with units and the inputs' labels."""
        return self._dataset(arrays_of(self))


@dataclass(frozen=True, eq=False, repr=False)
class Terms(Labelled):
    """A total, and the terms that add up to it, which are on the first axis."""

    terms: Array
    total: Array

    def to_dataset(self) -> "xarray.Dataset":
        """The attributes as an xarray Dataset, with units and the inputs' labels."""
        return self._dataset(vars(self), term=np.arange(len(self.terms)) + 1)

    def _shape(self) -> tuple[int, ...]:
        return self.total.shape


def arrays_of(thing: Labelled) -> dict[str, Any]:
    """An object's arrays, by name."""
    return {name: x for name, x in vars(thing).items() if isinstance(x, np.ndarray | np.floating)}


def _briefly(name: str, value: Any) -> str:
    if not isinstance(value, np.ndarray | float):
        return repr(value)
    known = np.extract(~np.isnan(value), value)
    if not known.size:
        return "nan"
    ends = dict.fromkeys(f"{end + 0.0:.3g}" for end in (known.min(), known.max()))
    return " to ".join(ends) + {"1": "", "degree": "°"}.get(UNIT_OF[name], f" {UNIT_OF[name]}")


def labels_of(value: Any) -> Labels:
    """The labels of a DataArray or of one of our objects; none for anything else."""
    if hasattr(value, "dims"):
        coords = getattr(value, "coords", {})
        return Labels(value.dims, {name: c.variable.copy() for name, c in coords.items()})
    return getattr(value, "_labels", Labels()) if isinstance(value, Labelled) else Labels()


def set_labels(thing: Labelled, labels: Labels) -> None:
    """Give an object its labels. Leading axes that came from plain arrays get names too."""
    if labels.dims:
        unnamed = range(-len(thing._shape()), -len(labels.dims))
        labels = Labels((*(f"axis{axis}" for axis in unnamed), *labels.dims), labels.coords)
    object.__setattr__(thing, "_labels", labels)


def with_labels(thing: T, labels: Labels) -> T:
    """A shallow copy of an object, with other labels."""
    thing = copy.copy(thing)
    object.__setattr__(thing, "_labels", labels)
    return thing


def takes_arrays(function: Callable[P, T]) -> Callable[P, T]:
    """Convert a function's arguments to SI units, and pair labelled ones by their dimensions."""
    return _decorated(function, "elements")


def takes_heights(method: Callable[P, T]) -> Callable[P, T]:
    """The same, for a method of a solved object: dimensions that it lacks go in front."""
    return _decorated(np.errstate(invalid="ignore")(method), "solved")  # unsolved columns are NaN


def takes_profiles(function: Callable[P, T]) -> Callable[P, T]:
    """The same, for a function that wants the height on the last axis."""
    return _decorated(function, "profiles")


def _decorated(function: Callable[P, T], kind: str) -> Callable[P, T]:
    signature = inspect.signature(function)

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        given = signature.bind(*args, **kwargs).arguments
        labels = {name: labels_of(value) for name, value in given.items()}
        plain = {n: in_si(n, value) if n in UNIT_OF else value for n, value in given.items()}
        _warn_if_reordered(given)
        if not any(found.dims for found in labels.values()):
            return function(**plain)  # type: ignore[call-arg]

        natural = _order(labels, kind == "solved")
        dims, vertical = natural, None
        if kind == "profiles":
            vertical = _vertical(labels, natural)
            dims = (*(dim for dim in natural if dim != vertical), vertical)
        sizes = {
            dim: size
            for name, own in labels.items()
            for dim, size in zip(own.dims, _shape_of(name, plain[name]), strict=False)
            if size > 1
        }
        is_whole = any(own.dims == natural for own in labels.values())
        coords: dict[str, Any] = {}
        for name, own in labels.items():
            coords = dict(own.coords) | coords  # the first argument's order stands
            own_dims = dims[:-1] if vertical and name in _FOR_EACH_PROFILE else dims
            if own.dims:
                plain[name] = _placed(name, plain[name], own, Labels(own_dims, coords))
            elif math.prod(shape := _shape_of(name, plain[name])) > 1:
                if len(shape) > 1 and dims != natural if is_whole else len(shape) < len(dims):
                    raise ValueError(_UNNAMED.format(name, shape, "cannot be paired with", natural))
                if not (vertical and name == "z" and len(shape) == 1):  # plainly the heights
                    _warn_if_ambiguous(name, shape, own_dims, sizes)

        result: Any = function(**plain)  # type: ignore[call-arg]
        made = given["self"] if function.__name__ == "__init__" else result
        if isinstance(made, Labelled):
            set_labels(made, Labels(dims[:-1] if vertical else dims, coords))
        elif vertical and np.ndim(result) >= len(dims):
            result = np.moveaxis(result, -1, natural.index(vertical) - len(dims))
        return result

    return wrapper


def refuse_late_labels(name: str, late: Any, placed: Any) -> None:
    """Refuse labels that appear within a call, unless they pair by position as they do by name."""
    pairs = zip(reversed(labels_of(late).dims), reversed(labels_of(placed).dims), strict=False)
    if any(one != other for one, other in pairs):
        raise ValueError(
            f"{name} has the dimensions {labels_of(late).dims}, and the other arguments "
            f"{labels_of(placed).dims}; pass them through xarray.broadcast first"
        )


def _order(labels: dict[str, Labels], solved: bool) -> tuple[str, ...]:
    """The dimensions of the argument that has most, and then any others."""
    widest = max((found.dims for found in labels.values()), key=len)
    dims = dict.fromkeys([*widest, *(dim for found in labels.values() for dim in found.dims)])
    fixed = labels["self"].dims if solved else ()
    return *(dim for dim in dims if dim not in fixed), *fixed


def _vertical(labels: dict[str, Labels], dims: tuple[str, ...]) -> str:
    """The heights' only dimension; or else the one that is named like a height; or the last."""
    choices = labels["z"].dims or dims
    named = [dim for dim in choices if _VERTICAL.fullmatch(str(dim))]
    vertical = (named or [dim for dim in choices if dim != "time"] or choices)[-1]
    for name, found in labels.items():
        if found.dims and vertical not in found.dims and name not in _FOR_EACH_PROFILE:
            raise ValueError(f"{name} has {found.dims}, and lacks the heights' {vertical!r}")
    return vertical


def _shape_of(name: str, value: Any) -> tuple[int, ...]:
    if isinstance(value, Labelled):
        return value._shape()
    return np.shape(value) if name in UNIT_OF else ()


def _warn_if_ambiguous(name: str, shape: tuple, dims: tuple, sizes: dict[str, int]) -> None:
    """Warn if an axis fits two dimensions, or two axes fit one. ``x[:, None]`` is deliberate."""
    plain, named = [size for size in shape if size > 1], [sizes.get(dim) for dim in dims]
    is_deliberate = len(plain) == 1 < len(shape)
    if not is_deliberate and any(plain.count(size) * named.count(size) > 1 for size in plain):
        problem = "fits in more than one way. Its last axes are taken to be"
        warn(_UNNAMED.format(name, shape, problem, dims[-len(shape) :]), UserWarning)


def _warn_if_reordered(given: Mapping[str, Any]) -> None:
    """pandas would pair two Series by their index, and we pair them by position."""
    rows = {name: value.index for name, value in given.items() if hasattr(value, "iloc")}
    for (one, first), (other, second) in pairwise(rows.items()):
        if not first.equals(second) and set(first) == set(second):
            problem = "have the same index in different orders, and are paired by position"
            warn(f"{one} and {other} {problem}; call sort_index() on both", UserWarning)


def _placed(name: str, value: Any, own: Labels, joint: Labels) -> Any:
    """An array, or a copy of an object, with its axes and its labels in the joint order."""
    import xarray

    if extra := set(own.dims) - set(joint.dims):
        raise ValueError(f"{name} cannot vary along {extra.pop()!r}")
    orders: dict[Any, Any] = {dim: _matching(name, dim, own, joint) for dim in own.dims}

    def place(array: np.ndarray) -> np.ndarray:
        named = xarray.Variable(own.dims[len(own.dims) - array.ndim :], array)
        named = named.isel({dim: orders[dim] for dim, size in named.sizes.items() if size > 1})
        first = min(map(joint.dims.index, named.dims), default=len(joint.dims))
        return named.set_dims(joint.dims[first:]).values

    if not isinstance(value, Labelled):
        return place(as_array(name, value))
    in_order = all(isinstance(order, slice) for order in orders.values())
    if in_order and joint.dims[-len(own.dims) :] == own.dims:
        return value
    moved = with_labels(value, joint)
    vars(moved).update({key: place(array) for key, array in arrays_of(value).items()})
    return moved


def _matching(name: str, dim: str, own: Labels, joint: Labels) -> Any:
    """The order that brings a coordinate to match the first argument's."""
    if dim not in own.coords or own.coords[dim].size == 1:
        return slice(None)
    mine, first = own.coords[dim].values, joint.coords[dim].values
    if mine.size != first.size or _same(mine, first):  # the function itself names a wrong size
        return slice(None)
    order = np.argsort(mine)[np.argsort(np.argsort(first))]
    if _same(mine[order], first):
        return order
    warn(
        f"{name} has other values of {dim!r} than the rest, and is paired by position", UserWarning
    )
    return slice(None)


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    if first.dtype.kind == second.dtype.kind == "f":  # one may have been stored as float32
        step = np.diff(np.unique(first[np.isfinite(first)])).min(initial=np.inf)
        rounding = np.fmin(2e-7 * np.abs(second), step / 10)  # times are large, and close together
        return np.allclose(first, second, rtol=0, atol=np.nan_to_num(rounding), equal_nan=True)
    return np.array_equal(first, second)
