"""Labelled arrays and quantities give what plain SI arrays give when lined up by hand."""

import pickle
import warnings

import netCDF4
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import pblpaper as pbl

Q = pint.UnitRegistry().Quantity
SPEED = xr.DataArray([5.0, 10.0, 20.0], coords={"time": [0, 6, 12]})
Z0 = xr.DataArray([0.001, 0.1, 1.0], coords={"site": ["sea", "farm", "wood"]})
Z = xr.DataArray([0.0, 400.0, 1200.0], dims="z")
THETA = xr.DataArray([[290, 291, 292.0], [290.2, 291, 293], [294, 295, 299]], dims=("z", "time"))
K = pbl.ConstantK(5.0)


def with_units(value, units):
    return xr.DataArray(value, attrs={"units": units})


# Each takes two arguments: one along time, of order 10, and one along site, of order 0.1.
CALLS = {
    "potential_temperature": lambda a, b: pbl.potential_temperature(5000 * a, 280 + b),
    "virtual": lambda a, b: pbl.virtual_potential_temperature(9e4, 280 + a, b / 100),
    "mixing_length_viscosity": pbl.mixing_length_viscosity,
    "log_profile": lambda a, b: pbl.log_profile(a, 0.4, b),
    "power_profile": lambda a, b: pbl.power_profile(a, 0.4, b, 0.1),
    "businger_profile": lambda a, b: pbl.businger_profile(a, 0.4, b, -50),
    "resistance_law": lambda a, b: pbl.resistance_law(a, b, 1e-4).turning_angle,
    "resistance_pumping": lambda a, b: pbl.resistance_pumping(pbl.Vortex(a).at(1e5), b).total,
    "Flow": lambda a, b: pbl.solve(pbl.Flow(a, b, 1e-4), K).friction_velocity,
    "Vortex": lambda a, b: pbl.Vortex(a, alpha=b).at(1e6).vg,
    "Vortex.at": lambda a, b: pbl.Vortex(a).at(1e6 * b).vg,
    "ConstantK": lambda a, b: pbl.solve(pbl.Flow(a, 0, 1e-4), pbl.ConstantK(b)).wind(50)[0],
    "K(z)": lambda a, b: pbl.solve(pbl.Flow(a, b, 1e-4), lambda z: 5 + 0 * z).friction_velocity,
    "ThreeSectionK": lambda a, b: pbl.solve(pbl.Flow(a, 0, 1e-4), pbl.ThreeSectionK(b)).depth,
    "MixingLengthK": lambda a, b: pbl.solve(pbl.Flow(a, 0, 1e-4), pbl.MixingLengthK(b)).stress(9)[
        0
    ],
    "pumping": lambda a, b: pbl.pumping(pbl.Vortex(a), pbl.ThreeSectionK(b), 5e5),
    "pumping_terms": lambda a, b: pbl.pumping_terms(pbl.Vortex(a), K, 1e6 * b).total,
    "wind": lambda a, b: pbl.solve(pbl.Flow(b, 0, 1e-4), K).wind(10 * a)[1],
    "nonlinear_vortex": lambda a, b: pbl.nonlinear_vortex(
        pbl.Vortex(3.0), pbl.ConstantK(b)
    ).pumping(1e5 * a),
}


@pytest.mark.parametrize("name", CALLS)
def test_different_dimensions_are_crossed_and_not_paired(name):
    found = CALLS[name](SPEED, Z0)
    assert type(found) is np.ndarray
    by_hand = [[CALLS[name](a, b) for b in Z0.values] for a in SPEED.values]
    assert_allclose(found, by_hand, rtol=1e-6)


def test_a_transposed_argument_is_turned_back():
    pressure = 1e5 - 10 * Z + 100 * SPEED.drop_vars("time")
    expected = pbl.potential_temperature(pressure.values, THETA.values)
    assert_array_equal(pbl.potential_temperature(pressure, THETA.T), expected)


def test_the_result_has_the_order_of_the_widest_argument():
    wind = Z0 * 0 + SPEED  # (site, time)
    expected = pbl.log_profile(wind.values, 0.4, Z0.values[:, None])
    assert_array_equal(pbl.log_profile(wind, 0.4, Z0), expected)
    assert_array_equal(pbl.log_profile(10 + SPEED, wind, 0.1).shape, wind.shape)


