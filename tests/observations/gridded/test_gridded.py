"""Pumping on the sphere: against other methods, under changes of the grid, and on dask."""

import warnings

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import pblpaper as pbl
from pblpaper.cli import main

A, OMEGA = 6.371e6, 7.292115e-5
LAT, LON = np.arange(-90, 91, 3.0), np.arange(0, 360, 3.0)


def grid(values, lat=LAT, lon=LON, **attrs):
    """Sample a function of latitude and longitude in radians."""
    phi, lam = np.meshgrid(np.radians(lat), np.radians(lon), indexing="ij")
    return xr.DataArray(values(phi, lam), {"lat": lat, "lon": lon}, attrs=attrs)


def weather(lat=LAT, lon=LON):
    """Westerlies, with waves too weak to make a calm in middle latitudes."""

    def pressure(phi, lam):
        return 102000 - np.sin(phi) ** 2 * (5000 - 900 * np.cos(phi) ** 2 * np.sin(3 * lam + phi))

    return grid(pressure, lat, lon, units="Pa").rename("msl")


def surface(lat=LAT, lon=LON):
    return {
        "roughness": grid(lambda p, x: 0.01 * np.exp(2 * np.sin(2 * x + 3 * p)), lat, lon),
        "stability": grid(lambda p, x: 200 + 280 * np.cos(4 * x - 5 * p), lat, lon),
    }


def assert_same(found, expected, tolerance=1e-9):
    scale = np.nanmax(np.abs(expected))
    assert scale > 0
    assert_allclose(found, expected, rtol=0, atol=tolerance * scale)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("fields", [False, True])
def test_w_is_the_curl_of_the_stress_on_the_sphere(sign, fields):
    lat, lon = sign * np.arange(30, 36, 0.01), np.arange(10, 16, 0.01)
    pressure, given = weather(lat, lon), surface(lat, lon) if fields else {}
    if fields:  # from unstable through neutral to stable
        given["stability"] -= given["stability"].median()
    result = pbl.gridded_pumping(pressure, terms=True, **given)
    phi, lam = np.radians(lat), np.radians(lon)
    cos, f = np.cos(phi)[:, None], 2 * OMEGA * np.sin(phi)[:, None]
    north, east = np.gradient(pressure.values, phi, lam, edge_order=2)
    wind = 1j * (east / cos + 1j * north) / (1.225 * f * A)
    z0, stability = np.asarray(given.get("roughness", 0.05)), np.asarray(given.get("stability", 0))
    drag = pbl.resistance_law(abs(wind), z0, f, stability)
    assert_allclose(result.friction_velocity, drag.friction_velocity, rtol=1e-8, equal_nan=False)
    assert_allclose(result.turning_angle, drag.turning_angle, rtol=1e-8, equal_nan=False)
    stress = drag.friction_velocity**2 * np.exp(1j * np.radians(drag.turning_angle))
    stress *= wind / abs(wind)
    curl = np.gradient(stress.imag, lam, axis=1) - np.gradient(stress.real * cos, phi, axis=0)
    assert_same(result.w[2:-2, 2:-2], (curl / (A * cos * f))[2:-2, 2:-2], 5e-3 if fields else 1e-4)
    assert_same(sum(result[f"w{n}"] for n in range(1, 8)), result.w)
    assert all(result[f"w{n}"].any() == fields for n in range(4, 8))


@pytest.mark.slow
def test_charney_eliassen_agrees_with_metpys_vorticity():
    calc = pytest.importorskip("metpy.calc")
    pressure = weather(np.arange(30, 60, 0.5), np.arange(10, 60, 0.5))
    height = (pressure / (1.225 * 9.80665)).assign_attrs(units="m")
    height = height.metpy.assign_crs(grid_mapping_name="latitude_longitude", earth_radius=A)
    vorticity = calc.vorticity(*calc.geostrophic_wind(height)).metpy.dequantify()
    depth = np.sqrt(8 / (OMEGA * np.sin(np.radians(pressure.lat))))
    result = pbl.gridded_pumping(pressure, method="charney_eliassen", viscosity=8)
    assert_same(result.w[2:-2, 2:-2], (vorticity * depth / 2)[2:-2, 2:-2], 2e-3)
    assert (result.turning_angle == 45).all()
    wind = np.hypot(*(x.metpy.dequantify() for x in calc.geostrophic_wind(height)))
    assert_same(result.friction_velocity**2, 8 * np.sqrt(2) * wind / depth, 1e-4)


