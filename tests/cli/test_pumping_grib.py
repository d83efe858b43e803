"""The pumping command, on GRIB messages in any order of storage."""

import logging
import shlex
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import pblpaper as pbl
from pblpaper.cli import main
from pblpaper.support.project import ROOT

eccodes = pytest.importorskip("eccodes")
SAMPLES = ROOT.parent / "shared" / "samples" / "misread" / "open"
LAT, LON = np.arange(70, 19, -5.0), np.arange(0, 360, 10.0)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pressure(lat=LAT, lon=LON, phase=0):
    """In whole pascals, which GRIB's packing keeps exactly."""
    values = (
        103000 - 60 * lat[:, None] + 700 * np.sin(np.radians(2 * lon + 3 * lat[:, None] + phase))
    )
    return xr.DataArray(values.round(), {"lat": lat, "lon": lon}, attrs={"units": "Pa"})


def grib(field, edition=2, **keys):
    """Return a message that runs in the order of the field's own axes."""
    message = eccodes.codes_grib_new_from_samples(f"regular_ll_pl_grib{edition}")
    lat, lon = field.lat.values, field.lon.values
    wrap = (lambda x: x + 360 * (x < 0)) if edition == 2 else float
    settings = {
        "Ni": lon.size,
        "Nj": lat.size,
        "iScansNegatively": int(lon[1] < lon[0]),
        "jScansPositively": int(lat[1] > lat[0]),
        "jPointsAreConsecutive": int(field.dims[0] == "lon"),
        "iDirectionIncrementInDegrees": abs(lon[1] - lon[0]),
        "jDirectionIncrementInDegrees": abs(lat[1] - lat[0]),
        "latitudeOfFirstGridPointInDegrees": lat[0],
        "latitudeOfLastGridPointInDegrees": lat[-1],
        "longitudeOfFirstGridPointInDegrees": wrap(lon[0]),
        "longitudeOfLastGridPointInDegrees": wrap(lon[-1]),
        "bitsPerValue": 24,
        "dataDate": 20010227,
        "dataTime": 0,
    }
    if "shortName" not in keys:
        settings |= {"typeOfLevel": "meanSea", "shortName": "msl"}
    for key, value in (settings | keys).items():
        eccodes.codes_set(message, key, value)
    eccodes.codes_set_values(message, field.values.ravel())
    return eccodes.codes_get_message(message)


def run(*files, flags=()):
    assert main(["pumping", *map(str, files), "--out", "out.nc", "--overwrite", *flags]) == 0
    return xr.load_dataset("out.nc")


