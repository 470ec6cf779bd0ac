import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.io.observed import as_series
from bmi_hydro.io.zones import ZONE

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
FORMS = ("text", "frame", "dataset", "netcdf")


def source(form, time, folder):
    frame = pd.DataFrame({"pet (mm/d)": np.arange(len(time), dtype=float)}, time.rename("time"))
    if form == "text":
        frame.to_csv(folder / "a.csv")
        return folder / "a.csv"
    if form == "frame":
        return frame
    if form == "dataset":
        return xr.Dataset({"pet": ("time", frame.iloc[:, 0].to_numpy(), {"units": "mm/d"})}, {"time": time})
    hours = np.asarray((time - time[0]) / pd.Timedelta("1h"))
    units = f"hours since {time[0]:%Y-%m-%d %H:%M:%S %z}".strip()
    data = xr.Dataset({"pet": ("time", frame.iloc[:, 0].to_numpy(), {"units": "mm/d"})})
    data.assign_coords(time=("time", hours, {"units": units})).to_netcdf(folder / "a.nc")
    return folder / "a.nc"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("start", "step", "first"),
    [("00:00", "1h", "2000-12-31 19:00"), ("00:00", "1D", "2001-01-01"), ("07:00", "1D", "2001-01-01 07:00")],
)
def test_hours_go_to_utc_and_days_stay_local(form, stated, start, step, first, tmp_path):
    time = pd.date_range(f"2001-01-01 {start}", periods=5, freq=step, tz="+05:00" if stated else None)
    data = bh.read(source(form, time, tmp_path), **({} if stated else {"timezone": "+05:00"}))
    data.to_netcdf(tmp_path / "saved.nc")
    again = [bh.read(same, timezone="+05:00") for same in (data, data.pet.to_dataset(), tmp_path / "saved.nc")]
    for found in (data, data.pet, as_series(data.pet, None, "mm/d"), *again):
        assert (found.time.values[0], found.attrs[ZONE]) == (np.datetime64(first), "+05:00")


@pytest.mark.parametrize("form", FORMS)
def test_days_that_are_converted_stand_in_utc(form, tmp_path):
    data = bh.read(source(form, pd.date_range("2001-01-01 05:00", periods=5, tz="+05:00"), tmp_path))
    assert (data.time.values[0], data.pet.attrs[ZONE]) == (np.datetime64("2001-01-01"), "UTC")


def test_hours_summed_to_days_stand_in_utc(tmp_path):
    hours = bh.read(source("text", pd.date_range("2001", periods=72, freq="h"), tmp_path), timezone="Asia/Tokyo")
    days = hours.resample(time="1D").mean(keep_attrs=True)
    assert bh.read(days).attrs[ZONE] == as_series(days.pet, None, "mm/d").attrs[ZONE] == "UTC"


@pytest.mark.parametrize(("step", "first"), [("1h", "2001-03-23 23:00"), ("1D", "2001-03-24")])
def test_a_series_across_the_change_of_clocks(step, first):
    series = pd.Series(1.0, pd.date_range("2001-03-24", periods=60, freq=step, tz="Europe/Paris"))
    found = as_series(series, None, "mm/d")
    assert (found.time.values[0], found.attrs[ZONE], found.count()) == (np.datetime64(first), "Europe/Paris", 60)
