"""Gridded data as it is distributed: running totals, signs, axes, and files that are opened more than once."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.io import ReadOptions, netcdf_files
from bmi_hydro.io.files import file_hash
from bmi_hydro.io.reading import open_series, series_file
from tests.toys import Bucket

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
COPERNICUS = Path(__file__).parent / "layouts/segfault_file_opened_twice/data_0.nc"


def showers(steps, seed=0, cells=(2, 3)):
    """In mm per step."""
    rng = np.random.default_rng(seed)
    wet = np.repeat(rng.random(steps // 3 + 1) < 0.25, 3)[:steps]
    return (rng.exponential(0.6, (steps, *cells)).T * wet).T.round(2)


def grid(start, step="1h", **variables):
    steps, rows, columns = next(iter(variables.values()))[0].shape
    coords = {"time": pd.date_range(start, periods=steps, freq=step)}
    coords |= {"latitude": 46 - 0.1 * np.arange(rows), "longitude": 7 + 0.1 * np.arange(columns)}
    return xr.Dataset({name: (tuple(coords), *given) for name, given in variables.items()}, coords)


def by_day(amounts, period=24):
    return amounts.reshape(-1, period, *amounts.shape[1:]).cumsum(axis=1).reshape(amounts.shape)


@given(seed=st.integers(0, 99), first=st.integers(0, 23), marked=st.booleans(), window=st.integers(1, 50))
def test_era5_land_gives_each_hour_its_own(tmp_path_factory, seed, first, marked, window):
    rain, hours = showers(480, seed), np.arange(480)[:, None, None] * np.ones((2, 3))
    sun = np.maximum(0, -np.cos(hours * np.pi / 12))
    grib = {"GRIB_stepType": "accum"} if marked else {}
    data = grid(
        "2011-03-01 01:00",
        tp=(by_day(rain) / 1000, {"units": "m", **grib}),
        pev=(by_day(0.01 - 0.3 * sun) / 1000, {"units": "m", **grib}),
        ssrd=(by_day(600 * 3600 * sun), {"units": "J m**-2", **grib}),
    )
    data.isel(time=slice(first, None)).to_netcdf(path := tmp_path_factory.mktemp("land") / "a.nc")
    found, kept = bh.read(path), slice(first + bool(first), None)
    assert found.time.values[0] == np.datetime64("2011-03-01T00") + kept.start
    np.testing.assert_allclose(found.precipitation, 24 * rain[kept], atol=1e-9)
    np.testing.assert_allclose(found.pet, 24 * (0.3 * sun - 0.01)[kept], atol=1e-9)
    np.testing.assert_allclose(found.shortwave, 600 * sun[kept], atol=1e-6)
    lazy = pickle.loads(pickle.dumps(copy.deepcopy(open_series(path, ReadOptions())))).precipitation
    np.testing.assert_allclose(1000 * lazy[window : 2 * window, 1], rain[kept][window : 2 * window, 1], atol=1e-9)


@given(seed=st.integers(0, 999), spread=st.sampled_from([1, 3, 24]), steps=st.sampled_from([480, 2400]))
def test_plain_rain_is_never_taken_for_a_running_total(seed, spread, steps):
    rain = np.repeat(showers(steps // spread, seed), spread, axis=0)
    found = open_series(grid("2011-03-01", tp=(rain / 1000, {"units": "m"})), ReadOptions()).precipitation
    assert "doubt" not in found.encoding
    np.testing.assert_array_equal(found, rain / 1000)


@pytest.mark.parametrize(
    ("kind", "period", "offset"), [("daily", 24, 0), ("every 12h", 12, 0), ("running", 1920, 500), ("running", 960, 0)]
)
def test_a_gauge_that_counts_up_is_asked_about(kind, period, offset, tmp_path):
    rain = showers(1920, cells=())
    time = pd.date_range("2011-03-01 01:00", periods=1920, freq="h", name="time")
    pd.DataFrame({"rain (mm)": offset + by_day(rain, period)}, time).to_csv(path := tmp_path / "a.csv")
    for silencing in ({}, {"stamp": "end"}, {"units": {"rain": "mm"}}):
        with pytest.raises(bh.DataError, match=f"running total.*`accumulation: {{precipitation: {kind}}}`"):
            bh.read(path, **silencing)
    found = bh.read(path, accumulation={"precipitation": kind}).precipitation
    np.testing.assert_allclose(found, 24 * rain[bool(offset) :], atol=1e-9)
    assert found.time.values[-1] == time[-2]


def test_one_dry_day_of_era5_land_holds_none_of_the_day_before():
    totals = np.zeros((24, 2, 2))
    totals[0], totals[-3:] = 0.02, 0.001
    data = grid("2011-03-01", tp=(totals, {"units": "m"}))
    with pytest.warns(bh.HydroWarning, match="too short or too dry.*`accumulation: daily`"):
        found = bh.read(data).precipitation
    assert found.equals(bh.read(data, accumulation="daily").precipitation)
    assert list(found[:, 0, 0]) == [0] * 20 + [24, 0, 0] and found.time.values[0] == np.datetime64("2011-03-01")


def test_closing_stamps_are_not_forced_on_a_table(tmp_path):
    data = grid("2011-03-01 01:00", tp=(by_day(showers(240)) / 1000, {"units": "m"}))
    data.to_netcdf(tmp_path / "a.nc")
    pd.DataFrame({"Q (m3/s)": 1.0}, data.indexes["time"]).to_csv(tmp_path / "a.csv")
    with pytest.raises(bh.ConfigError, match="separate data"):
        bh.read([tmp_path / "a.nc", tmp_path / "a.csv"])


def test_none_says_that_values_are_their_own():
    totals = by_day(showers(240))
    found = bh.read(grid("2011-03-01", pr=(totals, {"units": "mm"})), accumulation="none").precipitation
    np.testing.assert_allclose(found, 24 * totals)


def test_an_hour_for_a_day_is_asked_about_and_a_days_sum_is_not():
    hours = grid("2011-03-01", tp=(showers(2400) / 1000, {"units": "m"}))
    days = hours.resample(time="1D").sum(keep_attrs=True)
    np.testing.assert_allclose(bh.read(days).precipitation, 1000 * days.tp)
    with pytest.raises(bh.DataError, match="24 times too small"):
        bh.read(noon := hours.isel(time=slice(0, None, 24)))
    np.testing.assert_allclose(bh.read(noon, accumulation="1h").precipitation, 24_000 * noon.tp)


def test_downward_evaporation_of_unknown_origin_is_asked_about():
    data = grid("2011-03-01", "1D", pet=(np.full((40, 2, 2), -2.0), {"units": "mm"}))
    with pytest.raises(bh.DataError, match=r'`units: {pet: "-1 \(mm\)"}`'):
        bh.read(data)
    np.testing.assert_allclose(bh.read(data, units={"pet": "-1 (mm)"}).pet, 2)


def area(data, **options):
    return bh.run({"data": {"w": {"path": data, **options}}, "components": {"land": {"model": Bucket}}})["land"].attrs["budget_area_m2"]  # fmt: skip


def test_axes_are_named_by_an_option():
    data = grid("2011", "1D", pr=(showers(9), {"units": "mm"})).rename(latitude="row", longitude="column")
    data = data.assign_coords(row=[0, 2000], column=[0, 1000, 2000])
    assert area(data, axes={"y": "row", "x": "column"}) == 12e6
    data.row.attrs, data.column.attrs = {"standard_name": "projection_y_coordinate", "units": "km"}, {"axis": "X"}
    assert area(data) == 12e9


@pytest.mark.parametrize("longitudes", [[358, 359, 0], [0, 358, 359], [179, -180, -179], [12, 11, 10]])
def test_a_seam_in_the_longitudes_adds_no_area(longitudes):
    data = grid("2011", "1D", pr=(showers(9), {"units": "mm"}))
    assert area(data.assign_coords(longitude=longitudes)) == pytest.approx(
        area(data.assign_coords(longitude=[1, 2, 3]))
    )


def test_grids_that_differ_are_not_joined(tmp_path):
    data = grid("2011", "1D", pr=(showers(9), {"units": "mm"}))
    data.to_netcdf(tmp_path / "a.nc")
    data.rename(pr="pet").assign_coords(longitude=data.longitude + 0.05).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(bh.DataError, match="grids of .* differ along longitude"):
        bh.read([tmp_path / "a.nc", tmp_path / "b.nc"])


def test_codes_by_variable_in_a_grid():
    values = np.full((3, 2, 2), -1.0)
    data = bh.read(grid("2011", "1D", pr=(values, {"units": "mm"}), tas=(values, {"units": "degC"})), trace=-1)
    assert (data.precipitation == 0).all() and (data.temperature == -1).all()


@pytest.mark.filterwarnings("ignore::UserWarning:zarr")
@pytest.mark.parametrize("version", [2, 3])
def test_zarr(tmp_path, version):
    pytest.importorskip("zarr", "3")
    data, store = grid("2011", "1D", pr=(showers(9), {"units": "mm"})), tmp_path / "a.zarr"
    data.to_zarr(store, zarr_format=version, consolidated=False)
    np.testing.assert_array_equal(bh.read(store).precipitation, data.pr)
    assert area(store) == area(data)
    before = file_hash(series_file(store))
    (data + 1).to_zarr(store, mode="r+", consolidated=False)
    assert file_hash(series_file(store)) != before


def test_a_file_is_opened_once_and_let_go(monkeypatch):
    opened, real = [], netCDF4.Dataset
    monkeypatch.setattr(netcdf_files, "netCDF4", type("Spy", (), {"Dataset": lambda *a, **k: opened.append(real(*a, **k)) or opened[-1]}))  # fmt: skip
    bh.read(COPERNICUS, stamp="end")
    assert [file.isopen() for file in opened] == [False]


SHARING = """
import sys
from concurrent.futures import ThreadPoolExecutor
import xarray as xr
import bmi_hydro as bh
from bmi_hydro.io import netcdf_files
from tests.toys import Bucket

