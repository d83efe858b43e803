"""The pumping command, on files as people have them."""

import gzip
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import pblpaper as pbl
from pblpaper.cli import main
from pblpaper.observations.gridded import output
from pblpaper.support.project import ROOT
from pblpaper.theory.resistance.pumping import seven_terms

SAMPLES = ROOT.parent / "shared" / "samples"
TIMES = xr.date_range("2001-02-27", periods=5)
DAYS = {"units": "days since 2001-01-01", "calendar": "standard"}


def analysis():
    axes = {"time": TIMES, "lat": np.arange(70, 19, -5.0), "lon": np.arange(0, 360, 10.0)}
    step, lat, lon = np.meshgrid(np.arange(5), axes["lat"], axes["lon"], indexing="ij")
    values = 103000 - 60 * lat + 700 * np.sin(np.radians(2 * lon + 3 * lat + 20 * step))
    return xr.Dataset({"msl": (tuple(axes), values, {"units": "Pa"})}, axes)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(data, *flags, **saving):
    if data is not None:
        data.to_netcdf("in.nc", **saving)
    assert main(["pumping", "in.nc", "--out", "out.nc", "--overwrite", *flags]) == 0
    return xr.load_dataset("out.nc", decode_times=False)


@pytest.fixture
def refusal(capsys, tmp_path):
    def refuse(*flags, file="in.nc", out="out.nc", status=2):
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        capsys.readouterr()
        assert main(["pumping", *map(str, np.ravel(file)), "--out", out, *flags]) == status
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refuse


def assert_clean(w, tolerance=1e-6, **options):
    expected = pbl.gridded_pumping(analysis(), **options).w.values
    assert_allclose(w, expected, rtol=0, atol=tolerance * abs(expected).max(), equal_nan=False)


def test_the_output_is_cf_and_records_the_settings(tmp_path):
    flags = shlex.split("--terms --roughness 0.2 --stability -1e1 --smooth-km 300 --plot map.png")
    result = run(analysis(), *flags)
    assert_clean(result.w, roughness=0.2, stability=-10, smooth_km=300)
    assert list(result)[:3] == ["w", "friction_velocity", "turning_angle"] and "w7" in result
    assert result.eastward_stress.standard_name == "surface_downward_eastward_stress"
    assert (result.w.units, result.lat.units) == ("m s-1", "degrees_north")
    settings = {"roughness": 0.2, "stability": -10, "smooth_km": 300, "method": "resistance"}
    settings |= {"format_version": 1, "Conventions": "CF-1.8", "input_file": "in.nc"}
    assert settings.items() <= result.attrs.items()
    assert xr.load_dataset("out.nc").coords.equals(analysis().coords)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert len(list(tmp_path.iterdir())) == 3


def test_charney_eliassen():
    result = run(analysis(), "--method", "charney-eliassen", "--viscosity", "9")
    assert_clean(result.w, method="charney_eliassen", viscosity=9)
    assert result.attrs["viscosity"] == 9 and "roughness" not in result.attrs


def with_attributes(name, **attributes):
    def change(data):
        data[name].attrs |= attributes
        return data

    return change


def with_orography(data):
    attributes = {"standard_name": "geopotential", "GRIB_typeOfLevel": "surface"}
    return data.assign(z=data.msl[0].drop_vars("time").assign_attrs(attributes, units="m**2 s**-2"))


def with_true_axes(data):
    data.lat.attrs["units"], data.lon.attrs["units"] = "degrees_north", "degrees_east"
    return data


def calendar(name):
    times = xr.date_range("0001-02-27", periods=5, calendar=name, use_cftime=True)
    return lambda data: data.assign_coords(time=times)


