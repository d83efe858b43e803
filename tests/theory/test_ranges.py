"""Each limit of validity gives one warning just beyond it, and none just within it."""

import warnings

import numpy as np
import pytest

import pblpaper as pbl
from pblpaper import ConstantK, Flow, MixingLengthK, ThreeSectionK, Vortex
from pblpaper.theory.balance import THEORIES

K, F, WESTERLY = ConstantK(5.0), 1e-4, Flow(10.0, 0.0, 1e-4)
GM, WEAK = "geostrophic_momentum", "weakly_nonlinear"


def at_latitude(latitude):
    return Flow(10.0, 0.0, pbl.coriolis_parameter(latitude))


def stratified(zeta, **options):
    return pbl.solve(WESTERLY, ThreeSectionK(obukhov_length=50 / zeta, **options))


# A word of the reason, a call, a value within the limit, and one beyond it.
LIMITS = [
    ("equator", lambda x: pbl.solve(at_latitude(x), K), 5, 4.9),
    ("equator", lambda x: pbl.solve(at_latitude(x), MixingLengthK()), 20, 1),
    ("equator", lambda x: pbl.resistance_law(10, 0.1, at_latitude(x).f), -5, -4.9),
    ("equator", lambda x: pbl.resistance_pumping(at_latitude(x), 0.1), 5, 4.9),
    ("equator", lambda x: pbl.nonlinear_vortex(Vortex(1, f=at_latitude(x).f), K), 5, 4.9),
    ("5 km", lambda x: pbl.nonlinear_vortex(Vortex(3), ConstantK(x)), 126, 127),
    (
        "Businger",
        lambda x: pbl.nonlinear_vortex(Vortex(0), ThreeSectionK(obukhov_length=x)),
        50,
        45,
    ),
    ("5 km", lambda x: pbl.solve(WESTERLY, ConstantK(x)), 126, 127),
    ("5 km", lambda x: pbl.solve(WESTERLY, ConstantK(x), WEAK), 126, 127),
    ("5 km", lambda x: pbl.solve(WESTERLY, ThreeSectionK(gamma=x)), 10, 30),
    ("5 km", lambda x: pbl.solve(Flow(30, 0, x), MixingLengthK()), 5e-5, 3e-5),
    ("5 km", lambda x: pbl.solve(Flow(10, 0, x), lambda z: 50.0), 4.5e-5, 3.5e-5),
    ("Rossby", lambda x: pbl.pumping(Vortex(30, x), K, 0.0, theory=WEAK), 1e6, 5e5),
    ("Rossby", lambda x: pbl.pumping_terms(Vortex(x, f=-F), K, 0.0, theory=WEAK), 34, 36),
    ("Rossby", lambda x: pbl.pumping(Vortex(x), K, 0.0, theory=GM), 99, 101),
    ("Rossby", lambda x: pbl.solve(Flow(10, 0, F, dug_dx=x), K), -0.9e-4, -1.1e-4),
    ("Rossby", lambda x: pbl.resistance_pumping(Flow(10, 0, F, dvg_dx=x), 0.1), 9e-5, 11e-5),
    ("inertial", lambda x: pbl.solve(Flow(10, 0, F, dug_dy=x), K, GM), 4e-5, 6e-5),
    ("inertial", lambda x: pbl.solve(Flow(10, 0, -F, dug_dy=x), K, GM), 6e-5, -6e-5),
    ("tendency", lambda x: pbl.solve(Flow(20, 0, F, dvg_dt=x), K, GM), 1.9e-3, 2.1e-3),
    ("tendency", lambda x: pbl.solve(Flow(0, 0, F, dug_dt=x), K, WEAK), 0.9e-3, 1.1e-3),
    ("Businger", stratified, 1, 1.1),
    ("Businger", stratified, -2, -2.1),
    ("continuous_stress", lambda x: stratified(x, continuous_stress=True), 0.29, 0.31),
    ("continuous_stress", lambda x: stratified(x, continuous_stress=True), -1, -1.1),
    ("10 times z0", lambda x: pbl.solve(WESTERLY, ThreeSectionK(x)), 5, 6),
    ("a fifth", lambda x: pbl.solve(Flow(x, 0, F), ThreeSectionK()), 1, 0.1),
    ("so light", lambda x: pbl.solve(Flow(x, 0, F), MixingLengthK(1.0)), 1.1, 0.9),
    ("so light", lambda x: pbl.resistance_law(x, 1.0, F), 1.1, 0.9),
    ("so light", lambda x: pbl.resistance_law(x, 1.0, F), 0, 0.01),
    ("above 1e10", lambda x: pbl.resistance_law(10, x, F), 1.1e-5, 0.9e-5),
    ("above 700", lambda x: pbl.resistance_law(10, 0.01, F, x), 700, -701),
    ("above 0.12", lambda x: pbl.resistance_law(2, 1, F, -70, shear_along=x), 0, 0.01),
    ("thermal", lambda x: pbl.resistance_law(10, 0.05, F, -400, shear_across=x), 1e-3, -5e-3),
    ("thermal", lambda x: pbl.resistance_law(10, 0.05, -F, -400, shear_across=x), -1e-3, 2e-3),
    ("thermal", lambda x: pbl.resistance_law(10, 0.05, F, -400, shear_along=x), -1e-3, -5e-3),
    ("last value", lambda x: pbl.resistance_pumping(WESTERLY, 1.0, x), -300, -359),
    ("last value", lambda x: pbl.resistance_pumping(WESTERLY, 1.0, x, hold=True), -400, -359),
    ("300 m", lambda x: pbl.log_profile(x, 0.4, 0.1), 300, 301),
    ("300 m", lambda x: pbl.businger_profile(x, 0.4, 0.1, np.inf), 300, 301),
    ("300 m", lambda x: pbl.fit_log_profile(x[..., None] * [0.1, 1], [5, 7]), 300, 301),
    ("Businger", lambda x: pbl.businger_profile(100, 0.1, 0.05, x), 100, 2),
    ("Businger", lambda x: pbl.businger_profile(10, 0.1, 0.05, x), -5, -4),
    ("epsilon", lambda x: pbl.power_profile(100, 0.4, 0.1, x), 0.25, -0.27),
]


