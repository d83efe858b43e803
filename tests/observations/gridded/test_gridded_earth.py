"""The real surface under the maps, and how the result compares with real analyses."""

import numpy as np
import pytest
import xarray as xr

import pblpaper as pbl
from pblpaper.cli import main
from pblpaper.observations.gridded.earth import Ground
from pblpaper.observations.gridded.sphere import Sphere
from pblpaper.support.project import ROOT

SAMPLES = ROOT.parent / "shared" / "samples" / "gridded"
needs_samples = pytest.mark.skipif(not SAMPLES.exists(), reason="the samples are not shipped")

PLACES = {  # latitude, longitude, whether it is land, and the least and greatest height
    "Nanjing": (32, 118.8, True, 0, 100),
    "Tibet": (33, 88, True, 4500, 5500),
    "Greenland's summit": (72.6, -38.5, True, 2800, 3400),
    "the Qattara depression": (29.7, 27.2, True, 0, 50),
    "the Caspian depression": (47.8, 48.5, True, 0, 50),
    "the Ross ice shelf": (-81, 180, True, 0, 100),
    "the Mediterranean": (34, 20, False, 0, 0),
    "the Caspian": (42, 50.5, False, 0, 0),
    "Lake Superior": (47.7, 272.5, False, 150, 250),
    "the date line": (40, -180, False, 0, 0),
}


@pytest.mark.parametrize(("lat", "lon", "is_land", "least", "most"), PLACES.values(), ids=PLACES)
def test_known_places(lat, lon, is_land, least, most):
    ground = Ground(lat + np.array([0, 0.1]), lon + np.array([0, 0.1]))
    assert ground.land[0, 0] == pytest.approx(float(is_land), abs=0.2)
    assert least <= ground.height[0, 0] <= most


def test_land_covers_29_per_cent_of_the_earth():
    land = xr.load_dataset(pbl.data_path("relief/relief.nc")).land
    assert land.weighted(np.cos(np.radians(land.lat))).mean() == pytest.approx(0.29, abs=0.01)


def asia(step=1.0):
    """A wavy westerly from Tibet to the Pacific."""
    lat, lon = np.arange(50, 24, -step), np.arange(80, 180, step)
    values = 104_000 - 80 * lat[:, None] + 300 * np.sin(lon / 8)
    return xr.DataArray(values, {"lat": lat, "lon": lon}, name="msl", attrs={"units": "Pa"})


def test_land_and_sea_have_their_own_roughness():
    earth = pbl.gridded_pumping(asia(2.5), earth=True)  # too coarse to be smoothed
    for roughness, place in (
        (0.0002, {"lat": 35, "lon": 165}),
        (0.05, {"lat": 47.5, "lon": 127.5}),
    ):
        plain = pbl.gridded_pumping(asia(2.5), roughness=roughness)
        assert earth.w.sel(place).item() == pytest.approx(plain.w.sel(place).item())


def test_high_ground_is_masked_before_it_can_be_smoothed_into_the_rest():
    spoilt = asia()
    spoilt.loc[36:30, 85:98] += 3000
    result = pbl.gridded_pumping(spoilt, earth=True)
    assert result.smooth_km == 150 and result.w.loc[36:30, 85:98].isnull().all()
    assert result.w.loc[:, 145:].notnull().all()
    xr.testing.assert_identical(result, pbl.gridded_pumping(asia(), earth=True))
    xr.testing.assert_identical(result, pbl.gridded_pumping(asia().chunk(), earth=True).compute())


def test_what_is_given_wins_even_if_it_is_the_default(tmp_path, monkeypatch):
    plain = pbl.gridded_pumping(asia())
    given = {"roughness": 0.05, "smooth_km": 0.0, "high_ground": np.inf}
    assert pbl.gridded_pumping(asia(), earth=True, **given).equals(plain)
    monkeypatch.chdir(tmp_path)
    asia().to_netcdf("in.nc")
    flags = ["--earth", "--roughness", "0.05", "--smooth-km", "0", "--high-ground", "inf"]
    assert main(["pumping", "in.nc", "--out", "w.nc", *flags]) == 0
    xr.testing.assert_allclose(xr.load_dataset("w.nc"), plain)


