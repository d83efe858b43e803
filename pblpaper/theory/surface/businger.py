"""Businger's flux-profile functions, as Xu and Zhao (1988) use them (their eqs. 32 and 35)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pblpaper.support.arrays import Array, as_array, refuse

STABLE_SLOPE = 4.7
UNSTABLE_SLOPE = 15.0


def as_length(obukhov_length: ArrayLike | None) -> Array:
    """Convert an Obukhov length to an array, in which neutral air has infinity."""
    length = as_array("obukhov_length", np.inf if obukhov_length is None else obukhov_length)
    refuse("obukhov_length", length, length == 0, "above or below 0 (neutral air has infinity)")
    return length


def _root(zeta: Array) -> Array:
    return (1 - UNSTABLE_SLOPE * np.minimum(zeta, 0)) ** 0.25


def phi(zeta: Array) -> Array:
    """The shear divided by its neutral value, at ``zeta`` = z/L."""
    return 1 / _root(zeta) + STABLE_SLOPE * np.maximum(zeta, 0)


def psi(zeta: Array) -> Array:
    """What stratification takes off the logarithm: the integral of (1 - phi) / zeta from 0."""
    x = _root(zeta)
    unstable = np.log((1 + x) ** 2 * (1 + x**2) / 8) - 2 * np.arctan(x) + np.pi / 2
    return unstable - STABLE_SLOPE * np.maximum(zeta, 0)


def _mean_psi(zeta: Array) -> Array:
    """The mean of psi from 0 to ``zeta``, which is psi - 1 plus the mean of phi."""
    x = _root(zeta)
    unstable_mean_phi = 4 * (x**2 + x + 1) / (3 * (x + 1) * (x**2 + 1))
    return psi(zeta) - 1 + unstable_mean_phi + STABLE_SLOPE * np.maximum(zeta, 0) / 2


def logarithm(z: Any, z0: Any, obukhov_length: Any) -> Array:
    """ln(z/z0) − psi(z/L), which is the surface layer's wind divided by u*/κ."""
    return np.log(z / z0) - psi(z / obukhov_length)


def logarithm_integral(top: Any, z0: Any, obukhov_length: Any) -> Array:
    """The integral of ``logarithm`` from z0 to ``top``."""
    upper, lower = (z * (np.log(z / z0) - 1 - _mean_psi(z / obukhov_length)) for z in (top, z0))
    return upper - lower