def test_coordinates_in_another_order_are_matched():
    expected = pbl.log_profile(10 * Z0, Z0, Z0)
    assert_array_equal(pbl.log_profile(10 * Z0, Z0[::-1], Z0[[1, 2, 0]]), expected)
    flow = pbl.Flow(10 * Z0, 0, 1e-4)
    angles = [pbl.solve(flow, pbl.ThreeSectionK(z0)).turning_angle for z0 in (Z0, Z0[[1, 2, 0]])]
    assert_array_equal(*angles)


def test_a_layer_keeps_its_own_order_whatever_the_heights_have():
    layer = pbl.solve(pbl.Flow(SPEED, 0, 1e-4), K)
    assert_array_equal(layer.wind(10 * SPEED[::-1])[0], layer.wind(10 * SPEED.values)[0])


def test_other_coordinates_pair_by_position_with_a_warning():
    with pytest.warns(UserWarning, match="vg has other values of 'time'"):
        flow = pbl.Flow(SPEED[1:], SPEED[:-1], 1e-4)
    assert_array_equal(flow.vg, [5, 10])


def test_a_plain_array_pairs_by_position_unless_that_is_unclear():
    assert_array_equal(pbl.Flow(SPEED, [1, 2, 3], 1e-4).vg, [1, 2, 3])
    with pytest.raises(ValueError, match=r"f has the shape .* give it as a DataArray"):
        pbl.resistance_law(SPEED, Z0, [1e-4, 1e-4, 1e-4])


def test_a_field_of_ones_own_cannot_bring_crossed_labels():
    class Westerly:
        def at(self, x, y):
            return pbl.Flow(SPEED, 1e-5 * x, 1e-4)

    with pytest.raises(ValueError, match=r"xarray\.broadcast"):
        pbl.pumping(Westerly(), pbl.ThreeSectionK(Z0), 0.0)


@pytest.mark.parametrize("z", [Z, Z.values, Z + 0 * THETA], ids=["labelled", "plain", "2-D"])
def test_the_height_is_found_by_its_name(z):
    plain = Z.values, THETA.values.T, 8.0, 0.0
    height = pbl.boundary_layer_height(z, THETA, 8.0, 0.0)
    assert_array_equal(height, pbl.boundary_layer_height(*plain))
    assert_array_equal(pbl.bulk_richardson(z, THETA, 8.0, 0.0), pbl.bulk_richardson(*plain).T)
    assert_array_equal(pbl.bulk_richardson(z, THETA.T, 8.0, 0.0).shape, THETA.shape)
    expected = pbl.buoyancy_frequency_squared(*plain[:2]).T
    assert_array_equal(pbl.buoyancy_frequency_squared(z, THETA), expected)


def test_a_critical_value_for_each_profile():
    critical = xr.DataArray([0.2, 0.25, 0.5], dims="time")
    expected = pbl.boundary_layer_height(Z.values, THETA.values.T, 8.0, 0.0, critical.values)
    assert_array_equal(pbl.boundary_layer_height(Z, THETA, 8.0, 0.0, critical), expected)


def test_a_mast_is_fitted_along_its_heights_whatever_they_are_called():
    booms = xr.DataArray([2.0, 4.0, 8.0], dims="boom")
    fit = pbl.fit_log_profile(booms, np.log(booms / Z0)).to_dataset()
    assert_allclose(fit.z0.sel(site="farm"), 0.1)
    assert fit.z0.dims == ("site",) and fit.z0.units == "m"