FORMS = {
    "valid_time and expver": lambda data: data.rename(time="valid_time").assign_coords(
        number=0, expver=("valid_time", ["0001"] * 4 + ["0005"])
    ),
    "360-day calendar": calendar("360_day"),
    "no leap years": calendar("noleap"),
    "months since": lambda data: data.assign_coords(
        time=("time", np.arange(5.0), {"units": "months since 1960-01-01"})
    ),
    "lead times": lambda data: data.assign_coords(time=TIMES - TIMES[0]),
    "no time coordinate": lambda data: data.drop_vars("time"),
    "time last": lambda data: data.transpose("lon", "lat", "time"),
    "named members": lambda data: data.rename(time="member").assign_coords(member=list("abcde")),
    "standard name": lambda data: with_attributes("p", standard_name="air_pressure_at_sea_level")(
        data.rename(msl="p").assign(slp=lambda d: d.p * 0)
    ),
    "long name": lambda data: with_attributes("var151", long_name="Mean sea level pressure")(
        data.rename(msl="var151")
    ),
    "GRIB's name": lambda data: data.rename(msl="PRMSL_meansealevel"),
    "axes known by units": lambda data: with_attributes("y", units="degrees_north")(
        with_attributes("x", units="degree_E")(data.rename(lat="y", lon="x"))
    ),
    "axes as variables": lambda data: (
        data.rename_dims(lat="j", lon="i").drop_indexes(["lat", "lon"]).reset_coords()
    ),
    "bounds": lambda data: with_attributes("lat", bounds="lat_bnds")(
        data.assign(lat_bnds=data.lat + xr.DataArray([-2.5, 2.5], dims="ends"))
    ),
    "plain grid mapping": lambda data: with_attributes("msl", grid_mapping="crs")(
        data.assign(crs=((), 0, {"grid_mapping_name": "latitude_longitude"}))
    ),
    "interpolated from WRF's Mercator": lambda data: data.assign_attrs(MAP_PROJ_CHAR="Mercator"),
    "interpolated from Lambert, whose attributes remain": lambda data: with_attributes(
        "msl", grid_mapping="crs", GRIB_gridType="lambert", GRIB_iScansNegatively=1
    )(with_true_axes(data).assign(crs=((), 0, {"grid_mapping_name": "lambert_conformal_conic"}))),
    "interpolated, with the old coordinates": lambda data: with_true_axes(data).assign_coords(
        x=(data.lat * data.lon).assign_attrs(standard_name="projection_x_coordinate"),
        rlat=data.lat - data.lon / 100,
    ),
    "orography beside it": with_orography,
    "time bounds": lambda data: with_attributes("time", bounds="ends")(
        data.assign_coords(time=("time", np.arange(5.0), DAYS))
    ).assign(ends=(("time", "nv"), np.arange(5.0)[:, None] + [0, 1])),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.slow
def test_a_file_in_another_form_gives_the_same_pumping(form):
    result = run(form(analysis()), "--plot", "map.png")
    assert_clean(result.w.transpose(*sorted(result.w.dims, key=result.sizes.get)))
    source = xr.load_dataset("in.nc", decode_times=False)
    assert set(source.coords) <= set(result.coords)
    for name in source.coords:
        assert result[name].variable.equals(source[name].variable)
        assert result[name].attrs.get("calendar") == source[name].attrs.get("calendar")
        assert (bounds := result[name].attrs.get("bounds")) == source[name].attrs.get("bounds")
        assert not bounds or result[bounds].variable.equals(source[bounds].variable)


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_packed_values(format):
    packing = {"dtype": "i2", "scale_factor": 0.1, "add_offset": 1e5, "_FillValue": -32767}
    result = run(analysis(), format=format, encoding={"msl": packing}, unlimited_dims=["time"])
    assert_clean(result.w, 2e-3)
    assert_clean(pbl.gridded_pumping(xr.load_dataset("in.nc", mask_and_scale=False)).w, 2e-3)


def test_an_expver_dimension_that_is_half_empty():
    data = analysis().expand_dims(expver=[5, 1], axis=1)
    result = run(data.where(data.expver == 1), "--plot", "map.png")
    assert_clean(result.w.sel(expver=1))
    assert result.w.sel(expver=5).isnull().all()


def test_levels(capsys, refusal):
    levels = xr.DataArray([2.0, 1.0], {"lev": ("lev", [85000, 100000], {"units": "Pa"})})
    height = ((analysis().msl - 1e5) / (1.225 * 9.80665) * levels).assign_attrs(units="gpm")
    height[..., 0] += 1000
    assert run(height.to_dataset(name="zg")).sizes["lev"] == 2
    assert "--level" in capsys.readouterr().err
    assert_clean(run(None, "--level", "100000").w.squeeze("lev"))
    assert "has 85000, 100000" in refusal("--level", "1000", "--overwrite")


@pytest.mark.parametrize("chunks", [None, (3, 11, 36)])
def test_slabs_join_up(monkeypatch, chunks):
    monkeypatch.setattr("pblpaper.observations.gridded.output.SLAB", 2 * 11 * 36)
    stability = xr.DataArray(np.arange(5) * 40.0, {"time": TIMES})
    encoding = {"msl": {"zlib": True, "chunksizes": chunks}} if chunks else {}
    result = run(analysis().assign(s=stability), "--stability", "s", encoding=encoding)
    assert_clean(result.w, stability=stability)


def test_the_command_needs_no_dask():
    analysis().to_netcdf("in.nc")
    script = "import sys; sys.modules['dask'] = None; from pblpaper.cli import main; exit(main())"
    subprocess.run([sys.executable, "-c", script, "pumping", "in.nc", "--out", "o.nc"], check=True)
    assert_clean(xr.load_dataset("o.nc").w)


def test_roughness_and_stability_from_this_file_or_another(refusal):
    data = analysis()
    z0 = (0.02 * np.exp(np.sin(np.radians(data.lon + 5 * data.lat)))).rename("z0")
    stability = ((data.msl - 1e5) / 10 + 150).rename("s").drop_attrs()
    options = {"roughness": z0, "stability": stability}
    inside = data.assign(z0=z0.assign_attrs(units="m"), s=stability)
    assert_clean(run(inside, "--roughness", "z0", "--stability", "s").w, **options)

    def as_another_centre_has_it(field):
        field = field.assign_coords(lon=(field.lon + 180) % 360 - 180).sortby(["lat", "lon"])
        return field.reindex(lat=np.arange(0, 91, 2.5)).rename(lat="latitude", lon="longitude")

    as_another_centre_has_it(100 * z0).expand_dims(time=[TIMES[0]]).to_netcdf("z0.nc")
    other = as_another_centre_has_it(stability).rename(time="valid_time")[::-1]
    xr.Dataset({"s": other, "t": other, "short": other.rename(valid_time="t2")[1:]}).to_netcdf(
        "s.nc"
    )
    flags = shlex.split("--roughness z0.nc --roughness-units cm --stability s.nc:s")
    result = run(None, *flags)
    assert_clean(result.w, **options)
    assert result.attrs["stability"] == "field s.nc:s"
    assert "--roughness-units" in refusal("--roughness", "z0.nc", out="new.nc")
    assert "s.nc:NAME" in refusal("--stability", "s.nc", out="new.nc")
    assert "no value for time = 2001-03-03" in refusal("--stability", "s.nc:short", out="new.nc")
    assert "holds msl (Pa)" in refusal("--stability", "0,5", out="new.nc")
    assert "is an input" in refusal(*flags, "--overwrite", out="z0.nc")


def curvilinear(data):
    data = data.rename(lat="y", lon="x")
    return data.assign_coords(lat=data.y + 0.01 * data.x, lon=data.x + 0 * data.y)


REFUSALS = {
    "has no units.*msl.*--units": lambda data: data.drop_attrs(),
    "is in 'K'": with_attributes("msl", units="K"),
    "impossible at sea level.*Its units may be wrong": with_attributes("msl", units="hPa"),
    "-9999 Pa.*fill value": lambda data: data.where(data.lon != 50, -9999),
    "'msl' and 'slp' could each.*--variable": lambda data: data.assign(slp=data.msl),
    r"longitudes (\d+).0 and \1.00001 are nearly the same": lambda data: xr.concat(
        [data.isel(time=[0]), data.isel(time=[1]).assign_coords(lon=data.lon + 1e-5)],
        "time",
        join="outer",
    ),
    r"latitudes (\d+).0 and \1.002 are nearly": lambda data: xr.concat(
        [data, data.assign_coords(lat=data.lat + 0.002)], "lat"
    ),
    r"no sea-level pressure.*sp \(Pa\).*--variable": lambda data: data.rename(msl="sp"),
    "no geopotential or height on a level": lambda data: with_orography(data).drop_vars("msl"),
    "'lambert_conformal_conic' grid": lambda data: with_attributes("msl", grid_mapping="crs")(
        data.assign(crs=((), 0, {"grid_mapping_name": "lambert_conformal_conic"}))
    ),
    "'rotated' grid": with_attributes("lat", standard_name="grid_latitude", units="degrees"),
    "'rotated_ll' grid": with_attributes("msl", GRIB_gridType="rotated_ll"),
    "'projected' grid": with_attributes("lon", standard_name="projection_x_coordinate"),
    "curvilinear or projected": curvilinear,
    "unstructured": lambda data: data.stack(cell=["lat", "lon"]).reset_index("cell"),
    "not in degrees": with_attributes("lat", units="km"),
    "which is the latitude.*row.*--latitude": lambda data: data.rename(lat="row"),
    "between -90 and 90": lambda data: data.assign_coords(lat=data.lat * 2),
    "latitude is repeated": lambda data: data.isel(lat=[0, 1, 1, 2]),
    "3 latitudes": lambda data: data.isel(lat=[0, 1]),
    "single latitude": lambda data: data.isel(lat=0),
    "whole grid is masked": lambda data: data.assign_coords(lat=data.lat / 10),
    "is empty": lambda data: data.isel(time=[]),
    "no values": lambda data: data.where(False),
}


@pytest.mark.parametrize(("message", "form"), REFUSALS.items(), ids=REFUSALS)
def test_an_unusable_file_is_refused_with_the_cause(refusal, message, form):
    form(analysis()).to_netcdf("in.nc")
    with pytest.raises(ValueError, match=message):
        raise ValueError(refusal())


@pytest.mark.parametrize("kind", ["lambert_conformal_conic", "rotated_latitude_longitude"])
def test_the_advice_for_an_interpolated_field_works(refusal, kind):
    data = with_attributes("msl", grid_mapping="crs", GRIB_gridType="rotated_ll")(analysis())
    data.assign(crs=((), 0, {"grid_mapping_name": kind})).to_netcdf("in.nc")
    assert "keep only the field and its new coordinates, and remove" in refusal()
    del data.msl.attrs["GRIB_gridType"]
    assert_clean(run(data).w)


def test_a_rotated_grid_with_the_units_of_a_true_one_is_refused(refusal):
    data = with_true_axes(with_attributes("msl", grid_mapping="pole")(analysis()))
    data["pole"] = (), 0, {"grid_mapping_name": "rotated_latitude_longitude"}
    data.to_netcdf("in.nc")
    assert "'rotated_latitude_longitude' grid" in refusal()


def heights(name, **attributes):
    field = (analysis().msl - 1e5) / (1.225 * 9.80665)
    return field.assign_attrs(attributes, units="m").to_dataset(name=name)


@pytest.mark.parametrize(
    ("name", "attribute", "text"),
    [
        ("HGT", "description", "Terrain Height"),
        ("HGT_M", "description", "GMTED2010 30-arc-second topography height"),
        ("hgt", "long_name", "Geopotential height at the surface"),
        ("z", "long_name", "surface altitude"),
        ("H", "long_name", "mid_layer_heights"),  # on no pressure level
    ],
)
def test_other_heights_are_not_taken_for_the_field(refusal, name, attribute, text):
    heights(name, **{attribute: text}).to_netcdf("in.nc")
    line = refusal()
    assert "found no sea-level pressure" in line and f"{name} ({text}, m)" in line


def test_the_heights_of_merra():
    data = heights("H", long_name="edge_heights", standard_name="edge_heights")
    data = data.expand_dims("lev", 1).assign_coords(lev=("lev", [1000], {"units": "hPa"}))
    assert_clean(run(data).w.squeeze("lev"))
    assert_clean(run(heights("H1000", standard_name="height_at_1000_mb")).w)
    assert run(data.assign(SLP=analysis().msl)).input_variable == "SLP"


def test_flags_override_the_search():
    data = analysis().rename(msl="p", lat="row", lon="column").drop_attrs()
    flags = shlex.split("--variable p --units Pa --latitude row --longitude column")
    assert_clean(run(data, *flags).w)


def test_the_height_of_the_ground_draws_a_warning():
    hills = analysis().msl * 0 + np.random.default_rng(0).uniform(0, 3000, (11, 36))
    with pytest.warns(RuntimeWarning, match="height of the ground"):
        pbl.gridded_pumping(hills, units="m")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"lat,lon,msl\n10,20,101325\n", "is text"),
        ("lat,lon".encode("utf-16"), "is text"),
        (b"PK\3\4\0", "zip archive"),
        (gzip.compress(b"CDF", mtime=0), "gzip"),
        (b"", "is empty"),
        (b"\0\1\2", "not NetCDF, GRIB or Zarr"),
        (b"CDF\1\0", "cut short"),
    ],
)
def test_other_formats_are_named(refusal, tmp_path, content, message):
    (tmp_path / "in.nc").write_bytes(content)
    assert message in refusal()


