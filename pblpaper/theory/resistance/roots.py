r"""Solving the resistance law.

Write :math:`q = \kappa G/u_*` and :math:`x = \ln(u_*/|f|z_0) = \ln(\kappa\,\mathrm{Ro}_s/q)`.
Zhao's (1994) eqs. 7, 11 and 33 are the two parts of one complex equation, and eq. 34 is another:

.. math:: (q + D)\,e^{i\alpha} = x - B + iA, \qquad \mu\,(x - C) = \kappa^2 S q.

Here :math:`D = (1 + i)\bar\eta/2A`, where :math:`\eta` is the thermal wind of eq. 32 in the frame
of the geostrophic wind. The paper iterates on :math:`\alpha`, because it measures :math:`\eta`
from the surface wind. That rotation is the factor :math:`e^{i\alpha}` on D, so the modulus of the
first equation is free of :math:`\alpha`, and its solution is the limit of the paper's iteration.

At a given Rossby number S falls with :math:`\mu` as far as a fold, and then rises again. We take
the branch through neutral. Beyond the fold there is no root. All arrays here have one dimension,
all angles are those of the Northern Hemisphere, and the caller silences NumPy's warnings.

With :math:`p = x - B`, the two real equations that we solve for q and :math:`\mu` are

.. math:: F = (|q + D|^2 - p^2 - A^2)/2 = 0, \qquad S = \mu\,(x - C)/\kappa^2 q.

``_search`` bisects, and solves every case, but takes over ten times as long on a barotropic map.
There a table of the fold finds the points with no root, and ``_newton`` solves the rest.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from pblpaper.constants import VON_KARMAN
from pblpaper.support.arrays import Array, Complex
from pblpaper.theory.resistance.similarity import NEUTRAL, Neutral, similarity

Mask = NDArray[np.bool_]
_LOG_KARMAN = float(np.log(VON_KARMAN))
_TOLERANCE = 1e-7  # on Newton's last step; the error that it leaves is about its square


def lowest_rossby(neutral: Neutral) -> float:
    """1000, or more where the constants would bring x - C to zero, and eq. 34 lose its meaning."""
    a, b, c = np.subtract(neutral, NEUTRAL)
    return 1e3 * float(np.exp(max(0.0, c + (a - b) / 6)))


class State:
    """The two equations and their partial derivatives, at a trial μ and q.

    Without q, it solves the first equation for it. ``eta`` is None in a barotropic layer.
    ``residual`` is F, and ``residual_q`` is ∂F/∂q; ``da``, ``db`` and ``dc`` are slopes in μ.
    """

    def __init__(
        self,
        neutral: Neutral,
        log_rossby: Array,
        eta: Complex | None,
        mu: Array,
        q: Array | None = None,
    ) -> None:
        self.neutral, self.mu, self.log_rossby, self.eta = neutral, mu, log_rossby, eta
        self.a, self.b, self.c, self.da, self.db, self.dc = similarity(mu, neutral)
        self.d = None if eta is None else (1 + 1j) * eta.conj() / (2 * self.a)
        self._level = log_rossby + (_LOG_KARMAN - self.b)  # p + ln q
        if q is not None:
            self._move_to(q)
            return
        # q² = p² + A², where p = level − ln q, and ln q is close to 1.55 + 0.07 level.
        guess = np.sqrt((0.93 * self._level - 1.55) ** 2 + self.a**2)
        self._move_to(guess if self.d is None else np.maximum(guess - self.d.real, 0.5))
        for _ in range(20):
            step = self.residual / self.residual_q
            self._move_to(np.maximum(self.q - step, self.q / 4))
            if not (np.abs(step) > _TOLERANCE).any():
                break

    def _move_to(self, q: Array) -> None:
        self.q, self.p = q, self._level - np.log(q)  # p = x - B
        along = q if self.d is None else q + self.d.real
        square = along**2 if self.d is None else along**2 + self.d.imag**2
        self.residual = (square - self.p**2 - self.a**2) / 2
        self.residual_q = along + self.p / q

    def slopes(self) -> tuple[Array, Array, Array, Array]:
        """Return S by eq. 34, dq/dμ by the first equation, ∂S/∂q and the total dS/dμ."""
        residual_mu = self.p * self.db - self.a * self.da
        if self.d is not None:
            residual_mu -= ((self.q + self.d).conj() * self.d).real * self.da / self.a
        q_mu = -residual_mu / self.residual_q
        x_minus_c, scale = self.p + self.b - self.c, VON_KARMAN**-2 / self.q
        stability = self.mu * x_minus_c * scale
        s_q = -(stability + self.mu * scale) / self.q
        return stability, q_mu, s_q, (x_minus_c - self.mu * self.dc) * scale + s_q * q_mu

    def direction(self) -> tuple[Array, Array]:
        """Return cos α and sin α."""
        if self.d is None:
            return self.p / self.q, self.a / self.q
        turn = (self.p + 1j * self.a) / (self.q + self.d)
        return turn.real, turn.imag

    def is_valid(self) -> Mask:
        """Whether the first equation holds, with the positive square root of eq. 11."""
        return (np.abs(self.residual) < 1e-9 * self.q**2) & (self.direction()[0] > 0)


def _search(neutral: Neutral, log_rossby: Array, eta: Complex | None, stability: Array) -> Array:
    """Walk from neutral to the root, or to the branch's end if that comes first. Slow but sure."""
    sign = np.sign(stability)
    near, far = np.zeros_like(log_rossby), np.full_like(log_rossby, np.inf)
    for _ in range(200):
        trial = np.where(np.isinf(far), 1.5 * near + 1, (near + far) / 2)
        state = State(neutral, log_rossby, eta, sign * trial)
        implied, _, _, slope = state.slopes()
        on_branch = (sign > 0) | (state.is_valid() & (slope > 0))  # stable air has no fold
        short = on_branch & (sign * implied < np.abs(stability))
        near, far = np.where(short, trial, near), np.where(short, far, trial)
        if (far - near < 1e-14 * (1 + near)).all():
            break
    return sign * near


