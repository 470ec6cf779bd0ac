import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import bmi_hydro as bh
from benchmarks.validate_isba import site_forcing
from bmi_hydro.clock import DAY, Clock
from bmi_hydro.errors import HydroWarning
from bmi_hydro.generated import generated_weather

KEPT = ["rainfall", "snowfall", "temperature", "shortwave", "longwave", "specific_humidity", "wind_speed", "pressure"]


def days(start="2003-12-01", count=400, names=(*KEPT, "temperature_min", "temperature_max")):
    clock = Clock(int(pd.Timestamp(start).timestamp()), DAY)
    return pd.DataFrame(generated_weather(clock, count), clock.stamps(0, count))[list(names)]


def by_day(values, count):
    return values.values.reshape(count, -1)


@settings(max_examples=15)
@given(
    latitude=st.floats(-90, 90),
    longitude=st.floats(-180, 180),
    step=st.sampled_from(["30min", "1h", "3h"]),
    day_start=st.sampled_from([0, 6]),
)
def test_daily_means_are_kept(latitude, longitude, step, day_start):
    daily = days(f"2003-12-01 {day_start}:00")
    out = bh.simulate("disaggregation", daily, latitude=latitude, longitude=longitude, step=step, day_start=day_start)
    for name in KEPT:
        assert by_day(out[name], 400).mean(axis=1) == approx(daily[name].values, rel=1e-11, abs=1e-11), name
        assert name == "temperature" or out[name].min() >= 0


def test_the_day_follows_the_sun():
    daily = days("2001-04-15", 3)
    out = bh.simulate("disaggregation", daily, latitude=45, longitude=97.5)  # noon is at 05:30 UTC
    sunlight, temperature = by_day(out.shortwave, 3), by_day(out.temperature, 3)
    assert (sunlight.argmax(axis=1) == 5).all() and not sunlight[:, 13:22].any()
    assert (temperature.argmax(axis=1) == 8).all() and temperature.max(axis=1) == approx(daily.temperature_max.values)


def test_the_least_record_is_completed():
    daily = days(names=("precipitation", "temperature", "shortwave", "relative_humidity", "wind_speed"))
    out = bh.simulate("disaggregation", daily, latitude=45, elevation=1800)
    assert by_day(out.rainfall + out.snowfall, 400).mean(axis=1) == approx(daily.precipitation.values)
    assert out.snowfall.sum() > 0 and not out.snowfall[out.temperature > 2].any()
    assert (out.rainfall + out.snowfall).max() / 24 == approx(1.5)
    assert out.pressure.values == approx(81_800, abs=50)  # example 2 of FAO-56
    saturated = 610.8 * np.exp(17.27 * out.temperature / (out.temperature + 237.3))
    relative = out.specific_humidity / (0.622 * saturated / (out.pressure - 0.378 * saturated))
    assert relative.max() < 1 + 1e-9 and by_day(relative, 400).mean(axis=1) == approx(daily.relative_humidity, abs=0.04)


def test_days_that_start_at_another_hour_are_noticed():
    with pytest.warns(HydroWarning, match="day_start"):
        bh.simulate("disaggregation", days("2001-01-01 06:00", 5), latitude=45)


@pytest.mark.parametrize(("site", "latitude"), [("US-Bo1", 40.0), ("FR-Pue", 43.7), ("ColDePorte", 45.3)])
def test_isba_on_daily_means_is_close_to_isba_on_the_record(shared, site, latitude):
    record = site_forcing(site)
    daily = record.resample(time="1D").mean(keep_attrs=True)
    daily["temperature_min"] = record.Tair.resample(time="1D").min(keep_attrs=True)
    daily["temperature_max"] = record.Tair.resample(time="1D").max(keep_attrs=True)
    direct, indirect = (
        bh.simulate("isba", w) for w in (record, bh.simulate("disaggregation", daily, latitude=latitude))
    )
    error = 100 * float(
        (indirect.evaporation.mean() - direct.evaporation.mean()) / (86400 * (daily.Rainf + daily.Snowf).mean())
    )
    print(f"{site}: evaporation changes by {error:+.1f} % of precipitation")
    assert abs(error) < 5