@pytest.mark.parametrize("lost", [8, 5000])
@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_a_truncated_file_is_refused(refusal, tmp_path, format, lost):
    analysis().to_netcdf("in.nc", format=format)
    (tmp_path / "in.nc").write_bytes((tmp_path / "in.nc").read_bytes()[:-lost])
    assert "cut short" in refusal()


def test_nothing_is_overwritten_unasked_and_an_input_never(refusal, tmp_path):
    run(analysis())
    (tmp_path / "link.nc").hardlink_to("in.nc")
    assert "--overwrite" in refusal()
    assert "is an input" in refusal("--overwrite", out="./in.nc")
    assert "is an input" in refusal("--overwrite", out="link.nc")
    assert "same file" in refusal("--plot", "new.png", out="new.png")
    assert "must end in" in refusal("--plot", "map.txt", out="new.nc")
    assert "no folder" in refusal(out="absent/new.nc")
    assert "no file" in refusal(file="absent.nc")


def test_the_command_names_flags(refusal):
    analysis().to_netcdf("in.nc")
    assert "--smooth-km must be 0 or greater" in refusal("--smooth-km", "-1")
    assert "does not use --viscosity" in refusal("--viscosity", "3")
    assert "leave out --level" in refusal("--level", "850")


@pytest.mark.parametrize(("name", "mean"), [("gh", 5500), ("z", 300)])
def test_sea_level_pressure_comes_before_any_height(capsys, name, mean):
    height = (analysis().msl / 50 - 2000 + mean).assign_attrs(
        units="m", standard_name="geopotential_height"
    )
    result = run(analysis().assign({name: height}))
    assert_clean(result.w)
    assert (result.input_variable, result.input_left_out) == ("msl", f"{name} (m)")
    assert f"Left out {name} (m)" in capsys.readouterr().out
    result = run(None, "--variable", name)
    assert result.input_left_out == "msl (Pa)"
    assert (
        ("2000 m up" in capsys.readouterr().err) == ("2000 m up" in result.notes) == (mean > 2000)
    )