@pytest.mark.parametrize("method", ["resistance", "charney_eliassen"])
@pytest.mark.parametrize("centre", [48, -48])
def test_air_rises_in_lows_and_sinks_in_highs(centre, method):
    def bump(phi, lam):
        return np.exp(-((phi - np.radians(centre)) ** 2 + (np.sin(lam / 2) * 1.3) ** 2) / 0.06)

    for sign in (1, -1):
        pressure = (101000 - sign * 2000 * grid(bump)).assign_attrs(units="Pa")
        near = pbl.gridded_pumping(pressure, method=method).sel(lat=centre, lon=[354, 357, 3, 6])
        assert (sign * near.w > 1e-4).all() and (near.turning_angle * centre > 0).all()


def westwards(data):
    return data.assign_coords(lon=(data.lon + 180) % 360 - 180)


REARRANGEMENTS = {
    "flipped": lambda data: data.isel(lat=slice(None, None, -1), lon=slice(None, None, -1)),
    "rolled": lambda data: data.roll(lon=7, roll_coords=True),
    "relabelled": westwards,
    "relabelled and sorted": lambda data: westwards(data).sortby("lon"),
    "transposed": lambda data: data.transpose(),
    "renamed": lambda data: data.rename(lat="g0_lat_1", lon="g0_lon_2"),
    "in single precision": lambda data: data.assign_coords(lon=(data.lon + 0.1).astype("f4")),
}


@pytest.mark.parametrize("smooth_km", [0, 400])
@pytest.mark.parametrize("lon", [LON, LON[50:75], np.r_[LON[:9], LON[-9:]]], ids=len)
@pytest.mark.parametrize("change", REARRANGEMENTS.values(), ids=REARRANGEMENTS)
def test_rearranging_the_grid_leaves_w_unchanged(change, lon, smooth_km):
    data = xr.Dataset({"msl": weather(lon=lon)} | surface(lon=lon))
    data.roughness.attrs["units"] = "m"
    options = {"roughness": "roughness", "stability": "stability", "smooth_km": smooth_km}
    expected = change(pbl.gridded_pumping(data, **options))
    found = pbl.gridded_pumping(change(data), **options)
    assert found.w.dims == expected.w.dims and found.coords.equals(expected.coords)
    assert_same(found.w, expected.w, 1e-6)


@pytest.mark.parametrize("lon", [LON[50:75], np.r_[LON[-12:], LON[:12]]])
def test_a_region_agrees_with_the_globe_inside_its_edges(lon):
    region, globe = pbl.gridded_pumping(weather(lon=lon)), pbl.gridded_pumping(weather())
    assert (region.attrs["periodic"], globe.attrs["periodic"]) == (0, 1)
    assert_same(region.w[:, 2:-2], globe.w.sel(lon=lon[2:-2]))
    assert_same(region.w, globe.w.sel(lon=lon), 0.15)


@pytest.mark.parametrize("smooth_km", [0, 400])
@pytest.mark.parametrize("lon", [LON, np.r_[LON, 360], np.arange(-180, 181, 3.0)], ids=len)
def test_a_global_grid_has_no_seam(lon, smooth_km):
    w = pbl.gridded_pumping(weather(lon=lon), smooth_km=smooth_km).w
    assert_same(w[:, 40:], w[:, :-40])  # the field repeats every 120°


def test_uneven_latitudes():
    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(160)[0]))
    stretched = 45 + 15 * np.sinh(np.linspace(-1, 1, 60))
    fine = pbl.gridded_pumping(weather(np.arange(20, 70, 0.1))).w
    for lat in gaussian, stretched:
        w = pbl.gridded_pumping(weather(lat)).w.sel(lat=slice(30, 60))
        assert_same(w, fine.interp(lat=w.lat), 3e-3)


