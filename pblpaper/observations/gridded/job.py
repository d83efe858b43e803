"""An analysis made ready for computing: all at once, lazily on dask, or a slab at a time."""

import itertools
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pblpaper import __version__
from pblpaper.observations.gridded import earth
from pblpaper.observations.gridded.axes import (
    find_axes,
    get_field,
    level_pressure,
    refuse_other_grids,
)
from pblpaper.observations.gridded.kernel import Kernel, notes_on
from pblpaper.observations.gridded.settings import POLAR_LIMIT, ROUGHNESS, Settings
from pblpaper.observations.gridded.sphere import Sphere
from pblpaper.observations.gridded.surface import as_number, surface_input
from pblpaper.observations.gridded.variables import choose_field, find_units, time_mean
from pblpaper.observations.reading import Reading, decoded
from pblpaper.support.arrays import Array
from pblpaper.theory.ranges import RangeWarning

FORMAT_VERSION = 1
LARGEST_MAP = 30_000_000  # points; a global grid of 0.05° has 26 million
SLAB = 2**20  # points computed at a time, unless one map has more

_TERMS = {"w1": "pumping by the geostrophic vorticity"} | {
    f"w{number}": f"pumping by the gradient of {cause} {way} the wind"
    for number, (cause, way) in enumerate(
        itertools.product(("geostrophic speed", "roughness", "stability"), ("across", "along")), 2
    )
}
_OUTPUTS = {  # long name, units, and any standard name
    "w": ("vertical velocity at the top of the boundary layer", "m s-1", "upward_air_velocity"),
    "friction_velocity": ("friction velocity", "m s-1"),
    "turning_angle": ("angle from geostrophic wind to surface stress, anticlockwise", "degree"),
    "eastward_stress": ("eastward stress on the ground", "Pa", "surface_downward_eastward_stress"),
    "northward_stress": (
        "northward stress on the ground",
        "Pa",
        "surface_downward_northward_stress",
    ),
} | {name: (long_name, "m s-1") for name, long_name in _TERMS.items()}
_MEAN = (
    "the field is a time mean, and the law is not linear: a mean pressure can give half the mean "
    "pumping, so compute the pumping of each map first and average afterwards"
)