def test_a_regular_grid_with_two_dimensional_coordinates():
    data = analysis().rename(lat="y", lon="x")
    lat, lon = xr.broadcast(data.y, data.x)
    data = data.assign_coords(lat=lat, lon=lon).drop_vars(["y", "x"])
    result = run(data, "--plot", "map.png")
    assert_clean(result.w)
    assert result.lat.dims == ("y",)


def test_groups(refusal):
    analysis().coords.to_dataset().to_netcdf("in.nc")
    bare = analysis().drop_vars(["lat", "lon"])  # a group inherits them
    bare.to_netcdf("in.nc", mode="a", group="analysis")
    assert_clean(run(None).w)
    (bare + 1).to_netcdf("in.nc", mode="a", group="forecast")
    assert "'analysis/msl' and 'forecast/msl' could each" in refusal("--overwrite")
    assert run(None, "--variable", "analysis/msl").input_variable == "analysis/msl"


def test_a_climatology_keeps_its_bounds_and_history_and_draws_a_note():
    clock = {"units": "days since 2000-01-01", "climatology": "span"}
    data = analysis().assign_coords(time=("time", np.arange(5.0), clock))
    data["span"] = ("time", "nv"), np.arange(5.0)[:, None] + [0, 3000]
    result = run(data.assign_attrs(history="made by hand"), "--terms")
    assert result[result.time.climatology].variable.equals(data.span.variable)
    assert "not linear" in result.notes
    earlier, own = result.history.splitlines()
    assert earlier == "made by hand" and "Z pblpaper pumping in.nc --out out.nc" in own