@pytest.mark.parametrize(
    ("units", "factor"),
    [("hPa", 0.01), ("millibars", 0.01), ("mb", 0.01), ("Pascals", 1), ("kPa", 1e-3)]
    + [(units, 1 / 1.225 / 9.80665) for units in ("m", "gpm", "meters")]
    + [(units, 1 / 1.225) for units in ("m**2 s**-2", "m²/s²", "m^2/s^2", "m2 s-2", "m² s⁻²")],
)
@pytest.mark.filterwarnings("ignore:the level is over")
def test_other_units_leave_w_unchanged(units, factor):
    found = pbl.gridded_pumping((weather() * factor).assign_attrs(units=units))
    assert_same(found.w, pbl.gridded_pumping(weather()).w)


def test_masks_and_gaps():
    pressure = weather()
    masked = (abs(pressure.lat) < 10) | (abs(pressure.lat) > 85)
    whole = pbl.gridded_pumping(pressure, terms=True)
    assert all((field.isnull() == masked).all() for field in whole.values())
    assert pbl.gridded_pumping(pressure, equator=0).w.isnull().sum() == 5 * LON.size
    for missing in np.nan, np.inf, 9.97e36:
        pressure[45, 0] = missing
        before = pressure.copy()
        holed = pbl.gridded_pumping(pressure)
        assert pressure.identical(before) and holed.friction_velocity[45, 0].isnull()
        assert (holed.w.isnull() & ~masked).sum() == 13
        assert_same(holed.w.fillna(whole.w), whole.w)


def test_a_flat_field_leaves_no_holes():
    result = pbl.gridded_pumping(xr.full_like(weather(), 101325)).sel(lat=slice(10, 85))
    assert (abs(result.w) < 1e-15).all() and result.turning_angle.notnull().all()


def test_smoothing_damps_a_wave_as_a_gaussian_does():
    def damping(wave, lat, lon):
        pressure = grid(wave, lat, lon, units="Pa")
        rough, smooth = (
            pbl.gridded_pumping(pressure, method="charney_eliassen", smooth_km=km).friction_velocity
            for km in (0, 200)
        )
        return float((smooth / rough).sel(lat=60, lon=0)) ** 2

    lat, lon = np.arange(40, 80, 0.5), np.arange(0, 360, 0.5)
    zonal = damping(lambda p, x: 1e5 + 100 * np.sin(20 * x), lat, lon)
    meridional = damping(lambda p, x: 1e5 + 100 * np.sin(36 * p), lat, lon)
    assert zonal == pytest.approx(np.exp(-((40 * 2e5 / A) ** 2) / 2), rel=0.01)
    assert meridional == pytest.approx(np.exp(-((36 * 2e5 / A) ** 2) / 2), rel=1e-3)


def test_smoothing_invents_no_pumping_at_edges_or_gaps():
    pressure = grid(lambda p, x: 1e5 - 4000 * p, LAT[40:55], LON[:20], units="Pa")
    pressure[7, 9] = np.nan
    assert_same(pbl.gridded_pumping(pressure, smooth_km=500).w, pbl.gridded_pumping(pressure).w)


@pytest.mark.parametrize("lat", [45, -45])
def test_the_stress_and_the_neutral_constants_are_the_resistance_laws(lat):
    pressure = grid(lambda phi, _: 1e5 - 4000 * np.abs(phi), units="Pa")  # a westerly
    f, neutral = 2 * OMEGA * np.sin(np.radians(lat)), (5.0, 1.0, 3.7)
    drag = pbl.resistance_law(4000 / (1.1 * A * abs(f)), 0.05, f, neutral=neutral)
    point = pbl.gridded_pumping(pressure, density=1.1, neutral=neutral).sel(lat=lat, lon=0)
    stress = complex(point.eastward_stress, point.northward_stress)
    assert abs(stress) == pytest.approx(1.1 * drag.friction_velocity**2)
    assert np.angle(stress, deg=True) == pytest.approx(np.sign(lat) * abs(drag.turning_angle))
    assert tuple(point.attrs["neutral"]) == neutral