@pytest.mark.parametrize(
    ("flags", "west", "doubts"),
    [
        ([], 80, {"high ground", "the sea", "so fine", "--earth"}),
        (["--smooth-km", "0"], 150, {"the sea", "--earth"}),
        (["--smooth-km", "100", "--roughness", "2e-4"], 150, set()),
        (["--earth"], 80, set()),
    ],
)
def test_the_command_says_what_is_doubtful(tmp_path, monkeypatch, capsys, flags, west, doubts):
    monkeypatch.chdir(tmp_path)
    asia().loc[:, west:].to_netcdf("in.nc")
    assert main(["pumping", "in.nc", "--out", "w.nc", *flags]) == 0
    said = capsys.readouterr().err
    assert {x for x in ("high ground", "the sea", "so fine", "--earth") if x in said} == doubts


@pytest.fixture
def draw(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda f, path: figures.append(f) or path.touch()
    )
    monkeypatch.chdir(tmp_path)

    def axes_of(field):
        field.to_netcdf("in.nc")
        assert main(["pumping", "in.nc", "--out", "w.nc", "--earth", "--plot", "w.png"]) == 0
        return figures[0].axes[0]

    return axes_of


def test_a_tropical_map_is_neither_faded_nor_saturated(draw):
    axes = draw(asia().loc[:, 130:].assign_coords(lat=lambda field: field.lat - 25))
    mesh = axes.collections[0]
    assert not axes.patches and "doubtful" in axes.get_xlabel()
    assert (abs(mesh.get_array()) > mesh.norm.vmax).mean() < 0.01


def test_a_weak_field_has_an_isobar_every_hectopascal(draw):
    field = asia()
    axes = draw(field.copy(data=1e5 + 600 * (field - field.min()) / np.ptp(field.values)))
    assert "Isobars every 1 hPa" in axes.get_xlabel()
    assert list(axes.collections[-1].levels) == list(range(1000, 1007))


def test_the_map_has_its_date_its_isobars_and_a_coast(draw):
    axes = draw(asia().expand_dims(time=[np.datetime64("1994-03-02T06", "ns")]))
    assert "1994-03-02 06:00 UTC" in axes.get_title()
    assert {"1008", "1012"} <= {text.get_text() for text in axes.texts}
    isobars = axes.collections[-1].levels
    assert not (isobars % np.diff(isobars)[0]).any()
    assert isobars[0] <= asia().min() / 100 and asia().max() / 100 <= isobars[-1]
    coast = axes.collections[1].get_paths()[0].vertices
    assert np.hypot(*(coast - [121.9, 30.9]).T).min() < 0.5  # Shanghai


# The figures below are those of the manual's "How far to trust the result".


@needs_samples
def test_the_extremes_on_era5():
    data = xr.load_dataset(SAMPLES / "era5_msl_2025120100_0.25x0.25.nc")
    plain, earth = (abs(pbl.gridded_pumping(data, earth=x).w) for x in (False, True))
    poleward = abs(data.latitude) >= 25
    found = [float(w.max()) for w in (plain, earth, earth[poleward])]
    assert found == pytest.approx([436, 0.20, 0.059], rel=0.02)


@needs_samples
@pytest.mark.parametrize(
    ("name", "earth", "share"),
    [
        ("era5_msl_2025120100_0.25x0.25.nc", False, 0.378),
        ("era5_msl_2025120100_0.25x0.25.nc", True, 0.018),
        ("gfs_2011011512_surface.nc", True, 0.014),
        ("gfs_2011101100_surface.nc", True, 0.017),
    ],
)
def test_the_share_of_points_outside_the_range(name, earth, share):
    with pytest.warns(pbl.RangeWarning, match="Rossby number") as caught:
        pbl.gridded_pumping(xr.load_dataset(SAMPLES / name), earth=earth)
    count, _, total, *_ = str(caught.pop(pbl.RangeWarning).message).split()
    assert int(count) / int(total) == pytest.approx(share, abs=0.001)


