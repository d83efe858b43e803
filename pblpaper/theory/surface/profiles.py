"""The wind in the lowest tens of metres, where the stress hardly changes with height."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from pblpaper.constants import VON_KARMAN
from pblpaper.support.arrays import (
    Array,
    common_shape,
    finite,
    non_negative,
    positive,
    refuse,
    warn_no_solution,
)
from pblpaper.support.labels import Arrays, takes_arrays, takes_profiles
from pblpaper.theory.ranges import businger_limits, checked
from pblpaper.theory.surface import businger

SMOOTHEST = 1e-6  # m; below this z0, even the air's own viscosity would give more drag
ROUGHEST = 5.0  # m; rougher than a forest or a city
HIGHEST = 300.0  # m; a tenth of the deepest boundary layers
TOO_HIGH = f"z is above {HIGHEST:g} m, and so above the surface layer"


@takes_arrays
def mixing_length_viscosity(mixing_length: ArrayLike, shear: ArrayLike) -> Array:
    r"""Return Prandtl's eddy viscosity :math:`K = l^2\,|\partial u/\partial z|`, in m²/s.

    Source: the lecture, section 4.3.3.1.

    Args:
        mixing_length: m.
        shear: The vertical gradient of the mean wind, 1/s, of either sign.

    Examples:
        >>> print(pbl.mixing_length_viscosity(10.0, 0.05))
        5.0
    """
    return non_negative("mixing_length", mixing_length) ** 2 * np.abs(finite("shear", shear))


@takes_arrays
def log_profile(z: ArrayLike, friction_velocity: ArrayLike, z0: ArrayLike) -> Array:
    r"""Return the wind speed in neutral air, :math:`(u_*/\kappa)\ln(z/z_0)`, in m/s.

    Source: the lecture, section 4.5.4.

    Args:
        z: Height above the ground, m. Up to ``z0`` the wind is 0.
        friction_velocity: m/s.
        z0: Roughness length, m.

    Examples:
        >>> pbl.log_profile([1.0, 10.0, 100.0], 0.4, 0.1).round(1)
        array([2.3, 4.6, 6.9])
    """
    return power_profile(z, friction_velocity, z0, 0.0)


@takes_arrays
def power_profile(
    z: ArrayLike, friction_velocity: ArrayLike, z0: ArrayLike, epsilon: ArrayLike
) -> Array:
    r"""Return the wind speed by Laikhtman's power law, in m/s.

    .. math:: u = \frac{u_*}{\kappa\varepsilon}\left[(z/z_0)^\varepsilon - 1\right]

    Source: the lecture, section 4.5.5.

    Args:
        z: Height above the ground, m. Up to ``z0`` the wind is 0.
        friction_velocity: m/s.
        z0: Roughness length, m.
        epsilon: Between -1 and 1: negative in unstable air, positive in stable air. At 0 the law
            is the logarithmic one.

    Examples:
        >>> pbl.power_profile(10.0, 0.4, 0.1, [-0.1, 0.0, 0.1]).round(1)
        array([3.7, 4.6, 5.8])
    """
    exponent = finite("epsilon", epsilon)
    refuse("epsilon", exponent, np.abs(exponent) >= 1, "between -1 and 1")
    height = non_negative("z", z)
    logarithm = np.log(np.maximum(height / positive("z0", z0), 1))
    scale = non_negative("friction_velocity", friction_velocity) / VON_KARMAN
    limits = {
        TOO_HIGH: height > HIGHEST,
        "(z/z0)**epsilon is outside 1/6 to 6": np.abs(exponent * logarithm) > np.log(6),
    }
    return checked(scale * logarithm * exprel(exponent * logarithm), limits)


@takes_arrays
def businger_profile(
    z: ArrayLike, friction_velocity: ArrayLike, z0: ArrayLike, obukhov_length: ArrayLike
) -> Array:
    r"""Return the wind speed by Businger's flux-profile functions, in m/s.

    .. math:: u = \frac{u_*}{\kappa}\left[\ln(z/z_0) - \psi(z/L_O) + \psi(z_0/L_O)\right]

    Source: Xu and Zhao (1988), eqs. 32 to 35. They leave out the small last term, which makes the
    wind vanish at ``z0``.

    Args:
        z: Height above the ground, m. Up to ``z0`` the wind is 0.
        friction_velocity: m/s.
        z0: Roughness length, m.
        obukhov_length: m; negative in unstable air, positive in stable air, infinite in neutral.

    Examples:
        >>> pbl.businger_profile(10.0, 0.4, 0.1, [-50.0, np.inf, 50.0]).round(1)
        array([4.2, 4.6, 5.5])
    """
    length, roughness = businger.as_length(obukhov_length), positive("z0", z0)
    height = np.maximum(non_negative("z", z), roughness)
    shape = businger.logarithm(height, roughness, length) + businger.psi(roughness / length)
    speed = non_negative("friction_velocity", friction_velocity) / VON_KARMAN * shape
    return checked(speed, {TOO_HIGH: height > HIGHEST} | businger_limits(height / length))


@dataclass(frozen=True, eq=False, repr=False)
class LogFit(Arrays):
    """The logarithmic law that fits a profile best. The errors are NaN with only two heights.

    Attributes:
        friction_velocity: m/s.
        z0: Roughness length, m.
        friction_velocity_error: One standard error, m/s.
        log_z0_error: One standard error of ln z0: z0 is known to a factor ``exp(log_z0_error)``.
        residual: Root-mean-square misfit, m/s.
    """

    friction_velocity: Array
    z0: Array
    friction_velocity_error: Array
    log_z0_error: Array
    residual: Array


@takes_profiles
def fit_log_profile(z: ArrayLike, speed: ArrayLike) -> LogFit:
    r"""Fit the friction velocity and the roughness length to winds at two or more heights.

    A straight line is fitted to speed against :math:`\ln z` by least squares: its slope is
    :math:`u_*/\kappa`, and it reaches zero at :math:`z_0` (the lecture, section 4.5.4). The errors
    come from the scatter about the line; they do not cover the bias of air that is not neutral.

    A profile that no such law describes gives NaN, with a warning that says why: its wind falls
    with height, or its ``z0`` would be under a micrometre, over 5 m or above the lowest height.

    Args:
        z: Heights above the ground, m, along the last axis and in any order.
        speed: Wind speeds, m/s; other axes hold other profiles. Levels with NaN are left out.

    Examples:
        >>> fit = pbl.fit_log_profile([2.0, 4.0, 8.0], [3.0, 3.7, 4.4])
        >>> print(f"{fit.friction_velocity:.2f} m/s, {fit.z0:.2f} m")
        0.40 m/s, 0.10 m
    """
    heights, speeds = positive("z", z), non_negative("speed", speed)
    common_shape(z=heights, speed=speeds)
    heights, speeds = np.broadcast_arrays(heights, speeds)
    if heights.ndim == 0 or heights.shape[-1] < 2:
        raise ValueError("z and speed must hold at least two heights along their last axis")
    used = ~np.isnan(heights + speeds)
    x, count = np.log(heights), used.sum(-1)
    lowest = x.min(-1, where=used, initial=np.inf)
    known = x.max(-1, where=used, initial=-np.inf) > lowest

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        mean_x, mean_speed = x.sum(-1, where=used) / count, speeds.sum(-1, where=used) / count
        dx = np.where(used, x - mean_x[..., None], 0)
        dy = np.where(used, speeds - mean_speed[..., None], 0)
        x_squares = (dx**2).sum(-1)
        slope = (dx * dy).sum(-1) / x_squares
        log_z0 = mean_x - mean_speed / slope
        squares = ((dy - slope[..., None] * dx) ** 2).sum(-1)
        scatter = np.sqrt(squares / np.where(count > 2, count - 2, np.nan))
        log_z0_error = scatter / slope * np.sqrt(1 / count + (log_z0 - mean_x) ** 2 / x_squares)
        results = (
            VON_KARMAN * slope,
            np.exp(log_z0),
            VON_KARMAN * scatter / np.sqrt(x_squares),
            log_z0_error,
            np.sqrt(squares / count),
        )

    rising = known & (slope > 0)
    faults = {
        "fewer than two different heights have a wind": ~known & (count > 0),
        "the wind falls with height, or does not change": known & ~rising,
        f"the wind rises so little that z0 would be under {SMOOTHEST:g} m": rising
        & (log_z0 < np.log(SMOOTHEST)),
        f"z0 would lie above the lowest height, or above {ROUGHEST:g} m": rising
        & (log_z0 > np.minimum(lowest, np.log(ROUGHEST)) + 1e-9),
    }
    failed = np.any(list(faults.values()), axis=0)
    reasons = "; or ".join(reason for reason, where in faults.items() if where.any())
    warn_no_solution(failed, f"no logarithmic law fits, since {reasons}")
    fit = LogFit(*(result * np.where(failed, np.nan, 1.0) for result in results))
    checked(fit.z0, {TOO_HIGH: (used & (heights > HIGHEST)).any(-1)})
    return fit
