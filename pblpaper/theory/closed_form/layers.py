"""The layer in closed form: a logarithmic surface layer, if any, under two Ekman layers."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pblpaper.support.arrays import Array, Complex, broadcast_like
from pblpaper.theory.balance import balance_of
from pblpaper.theory.closed_form.ekman import PHASES
from pblpaper.theory.closed_form.k1 import solve_k1
from pblpaper.theory.closed_form.matching import Pair, Sections, Slabs
from pblpaper.theory.flows import Flow
from pblpaper.theory.solution import Solution
from pblpaper.theory.surface import businger
from pblpaper.theory.viscosities import ConstantK, ThreeSectionK

CALM_K1 = 1e-40  # m/s; stands for k1 = 0, whose Ekman depth cannot be divided by
TOO_UNSTABLE = "the air is so unstable that ln(h1/z0) does not exceed psi(h1/obukhov_length)"
NOT_CONVERGED = "the search for k1 did not converge"
_ZERO = np.zeros(())


class SlabSolution(Solution):
    """What the two closed forms share: the Ekman layers above h1."""

    sections: Sections
    _k2: Array

    def __init__(self, flow: Flow, theory: str) -> None:
        self.balance, self.failures = balance_of(flow, theory)
        self._forced = theory == "weakly_nonlinear"

    @cached_property
    def _slabs(self) -> Slabs:
        return Slabs(self.balance, self.sections, self._k2, self._forced)

    @cached_property
    def _departures(self) -> Pair:
        return self._slabs.departures()

    def _scaled_heights(self, z: Array) -> tuple[Array, Array]:
        """Heights as each slab measures them, held within that slab."""
        h1, h2, *_ = self.sections
        middle, top = self._slabs.wavenumbers
        return middle * (np.clip(z, h1, h2) - h1), top * (np.maximum(z, h2) - h2)

    def _evaluate(self, pair: Pair, z: Array) -> Complex:
        middle, top = self._scaled_heights(z)
        return np.where(z < self.sections.h2, pair[0](middle), pair[1](top))

    def departure(self, z: Array) -> Complex:
        return self.balance.to_wind(self._evaluate(self._departures, z))

    def viscosity(self, z: Array) -> Array:
        k = self._k2 * np.where(z < self.sections.h2, 1, self.sections.gamma)
        return broadcast_like(k, z, self.balance.speed(0.0))

    def stress(self, z: Array) -> Complex:
        (middle, top), wavenumbers = self._departures, self._slabs.wavenumbers
        slopes = middle.derivative().scaled(wavenumbers[0]), top.derivative().scaled(wavenumbers[1])
        shear = self._evaluate(slopes, z) + self.balance.free_shear
        return self.viscosity(z) * self.balance.to_wind(shear)

    def slab_transports(self, top: Array | None = None) -> tuple[Complex, Complex]:
        """The departure's integral over each slab, as far as ``top``, or else to infinity."""
        lower, upper = (part.antiderivative() for part in self._departures)
        ends = lower.at_top(), 0.0
        if top is not None:
            heights = self._scaled_heights(top)
            ends = lower(heights[0]), upper(heights[1])  # type: ignore[assignment]
        middle, above = self._slabs.wavenumbers
        return (
            self.balance.to_wind((ends[0] - lower.at_bottom()) / middle),
            self.balance.to_wind((ends[1] - upper.at_bottom()) / above),
        )

    def surface_transport(self) -> Complex:
        """The whole wind's integral over the surface layer."""
        return broadcast_like(0j, self.surface_stress)

    def transport(self) -> Complex:
        return np.add(*self.slab_transports())

    def _height_at(self, phase: float) -> Array:
        """The height at which the spiral has turned by ``phase`` radians since h1."""
        h1, h2, *_ = self.sections
        middle, top = self._slabs.wavenumbers
        span = middle * (h2 - h1)
        return np.where(phase < span, h1 + phase / middle, h2 + (phase - span) / top)

    def decay_height(self) -> Array:
        return self._height_at(np.pi)

    def search_heights(self) -> Iterator[Array]:
        return map(self._height_at, PHASES)


