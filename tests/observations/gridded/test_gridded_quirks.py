"""Grids and attributes as archives really have them."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import pblpaper as pbl
from pblpaper.cli import main


def lows(lat, lon):
    """A low at 45° in each hemisphere, on the date line, in a westerly."""
    y, x = np.radians(lat)[:, None], np.radians(lon)
    near = np.abs(np.sin(y)) * np.sqrt(0.5) - np.cos(y) * np.sqrt(0.5) * np.cos(x)
    pressure = 101_300 - 2500 * np.exp((near - 1) / 0.02) + 1500 * np.cos(2 * y)
    return xr.DataArray(pressure, {"lat": lat, "lon": lon}, name="msl", attrs={"units": "Pa"})


def assert_same(w, expected, share):
    assert np.abs(w.values - expected.values).max() < share * np.abs(expected.values).max()


@pytest.mark.parametrize("smooth_km", [0, 50])
@pytest.mark.parametrize("lon", [np.arange(480, 601) / 3, np.arange(1080) / 3 + 1 / 6])
def test_coordinates_rounded_to_two_decimals(lon, smooth_km):
    exact = lows(np.arange(100, 171) / 3, lon)
    rounded = exact.assign_coords(lat=exact.lat.round(2), lon=exact.lon.round(2))
    results = (pbl.gridded_pumping(field, smooth_km=smooth_km).w for field in (rounded, exact))
    assert_same(*results, 2e-3)


def test_the_pieces_of_a_grid_with_holes_are_differenced_apart():
    whole = lows(np.r_[-60:-34.0, 35:61.0], np.r_[150:176.0, 260:280.0])
    w = pbl.gridded_pumping(whole).w
    for lat in (slice(-90, 0), slice(0, 90)):
        for lon in (slice(0, 200), slice(200, 360)):
            piece = pbl.gridded_pumping(whole.sel(lat=lat, lon=lon)).w
            assert np.abs(w.sel(lat=lat, lon=lon) - piece).max(skipna=False) < 1e-9


@pytest.fixture
def field():
    return lows(np.arange(30, 61.0), np.arange(160, 201.0))


@pytest.mark.parametrize(
    ("name", "standard_name"),
    [("SLP", "sea_level_pressure"), ("slp", "pressure"), ("air_pressure_at_sea_level", "")],
)
def test_names_outside_the_cf_table(field, name, standard_name):
    data = field.assign_attrs(standard_name=standard_name).to_dataset(name=name)
    assert pbl.gridded_pumping(data).attrs["input_variable"] == name


def test_longitudes_that_count_westward_are_refused(field):
    field.lon.attrs["units"] = "degrees_west"
    with pytest.raises(ValueError, match="degrees_west; change its sign"):
        pbl.gridded_pumping(field)


@pytest.mark.parametrize("fill", [-999, -999.9, 9999, 32767])
@pytest.mark.filterwarnings("ignore:the level is over")
def test_an_undeclared_fill_value_in_a_height(field, fill):
    height = ((field - 1e5) / 12).assign_attrs(units="m")
    honest = (height - height.max() + fill).assign_attrs(units="m")
    assert_same(pbl.gridded_pumping(honest).w, pbl.gridded_pumping(height).w, 1e-6)
    height[5:8, 5:8] = fill
    with pytest.raises(ValueError, match="_FillValue"):
        pbl.gridded_pumping(height)


PACKED = {"scale_factor": 0.25, "add_offset": 1e5}
GAPS = {  # the stored type, its attributes, and a stored value that is a gap
    "range": ("f4", {"valid_range": np.float32([9e4, 11e4])}, 85_000),
    "least": ("f8", {"valid_min": 9e4}, 85_000),
    "greatest": ("f8", {"valid_max": 11e4}, 115_000),
    "packed range": ("i2", PACKED | {"valid_range": np.int16([-20_000, 20_000])}, -20_001),
    "negative scale": (
        "i2",
        PACKED | {"scale_factor": -0.25, "valid_max": np.int16(20_000)},
        20_001,
    ),
    "default fill": ("i2", PACKED | {"missing_value": np.int16(32766)}, -32767),
    "default fill of a long": ("i4", {}, -2147483647),
    "default fill of a float": ("f4", {}, netCDF4.default_fillvals["f4"]),
}


def store(field, path, dtype, attributes, gap):
    field.coords.to_dataset().to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("msl", dtype, field.dims)
        variable.setncatts(attributes | field.attrs)
        variable[:] = field.values
        variable.set_auto_maskandscale(False)
        variable[9, 9] = gap


@pytest.mark.parametrize("decoded", [True, False])
@pytest.mark.parametrize("case", GAPS.values(), ids=GAPS)
def test_the_gaps_are_those_that_netcdf4_masks(field, tmp_path, case, decoded):
    store(field, tmp_path / "in.nc", *case)
    with netCDF4.Dataset(tmp_path / "in.nc") as file:
        masked = field.copy(data=file["msl"][:].astype(float).filled(np.nan))
    assert masked.isnull().sum() == 1
    data = xr.load_dataset(tmp_path / "in.nc", mask_and_scale=decoded)
    np.testing.assert_allclose(
        pbl.gridded_pumping(data).w, pbl.gridded_pumping(masked).w, atol=1e-9
    )


def test_a_range_in_unpacked_units_as_ncep_gives_it(field, tmp_path):
    store(field, tmp_path / "in.nc", "i2", PACKED | {"valid_range": [9.5e4, 11e4]}, -30_000)
    w = pbl.gridded_pumping(xr.load_dataset(tmp_path / "in.nc")).w
    assert w[9, 9].isnull() and w[12:].notnull().all()


@pytest.mark.parametrize(("stored", "is_gap"), [(-8001, 1), (-8000, 0), (8000, 0), (8001, 1)])
def test_an_unpacked_range_includes_its_ends(field, tmp_path, stored, is_gap):
    store(field, tmp_path / "in.nc", "i2", PACKED | {"valid_range": [98e3, 102e3]}, stored)
    w = pbl.gridded_pumping(xr.load_dataset(tmp_path / "in.nc")).w
    assert w[9, 9].isnull() == is_gap


def test_a_range_that_arithmetic_has_outdated_is_ignored(field):
    in_hpa = (field / 100).assign_attrs(units="hPa", valid_range=[87_000, 115_000])
    assert_same(pbl.gridded_pumping(in_hpa).w, pbl.gridded_pumping(field).w, 1e-9)


def test_a_range_that_excludes_a_whole_map_draws_a_warning(field, tmp_path):
    store(field, tmp_path / "in.nc", "f4", {"valid_range": [870.0, 1150.0]}, 1e5)
    with pytest.warns(RuntimeWarning, match="1 of 1 maps lie wholly outside"):
        assert pbl.gridded_pumping(xr.load_dataset(tmp_path / "in.nc")).w.isnull().all()


@pytest.mark.parametrize(("level", "height"), [(925, 760), (850, 1450), (500, 5600)])
@pytest.mark.parametrize(("factor", "units"), [(1, "m**2 s**-2"), (9.80665, "m"), (0.1, "m")])
def test_units_that_put_a_level_at_the_wrong_height(field, level, height, factor, units):
    z = factor * (height + (field - field.mean()) / 12)
    z = z.assign_coords(level=((), level, {"units": "hPa"})).assign_attrs(units=units)
    with pytest.raises(ValueError, match=f"puts {level} hPa at .*`units`"):
        pbl.gridded_pumping(z)


def test_pint_quantities_are_converted(field):
    units = pytest.importorskip("pint").UnitRegistry()
    expected = pbl.gridded_pumping(field, roughness=0.02).w
    in_hpa = field.copy(data=field.values / 100 * units.hPa)  # its attribute still says Pa
    in_cm = field.drop_attrs().copy(data=np.full(field.shape, 2.0) * units.cm)
    for roughness in (in_cm, 2 * units.cm):
        assert_same(pbl.gridded_pumping(in_hpa, roughness=roughness).w, expected, 1e-9)
    geopotential = field.copy(data=(field.values - 1e5) / 1.225 * units("m**2/s**2"))
    assert_same(pbl.gridded_pumping(geopotential, roughness=0.02).w, expected, 1e-9)


@pytest.mark.parametrize(
    ("methods", "is_mean"),
    [("time: mean", True), ("time: area: mean", True), ("area: mean time: point", False)],
)
def test_a_mean_over_time_draws_a_warning(field, methods, is_mean, recwarn):
    pbl.gridded_pumping(field.assign_attrs(cell_methods=methods))
    assert any("not linear" in str(warning.message) for warning in recwarn) == is_mean


def test_a_name_stays_text_on_the_map(field, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    field.expand_dims(member=[r"$\oops$ 甲"]).to_netcdf("in.nc")
    assert main(["pumping", "in.nc", "--out", "w.nc", "--plot", "w.png"]) == 0
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
