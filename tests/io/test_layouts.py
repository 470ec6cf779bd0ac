"""Invented files in the layouts of real providers."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.network import Network
from bmi_hydro_routing.rapid import read_case, run_case
from tests.advice import advised, quiet, warned
from tests.toys import Bucket

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
LAYOUTS = Path(__file__).parent / "layouts"
DAYS, HOURS = ("2013-01-01", "2013-03-01"), ("2013-01-01", "2013-01-04T23")
SPRING = "2011-03-01", "2011-04-09T23"
KNMI = {"variables": {"precipitation": "RH"}, "units": {"RH": "0.1 mm"}}
# fmt: off
SERIES = [
    ("era5land_running_total/land.nc", {}, "precipitation", 3.45, SPRING),
    ("era5land_advice_silences_warning/data_0.nc", {}, "precipitation", 3.45, SPRING),
    ("era5land_advice_silences_warning/data_0.nc", {"stamp": "end"}, "precipitation", 3.45, SPRING),
    ("forecast_running_total/ens.nc", {"stamp": "end"}, "precipitation", 3.3467, ("2012-11-02", "2012-11-16T18")),
    ("era5_one_hour_in_six/accum.nc", {"stamp": "end", "accumulation": "1h"}, "precipitation", 2.865, ("2011-03-01", "2011-04-09T18")),
    ("eobs_minimum_as_mean/tn.nc", {}, "temperature_min", 4.3517, DAYS),
    ("snowfall_in_cm/point.csv", {"stamp": "start"}, "precipitation", 5.95, HOURS),
    ("negative_potential_evaporation/daily.nc", {}, "pet", 1.4455, DAYS),
    ("negative_potential_evaporation/daily.nc", {"variables": {"pet": "pev"}}, "pet", 1.4455, DAYS),
    ("daily_netcdf_with_utc_offset/local.nc", {}, "precipitation", 2.36, DAYS),
    ("tenths_of_mm/station.csv", {}, "precipitation", 2.36, DAYS),
    ("short_rows/flow.csv", {}, "discharge", 2.8188, DAYS),
    ("footer_after_rows/flow.csv", {}, "discharge", 2.8188, DAYS),
    ("footer_after_rows/flow.csv", {"units": {"Flow": "m3/s"}}, "discharge", 2.8188, DAYS),
    ("year_and_day_of_year/pixel.csv", {}, "precipitation", 2.36, DAYS),
    ("year_and_day_of_year/pixel.csv", {"time": ["year", "yday"], "date_format": "%Y %j"}, "precipitation", 2.36, DAYS),
    ("hbv_ptq_double_tab/ptq.txt", {}, "runoff", 2.8188, DAYS),
    ("hbv_ptq_double_tab/ptq.txt", {"units": {"Qobs": "mm/d"}}, "precipitation", 2.36, DAYS),
    ("header_behind_hash_after_prose/hours.txt", {}, "precipitation", 2.95, HOURS),
    ("header_behind_hash_after_prose/hours.txt", {**KNMI, "stamp": "end"}, "precipitation", 2.95, HOURS),
    ("trace_code_hits_every_column/days.txt", {}, "precipitation", 2.36, DAYS),
    ("trace_code_hits_every_column/days.txt", {}, "temperature", 4.31, DAYS),
    ("raven_rvt/meteo.rvt", {}, "precipitation", 2.36, DAYS),
    ("no_header/flow.dat", {"columns": ["year", "month", "day", "discharge (m3/s)"]}, "discharge", 2.8188, DAYS),
    ("fews_pi_xml/series.xml", {}, "discharge", 2.8188, DAYS),
    ("litres_spelt_ls-1/flow.csv", {}, "discharge", 2.8188, DAYS),
    *((f"provider_names_unknown/{name}.csv", {}, "precipitation", 2.36, DAYS)
      for name in ("bom", "camels_ch_sim", "dwd", "eccc", "fluxnet", "meteoswiss", "open_meteo")),
    ("ngen_netcdf_forcing/forcing.nc", {"units": {"precip_rate": "mm/s"}}, "precipitation", 2.95, HOURS),
    ("grid_axes_named_otherwise/grid.nc", {}, "precipitation", 2.36, DAYS),
    ("era5_expver_axis/grid.nc", {}, "precipitation", 2.36, DAYS),
    ("metadata_wider_than_table/point.csv", {"stamp": "start"}, "precipitation", 2.95, HOURS),
]
# fmt: on


@pytest.mark.parametrize(("file", "options", "name", "mean", "period"), SERIES, ids=[case[0] for case in SERIES])
def test_a_series_has_its_known_mean_and_period(file, options, name, mean, period):
    series = bh.read(LAYOUTS / file, **options)[name]
    assert float(series.mean(skipna=False)) == pytest.approx(mean, abs=6e-5)
    assert list(series.time.values[[0, -1]]) == list(map(np.datetime64, period))


@pytest.mark.parametrize("name", ["camels_de", "estreams"])
def test_a_lone_header_with_no_unit_is_read_with_a_warning(name):
    with pytest.warns(bh.HydroWarning, match="read as precipitation in mm d-1"):
        assert bh.read(LAYOUTS / f"provider_names_unknown/{name}.csv").precipitation.mean() == pytest.approx(2.36)


@pytest.mark.parametrize(
    ("file", "cure"),
    [
        ("era5_one_hour_in_six/accum.nc", "6 times too small.*`accumulation: 1h`"),
        ("no_header/flow.dat", r"`columns: \[year, month, day, NAME \(UNIT\)\]`"),
    ],
)
def test_what_cannot_be_known_is_asked(file, cure):
    with pytest.raises(bh.DataError, match=cure):
        bh.read(LAYOUTS / file, stamp="end")


def test_a_minimum_is_no_mean():
    assert list(bh.read(LAYOUTS / "eobs_minimum_as_mean/tn.nc").data_vars) == ["temperature_min"]


def test_a_key_value_preamble_gives_the_unit():
    flow = bh.read(LAYOUTS / "nrfa_key_value_header/flow.csv").discharge
    assert (float(flow.mean()), flow.size, int(flow.count())) == (pytest.approx(2.8326, abs=5e-5), 60, 59)


def test_a_providers_trace_is_no_gap():
    with pytest.warns(bh.HydroWarning, match="code for a trace"):
        data = bh.read(LAYOUTS / "trace_code_hits_every_column/days.txt", missing=[-1])
    assert (data.precipitation.count(), data.temperature.count()) == (60, 60)


def test_a_fill_states_what_it_adds():
    with pytest.warns(bh.HydroWarning, match="longest gap is 1d, from 2013-01-02.*adds 144.0 mm to the 12.0 mm"):
        bh.read(LAYOUTS / "linear_fill_invents_rain/rain.csv", fill={"precipitation": "linear"})


def test_grids_that_differ_by_rounding_are_one():
    data = bh.read([LAYOUTS / f"grids_differ_by_rounding/{name}.nc" for name in ("pr", "pet")])
    assert data.precipitation.shape == (60, 2, 2) and data.precipitation.count() == data.pet.count() == 240


def test_catchments_of_nextgen_have_their_ids():
    data = bh.read(LAYOUTS / "ngen_netcdf_forcing/forcing.nc", units={"precip_rate": "mm/s"})
    assert list(data["catchment-id"]) == ["cat-1", "cat-2"]


def land(file):
    return bh.run({"data": {"w": LAYOUTS / file}, "components": {"land": {"model": Bucket}}})["land"]


def test_a_grid_across_greenwich_is_the_same_in_either_numbering():
    west, around = (land(f"grid_across_greenwich/{name}.nc") for name in ("west_negative", "zero_to_360"))
    assert around.attrs["budget_area_m2"] == pytest.approx(86658e6, rel=1e-5)
    xr.testing.assert_equal(west.to_dataset(), around.to_dataset())


def test_axes_that_attributes_tell_give_the_cells_their_area():
    assert land("grid_axes_named_otherwise/grid.nc").attrs["budget_area_m2"] == 4e6


def test_inflow_is_matched_by_its_plain_ids():
    folder = LAYOUTS / "ids_in_a_plain_variable"
    river = {"model": "muskingum", "network": folder / "reaches.csv"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = bh.run({"data": {"q": folder / "inflow.nc"}, "components": {"river": river}})
    np.testing.assert_allclose(result["river"].discharge[-1], [10, 1, 11.1])


@pytest.mark.parametrize("path", sorted(LAYOUTS.glob("n*/net*")), ids=lambda path: path.name)
def test_a_providers_network(path):
    network = Network(path)
    assert (list(network.topology.downstream), list(network.length), network.notes) == ([2, 2, -1], [2e3, 3e3, 4e3], [])


@pytest.fixture
def rapid(tmp_path, monkeypatch):
    def run(name):
        monkeypatch.chdir(shutil.copytree(LAYOUTS / f"rapid_{name}", tmp_path / name))
        summary = run_case(read_case("rapid_namelist"))
        return xr.load_dataset("Qout.nc"), summary.notes

    return run


def test_rapid_keeps_the_calendar(rapid):
    first = rapid("360_day_inflow")[0].time.values[0]
    assert (first.isoformat(), first.calendar) == ("2030-01-01T00:00:00", "360_day")


def test_rapid_reads_k_in_any_layout(rapid):
    np.testing.assert_allclose(rapid("k_on_one_line")[0].Qout[-1], [1, 1, 3], rtol=1e-6)


def test_rapid_rounds_the_duration_down_and_says_so(rapid):
    result, notes = rapid("duration_not_multiple")
    assert result.sizes["time"] == 21 and "last 7200 s are left out" in notes[0]


def test_rapid_refuses_a_misspelt_key(rapid):
    with pytest.raises(bh.ConfigError, match="line 17: ZS_dtRR .* Did you mean 'ZS_dtR'"):
        rapid("misspelt_key")


def test_the_advice_for_a_gap_in_rain_adds_none():
    def run(**options):
        entry = {"path": LAYOUTS / "linear_fill_invents_rain/rain.csv", **options}
        return bh.run({"data": {"w": entry}, "components": {"land": {"model": Bucket, "area_km2": 1}}})["land"]

    with pytest.raises(bh.DataError, match="`fill: {precipitation: zero}`") as refusal:
        run()
    assert ": linear" not in str(refusal.value)
    with pytest.warns(bh.HydroWarning, match="adds 0.0 mm to the 12.0 mm"):
        assert run(fill={"precipitation": "zero"}).attrs["budget_in_precipitation"] == pytest.approx(12_000)


def test_hourly_totals_that_close_their_step_beside_values_of_the_moment():
    path = LAYOUTS / "metadata_wider_than_table/point.csv"
    data, told = warned("read 1h late", bh.read, path)
    assert data.equals(bh.read(path, stamp="start"))
    with quiet():
        assert bh.read(path, stamp=advised(told, "stamp")).time[0] == np.datetime64("2012-12-31T23")
        bh.read(LAYOUTS / "provider_names_unknown/open_meteo.csv")
