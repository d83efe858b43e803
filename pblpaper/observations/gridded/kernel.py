r"""Pumping for maps held as NumPy arrays.

With :math:`\Phi` the geopotential, or sea-level pressure divided by density, the geostrophic wind
is :math:`u = -\Phi_\varphi/af` and :math:`v = \Phi_\lambda/af\cos\varphi`. Only :math:`\Phi` is
differenced. The factors f and :math:`\cos\varphi` are differentiated exactly, so that no stencil
meets the infinite wind at the equator or at a pole.
"""

from collections import Counter

import numpy as np

from pblpaper.constants import EARTH_RADIUS, EARTH_ROTATION, GRAVITY, VON_KARMAN
from pblpaper.observations.gridded.settings import POLAR_LIMIT, Settings
from pblpaper.observations.gridded.sphere import TOLERANCE, Sphere
from pblpaper.observations.gridded.values import check_level, check_range
from pblpaper.observations.reading import Reading
from pblpaper.support.arrays import Array, broadcast_like, positive
from pblpaper.support.blocks import blocks
from pblpaper.theory import ranges
from pblpaper.theory.resistance.pumping import Vector, seven_terms

TOO_FAST = 100.0  # m/s; no weather map has such a geostrophic wind over a tenth of its points
ALOFT = 2000.0  # m; a level higher than this is far above the boundary layer
_REASON = "reason: "  # marks a count's key as a reason for being out of range