@pytest.fixture
def refusal(capsys):
    def refuse(file="in.grib"):
        capsys.readouterr()
        assert main(["pumping", str(file), "--out", "refused.nc"]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refuse


def save(*messages):
    Path("in.grib").write_bytes(b"".join(messages))
    return "in.grib"


def assert_is_pumping_of(w, field):
    expected = pbl.gridded_pumping(field).w
    w = w.assign_coords(longitude=w.longitude % 360).drop_duplicates("longitude")
    w = w.sel(latitude=field.lat, longitude=field.lon % 360)
    assert_allclose(w, expected, rtol=1e-5, atol=1e-9, equal_nan=False)


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.slow
def test_several_kinds_of_level_and_a_file_to_each_step(edition, refusal, tmp_path):
    whole = xr.concat([pressure(phase=20 * step) for step in range(3)], "step")
    level = logging.getLogger("cfgrib").level
    for step, msl in enumerate(whole):
        height = grib(msl / 18, edition, shortName="gh", level=500, step=6 * step)
        content = b"a bulletin's header" + height + grib(msl, edition, step=6 * step)
        Path(f"f{step}").write_bytes(content)
    names = [f"f{step}" for step in range(3)]
    Path("all").write_bytes(b"".join(Path(name).read_bytes() for name in names))
    for files in (names, ["all"]):
        result = run(*files, flags=["--plot", "map.png"])
        assert_is_pumping_of(result.w, whole)
        assert result.input_left_out.startswith("gh (")
        assert (result.valid_time == xr.date_range("2001-02-27", periods=3, freq="6h")).all()
    assert not list(tmp_path.glob("*.idx"))
    Path("cut").write_bytes(Path("all").read_bytes()[:-50])
    assert "cut short" in refusal("cut")
    assert logging.getLogger("cfgrib").level == level


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize(
    "lon", [LON, LON - 180, LON[:9] - 40, LON[:9] + 140, np.r_[LON, 360]], ids=np.mean
)
@pytest.mark.parametrize(("north", "east"), [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_rows_and_columns_may_run_either_way(edition, lon, north, east):
    field = pressure(LAT[::north], lon[::east])
    assert_is_pumping_of(run(save(grib(field, edition))).w, field)


@pytest.mark.parametrize("east", [1, -1])
def test_rows_that_alternate_in_direction(east):
    field = pressure(lon=LON[::east])
    stored = field.copy()
    stored[1::2] = field.values[1::2, ::-1]
    assert_is_pumping_of(run(save(grib(stored, alternativeRowScanning=1))).w, field)


def test_an_order_that_cfgrib_misreads_is_refused_in_python_too():
    data = xr.load_dataset(save(grib(pressure(lon=LON[::-1]))), engine="cfgrib", indexpath="")
    with pytest.raises(ValueError, match=r"from east to west.*GRIB_iScansNegatively to 0"):
        pbl.gridded_pumping(data)
    corrected = data.msl.copy(data=data.msl.values[:, ::-1]).assign_attrs(GRIB_iScansNegatively=0)
    assert_is_pumping_of(pbl.gridded_pumping(corrected).w, pressure())


def test_storage_by_columns_is_refused(refusal):
    assert "column by column" in refusal(save(grib(pressure().T)))


def follow_advice(line):
    """Run the ecCodes command with which a message ends."""
    wheel = find_spec("eccodeslib")
    program = shutil.which("grib_copy", path=wheel and Path(wheel.origin).parent / "bin")
    if not program:
        pytest.skip("ecCodes's programs are not installed")
    subprocess.run([program, *shlex.split(line.partition("grib_copy")[2])], check=True)


OTHER_GRIDS = {
    "another region": pressure(-LAT),
    "south to north": pressure(LAT[::-1]),
    "east to west": pressure(lon=LON[::-1]),
    "another shape of the same size": pressure(np.linspace(70, 17.5, 22), LON[::2]),
}


@pytest.mark.slow
@pytest.mark.parametrize("other", OTHER_GRIDS.values(), ids=OTHER_GRIDS)
def test_maps_on_different_grids_are_refused(refusal, other):
    line = refusal(save(grib(pressure()), grib(other, step=6)))
    assert "different grids" in line
    follow_advice(line)
    first, second = sorted(map(run, Path().glob("grid_*")), key=lambda result: result.step)
    assert_is_pumping_of(first.w, pressure())
    assert_is_pumping_of(second.w, other)


@pytest.mark.slow
def test_two_different_maps_for_one_time_are_refused(refusal):
    line = refusal(save(grib(pressure()), grib(pressure(), step=6), grib(pressure(phase=9))))
    assert "two different maps for one time" in line
    follow_advice(line)
    assert_is_pumping_of(run("new.grib").w[0], pressure())


def test_harmless_repeats_are_read():
    unused = [grib(pressure(phase=x) / 18, shortName="gh", level=500) for x in (0, 9)]
    assert_is_pumping_of(run(save(grib(pressure()), *unused, grib(pressure()))).w, pressure())


def test_an_analysis_is_told_from_a_forecast(refusal):
    line = refusal(save(grib(pressure(), 1, type="an"), grib(pressure(phase=9), 1, type="fc")))
    for origin, phase in (("analysis", 0), ("forecast", 9)):
        name = line.partition(f" (Mean sea level pressure, {origin}")[0].split()[-1]
        result = run("in.grib", flags=["--variable", name])
        assert_is_pumping_of(result.w, pressure(phase=phase))


@pytest.mark.skipif(not SAMPLES.exists(), reason="the samples are not shipped")
def test_the_samples(refusal):
    base = run(SAMPLES / "base.grib2", flags=["--earth"]).w
    assert base.max() == base.sel(latitude=47.5, longitude=322.5) == pytest.approx(0.0123, abs=5e-5)
    assert run(SAMPLES / "east_to_west.grib2", flags=["--earth"]).w.equals(base)
    for name in ("wrf_regridded.nc", "merra_H.nc"):
        w = run(SAMPLES / name, flags=["--earth"]).w
        assert w.max() == w.sel(lat=47.5).max() == pytest.approx(0.0123, rel=0.05)
    assert "different grids" in refusal(SAMPLES / "two_regions.grib2")
    assert "two different maps" in refusal(SAMPLES / "duplicate.grib2")
    assert "found no sea-level pressure" in refusal(SAMPLES / "wrf_latlon_HGT.nc")
    assert "pressure, analysis" in refusal(SAMPLES / "analysis_and_forecast.grib")
    assert run(SAMPLES.parents[1] / "gridded" / "gfs_msl.grib").w.notnull().any()