@lru_cache
def _fold_table(neutral: Neutral) -> tuple[CubicSpline, Array, Array]:
    """In a barotropic layer the fold depends on the Rossby number alone: ln(-μ) and ln(-S)."""
    log_rossby = np.log(lowest_rossby(neutral)) + np.linspace(0, 1, 600) ** 2 * 30
    mu = _search(neutral, log_rossby, None, np.full_like(log_rossby, -np.inf))
    limit = State(neutral, log_rossby, None, mu).slopes()[0]
    return CubicSpline(log_rossby, np.log(-mu)), log_rossby, np.log(-limit)


def branch_end(neutral: Neutral, log_rossby: Array, eta: Complex | None) -> Array:
    """Return the most unstable μ that has a root."""
    if eta is None:
        return -np.exp(_fold_table(neutral)[0](log_rossby))
    return _search(neutral, log_rossby, eta, np.full_like(log_rossby, -np.inf))


def _first_guess(neutral: Neutral, log_rossby: Array, stability: Array) -> tuple[Array, Array]:
    """Rough values of μ and q. They set how soon Newton's method converges, but not its answer.

    In x = ln Ro − ln(q/κ), the last term is only 2.5 to 4, so we take it as a constant. In neutral
    air q² = (x − B)² + A², with A = 4.5, B = 1.8 and C = 3.7, and μ/S = κ² q/(x − C). In very
    stable air q and x − C both grow as √μ, so μ/S is nearly constant: 0.137 to 0.148.
    """
    neutral_q = np.sqrt((log_rossby - 5.1) ** 2 + 20)  # 5.1 = 3.3 + B, and 20 is about A²
    x_minus_c = log_rossby - 6.5  # 2.8 + C, which leaves it positive down to Ro = 1000
    mu = np.where(stability > 0, 0.142, VON_KARMAN**2 * neutral_q / x_minus_c) * stability
    a, b = similarity(mu, neutral)[:2]
    return mu, np.sqrt((log_rossby - b - 3.5) ** 2 + a**2)  # with ln(q/κ) = 3.5


def _newton(neutral: Neutral, log_rossby: Array, stability: Array) -> tuple[Array, Array]:
    """Solve both barotropic equations at once for μ and q; NaN where that fails."""
    mu, q = _first_guess(neutral, log_rossby, stability)
    found_mu, found_q = np.full((2, mu.size), np.nan)
    active = np.arange(mu.size)  # points drop out as they converge, which saves time
    for _ in range(30):
        state = State(neutral, log_rossby, None, mu, q)
        implied, q_mu, s_q, slope = state.slopes()
        q_step = -state.residual / state.residual_q
        mu_step = (stability - implied - s_q * q_step) / slope
        q_step += q_mu * mu_step
        mu, q = mu + mu_step, q + q_step
        unfinished = (np.abs(mu_step) > _TOLERANCE * np.abs(mu)) | (np.abs(q_step) > _TOLERANCE * q)
        if unfinished.all():
            continue
        good = ~unfinished & (slope > 0) & (mu * stability >= 0)
        found_mu[active[good]], found_q[active[good]] = mu[good], q[good]
        active, mu, q = active[unfinished], mu[unfinished], q[unfinished]
        log_rossby, stability = log_rossby[unfinished], stability[unfinished]
        if not active.size:
            break
    return found_mu, found_q


def _solve_barotropic(neutral: Neutral, log_rossby: Array, stability: Array) -> tuple[State, Mask]:
    _, nodes, log_limit = _fold_table(neutral)
    near_fold = np.flatnonzero(stability < 0)
    rough_limit = -np.exp(np.interp(log_rossby[near_fold], nodes, log_limit))
    near_fold = near_fold[stability[near_fold] < 0.97 * rough_limit]
    there = log_rossby[near_fold]
    fold = State(neutral, there, None, branch_end(neutral, there, None))
    beyond = stability[near_fold] < fold.slopes()[0]
    held = np.zeros(stability.shape, dtype=bool)
    held[near_fold] = beyond
    mu, q = _newton(neutral, log_rossby, np.where(held, np.nan, stability))
    mu[held], q[held] = fold.mu[beyond], fold.q[beyond]
    failed = np.isnan(mu) & ~np.isnan(log_rossby + stability)
    if failed.any():
        mu[failed] = _search(neutral, log_rossby[failed], None, stability[failed])
        q[failed] = State(neutral, log_rossby[failed], None, mu[failed]).q
    return State(neutral, log_rossby, None, mu, q), held


def solve_law(
    neutral: Neutral, log_rossby: Array, stability: Array, eta: Complex | None
) -> tuple[State, Mask]:
    """Return the solution, and where the stability has no root and is held at the last that has."""
    if eta is None:
        if stability.any():
            return _solve_barotropic(neutral, log_rossby, stability)
        return State(neutral, log_rossby, None, np.zeros(1)), np.zeros(stability.shape, dtype=bool)
    state = State(neutral, log_rossby, eta, _search(neutral, log_rossby, eta, stability))
    held = (stability < 0) & (state.slopes()[0] - stability > 1e-9 * (1 - stability))
    return State(neutral, log_rossby, eta, np.where(state.is_valid(), state.mu, np.nan)), held