class Kernel:
    """Turns maps of pressure or height into w, u*, the angle, the stress and perhaps the terms.

    Args:
        kind: ``"pressure"`` or ``"height"``.
        readings: How to read the field, the roughness and the stability.
        high: Where the ground is too high for the field to be trusted.
    """

    def __init__(
        self,
        sphere: Sphere,
        settings: Settings,
        kind: str,
        readings: tuple[Reading, ...],
        high: np.ndarray | None,
    ) -> None:
        self.sphere, self.settings, self.kind = sphere, settings, kind
        self.readings, self.high = readings, high
        latitude = np.abs(np.degrees(sphere.latitude))
        least = max(settings.equator - TOLERANCE, TOLERANCE)
        inside = (latitude > least) & (latitude < POLAR_LIMIT + TOLERANCE)
        if not inside.any():
            raise ValueError(
                f"the whole grid is masked: it lies within {settings.equator:g}° of the equator "
                f"(see `equator`), or beyond {POLAR_LIMIT:g}°"
            )
        self.rows = np.flatnonzero(inside)

    def __call__(self, *inputs: Array, counts: Counter[str], dtype: type) -> tuple[Array, ...]:
        """Take the field, roughness and stability, as numbers or maps, and each map's level."""
        *maps, levels = inputs
        shape = maps[0].shape
        results: list[Array] = [
            np.full(shape, np.nan, dtype) for _ in range(12 if self.settings.terms else 5)
        ]
        for index in np.ndindex(shape[:-2]):
            field, z0, stability = (
                reading.with_gaps(np.broadcast_to(x, shape)[index] if np.ndim(x) else x)
                for reading, x in zip(self.readings, maps, strict=True)
            )
            if np.isnan(field).all() and self.readings[0].valid != Reading.valid:
                counts["invalid"] += int(np.isfinite(maps[0][index]).any())
            z0 = positive("roughness", z0 * self.readings[1].factor)
            if self.high is not None:
                field[self.high] = np.nan
            self._check(field, float(np.broadcast_to(levels, shape[:-2])[index]), counts)
            with np.errstate(all="ignore"):
                self._one_map(field, z0, stability, [result[index] for result in results], counts)
        return tuple(results)

    def _check(self, field: Array, level: float, counts: Counter[str]) -> None:
        factor = self.readings[0].factor
        check_range(field, self.kind, factor)
        counts["maps"] += 1
        if np.isnan(field).all():
            counts["empty"] += 1
        elif self.kind == "height":
            height = float(np.nanmean(field)) * factor
            check_level(height, level)
            counts["aloft"] += int(height > ALOFT)

    def _one_map(
        self, field: Array, z0: Array, stability: Array, results: list[Array], counts: Counter[str]
    ) -> None:
        sphere, settings = self.sphere, self.settings
        # Smoothing the slopes, not the field, leaves a uniform wind uniform at edges and gaps.
        east, north = map(self._smooth, (sphere.by_longitude(field), sphere.by_latitude @ field))
        log_z0, stability = self._smooth(np.log(z0)), self._smooth(stability)
        unit = GRAVITY if self.kind == "height" else 1 / settings.density
        # With blocks of twice the usual size, threads wait less often for the interpreter.
        for block in blocks(self.rows.size, cost=field.shape[1] // 2):
            band = _Band(sphere, self.rows[block], field.shape[1])
            (u, v), gradient = band.geostrophic_wind(east, north, unit * self.readings[0].factor)
            speed = np.sqrt(u * u + v * v)
            terms: Array | tuple = ()
            u_x, u_y, v_x, v_y = gradient
            # As in ``ranges.momentum_limits``, which needs a Flow, and that is slow to make.
            vorticity, deformation = v_x - u_y, np.sqrt((u_x - v_y) ** 2 + (v_x + u_y) ** 2)
            rossby = (np.abs(vorticity) + deformation) / (2 * np.abs(band.f))
            limits = {"the local Rossby number is above 1": rossby > 1}
            if settings.method == "resistance":
                band_z0 = np.exp(band.values(log_z0))
                band_s = np.broadcast_to(band.values(stability), speed.shape)
                terms, state, failed = seven_terms(
                    (u, v),
                    band.f,
                    gradient,
                    band_z0,
                    band_s,
                    log_z0_gradient=band.gradient(log_z0),
                    stability_gradient=band.gradient(stability),
                    dlog_f_dy=band.along_rows(1 / (EARTH_RADIUS * band.tan)),
                    hold=settings.hold,
                    neutral=settings.neutral,
                )
                w = terms.sum(axis=0)
                drag = np.where(failed, np.nan, VON_KARMAN / state.q)
                friction, resistance = drag * speed, drag * drag * speed
                cos, sin = state.direction()
                counts["no root"] += int(np.count_nonzero(failed))
                limits |= ranges.resistance_limits(
                    state, speed, band_z0, band.f, band_s, pumping=True
                )
            else:
                resistance = np.sqrt(settings.viscosity * np.abs(band.f))
                w = resistance / (np.sqrt(2) * band.f) * vorticity
                friction = np.sqrt(resistance * speed)
                cos = sin = np.sqrt(0.5)
                limits |= ranges.rotation_limits(band.f)
            # The stress is ρ times the resistance (m/s) times the wind, turned towards the low.
            sin = sin * np.sign(band.f)
            angle = broadcast_like(np.arctan(sin / cos) * (180 / np.pi), friction)
            resistance *= settings.density
            stress = resistance * (u * cos - v * sin), resistance * (v * cos + u * sin)
            for result, output in zip(results, (w, friction, angle, *stress, *terms), strict=False):
                result[band.rows] = output.reshape(band.rows.size, -1)
            beyond, reasons = ranges.outside(limits, ~np.isnan(w))
            counts["out of range"] += int(np.count_nonzero(beyond))
            counts.update(_REASON + reason for reason in reasons)
            counts["points"] += int(np.count_nonzero(speed >= 0))
            counts["too fast"] += int(np.count_nonzero(speed > TOO_FAST))

    def _smooth(self, field: Array) -> Array:
        km = self.settings.smooth_km
        return self.sphere.smooth(field, km * 1e3) if km and field.ndim else field


class _Band:
    """Some rows of the grid, flattened."""

    def __init__(self, sphere: Sphere, rows: np.ndarray, width: int) -> None:
        self.rows, self.width = rows, width
        self.by_longitude, self.by_latitude = sphere.by_longitude, sphere.by_latitude[rows]
        latitude = sphere.latitude[rows, None]
        self.cos, self.tan = np.cos(latitude), np.tan(latitude)
        self.row_f = 2 * EARTH_ROTATION * np.sin(latitude)
        self.f = self.along_rows(self.row_f)

    def along_rows(self, by_row: Array) -> Array:
        return np.repeat(by_row, self.width)

    def values(self, field: Array) -> Array:
        return field[self.rows].ravel() if field.ndim else field

    def gradient(self, field: Array) -> Vector | None:
        if not field.ndim:
            return None
        east = self.by_longitude(field[self.rows]) / (EARTH_RADIUS * self.cos)
        return east.ravel(), (self.by_latitude @ field).ravel() / EARTH_RADIUS

    def geostrophic_wind(self, east: Array, north: Array, unit: float) -> tuple[Vector, list]:
        """Return u, v and the covariant ∂u/∂x, ∂u/∂y, ∂v/∂x, ∂v/∂y, from Φ's slopes per radian."""
        a, cos, tan = EARTH_RADIUS, self.cos, self.tan
        scale = unit / (a * self.row_f)
        u, v = north[self.rows] * -scale, east[self.rows] * (scale / cos)
        mixed = (self.by_latitude @ east) * (scale / (a * cos)) + v * (tan / a)
        u_y = (self.by_latitude @ north) * (-scale / a) - u * (1 / (a * tan))
        v_x = self.by_longitude(v) * (1 / (a * cos)) + u * (tan / a)
        v_y = mixed - v * (1 / (a * tan))
        return (u.ravel(), v.ravel()), [x.ravel() for x in (-mixed, u_y, v_x, v_y)]


def notes_on(counts: Counter[str]) -> dict[str, type[Warning]]:
    """Return the notes on the maps that were counted, each with its category of warning."""
    points, maps = counts["points"], counts["maps"]
    texts = {
        "no root": f"of {points} points are NaN: the resistance law has no root, because the air "
        "is too unstable for so light a wind; `hold=True` uses the last stability that has a root",
        "invalid": f"of {maps} maps lie wholly outside the field's valid range, and are NaN; if "
        "its valid_range, valid_min or valid_max is wrong, remove that attribute",
    }
    found = [f"{counts[key]} {text}" for key, text in texts.items() if counts[key]]
    if counts["too fast"] > points / 10:
        found.append(
            f"the geostrophic wind exceeds {TOO_FAST:g} m/s at {counts['too fast'] / points:.0%} "
            "of the points; the field may be the height of the ground, or its units may be wrong"
        )
    if counts["aloft"]:
        found.append(
            f"the level is over {ALOFT:g} m up in {counts['aloft']} of {maps} maps, but only "
            "sea-level pressure or a level near the ground drives the boundary layer"
        )
    notes: dict[str, type[Warning]] = dict.fromkeys(found, RuntimeWarning)
    if beyond := counts["out of range"]:
        reasons = sorted(key.removeprefix(_REASON) for key in counts if key.startswith(_REASON))
        note = f"{beyond} of {points} points are outside the theory's range: {'; '.join(reasons)}"
        notes[note] = ranges.RangeWarning
    return notes
