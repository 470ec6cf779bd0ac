"""Files that look like a usual case, and are another."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.errors import HydroWarning, UnitError

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
HOURS = pd.date_range("2020-03-01 01:00", periods=720, freq="h")


def ecmwf(folder, times, spacing=0.25, attrs=None, **totals):
    coords = {"time": times, "latitude": [45, 45 - spacing], "longitude": [5, 5 + spacing]}
    data = xr.Dataset(coords=coords, attrs=attrs)
    for name, values in totals.items():
        unit = "J m**-2" if name.endswith("rd") else "m"
        data[name] = tuple(coords), np.multiply.outer(values, np.ones((2, 2))), {"units": unit}
    data.to_netcdf(folder / "era.nc")
    return folder / "era.nc"


def table(folder, header, *rows):
    (folder / "a.csv").write_bytes("\n".join([header, *rows]).encode("latin-1"))
    return folder / "a.csv"


def daily(folder, header, cells):
    return table(folder, header, *(f"2020-01-{day},{cells}" for day in range(10, 20)))


def test_the_sun_over_the_pacific_is_no_running_total(tmp_path):
    path = ecmwf(tmp_path, HOURS[5::6], ssrd=np.tile([0, 0, 200, 600], 30) * 3600.0)
    with pytest.raises(UnitError, match="`accumulation: 1h`"):
        bh.read(path, stamp="end")
    assert bh.read(path, stamp="end", accumulation="1h").shortwave.mean() == pytest.approx(200)


def test_the_same_shape_on_era5_lands_grid_is_one(tmp_path):
    path = ecmwf(tmp_path, HOURS[5::6], 0.1, ssrd=np.tile([0, 0, 200, 600], 30) * 21600.0)
    assert bh.read(path).shortwave.mean() == pytest.approx(150)


@pytest.mark.parametrize(
    ("label", "hourly", "name", "mean"),
    [("ssrd", 150 * 3600, "shortwave", 150), ("pev", -1e-4, "pet", 2.4), ("tp", 5e-4, "precipitation", 12)],
)
def test_daily_means_of_hourly_totals_are_doubted(tmp_path, label, hourly, name, mean):
    days, pattern = pd.date_range("2020", periods=30), np.tile([0.5, 1.5, 1], 10)
    path = ecmwf(tmp_path, days, **{label: hourly * pattern})
    with pytest.warns(HydroWarning, match="24 times too small.*`accumulation: 1h`"):
        bh.read(path)
    assert bh.read(path, accumulation="1h")[name].mean() == pytest.approx(mean)
    assert bh.read(ecmwf(tmp_path, days, **{label: 24 * hourly * pattern}))[name].mean() == pytest.approx(mean)


@pytest.mark.parametrize(("first", "every", "lost"), [(11, 24, "12h"), (2, 6, "3h")])
def test_era5_land_without_midnight_lacks_hours(tmp_path, first, every, lost):
    totals = np.tile(np.arange(1, 25), 30) * 300 * 3600.0
    with pytest.warns(HydroWarning, match=f"lacks its last {lost}"):
        bh.read(ecmwf(tmp_path, HOURS[first::every], 0.1, strd=totals[first::every]))


@pytest.mark.parametrize("step", ["1h", "24h"])
def test_files_of_the_former_cds_close_their_intervals_too(tmp_path, step):
    times = pd.date_range("2020-01-02", periods=30, freq=step)
    path = ecmwf(tmp_path, times, 0.1, {"history": "by grib_to_netcdf-2.20.0"}, tp=np.tile([0, 3e-3, 1e-3], 10))
    with pytest.warns(HydroWarning, match="`stamp: end`"):
        bh.read(path)
    assert bh.read(path, stamp="end").time[0] == times[0] - pd.Timedelta(step)


def test_time_bounds_need_no_advice_on_stamps(tmp_path):
    days = pd.date_range("2020", periods=4)
    rain = "time", [1e-3, 0, 4e-3], {"units": "m", "GRIB_stepType": "accum"}
    bounds = ("time", "nv"), np.column_stack([days[:-1], days[1:]])
    data = xr.Dataset({"tp": rain, "edges": bounds}, {"time": ("time", days[1:], {"bounds": "edges"})})
    data.to_netcdf(tmp_path / "a.nc", encoding={"time": {"units": "days since 2020-01-01"}})
    assert bh.read(tmp_path / "a.nc").precipitation.sel(time="2020-01-03") == pytest.approx(4)


def test_a_staircase_of_rain_is_no_running_total(tmp_path):
    rows = (f"{time},{index // 6 + 1}" for index, time in enumerate(HOURS[:60]))
    assert bh.read(table(tmp_path, "time,rain (mm)", *rows)).precipitation.sum() == pytest.approx(24 * 330)


def test_minutes_are_no_minimum_and_a_peak_is_no_mean():
    air = {"units": "degC", "standard_name": "air_temperature", "long_name": "Air Temperature 1 Min Average"}
    peak = {"units": "m s-1", "standard_name": "wind_speed", "cell_methods": "time: maximum"}
    data = xr.Dataset({"ta": ("time", [8.0, 9], air), "sfcWindmax": ("time", [20.0, 30], peak)}, {"time": HOURS[:2]})
    assert set(bh.read(data)) == {"temperature", "sfcWindmax"}


@pytest.mark.parametrize("header", ["River temperature (degC)", "Day temperature (degC)"])
def test_other_temperatures_are_not_the_airs_mean(tmp_path, header):
    with pytest.warns(HydroWarning, match="is not recognised"):
        assert "temperature" not in bh.read(daily(tmp_path, f"date,{header}", "8.5"))


@pytest.mark.parametrize(
    ("header", "cells", "name", "value"),
    [
        ("date,discharge,unit", "2500,l/s", "discharge", 2.5),
        ("date,precipitation,units", "0.5,inches", "precipitation", 12.7),
        ("date,Lluvia (mm),HR", "1.5,67", "precipitation", 1.5),
        ("date,Lluvia (mm),HR (%)", "1.5,18", "precipitation", 1.5),
        ("AAAAMMJJ,NUM_POSTE,TM,TNTXM", "19031008,,7.5", "temperature", 7.5),
        ("MESS_DATUM,P,P0", "1020.0,990.0", "pressure", 99_000),
        ("end_date,start_date,Q (m3/s)", "2020-01-{day},3", "discharge", 3),
    ],
)
def test_a_column_has_its_right_meaning(tmp_path, header, cells, name, value):
    late = header.startswith("end")
    rows = (f"2020-01-{day + late},{cells.format(day=day)}" for day in range(10, 20))
    data = bh.read(table(tmp_path, header, *rows))
    assert data[name].mean() == pytest.approx(value)
    assert data.time[0] == np.datetime64("2020-01-10")
    assert ("precipitation" in data) == (name == "precipitation")


def test_ghcns_temperature_at_the_reading_is_no_mean(tmp_path):
    data = bh.read(daily(tmp_path, "DATE,STATION,NAME,PRCP,TMAX,TMIN,TOBS", "USC00011084,BREWTON,0.50,50,32,35"))
    assert "temperature" not in data and data.temperature_max.mean() == pytest.approx(10)


def test_hydats_levels_are_no_discharge(tmp_path):
    rows = (f"05BB001,{kind},2020-01-{day},{3 * kind}," for day in range(10, 20) for kind in (1, 2))
    path = table(tmp_path, "ID,PARAM,Date,Value,SYM", *rows)
    assert "discharge" not in bh.read(path, where={"PARAM": 2})
    assert bh.read(path, where={"ID": "05BB001"}).discharge.mean() == 3


def test_nines_far_above_all_else_are_doubted(tmp_path):
    path = table(tmp_path, "date,Q (m3/s)", "2020-01-01,4", "2020-01-02,9999", "2020-01-03,6")
    with pytest.warns(HydroWarning, match=r"`missing: {Q \(m3/s\): 9999}`"):
        bh.read(path)
    assert bh.read(path, missing={"Q (m3/s)": 9999}).discharge.mean() == 5
    assert bh.read(table(tmp_path, "date,Q (m3/s)", "2020-01-01,8000", "2020-01-02,9999")).discharge.max() == 9999


def test_a_stray_byte_in_an_id_is_doubted(tmp_path):
    rows = [f"{name},2020-01-{day},1" for day in range(10, 20) for name in ("A1", "Bé")]
    assert bh.read(table(tmp_path, "id,date,Q (m3/s)", *rows)).sizes["id"] == 2
    rows[4] = rows[4].replace("A1", "A\xe91")
    with pytest.warns(HydroWarning, match="row 5 .* than 'A1'"):
        bh.read(table(tmp_path, "id,date,Q (m3/s)", *rows))


def test_ecmwfs_rain_in_a_table_may_be_in_metres(tmp_path):
    path = table(tmp_path, "valid_time,tp", *(f"{time},0.0005" for time in HOURS[:9]))
    with pytest.raises(UnitError, match="`units: {tp: m}`"):
        bh.read(path)
    assert bh.read(path, units={"tp": "m"}, stamp="end").precipitation.mean() == pytest.approx(12)


def test_a_spot_reading_has_no_step_for_its_depth(tmp_path):
    times = ("2001-01-05 10:20", "2001-02-17 14:05", "2001-05-01 09:00", "2001-05-22 09:10")
    path = table(tmp_path, "date,Q (mm)", *(f"{time},2" for time in times))
    with pytest.raises(UnitError, match="`units: {runoff: mm/d}`"):
        bh.read(path)
    assert bh.read(path, units={"runoff": "mm/d"}).runoff.mean() == 2


def test_a_unit_may_stand_amid_a_header(tmp_path):
    header = "Snow Water Equivalent (in) Start of Day Values"
    path = daily(tmp_path, f"Date,{header}", "2.0")
    assert bh.read(path, variables={"swe": header}).swe.mean() == pytest.approx(50.8)