def join(*files, flags=()):
    assert main(["pumping", *files, "--out", "out.nc", "--overwrite", *flags]) == 0
    return xr.load_dataset("out.nc")


def test_files_with_their_own_units_and_clocks_make_one_record():
    data = with_attributes("time", bounds="ends")(analysis())
    data["ends"] = data.time + xr.DataArray(np.array([0, 12], "m8[h]"), dims="nv")
    data.isel(time=[0, 1]).to_netcdf("b.nc", encoding={"time": {"units": "hours since 2001-01-01"}})
    late = data.isel(time=[2, 3, 4]).assign(msl=lambda d: (d.msl / 100).assign_attrs(units="hPa"))
    late.to_netcdf("a.nc", encoding={"time": {"units": "hours since 1900-01-01"}})
    stability = xr.DataArray(np.arange(5) * 40.0, {"time": TIMES}, name="s")
    stability.to_netcdf("s.nc")
    result = join("a.nc", "b.nc", flags=["--stability", "s.nc:s", "--plot", "map.png"])
    assert_clean(result.w, stability=stability)
    assert result.ends.variable.equals(data.ends.variable) and (result.time == TIMES).all()
    assert result.input_file == "b.nc, a.nc"


def test_files_of_one_map_each_make_one_record():
    for step in range(5):
        analysis().isel(time=step).to_netcdf(f"{step}.nc")
    result = join(*(f"{step}.nc" for step in (3, 1, 4, 0, 2)), flags=["--plot", "map.png"])
    assert_clean(result.w)
    assert (result.time == TIMES).all()