def beside_gfs(date, **options):
    """Return our w and GFS's own stress curl, over open sea from 25° to 70° of latitude."""
    data = xr.load_dataset(SAMPLES / f"gfs_{date}_surface.nc").astype(float)
    lat = np.radians(data.lat.astype(float))

    def slope(field, dim):  # centred, per radian
        step = np.radians(float(data[dim][1] - data[dim][0]))
        return (field.roll({dim: -1}) - field.roll({dim: 1})) / (2 * step)

    east, north = -data.uflx, -data.vflx  # GFS counts the flux upward
    curl = (slope(north, "lon") - slope(east * np.cos(lat), "lat")) / (6.371e6 * np.cos(lat))
    theirs = curl / (1.225 * 2 * 7.292115e-5 * np.sin(lat))
    sea = ((data.lsm == 0) & (data.ice == 0)).astype(float)
    sea = sea.where(sea > 0)
    inside = (slope(sea, "lon") + slope(sea, "lat") + sea).notnull()  # with its four neighbours
    inside &= (abs(data.lat) >= 25) & (abs(data.lat) <= 70)
    inside &= pbl.gridded_pumping(data, earth=True).w.notnull()  # the same points for all
    ours = pbl.gridded_pumping(data, **options).w
    return [w.where(inside).transpose("lat", "lon") for w in (ours, theirs)]


def scores(ours, theirs, km=0):
    """The correlation, and the size and the error as ratios of root mean squares."""
    if km:
        sphere = Sphere(ours.lat.values.astype(float), ours.lon.values.astype(float))
        ours, theirs = (w.copy(data=sphere.smooth(w.values, 1e3 * km)) for w in (ours, theirs))
    size, error = (np.sqrt((x**2).mean() / (theirs**2).mean()) for x in (ours, ours - theirs))
    return [float(x) for x in (xr.corr(ours, theirs), size, error)]


@needs_samples
@pytest.mark.parametrize(
    ("options", "km", "january", "october"),
    [
        ({}, 0, [0.73, 2.37, 1.78], [0.71, 1.88, 1.37]),
        ({"earth": True}, 0, [0.73, 1.23, 0.85], [0.70, 0.96, 0.76]),
        ({"method": "charney_eliassen"}, 0, [0.75, 1.09, 0.74], [0.73, 1.03, 0.75]),
        ({"earth": True}, 500, [0.89, 1.04, 0.49], [0.93, 0.86, 0.38]),
        ({"method": "charney_eliassen"}, 500, [0.91, 1.27, 0.54], [0.91, 1.17, 0.48]),
    ],
)
def test_beside_the_stress_of_gfs(options, km, january, october):
    for date, expected in (("2011011512", january), ("2011101100", october)):
        assert scores(*beside_gfs(date, **options), km) == pytest.approx(expected, abs=0.006)


@needs_samples
@pytest.mark.parametrize(
    ("source", "km", "january", "october"),
    [
        ("earth", 0, [0.28, 0.45, 0.97], [0.31, 0.35, 0.95]),
        ("constant viscosity", 0, [0.36, 0.40, 0.94], [0.34, 0.38, 0.94]),
        ("stress of GFS", 0, [0.18, 0.36, 1.00], [0.17, 0.36, 1.00]),
        ("earth", 500, [0.54, 0.60, 0.85], [0.52, 0.56, 0.86]),
        ("constant viscosity", 500, [0.58, 0.74, 0.84], [0.53, 0.76, 0.88]),
        ("stress of GFS", 500, [0.42, 0.58, 0.92], [0.36, 0.65, 0.98]),
    ],
)
def test_beside_the_vertical_velocity_of_gfs(source, km, january, october):
    """GFS's w at 925 hPa is -ω/(ρg), with the density from the temperature there."""
    options = {"earth": True} if source == "earth" else {"method": "charney_eliassen"}
    for date, expected in (("2011011512", january), ("2011101100", october)):
        data = xr.load_dataset(SAMPLES / f"gfs_{date}_surface.nc").astype(float)
        ours, from_stress = beside_gfs(date, **options)
        w = (-data.omega925 * 287.05 * data.t925 / (92_500 * 9.80665)).where(ours.notnull())
        pumping = from_stress if source == "stress of GFS" else ours
        assert scores(pumping, w, km) == pytest.approx(expected, abs=0.006)