def test_quantities_are_converted():
    theta = pbl.potential_temperature(85_000, 283.15)
    assert_allclose(pbl.potential_temperature(Q(850, "hPa"), Q(10, "degC")), theta)
    assert_allclose(pbl.potential_temperature(xr.DataArray(Q([850], "hPa")), 283.15), [theta])
    assert_allclose(pbl.Flow([Q(3.6, "km/h"), Q(1, "knot")], 0, 1e-4).ug, [1, 1852 / 3600])
    assert_allclose(pbl.ConstantK(Q(5e4, "cm**2/s")).k, 5)
    assert_allclose(pbl.ProfileK(Q([0, 1], "km"), [2, 4], z0=Q(1, "cm"))(500), 3)
    with pytest.raises(ValueError, match="z0 is in second, not convertible to m"):
        pbl.ThreeSectionK(Q(1, "s"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [0.015, 3.0, 30.0])
def test_a_stated_unit_is_used_whatever_the_values(size):
    assert_allclose(pbl.ThreeSectionK(with_units(size, "cm")).z0, size / 100)
    assert_allclose(pbl.Flow(with_units(size, "knots"), 0, 1e-4).ug, size * 1852 / 3600)
    assert_allclose(pbl.Flow(with_units(size, "m s**-1"), 0, 1e-4).ug, size)
    stated = with_units(850.0, "hPa"), with_units(size, "degC"), with_units(size, "g/kg")
    expected = pbl.virtual_potential_temperature(85_000, 273.15 + size, size / 1000)
    assert_allclose(pbl.virtual_potential_temperature(*stated), expected)


def test_a_unit_is_found_wherever_it_is_stated():
    series = pd.Series([3.0])
    series.attrs["units"] = "cm"
    masked = np.ma.array([3.0])
    masked.units = "cm"
    for z0 in series, masked, [with_units(3.0, "cm")], xr.DataArray([3.0], attrs={"Unit": "cm"}):
        assert_allclose(pbl.MixingLengthK(z0).z0, [0.03])
    assert_allclose(pbl.MixingLengthK([[0.03, Q(3, "cm")]]).z0, 0.03)


@pytest.mark.parametrize("units", ["furlongs", "Pa", "1", "m/s"])
def test_a_unit_that_cannot_be_used_is_warned_of(units):
    with pytest.warns(UserWarning, match=f"dvg_dx has the units '{units}'") as caught:
        assert pbl.Flow(10, 0, 1e-4, dvg_dx=with_units(1e-5, units)).dvg_dx == 1e-5
    assert caught[0].filename == __file__


def test_a_unit_that_arithmetic_left_behind_is_warned_of():
    with pytest.warns(UserWarning, match="impossibly large") as caught:
        found = pbl.potential_temperature(with_units(85_000.0, "hPa"), with_units(283.15, "degC"))
    assert len(caught) == 2 and found == pbl.potential_temperature(85_000, 283.15)


def test_a_plain_array_that_fits_two_dimensions_is_warned_of():
    ug = xr.DataArray(np.full((3, 3), 10.0), coords={"lat": [30, 45, 60], "lon": [0, 1, 2]})
    f = pbl.coriolis_parameter(ug.lat)
    with pytest.warns(UserWarning, match=r"more than one way.*'lon'.*DataArray\(f, dims=source"):
        pbl.Flow(ug, 0, f)
    with warnings.catch_warnings(action="error"):
        flows = [pbl.Flow(ug, 0, x) for x in (xr.DataArray(f, dims=ug.lat.dims), f[:, None])]
        pbl.Flow(ug[:2], 0, f)
        pbl.pumping(pbl.Vortex(ug), K, 1e4 * ug, 1e4 * ug.lon)
        layer = pbl.solve(flows[0], K)
        layer.to_dataset([10, 20, 30])
    for flow in flows:
        assert_allclose(pbl.solve(flow, K).friction_velocity[:, 0] ** 2, 10 * np.sqrt(5 * f))
    for call in (
        lambda: pbl.Flow(ug, ug.values, 1e-4),
        lambda: pbl.solve(flows[0], pbl.ConstantK([1, 2, 3])),
        lambda: layer.wind([10, 20, 30]),
    ):
        with pytest.warns(UserWarning, match="more than one way"):
            call()


def test_plain_profiles_whose_height_could_be_either_axis_are_warned_of():
    theta = pbl.potential_temperature(1e5, THETA)
    with pytest.warns(UserWarning, match="theta has the shape .* more than one way"):
        pbl.bulk_richardson(Z, theta, 8.0, 0.0)
    with warnings.catch_warnings(action="error"):
        found = pbl.boundary_layer_height(Z, xr.DataArray(theta, dims=THETA.dims), 8.0, 0.0)
        pbl.boundary_layer_height(Z.values, THETA, 8.0, 0.0, critical=[0.2, 0.25, 0.3])
    assert_allclose(found, pbl.boundary_layer_height(Z.values, theta.T, 8.0, 0.0))


def test_a_latitude_for_f_is_warned_of():
    with pytest.warns(UserWarning, match="like a latitude"):
        pbl.resistance_law(10, 0.1, -45)
    with warnings.catch_warnings(action="error"):
        pbl.Flow(1, 0, f=1)


def test_objects_do_not_follow_the_callers_array():
    values = np.array([10.0])
    flow, vortex = pbl.Flow(values, 0, 1e-4), pbl.Vortex(values)
    values[0] = 99
    assert flow.ug == vortex.speed == 10


def test_results_hand_their_labels_and_units_to_xarray():
    flow = pbl.Flow(SPEED, 0, 1e-4)
    layer = pickle.loads(pickle.dumps(pbl.solve(flow, pbl.ThreeSectionK(Z0))))
    data = layer.to_dataset(z=[10, 100])
    one = pbl.solve(pbl.Flow(20, 0, 1e-4), pbl.ThreeSectionK(0.1))
    assert data.v.dims == ("z", "time", "site") and data.stress_u.units == "m2/s2"
    assert_allclose(data.v.sel(z=100, time=12, site="farm"), one.wind(100)[1])
    assert_allclose(data.depth.sel(time=12, site="farm"), one.depth)
    assert "'time': 3, 'site': 3" in repr(layer)

    assert pickle.loads(pickle.dumps(flow)).to_dataset().ug.equals(SPEED)
    assert pbl.resistance_law(SPEED, Z0, 1e-4).to_dataset().turning_angle.units == "degree"
    for parts in (
        pbl.resistance_pumping(pbl.Vortex(SPEED).at(5e5), 0.1).to_dataset(),
        pbl.pumping_terms(pbl.Vortex(SPEED), K, 5e5).to_dataset(),
    ):
        xr.testing.assert_allclose(parts.terms.sum("term"), parts.total)
    full = pbl.nonlinear_vortex(pbl.Vortex(3.0), pbl.ConstantK(SPEED))
    data = full.to_dataset([0, 5e5], [10, 100, 1000])
    assert_allclose(data.outward.sel(r=5e5, z=100), full.wind(5e5, 100)[0])


def test_large_coordinates_that_are_close_together_are_told_apart():
    seconds = xr.DataArray([1.0, 2.0], coords={"time": [1e9, 1e9 + 60]})
    assert_array_equal(pbl.Flow(seconds, seconds[::-1], 1e-4).vg, [1, 2])
    with pytest.warns(UserWarning, match="other values of 'time'"):
        pbl.Flow(seconds, seconds.assign_coords(time=seconds.time + 60), 1e-4)


@pytest.mark.filterwarnings("error")
def test_an_infinite_coordinate_matches_itself():
    lengths = [-50.0, np.inf, 100.0]
    found = pbl.businger_profile(10.0, 0.4, 0.1, xr.DataArray(lengths, coords={"L": lengths}))
    assert_array_equal(found, pbl.businger_profile(10.0, 0.4, 0.1, lengths))


def test_series_in_different_orders_give_a_warning():
    wind = pd.Series([1.0, 2.0, 3.0], index=["a", "b", "c"])
    with pytest.warns(UserWarning, match="ug and vg have the same index in different orders"):
        pbl.Flow(wind, wind.iloc[::-1], 1e-4)
    with warnings.catch_warnings(action="error"):
        pbl.Flow(wind, wind.iloc[::-1].sort_index(), 1e-4)


@pytest.mark.parametrize(
    "attrs", [{"scale_factor": 0.01}, {"add_offset": 5.0}, {"_FillValue": -99}]
)
def test_values_that_were_never_decoded_give_a_warning(attrs):
    packed = xr.DataArray([10, -99], attrs=attrs, name="ug")
    with pytest.warns(UserWarning, match="ug has a scale factor, an offset or fill values"):
        pbl.Flow(packed, 0.0, 1e-4)
    with warnings.catch_warnings(action="error"):
        pbl.Flow(xr.decode_cf(packed.to_dataset()).ug, 0.0, 1e-4)


def test_masks_in_nested_lists_are_kept_and_times_are_refused():
    row = np.ma.array([1.0, 2.0], mask=[False, True])
    assert_array_equal(pbl.Flow([[row], [[None, 3]]], 0, 1e-4).ug, [[[1, np.nan]], [[np.nan, 3]]])
    with pytest.raises(ValueError, match="z must be real numbers"):
        pbl.log_profile(np.array(["2020-01-01"], "datetime64[D]"), 0.4, 0.1)


def test_a_pressure_that_looks_like_hectopascals_gives_a_warning():
    with pytest.warns(UserWarning, match="reaches only 1000 Pa"):
        pbl.potential_temperature([1000.0, np.nan, 850.0], 280.0)
    with warnings.catch_warnings(action="error"):
        pbl.potential_temperature([1e5, 850.0], 280.0)


def test_a_netcdf_variable_keeps_its_mask(tmp_path):
    with netCDF4.Dataset(tmp_path / "wind.nc", "w") as file:
        file.createDimension("x", 2)
        wind = file.createVariable("ug", "f4", "x", fill_value=-999.0)
        wind[0] = 10.0
        assert_array_equal(pbl.Flow(wind, 0.0, 1e-4).ug, [10, np.nan])
