"""Two slabs of constant viscosity, joined to each other and to the surface layer below.

In each slab W is a known part (the frictionless wind plus the forced part) plus free spirals. With
m = (1 + i) √(ω/2k2) and r = √γ, the spirals are

    a exp(−m (z − h1)) + b exp(−m (h2 − z))  between h1 and h2,    c exp(−m (z − h2)/r)  above h2.

Write E = exp(−m (h2 − h1)). At h1 the logarithmic layer makes the wind ℓ = ``slip`` times its own
shear, and at h2 the wind and the stress are continuous. In the names of ``KnownPart``,

    wind + a + bE = ℓ (shear − ma + mbE),                                               (1)
    aE + b = c + wind_jump,                                                             (2)
    m (b − aE) = −rmc + stress_jump.                                                    (3)

Eliminate c from (2) and (3), and put the result into (1):

    b = Ra + s,    R = E (1 − r)/(1 + r),    s = (stress_jump/m + r wind_jump)/(1 + r),  (4)
    a = (ℓ shear − wind − sT)/(1 + ℓm + RT),    T = E (1 − ℓm).                          (5)

This is much faster than a 3 × 3 solve in each column. A constant viscosity has h1 = h2 = ℓ = 0.
"""

from typing import Any, NamedTuple

import numpy as np

from pblpaper.support.arrays import Array, Complex
from pblpaper.theory.balance import Balance
from pblpaper.theory.closed_form.spirals import DECAYING, GROWING, Slab, Spirals

Pair = tuple[Spirals, Spirals]  # in the middle slab and in the top one


class Sections(NamedTuple):
    """The part of a viscosity that does not depend on the wind."""

    h1: Array
    h2: Array
    gamma: Array
    slip: Array  # m


class KnownPart(NamedTuple):
    """What a known part of the wind brings to the three conditions."""

    wind: Any  # at h1
    shear: Any  # at h1
    wind_jump: Any  # of the wind, upwards across h2
    stress_jump: Any  # of the stress divided by k2, upwards across h2


class Slabs:
    """The solution above h1, for a given viscosity ``k2`` of the middle slab."""

    def __init__(self, balance: Balance, sections: Sections, k2: Array, forced: bool) -> None:
        self.balance, self.sections = balance, sections
        self.root_gamma = np.sqrt(sections.gamma)
        wavenumber = np.sqrt(balance.omega / (2 * k2))
        self.wavenumbers = wavenumber, wavenumber / self.root_gamma  # 1 / each Ekman depth
        self.slabs = Slab(wavenumber * (sections.h2 - sections.h1)), Slab(None)

        self.known = self._of_linear(balance.free, balance.free_shear)
        self.forced = Spirals(self.slabs[0]), Spirals(self.slabs[1])
        if forced:
            self.forced = self._advected()
            parts = zip(self.known, self._of_forced(), strict=True)
            self.known = KnownPart(*(free + forced for free, forced in parts))

    def surface_shear(self) -> Complex:
        """dW/dz at h1. The search for k1 needs nothing else."""
        a, b = self._amplitudes(self.known)
        m, e = GROWING * self.wavenumbers[0], self.slabs[0].decay(DECAYING)
        return self.known.shear + m * (b * e - a)

    def departures(self) -> Pair:
        """W less the frictionless wind."""
        middle, top = self._free_spirals(self.known)
        return middle + self.forced[0], top + self.forced[1]

    def _of_linear(self, at_ground: Any, shear: Any) -> KnownPart:
        """For a wind that is linear in z."""
        h1, _, gamma, _ = self.sections
        return KnownPart(at_ground + shear * h1, shear, 0.0, (gamma - 1) * shear)

    def _of_forced(self) -> KnownPart:
        middle, top = self.forced
        middle_shear, top_shear = (
            part.derivative().scaled(wavenumber)
            for part, wavenumber in zip(self.forced, self.wavenumbers, strict=True)
        )
        return KnownPart(
            wind=middle.at_bottom(),
            shear=middle_shear.at_bottom(),
            wind_jump=top.at_bottom() - middle.at_top(),
            stress_jump=self.sections.gamma * top_shear.at_bottom() - middle_shear.at_top(),
        )

    def _amplitudes(self, known: KnownPart) -> tuple[Complex, Complex]:
        """a and b, by eqs. 4 and 5."""
        r, wavenumber, slip = self.root_gamma, self.wavenumbers[0], self.sections.slip
        e, slip_m = self.slabs[0].decay(DECAYING), GROWING * (slip * wavenumber)
        reflection = (1 - r) / (1 + r) * e  # R
        s = known.stress_jump * (1 / GROWING / (1 + r)) * (1 / wavenumber)
        s = s + r / (1 + r) * known.wind_jump
        t = e * (1 - slip_m)
        a = (slip * known.shear - known.wind - s * t) / (1 + slip_m + reflection * t)
        return a, reflection * a + s

    def _free_spirals(self, known: KnownPart) -> Pair:
        a, b = self._amplitudes(known)
        c = a * self.slabs[0].decay(DECAYING) + b - known.wind_jump  # eq. 2
        return (
            Spirals(self.slabs[0], [(DECAYING, 0, a), (GROWING, 0, b)]),
            Spirals(self.slabs[1], [(DECAYING, 0, c)]),
        )

    def _advected(self) -> Pair:
        """The response to P (∂t + F0·∇) Fg, less what the frictionless wind already balances.

        F0 is the Ekman solution, and P the Ekman response to a unit geostrophic wind
        (Wu 1984, eq. 15; Xu 1987, eq. 15).
        """
        balance = self.balance
        unit = self._free_spirals(self._of_linear(1.0, 0.0))  # P − 1
        ekman = self._free_spirals(self._of_linear(balance.geostrophic, balance.thermal))
        # The acceleration aloft, divided by f, is −i times the frictionless ageostrophic wind.
        aloft = -1j * (balance.free - balance.geostrophic)
        aloft_slope = -1j * (balance.free_shear - balance.thermal)
        rotation = balance.rotation * (1 / balance.omega)
        strain = balance.strain * (1 / balance.omega)

        def response(index: int) -> Spirals:
            at_bottom = aloft + aloft_slope * self.sections[index]
            slope = aloft_slope * (1 / self.wavenumbers[index])
            free = Spirals(self.slabs[index], [(0j, 0, at_bottom), (0j, 1, slope)])
            frictional = ekman[index].scaled(rotation) + ekman[index].conjugate().scaled(strain)
            return (frictional + unit[index] * (free + frictional)).response()

        return response(0), response(1)