MISFITS = {
    "overlap: two have time 2001-02-28": lambda data: data.isel(time=[1, 2]),
    "different grids": lambda data: data.assign_coords(lon=data.lon + 1e-5),
    "different fields": lambda data: data.rename(msl="slp"),
    "different dimensions": lambda data: data.expand_dims(member=[1]),
    "calendars": calendar("noleap"),
    "differ in none": lambda data: data.isel(time=[0, 1]),
    "in b.nc, ": lambda data: data.drop_attrs(),
}


@pytest.mark.parametrize(("message", "form"), MISFITS.items(), ids=MISFITS)
def test_files_that_are_no_record(refusal, message, form):
    analysis().isel(time=[0, 1]).to_netcdf("a.nc")
    form(analysis()).to_netcdf("b.nc")
    assert message in refusal(file=["a.nc", "b.nc"])


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr(version):
    pytest.importorskip("zarr")
    analysis().to_zarr("in.zarr", zarr_format=version, encoding={"msl": {"chunks": (2, 5, 9)}})
    assert_clean(join("in.zarr").w)


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "cfgrib", None)
    Path("in.nc").write_bytes(b"GRIB\0\0\0\2")
    assert "is GRIB, which needs cfgrib; install pblpaper's 'grib' extra" in refusal()


def exhaust_memory(*_, **__):
    np.empty(2**60, "u1")


def terminate(*_, **__):
    signal.raise_signal(signal.SIGTERM)


@pytest.mark.parametrize("place", ["kernel.seven_terms", "map.draw_map"])
@pytest.mark.parametrize(
    ("mishap", "status", "message"),
    [(exhaust_memory, 1, "out of memory"), (terminate, 143, "SIGTERM")],
)
def test_a_mishap_leaves_one_line_and_no_files(
    refusal, monkeypatch, place, mishap, status, message
):
    analysis().to_netcdf("in.nc")
    before = signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(f"pblpaper.observations.gridded.{place}", mishap)
    assert message in refusal("--plot", "map.png", status=status)
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setattr("pblpaper.observations.gridded.output.SLAB", 2 * 11 * 36)
    monkeypatch.setattr("pblpaper.observations.gridded.output.usable_cores", lambda: 2)
    before = threading.enumerate()
    yield
    assert not [x for x in threading.enumerate() if x not in before and not x.daemon]


@pytest.mark.usefixtures("two_threads")
def test_threads_give_each_map_its_own_place(monkeypatch):
    monkeypatch.delattr("os.fork", raising=False)
    times = xr.date_range("2001", periods=15)  # more slabs than threads, and a short one last
    data = xr.concat([analysis()] * 3, "time").assign_coords(time=times)
    data = data.assign(s=xr.DataArray(np.arange(15) * 20.0, {"time": times}))
    result = run(data.transpose("lon", "time", "lat"), "--stability", "s", "--terms")
    expected = pbl.gridded_pumping(data.msl, stability=data.s, terms=True)
    for name, field in expected.items():
        assert_allclose(result[name].transpose(*field.dims), field, rtol=1e-6)