path, netcdf_files.COPIED_BYTES = sys.argv[1], int(sys.argv[2])
theirs = xr.open_dataset(path)
total = lambda _: float(bh.read(path, stamp="end").precipitation.sum())
totals = {total(0), total(1), *ThreadPoolExecutor(4).map(total, range(40))}
models = [bh.components()["marrmot_hymod"]() for _ in range(2)]
entry = {"path": path, "stamp": "end"}
for model in models:
    model.initialize({"forcing": entry, "inputs": {"pet": 1}})
bh.run({"data": {"a": entry, "b": entry}, "components": {"land": {"model": Bucket, "from": "a"}}})

def run(number):
    folder = f"{sys.argv[3]}/{number}"
    config = {"data": {"a": entry}, "components": {"land": {"model": Bucket}}, "state": {"save": f"{folder}/state.nc"}}
    return float(bh.run(config, output=f"{folder}/out.nc")["land"].runoff.sum())

assert len(set(ThreadPoolExecutor(4).map(run, range(24)))) == 1
print(len(totals), abs(totals.pop() / float(24_000 * theirs.tp.sum()) - 1) < 1e-6)
"""


@pytest.mark.parametrize("copied", [0, 2**22])
def test_a_file_that_is_open_already_and_in_several_threads(copied, tmp_path):
    """In a process of its own, since the library would crash it."""
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", SHARING, COPERNICUS, str(copied), tmp_path], cwd=root, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "1 True\n"), done.stderr