class ConstantSolution(SlabSolution):
    """A constant viscosity as one slab, for the weakly non-linear theory and the papers' terms."""

    def __init__(self, flow: Flow, viscosity: ConstantK, theory: str) -> None:
        super().__init__(flow, theory)
        self.sections, self._k2 = Sections(_ZERO, _ZERO, np.ones(()), _ZERO), viscosity.k
        self.calm = self.balance.is_calm(viscosity.k)

    @cached_property
    @np.errstate(invalid="ignore")
    def surface_stress(self) -> Complex:
        return self._k2 * self.balance.to_wind(self._slabs.surface_shear())


class ThreeSectionSolution(SlabSolution):
    """The layer under the three-section viscosity.

    ``k1`` is solved for, unless it is given; in the columns marked ``zero_k1`` it is 0.
    """

    def __init__(
        self,
        flow: Flow,
        viscosity: ThreeSectionK,
        theory: str,
        k1: Array | None = None,
        zero_k1: ArrayLike = False,
    ) -> None:
        super().__init__(flow, theory)
        self._k, h1 = viscosity, viscosity.h1
        self._stress_length = h1 / businger.phi(h1 / viscosity.obukhov_length)
        logarithm = self._logarithm(h1)
        self.failures[TOO_UNSTABLE] = logarithm <= 0
        slip = self._stress_length * np.where(logarithm > 0, logarithm, np.nan)
        self.sections = Sections(h1, viscosity.h2, viscosity.gamma, slip)
        k2_per_k1 = self._stress_length if viscosity.continuous_stress else h1

        speed = np.asarray(broadcast_like(self.balance.speed(h1), *self.sections))
        self.calm = speed == 0
        if k1 is None:
            with np.errstate(all="ignore"):  # a trial may overflow; the residual judges the result
                k1 = solve_k1(
                    self.balance,
                    self.sections,
                    k2_per_k1,
                    self._stress_length,
                    np.where(zero_k1, 0.0, speed),
                    self._forced,
                )
            self.failures[NOT_CONVERGED] = np.isnan(k1) & ~np.isnan(speed)
        self.k1 = k1
        self._k2 = k2_per_k1 * np.where(k1 == 0, CALM_K1, k1)

    def _logarithm(self, z: Array) -> Array:
        return businger.logarithm(z, self._k.z0, self._k.obukhov_length)

    @cached_property
    @np.errstate(invalid="ignore")
    def _wind_scale(self) -> Complex:
        """The stress divided by k1, which multiplies the logarithm in the surface layer."""
        return self._stress_length * self.balance.to_wind(self._slabs.surface_shear())

    @property
    def surface_stress(self) -> Complex:
        return self.k1 * self._wind_scale

    def departure(self, z: Array) -> Complex:
        z0, h1 = self._k.z0, self._k.h1
        surface = self._wind_scale * np.where(z < z0, 0, self._logarithm(np.clip(z, z0, h1)))
        return np.where(z < h1, surface - self.free(z), super().departure(z))

    def viscosity(self, z: Array) -> Array:
        surface = self.k1 * z / businger.phi(z / self._k.obukhov_length)
        return np.where(z < self._k.h1, surface, super().viscosity(z) * (self.k1 != 0))

    def stress(self, z: Array) -> Complex:
        return np.where(z < self._k.h1, self.surface_stress, super().stress(z))

    def surface_transport(self) -> Complex:
        k = self._k
        return self._wind_scale * businger.logarithm_integral(k.h1, k.z0, k.obukhov_length)

    def transport(self) -> Complex:
        z0, h1 = self._k.z0, self._k.h1
        frictionless = self.free((z0 + h1) / 2) * (h1 - z0)
        return self.surface_transport() - frictionless + super().transport()

    def search_heights(self) -> Iterator[Array]:
        yield np.sqrt(self._k.z0 * self._k.h1)
        yield from super().search_heights()