@pytest.mark.parametrize("method", ["resistance", "charney_eliassen"])
def test_the_stress_that_is_written_turns_from_the_wind_by_the_angle(method):
    pressure = weather(np.arange(-50, -40, 0.1), np.arange(0, 10, 0.1))
    result = pbl.gridded_pumping(pressure, method=method)
    east = pressure.differentiate("lon", 2) / np.cos(np.radians(pressure.lat))
    wind = pressure.differentiate("lat", 2) - 1j * east  # its direction, where f < 0
    stress = result.eastward_stress + 1j * result.northward_stress
    assert_same(np.angle(stress / wind, deg=True), result.turning_angle, 1e-6)
    assert_same(abs(stress), 1.225 * result.friction_velocity**2)


def test_no_root_warns_once_for_all_maps_unless_held():
    pressure = weather().expand_dims(time=3)
    with pytest.warns(RuntimeWarning, match="points are NaN.*hold") as caught:
        result = pbl.gridded_pumping(pressure, roughness=1, stability=-400).sel(lat=slice(10, 85))
    assert [one.category for one in caught] == [RuntimeWarning, pbl.RangeWarning]
    assert caught[0].filename == __file__
    assert 0 < result.w.isnull().mean() < 1
    assert all(field.isnull().equals(result.w.isnull()) for field in result.values())
    held = pbl.gridded_pumping(pressure, roughness=1, stability=-400, hold=True)
    assert held.w.sel(lat=slice(10, 85)).notnull().all()


def record():
    time = xr.DataArray(np.arange(6), dims="time")
    pressure = (weather() - 1e5) * (1 + time / 10) + 1e5
    return (
        pressure.assign_coords(time=time).transpose("lon", "time", "lat").assign_attrs(units="Pa")
    )


def test_other_dimensions_are_separate_maps():
    stability = xr.DataArray(np.arange(6) * 50.0, {"time": np.arange(6)})
    result = pbl.gridded_pumping(record(), stability=stability)
    assert result.w.dims == ("lon", "time", "lat")
    assert_same(result.w[:, 4], pbl.gridded_pumping(record()[:, 4], stability=200).w)


def test_dask_stays_lazy_and_agrees(monkeypatch):
    dask = pytest.importorskip("dask")
    monkeypatch.setattr("pblpaper.observations.gridded.job.SLAB", 2 * LAT.size * LON.size)
    given = surface()
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        lazy = pbl.gridded_pumping(record().chunk(lat=20, time=6), **given)
        by_surface = pbl.gridded_pumping(record(), **{k: v.chunk() for k, v in given.items()})
    assert lazy.w.chunksizes["time"] == by_surface.w.chunksizes["time"] == (2, 2, 2)
    xr.testing.assert_identical(lazy.compute(), pbl.gridded_pumping(record(), **given))
    xr.testing.assert_identical(by_surface.compute(), lazy.compute())


