"""Scores of two series whose stamps differ in zone, hour or step. Each observation is the simulation itself."""

import numpy as np
import pandas as pd
import pytest

import bmi_hydro as bh
from bmi_hydro.evaluation import nse, pbias
from tests.advice import warned
from tests.toys import Bucket, rain

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
HOURS = pd.date_range("2001-01-01", periods=2400, freq="h")
HOURLY = pd.Series(5 + 3 * np.cos((HOURS.hour - 12) / 12 * np.pi) + np.sin(np.arange(2400) / 200), HOURS, name="runoff")
DAILY = HOURLY.resample("D").mean()
ZONES = ["Etc/GMT-1", "Etc/GMT-10", "Etc/GMT-12", "Etc/GMT+11"]


def is_perfect(simulated, observed):
    return [nse(simulated, observed), bh.score(simulated, observed)["nse"]] == pytest.approx([1, 1], abs=1e-12)


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize(("given", "step"), [("D", "1h"), ("h", "1d")])
def test_a_run_at_another_step_than_its_local_forcing(zone, given, step):
    forcing = rain(480 if given == "h" else 20, freq=given).to_dataframe().add_suffix(" (mm/d)").tz_localize(zone)
    flow = bh.simulate(Bucket, forcing, {"k": 1.2}, step=step, warm_up=0).runoff
    stamps = pd.date_range("2001-01-01", periods=len(flow), freq=step.replace("d", "D"), tz=zone)
    assert is_perfect(flow, pd.Series(flow.values, stamps, name="runoff"))


@pytest.mark.parametrize("zone", ZONES)
def test_the_same_instants_in_another_zone(zone):
    assert is_perfect(DAILY.tz_localize(zone), DAILY.tz_localize(zone).tz_convert("UTC"))


def test_catchments_pooled_in_one_series():
    assert pbias(pd.concat([DAILY, 3 * DAILY]), pd.concat([DAILY, DAILY])) == pytest.approx(pbias(2 * DAILY, DAILY))


@pytest.mark.parametrize("hour", [10, 11, 12])
def test_gaugings_at_one_hour(hour):
    assert is_perfect(HOURLY, HOURLY[HOURS.hour == hour].iloc[[3, 17, 40, 44, 70, 90]])


def test_a_value_each_morning_is_a_reading_or_a_mean():
    readings = HOURLY[HOURS.hour == 8]
    assert warned("If they are daily means", nse, HOURLY, readings)[0] == pytest.approx(1)
    readings.attrs["sampling"] = "spot"
    means = HOURLY.resample("24h", offset="8h").mean()[1:-1]
    means.attrs["cell_methods"] = "time: mean"
    assert is_perfect(HOURLY, readings) and is_perfect(HOURLY, means)


def test_daily_values_before_hourly_ones():
    mixed = pd.concat([2 * DAILY[:60], HOURLY[60 * 24 :]])
    warned("60 daily values.*left out.*daily means", pbias, DAILY, mixed)
    warned("60 daily values.*left out", bh.score, DAILY, mixed)
    assert abs(pbias(DAILY, mixed.resample("D").mean())) == pytest.approx(
        100 * DAILY[:60].sum() / (DAILY.sum() + DAILY[:60].sum())
    )


def test_one_stray_stamp_among_the_hours():
    stray = pd.Series([DAILY["2001-02-01"]], [pd.Timestamp("2001-02-01 10:07")])
    assert nse(DAILY, pd.concat([HOURLY, stray]).sort_index()) == pytest.approx(1)


def test_units_by_column():
    table = (DAILY / 24).to_frame("Q")
    table.attrs["units"] = {"Q": "mm h-1"}
    assert is_perfect(DAILY, table.Q)
    assert nse(DAILY.to_frame(), table.Q) == pytest.approx([1])


def test_a_score_names_its_dates():
    assert bh.score(DAILY, DAILY, period=("1990", "2020"))["dates"] == "2001-01-01 to 2001-04-10"


def test_an_observed_series_with_no_zone_is_named():
    forcing = rain(2400, freq="h").to_dataframe().add_suffix(" (mm/d)").tz_localize("Etc/GMT-10")
    flow = pd.Series(bh.simulate(Bucket, forcing).runoff.values, forcing.index, name="runoff").resample("D").mean()
    naive = flow.tz_localize(None)
    warned("observed_runoff states none.*tz_localize..Etc/GMT-10", bh.sample, Bucket, forcing, naive, runs=2)
    assert bh.calibrate(Bucket, forcing, naive.tz_localize("Etc/GMT-10"), runs=16).loss == pytest.approx(0, abs=1e-9)
