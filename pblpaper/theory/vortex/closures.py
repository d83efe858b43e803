"""The two viscosities that follow the wind. Winds and K are divided by f, so are in m and m².

Each gives K between the levels z, and the ``drag``: the stress over the wind at the lowest level,
``bottom``. Below that level the wind is its value there times ``shape(z)``, and
``thickness`` is the integral of that shape.
"""

import numpy as np

from pblpaper.constants import VON_KARMAN
from pblpaper.support.arrays import Array, Complex
from pblpaper.theory.numerical.layers import BLACKADAR
from pblpaper.theory.surface import businger

NO_SLIP = 1e20  # m; a drag so large that the wind is 0


class ThreeSections:
    """The surface layer has a constant stress, so u* = κ |V(h1)| / (ln(h1/z0) − ψ)."""

    def __init__(
        self, z0: float, h1: float, h2: float, gamma: float, obukhov_length: float, continuous: bool
    ) -> None:
        self.z0, self.bottom, self.h2, self.gamma = z0, h1, h2, gamma
        self.obukhov_length, phi = obukhov_length, businger.phi(np.array(h1 / obukhov_length))
        self.logarithm = businger.logarithm(h1, z0, obukhov_length)
        self.jump = 1.0 if continuous else phi  # the stress just above h1, divided by that below
        self.k2_per_speed = VON_KARMAN**2 / self.logarithm * h1 * self.jump / phi
        self.thickness = businger.logarithm_integral(h1, z0, obukhov_length) / self.logarithm

    def shape(self, z: Array) -> Array:
        wind = businger.logarithm(np.clip(z, self.z0, self.bottom), self.z0, self.obukhov_length)
        return (z >= self.z0) * wind / self.logarithm

    def depth(self, speed: float) -> float:
        return float(np.sqrt(2 * max(self.gamma, 1) * self.k2_per_speed * speed))

    def drag(self, wind: Complex) -> Array | float:
        return self.jump * (VON_KARMAN / self.logarithm) ** 2 * np.abs(wind)

    def viscosity(self, z: Array, wind: Complex, geostrophic: Array) -> Array:
        upper = np.clip((z[1:] - self.h2) / np.diff(z), 0, 1)  # each cell's share above h2
        return self.k2_per_speed * np.abs(wind[:, :1]) / (1 - upper + upper / self.gamma)


class MixingLength:
    """K = l² |∂V/∂z| down to z0. Averaging 1/l over a cell makes the logarithmic law exact."""

    jump, thickness = 1.0, 0.0

    def __init__(self, z0: float, limit: float | None = None) -> None:
        self.bottom, self.limit = z0, limit

    def shape(self, z: Array) -> Array:
        return np.where(z > self.bottom, 1.0, 0.0)

    def depth(self, speed: float) -> float:
        longest = min(self.limit or BLACKADAR * speed, speed / 500)  # κz limits l too
        return np.cbrt(longest**2 * speed)

    def drag(self, wind: Complex) -> Array | float:
        return NO_SLIP

    def viscosity(self, z: Array, wind: Complex, geostrophic: Array) -> Array:
        limit = self.limit or BLACKADAR * np.abs(geostrophic)
        inverse_length = np.diff(np.log(z)) / (VON_KARMAN * np.diff(z)) + 1 / limit
        return np.abs(np.diff(wind)) / np.diff(z) / inverse_length**2