@pytest.mark.usefixtures("two_threads")
def test_two_slabs_are_computed_at_once(monkeypatch):
    meeting = threading.Barrier(2, timeout=60)

    def together(*arguments, **options):
        meeting.wait()
        return seven_terms(*arguments, **options)

    monkeypatch.setattr("pblpaper.observations.gridded.kernel.seven_terms", together)
    assert run(analysis().isel(time=slice(4))).w.notnull().all()


@pytest.mark.usefixtures("two_threads")
def test_reading_stays_only_a_few_slabs_ahead_of_writing(monkeypatch):
    slabs, read, lead = output._slabs, [], []
    monkeypatch.setattr(output, "_slabs", lambda x: (read.append(1) or one for one in slabs(x)))
    monkeypatch.setattr("tqdm.tqdm.update", lambda *_: lead.append(len(read) - len(lead)))
    run(xr.concat([analysis().drop_vars("time")] * 4, "time"))
    assert len(lead) == 10 and max(lead) == 3


def test_a_damaged_chunk_is_blamed_on_the_input(refusal, tmp_path):
    analysis().to_netcdf("in.nc", encoding={"msl": {"fletcher32": True}})
    content, value = (tmp_path / "in.nc").read_bytes(), analysis().msl.values[2, 3].tobytes()
    (tmp_path / "in.nc").write_bytes(content.replace(value, value[::-1]))
    assert "in.nc seems to be cut short or damaged" in refusal()


@pytest.mark.parametrize("steps", [1, 5])
def test_a_scalar_time_beside_a_dimension_of_that_name(steps):
    for day in (3, 4):
        analysis().drop_vars("time").isel(time=slice(steps)).to_netcdf(f"{day}.nc")
        with netCDF4.Dataset(f"{day}.nc", "a") as file:
            file.createVariable("time", "f8", ()).setncatts(DAYS)
            file["time"][...] = day
    assert_allclose(join("3.nc").w, pbl.gridded_pumping(analysis()).w[:steps], rtol=1e-6)
    if steps == 1:
        assert (join("4.nc", "3.nc").time == xr.date_range("2001-01-04", periods=2)).all()


def test_an_unwritable_folder(refusal, monkeypatch):
    def deny(path, *_):
        raise PermissionError(13, "Permission denied", path)

    analysis().to_netcdf("in.nc")
    monkeypatch.setattr("os.mkdir", deny)  # a folder's mode does not bind root
    assert refusal().endswith("cannot write out.nc: Permission denied")


needs_samples = pytest.mark.skipif(not SAMPLES.exists(), reason="the samples are not shipped")


@needs_samples
def test_real_analyses(refusal):
    folder = SAMPLES / "gridded"
    assert "u (U component" in refusal(file=folder / "era5_uv850_2025120100_2.5x2.5.nc")
    for name, select in (
        ("era5_msl_2025120100_2.5x2.5.nc", lambda data: data.msl.sel(latitude=slice(-40, -65))),
        ("ncepR2_southatlantic_200508.nc", lambda data: data.HGT_2_ISBL[0, -1, 16:27]),
    ):
        field = select(xr.load_dataset(folder / name))
        w = join(str(folder / name)).w.sel(field.coords)
        anomaly = field - field.mean(field.dims[-1])
        assert w.where(anomaly < -anomaly.std()).mean() > 1e-3
        assert w.where(anomaly > anomaly.std()).mean() < -1e-3


@needs_samples
def test_files_that_invite_a_misreading(refusal):
    def read(name):
        return join(str(SAMPLES / "misread/gridded" / name))

    assert "nearly the same" in refusal(file=SAMPLES / "misread/gridded/outer_join_lon.nc")
    assert read("pressure_beside_500hPa.nc").input_variable == "prmsl"
    assert read("orography_beside_pressure.nc").input_variable == "msl"
    assert "not linear" in read("climatology.nc").notes
    clean = read("group.nc").w.values
    assert_allclose(read("regular_2d.nc").w, clean, equal_nan=False)
    for name in ("valid_range.nc", "default_fill.nc"):
        w = read(name).w.values
        assert 0 < np.isnan(w).mean() < 0.5
        assert np.nanmax(abs(w - clean)) < 0.01 * abs(clean).max()