@pytest.mark.slow
def test_a_local_cluster_gives_the_same_file(tmp_path):
    distributed = pytest.importorskip("distributed")
    record().rename("msl").to_netcdf(tmp_path / "in.nc")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, local_directory=str(tmp_path), **local) as cluster,
        distributed.Client(cluster),
        xr.open_dataset(tmp_path / "in.nc", chunks={"time": 2}) as data,
    ):
        pbl.gridded_pumping(data, **surface()).to_netcdf(tmp_path / "out.nc")
    expected = pbl.gridded_pumping(record(), **surface())
    assert_same(xr.load_dataset(tmp_path / "out.nc").w, expected.w, 1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ekman"}, "method must be one of"),
        ({"roughness": 0}, "roughness must be greater than 0"),
        ({"roughness": np.nan}, "roughness must be one number"),
        ({"roughness": np.ones((61, 120))}, "DataArray"),
        ({"roughness": 0 * surface()["roughness"]}, "roughness must be greater than 0"),
        ({"roughness": weather()}, "roughness is in 'Pa'"),
        ({"roughness": "z0"}, "no variable 'z0'.*msl"),
        ({"stability": surface(LAT[::2])["stability"]}, "another grid: it has no lat -87"),
        ({"stability": surface()["stability"].expand_dims(member=2)}, "'member'"),
        ({"smooth_km": -1}, "smooth_km must be 0 or greater"),
        ({"density": np.nan}, "density must be one number"),
        ({"equator": 85}, "equator must be from 0"),
        ({"viscosity": 3}, "does not use `viscosity`"),
        ({"method": "charney_eliassen", "terms": True, "stability": 5}, "`terms` or `stability`"),
        ({"units": "hPa"}, "impossible at sea level.*`units`"),
        ({"neutral": (1.8, 4.5, 3.7)}, "neutral A"),
        ({"high_ground": np.nan}, "high_ground must be one number"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        pbl.gridded_pumping(weather(), **options)


def light_wind():
    """A westerly that weakens northwards, so that G/(|f| z0) falls below 1e4 for z0 = 1 m."""
    field = grid(lambda phi, _: 1e5 - 1300 * phi, LAT[40:56], LON[:9], units="Pa")
    f = 2 * OMEGA * np.sin(np.radians(field.lat))
    return field, int((1300 / (1.225 * A * f) < 1e4 * f).sum()) * field.lon.size


def test_one_warning_counts_the_points_outside_the_theorys_range(tmp_path, capsys):
    field, count = light_wind()
    assert 0 < count < field.size
    message = f"{3 * count} of {3 * field.size} points are outside the theory's range: the wind is"
    with pytest.warns(pbl.RangeWarning, match=message) as caught:
        pbl.gridded_pumping(field.expand_dims(time=3), roughness=1)
    assert len(caught) == 1 and caught[0].filename == __file__
    source, out = str(tmp_path / "in.nc"), str(tmp_path / "out.nc")
    field.expand_dims(time=3).rename("msl").to_netcdf(source)
    assert main(["pumping", source, "--out", out, "--roughness", "1"]) == 0
    assert message in xr.load_dataset(out).notes and message in capsys.readouterr().err


def test_a_lazy_result_warns_of_the_range_once():
    pytest.importorskip("dask")
    lazy = pbl.gridded_pumping(light_wind()[0].expand_dims(time=4).chunk(time=1), roughness=1)
    with pytest.warns(pbl.RangeWarning, match="in one chunk") as caught:
        lazy.compute()
    assert len(caught) == 1


@pytest.mark.parametrize("method", ["resistance", "charney_eliassen"])
def test_only_a_small_deep_low_is_outside_the_range(method):
    def low(radius):
        lat, lon = np.arange(40, 50, 0.25), np.arange(-7, 7, 0.25)
        square = grid(lambda p, x: (p - np.pi / 4) ** 2 + x**2 / 2, lat, lon) * (A / radius) ** 2
        return (1e5 - 1000 * np.exp(-square)).assign_attrs(units="Pa")

    with warnings.catch_warnings(action="error"):
        pbl.gridded_pumping(low(1e6), method=method)
    with pytest.warns(pbl.RangeWarning, match="Rossby number is above 1"):
        pbl.gridded_pumping(low(2e5), method=method)


def test_a_map_counts_the_points_that_resistance_pumping_counts():
    lat, lon = np.arange(43, 47, 0.02), np.arange(-3, 3, 0.02)
    x, y = np.meshgrid(A * np.sqrt(0.5) * np.radians(lon), A * np.radians(lat - 45))
    f, width = 2 * OMEGA * np.sqrt(0.5), 1e5
    geopotential = -150 * np.exp(-(x**2 + 2 * y**2) / width**2) - 10 * f * y
    north, east = np.gradient(geopotential / f, y[:, 0], x[0])
    (u_y, u_x), (_, v_x) = (np.gradient(wind, y[:, 0], x[0]) for wind in (-north, east))
    field = xr.DataArray(geopotential, {"lat": lat, "lon": lon}, attrs={"units": "m2/s2"})
    with pytest.warns(pbl.RangeWarning, match="Rossby number is above 1") as caught:
        pbl.resistance_pumping(pbl.Flow(-north, east, f, u_x, u_y, v_x), 0.05)
        pbl.gridded_pumping(field)
    on_plane, on_sphere = (int(str(one.message).split()[0]) for one in caught)
    assert 0.1 * field.size < on_sphere == pytest.approx(on_plane, rel=0.01)
