"""The weather components' advice, followed to the letter, gives the numbers of a correct set-up."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from tests.advice import advised, refused, warned

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

SITE = {"latitude": 45, "longitude": 5, "elevation": 100}
STATIONS = {"id": ["a", "b"], "x": [0, 5e4], "y": [0, 0], "elevation": [300, 1300]}
CELLS = {"id": [1, 2], "x": [1e4, 3e4], "y": [0, 0], "elevation": [500, 900]}


def record(step, count, start="2001-06-01", **values):
    return pd.DataFrame(values, pd.date_range(start, periods=count, freq=step))


def days(start):
    swing = np.array([0.0, 3, -2, 5, 1])
    weather = {"precipitation": 4 + swing, "temperature": 12 + swing, "shortwave": 200 + 10 * swing}
    return record("D", 5, start, relative_humidity=0.7, wind_speed=2.0, **weather)


def along_the_lapse_rate(sea_level, places):
    return np.subtract.outer(sea_level, 0.0065 * np.array(places["elevation"]))


def analyse(sea_level, source=None, **settings):
    coords = {"time": pd.date_range("2001-01-01", periods=3), "station": STATIONS["id"]}
    data = xr.Dataset({"temperature": (tuple(coords), along_the_lapse_rate(sea_level, STATIONS))}, coords)
    air = {"model": "analysis_temperature", "cells": CELLS, "stations": STATIONS, **settings}
    config = {"data": {"stations": {"path": [data], **(source or {})}}, "components": {"air": air}}
    return bh.run(config)["air"].temperature


def test_a_day_without_stations_is_guessed_or_filled():
    gap = [10, np.nan, 14]
    message = refused("no station has a value on 2001-01-02. Give the input first_guess", analyse, gap)
    assert_allclose(analyse(gap, inputs={"first_guess": 8})[1], 8)
    filled, _ = warned("were filled", analyse, gap, {"fill": advised(message, "fill")})
    assert_allclose(filled, along_the_lapse_rate([10, 12, 14], CELLS))


@pytest.mark.parametrize(
    ("cells", "advice", "cured"),
    [
        ({**CELLS, "zone": ["u", ""]}, "needs a zone. Fill it in", {"zone": ["u", "v"]}),
        (
            {"id": [1, 2], "latitude": [45, 45], "longitude": [5, 5.2], "elevation": CELLS["elevation"]},
            "Give both x and y",
            {"x": CELLS["x"], "y": CELLS["y"]},
        ),
    ],
)
def test_cells_that_cannot_be_placed(cells, advice, cured):
    refused(advice, analyse, [10, 12, 14], cells=cells)
    assert_allclose(analyse([10, 12, 14], cells=cells | cured), along_the_lapse_rate([10, 12, 14], CELLS))


def assert_daily_means_are_kept(daily, out):
    for name in ("temperature", "shortwave"):
        assert_allclose(out[name].values.reshape(5, -1).mean(axis=1), daily[name], rtol=1e-11)
    assert_allclose((out.rainfall + out.snowfall).values.reshape(5, -1).mean(axis=1), daily.precipitation)


def test_the_hour_at_which_days_begin_restores_their_means():
    daily = days("2001-06-01 06:00")
    warned("set `day_start` to the hour at which its days begin", bh.simulate, "disaggregation", daily, **SITE)
    assert_daily_means_are_kept(daily, bh.simulate("disaggregation", daily, day_start=6, **SITE))


def test_steps_that_do_not_fill_the_day():
    daily, options = days("2001-06-01 07:00"), {"step": "3h", **SITE}
    refused("such as 1h, or correct `day_start`", bh.simulate, "disaggregation", daily, **options)
    assert_daily_means_are_kept(daily, bh.simulate("disaggregation", daily, day_start=7, **options))


def test_a_column_of_humidity_is_named():
    def humidity(**source):
        data = {"path": [record("h", 3, temperature=20.0, pressure=101_325.0, probe_7=0.5)], **source}
        return bh.run({"data": {"air": data}, "components": {"q": "to_specific_humidity"}})["q"].specific_humidity

    refused("name its column under `variables`", humidity)
    assert_allclose(humidity(variables={"relative_humidity": "probe_7"}), 0.00721, atol=1e-5)  # from steam tables


@pytest.mark.parametrize("model", ["pet_penman_monteith", "pet_priestley_taylor"])
def test_daily_extremes_beside_hourly_weather(model):
    cycle = -np.cos(2 * np.pi * np.arange(48) / 24)
    hours = record("h", 48, temperature=15 + 5 * cycle, shortwave=np.maximum(600 * cycle, 0))
    hours = hours.assign(relative_humidity=0.6, wind_speed=2.0)
    both = hours.assign(temperature_min=10.0, temperature_max=20.0)

    def pet(forcing, **options):
        return bh.simulate(model, forcing, **SITE, **options).pet.values

    message = refused("not the day's extremes", pet, both)
    assert_array_equal(pet(both, inputs=advised(message, "inputs")), pet(hours))
    assert_allclose(pet(both, step=advised(message, "step")), pet(both.resample("D").mean()), rtol=1e-12)


def test_an_elevation_stands_for_the_pressure_and_a_longitude_places_the_sun():
    """Example 19 of FAO-56."""
    hour = record("h", 2, "2001-10-01 15:00", temperature=38, relative_humidity=0.52, wind_speed=3.3, shortwave=680.6)
    site = {"latitude": 16.22}
    for setting, value in (("longitude", -16.25), ("elevation", 8)):
        refused(setting, bh.simulate, "pet_penman_monteith", hour, **site)
        site[setting] = value
    assert bh.simulate("pet_penman_monteith", hour, **site).pet[0] / 24 == pytest.approx(0.63, abs=0.005)