class Job:
    """Finds and checks everything, without reading the maps. See :func:`gridded_pumping`.

    Attributes:
        settings: As given, with the gaps filled that ``earth`` and the grid decide.
        notes: What a user should know, as far as the attributes show it.
        close: Frees the files, once the maps have been read.
    """

    def __init__(
        self,
        data: xr.Dataset | xr.DataArray,
        settings: Settings,
        roughness: Any = None,
        stability: Any = 0.0,
        variable: Hashable | None = None,
        units: str | None = None,
        latitude: str | None = None,
        longitude: str | None = None,
    ) -> None:
        settings = settings.checked(roughness, stability)
        if isinstance(data, xr.DataArray):
            variable = data.name if data.name and data.name not in data.coords else "field"
            data = data.to_dataset(name=variable)
        if not isinstance(data, xr.Dataset):
            raise ValueError(f"data must be an xarray Dataset or DataArray, but is {data!r:.60}")
        name, left_out = choose_field(data, variable)
        self.data, self.field = data, get_field(data, name, latitude, longitude)
        refuse_other_grids(data, self.field)
        self.axes = find_axes(self.field, latitude, longitude)
        units, kind, factor = find_units(data, self.field, units)
        self.map_dims = [axis.dims[0] for axis in self.axes]
        self.map_size = self.axes[0].size * self.axes[1].size
        if not self.field.size:
            raise ValueError(f"{name!r} is empty: its sizes are {dict(self.field.sizes)}")
        if self.map_size > LARGEST_MAP:
            raise ValueError(f"a map may have {LARGEST_MAP:,} points, not {self.map_size:,}")
        self.grid = [axis.to_numpy().astype(float) for axis in self.axes]
        sphere = Sphere(*self.grid)

        self.is_fine = max(map(earth.spacing, self.grid)) < earth.FINE
        if settings.smooth_km is None:
            is_smoothed = settings.earth and self.is_fine
            settings = replace(settings, smooth_km=earth.SMOOTH_KM if is_smoothed else 0.0)
        if settings.high_ground is None:
            highest = earth.HIGH_GROUND if settings.earth else np.inf
            settings = replace(settings, high_ground=highest)
        if roughness is None and settings.earth:
            label = f"of {earth.LAND:g} m on land and {earth.SEA:g} m on water"
            roughness = xr.DataArray(self.ground().roughness, dims=self.map_dims, name=label)
        self.settings, roughness = settings, ROUGHNESS if roughness is None else roughness
        z0, z0_reading = surface_input("roughness", roughness, data, self.field, self.axes)
        s, s_reading = surface_input("stability", stability, data, self.field, self.axes)
        self.inputs: list[Any] = [self.field.variable, z0, s, level_pressure(self.field)]
        high = None
        if settings.high_ground != np.inf:
            high = np.greater(self.ground().height, np.array(settings.high_ground))
        readings = Reading.of(self.field, factor), z0_reading, s_reading
        self.kernel = Kernel(sphere, settings, kind, readings, high)

        self.outputs = {
            name: dict(zip(("long_name", "units", "standard_name"), words, strict=False))
            for name, words in _OUTPUTS.items()
            if settings.terms or name not in _TERMS
        }
        self.attributes = _attributes(settings, roughness=roughness, stability=stability)
        self.attributes |= {
            "input_variable": str(name),
            "input_units": units,
            "input_left_out": left_out,
            "periodic": int(sphere.periodic),
        }
        self.log(f"pblpaper {__version__}: gridded_pumping")
        self.notes = [_MEAN] if time_mean(self.field) else []
        self.close: Callable[[], None] = data.close

    def ground(self) -> earth.Ground:
        return earth.ground(*map(tuple, self.grid))

    def log(self, line: str) -> None:
        """Make the result's history that of the input, and then this line."""
        self.attributes["history"] = f"{self.data.attrs.get('history', '')}\n{line}".strip()

    def template(self) -> xr.Dataset:
        """Return the result's coordinates, with their cells' bounds, and its attributes."""
        empty = xr.Dataset(coords=self.field.coords, attrs=self.attributes).copy()
        for name, key in itertools.product(self.field.coords, ("bounds", "climatology")):
            axis = empty.variables[name]
            bounds = str(axis.attrs.pop(key, axis.encoding.pop(key, None)))
            if bounds in self.data.variables and self.data[bounds].dims[:-1] == axis.dims:
                axis.attrs[key] = bounds
                empty.coords[bounds] = _bounds(self.data[bounds].variable, axis)
        for own, name, way in zip(self.axes, ("latitude", "longitude"), ("north", "east")):  # noqa: B905
            empty[own.name].attrs |= {"standard_name": name, "units": f"degrees_{way}"}
        return empty

    def compute(
        self, inputs: list[Any], counts: Counter[str] | None, dtype: type = float
    ) -> dict[str, xr.Variable]:
        """Apply the kernel to ``self.inputs``, or to a part. Lazy inputs take no counts."""
        results = xr.apply_ufunc(
            partial(_run, self.kernel, counts, dtype, {}),
            *inputs,
            input_core_dims=[
                [d for d in self.map_dims if d in getattr(x, "dims", ())] for x in inputs
            ],
            output_core_dims=[self.map_dims] * len(self.outputs),
            dask="parallelized",
            output_dtypes=[dtype] * len(self.outputs),
            keep_attrs=False,
        )
        for result, attributes in zip(results, self.outputs.values(), strict=True):
            result.attrs, result.encoding = attributes, {"dtype": "float32"}
        ordered = (result.transpose(*self.field.dims) for result in results)
        return dict(zip(self.outputs, ordered, strict=True))

    def chunked(self) -> list[Any]:
        """Return the inputs in dask chunks of whole maps, and of bounded size."""
        shape = self.slab_shape(self.stored_chunks() if self.field.chunks else {}, SLAB)
        return [
            given.chunk({dim: shape[dim] for dim in given.dims})
            if isinstance(given, xr.Variable)
            else given
            for given in self.inputs
        ]

    def stored_chunks(self) -> Mapping[Hashable, int]:
        """The field's chunk sizes: dask's, or else those of its file."""
        by_dask = {dim: max(sizes) for dim, sizes in self.field.chunksizes.items()}
        return by_dask or self.field.encoding.get("preferred_chunks", {})

    def slab_shape(self, largest: Mapping[Hashable, Any], points: int) -> dict[Hashable, int]:
        """Whole maps, and as much of the other dimensions as ``largest`` and ``points`` allow."""
        shape, maps = dict(self.field.sizes), max(points // self.map_size, 1)
        for dim in reversed(self.field.dims):
            if dim not in self.map_dims:
                shape[dim] = min(shape[dim], largest.get(dim, maps), maps)
                maps //= shape[dim]
        return shape


def _run(
    kernel: Kernel, counts: Counter[str] | None, dtype: type, warned: dict, *maps: Array
) -> tuple[Array, ...]:
    """Without ``counts`` this is a dask chunk, which must give its own warnings."""
    own: Counter[str] = Counter()
    results = kernel(*map(np.asarray, maps), counts=own if counts is None else counts, dtype=dtype)
    for note, category in notes_on(own).items():
        if category is not RangeWarning or warned.setdefault(category, own) is own:  # the first
            warnings.warn(f"in one chunk, {note}", category, stacklevel=1)
    return results


def _bounds(bounds: xr.Variable, axis: xr.Variable) -> xr.Variable:
    """Read a coordinate's bounds. Those of a climatology come undecoded, in its time's units."""
    time_units = {key: axis.encoding[key] for key in ("units", "calendar") if key in axis.encoding}
    bounds = bounds.compute()
    if time_units and bounds.dtype.kind in "fiu":
        with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
            return decoded(xr.Variable(bounds.dims, bounds.values, time_units)).load()
    return bounds


def _attributes(settings: Settings, **surface: Any) -> dict[str, Any]:
    """Record the settings that had an effect."""
    used = {name: int(x) if isinstance(x, bool) else x for name, x in asdict(settings).items()}
    for role, given in surface.items():
        if isinstance(given, xr.DataArray):
            given = str(given.name or "unnamed")
        used[role] = f"field {given}" if isinstance(given, str) else as_number(role, given)
    is_zhao = settings.method == "resistance"
    unused = ["viscosity"] if is_zhao else ["roughness", "stability", "hold", "terms", "neutral"]
    return {
        "Conventions": "CF-1.8",
        "title": "Ekman pumping",
        "source": f"pblpaper {__version__}",
        "references": "Zhao (1994), eqs. 1 and 26" if is_zhao else "Charney and Eliassen (1949)",
        "comment": "Settings are in SI units, except smooth_km, and equator and polar_limit "
        "(degrees of latitude, the edges of the masks). Flags are 0 or 1.",
        "format_version": FORMAT_VERSION,
        "polar_limit": POLAR_LIMIT,
    } | {name: value for name, value in used.items() if name not in unused}
