"""The worked examples of FAO-56, and pyet."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bmi_hydro as bh
from bmi_hydro.clock import DAY, Clock
from bmi_hydro.errors import ConfigError
from bmi_hydro.generated import generated_weather

WATTS = 1e6 / DAY


def constant(start, step, **values):
    return pd.DataFrame(values, pd.date_range(start, periods=2, freq=step))


def test_example_18_brussels_on_6_july():
    humidity = 0.622 * 1409 / (100_100 - 0.378 * 1409)
    day = constant(
        "2001-07-06",
        "1D",
        temperature_min=12.3,
        temperature_max=21.5,
        specific_humidity=humidity,
        wind_speed=10 / 3.6,
        shortwave=22.07 * WATTS,
    )
    pet = bh.simulate("pet_penman_monteith", day, {"wind_height": 10}, latitude=50.8, elevation=100).pet
    assert float(pet[0]) == approx(3.88, abs=0.01)


@pytest.mark.parametrize(
    ("utc", "temperature", "humidity", "wind", "sunlight", "expected"),
    [("03:00", 28, 0.9, 1.9, 0, 0.0), ("15:00", 38, 0.52, 3.3, 2.45, 0.63)],
)
def test_example_19_hours_at_ndiaye(utc, temperature, humidity, wind, sunlight, expected):
    weather = {"temperature": temperature, "relative_humidity": humidity, "wind_speed": wind}
    hour = constant(f"2001-10-01 {utc}", "1h", shortwave=24 * WATTS * sunlight, **weather)
    pet = bh.simulate("pet_penman_monteith", hour, latitude=16.22, longitude=-16.25, elevation=8).pet
    assert float(pet[0]) / 24 == approx(expected, abs=0.005)


def test_example_20_hargreaves_at_lyon():
    day = constant("2001-07-15", "1D", temperature_min=14.8, temperature_max=26.6)
    assert float(bh.simulate("pet_hargreaves", day, latitude=45.72).pet[0]) == approx(5.0, abs=0.05)


def test_oudin_with_the_radiation_of_example_8():
    days = constant("2001-09-03", "1D", temperature=[15, -6])
    assert bh.simulate("pet_oudin", days, latitude=-20).pet.values == approx([32.2 * 20 / 245, 0], abs=0.005)


@pytest.mark.parametrize("latitude", [-35, 10, 45])
def test_a_year_against_pyet(latitude):
    pyet = pytest.importorskip("pyet")
    clock = Clock(0, DAY)
    w = pd.DataFrame(generated_weather(clock, 365), clock.stamps(0, 365)).drop(columns="specific_humidity")
    radians, extremes = np.radians(latitude), {"tmax": w.temperature_max, "tmin": w.temperature_min}
    air = {"rs": w.shortwave / WATTS, "rh": 100 * w.relative_humidity, "pressure": w.pressure / 1000}
    air |= {"elevation": 350, "lat": radians, **extremes}

    def ours(name):
        return bh.simulate(name, w, latitude=latitude, elevation=350).pet.values

    assert ours("pet_penman_monteith") == approx(pyet.pm_fao56(w.temperature, w.wind_speed, **air).values, abs=0.005)
    # In the other methods pyet lets latent heat vary with temperature, where FAO-56 fixes it.
    fixed = pyet.calc_lambda(w.temperature) / 2.45
    theirs = {
        "pet_priestley_taylor": pyet.priestley_taylor(w.temperature, **air),
        "pet_hargreaves": pyet.hargreaves(w.temperature, lat=radians, **extremes),
        "pet_oudin": pyet.oudin(w.temperature, radians),
    }
    for name, values in theirs.items():
        assert ours(name) == approx((fixed * values).values, abs=0.005), name


def test_hourly_steps_need_the_longitude():
    hour = constant("2001-01-01", "1h", temperature=5, relative_humidity=0.5, shortwave=0)
    with pytest.raises(ConfigError, match="under a day.*longitude"):
        bh.simulate("pet_priestley_taylor", hour, latitude=45, elevation=0)