@pytest.mark.parametrize(("reason", "call", "within", "beyond"), LIMITS)
def test_one_warning_counts_the_elements_beyond_a_limit(reason, call, within, beyond):
    with warnings.catch_warnings(action="error"):
        call(np.array(within))
    with pytest.warns(pbl.RangeWarning, match=f"^2 of 3 elements .*{reason}") as caught:
        call(np.array([beyond, within, beyond]))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["cyclone", "anticyclone"])
def test_the_papers_vortices_are_quiet_from_the_calm_centre_outwards(kind):
    vortex, r = Vortex(kind=kind), np.linspace(0, 5e6, 500)
    for theory in THEORIES:
        pbl.pumping(vortex, K, r, theory=theory)
        pbl.pumping(vortex, ThreeSectionK(), r, theory=theory)
    for stability in (0, 400):
        pbl.resistance_pumping(Vortex(13.0, kind=kind).at(r), 0.05, stability)


@pytest.mark.filterwarnings("error")
def test_an_element_that_is_nan_is_not_counted():
    pbl.solve(Flow(np.nan, 0, 1e-6), K)
    pbl.resistance_law(np.nan, 0.1, 1e-6)
    pbl.businger_profile(1000, np.nan, 0.1, 1.0)


def test_several_reasons_in_several_blocks_make_one_warning(monkeypatch):
    monkeypatch.setattr("pblpaper.support.blocks.BLOCK", 2)
    with pytest.warns(pbl.RangeWarning, match="^2 of 4 .*equator.*700") as caught:
        pbl.resistance_law(10, 0.1, [1e-6, F, F, F], [0, 0, 0, 800])
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_there_is_no_range_warning_during_grading(monkeypatch):
    with pytest.raises(pbl.RangeWarning):
        pbl.solve(Flow(10, 0, 1e-6), K)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    pbl.solve(Flow(10, 0, 1e-6), K)


def test_a_layer_that_is_solved_in_parts_is_checked_too(monkeypatch):
    monkeypatch.setattr("pblpaper.theory.numerical.parts.MOST_VALUES", 6000)
    monkeypatch.setattr("pblpaper.support.blocks.BLOCK", 40)
    with pytest.warns(pbl.RangeWarning, match="^15 of 30 .*5 km") as caught:
        pbl.solve(Flow(30, 0, [3e-5, F] * 15), MixingLengthK())
    assert len(caught) == 1


def test_continuous_stress_turns_stable_air_less_because_h1_is_fixed():
    """The stable layer is thinner, so more of it is surface layer, where the wind cannot turn."""
    neutral, stable = stratified(1e-9), stratified(1.0, continuous_stress=True)
    assert stable.turning_angle < neutral.turning_angle - 3
    scale = stable.depth / neutral.depth
    thinned = ThreeSectionK(0.1, 50 * scale, 250 * scale, 0.5, 50.0, continuous_stress=True)
    assert pbl.solve(WESTERLY, thinned).turning_angle > neutral.turning_angle
