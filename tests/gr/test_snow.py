"""CemaNeige against its equations, and in front of a runoff model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.model import Curve
from bmi_hydro.testing import check_component
from bmi_hydro_gr.snow.bands import band_elevations, precipitation_factors
from tests.advice import advised, quiet, refused, warned
from tests.gr import plain

WEATHER = plain.weather()
CURVE = [500, 2500]
HEIGHTS = np.array([-800, -400, 0, 400, 800])
FACTORS = np.exp(0.00041 * HEIGHTS) / np.exp(0.00041 * HEIGHTS).mean()
KNOWN = {"annual_snowfall": 300}


def snow(forcing=WEATHER, parameters=KNOWN, **settings):
    return bh.simulate("cemaneige", forcing, parameters, outputs="all", **settings)


@pytest.mark.parametrize("hysteresis", [False, True])
@given(
    ctg=st.floats(0, 1), kf=st.floats(0.5, 109), n=st.floats(5, 900), gacc=st.floats(0.5, 100), prct=st.floats(0.02, 1)
)
def test_the_kernel_follows_the_equations_and_keeps_its_water(hysteresis, ctg, kf, n, gacc, prct):
    p = {"ctg": ctg, "kf": kf, "annual_snowfall": n} | ({"gacc": gacc, "prct": prct} if hysteresis else {})
    out = snow(WEATHER, p, hypsometry=CURVE, lapse_rates=0.6, hysteresis=hysteresis)
    rain, air = WEATHER.precipitation.values, WEATHER.temperature.values
    bands = [plain.band(rain * f, air - 0.006 * z, **p) for f, z in zip(FACTORS, HEIGHTS, strict=True)]
    assert_allclose([out.water_out, out.swe, out.snow_cover], np.mean(bands, axis=0), atol=1e-9)
    assert float(out.water_out.sum() + out.swe[-1]) == pytest.approx(rain.sum(), abs=1e-8) and out.g.min() >= 0


def test_bands_with_hysteresis_keep_the_contract():
    check_component("cemaneige", hypsometry=CURVE, hysteresis=True)


@pytest.mark.parametrize(
    ("count", "percents"),
    [(1, [50]), (3, [17, 50, 83]), (5, [10, 30, 50, 70, 90]), (50, np.arange(0.5, 100, 2)), (100, np.arange(100))],
)
def test_where_the_bands_lie(count, percents):
    assert_allclose(band_elevations(Curve(np.array([0, 1]), np.array([0, 100])), count), percents)


def test_precipitation_stops_growing_at_4000_m():
    low, high, higher = precipitation_factors(np.array([3000.0, 4000, 5000]), 3500)
    assert (high / low, higher / high) == pytest.approx((np.exp(0.41), 1))
    low, high = precipitation_factors(np.array([3500.0, 5000]), 4500)
    assert high / low == pytest.approx(np.exp(0.41))


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_lapse_rates_go_by_the_date_in_any_year(calendar):
    time = xr.date_range("2003-01-01", periods=800, calendar=calendar)
    frost = xr.Dataset(
        {"precipitation": ("time", np.ones(800)), "temperature": ("time", np.full(800, -5.0))}, {"time": time}
    )

    def rates(**settings):  # with no memory, the pack has the temperature of its band, 100 m above the forcing
        return -5 - snow(frost, {"ctg": 0, **KNOWN}, elevation=1100, forcing_elevation=1000, **settings).k[:, 0]

    usual = rates()
    assert_allclose(usual[usual.time.dt.day == 15][[0, 2, 11, 14, 23]], [0.451, 0.572, 0.428, 0.572, 0.428])
    year = pd.date_range("2000-01-01", "2000-12-31")[::-1]
    found = rates(lapse_rates={"month": year.month, "day": year.day, "mean": year.month / 10 + year.day / 1000})
    day = np.where(time.month == 2, np.minimum(time.day, 29), time.day)
    assert_allclose(found, time.month / 10 + day / 1000)


def test_wrong_lapse_rates_and_bands_are_refused():
    refused("per km, divide it by 10", snow, lapse_rates=6.5)
    refused("change their sign", snow, lapse_rates=-0.6)
    refused("month 2, day 30 is no date", snow, lapse_rates={"month": [2], "day": [30], "mean": [0.5]})
    refused("one number.*or a table", snow, lapse_rates=[0.5] * 12)
    refused("Give `hypsometry` or `dem` too", snow, bands=5)


def test_the_extremes_split_rain_from_snow_below_1500_m():
    lowest, highest = [-6.0, -3, 0, 1, -4], [0.0, 9, 0, 5, -1]
    days = WEATHER.isel(time=slice(5))
    days = days.assign(
        precipitation=days.pet * 0 + 8, temperature_min=("time", lowest), temperature_max=("time", highest)
    )
    days["temperature"] = (days.temperature_min + days.temperature_max) / 2
    assert_allclose(snow(days, elevation=1499).accumulation, [8, 2, 8, 0, 8])
    for settings in ({"elevation": 1500}, {}):
        assert_allclose(snow(days, **settings).accumulation, [8, 0, 6, 0, 8])


def test_each_cell_has_its_own_curve_and_forcing_elevation():
    cells = {"id": ["b", "a"], "forcing_elevation": [900, np.nan]}
    both = snow(cells=cells, hypsometry={"a": CURVE, "b": [200, 1900]})
    assert_array_equal(both.swe.sel(cell="a"), snow(hypsometry=CURVE).swe)
    assert_array_equal(both.swe.sel(cell="b"), snow(hypsometry=[200, 1900], forcing_elevation=900).swe)


def test_the_annual_snowfall_comes_from_the_forcing_and_a_fit_keeps_it():
    solid = np.clip((3 - WEATHER.temperature.values[:, None] + 0.006 * HEIGHTS) / 4, 0, 1)
    yearly = (solid * FACTORS * WEATHER.precipitation.values[:, None]).mean() * 365.25
    site = {"hypsometry": CURVE, "lapse_rates": 0.6}
    with quiet():
        out = snow(parameters={}, **site)
    assert_allclose(out.swe, snow(parameters={"annual_snowfall": yearly}, **site).swe, atol=1e-9)
    fit = bh.calibrate(
        "cemaneige", WEATHER, {"swe": out.swe.drop_attrs().assign_attrs(units="mm")}, runs=40, objective="nse", **site
    )
    assert set(fit.parameters) == {"ctg", "kf", "annual_snowfall"}
    assert fit.parameters["annual_snowfall"] == pytest.approx(yearly)


@pytest.mark.parametrize("hysteresis", [False, True])
def test_where_snow_is_unknown_any_pack_covers_the_ground(hysteresis):
    out = snow(parameters={"annual_snowfall": 0}, hysteresis=hysteresis)
    assert_array_equal(out.snow_cover, out.swe > 0)
    assert 0 < out.snow_cover.mean() < 1


def test_hourly_parameters_of_airgr_are_noticed_and_carry_over():
    hours, p = plain.weather(2400, step="h"), {"ctg": 0.9, "kf": 0.15, "annual_snowfall": 300}
    _, told = warned("24 times too slowly", snow, hours, p)
    expected = plain.band(hours.precipitation.values / 24, hours.temperature.values, **p)[1]
    with quiet():
        assert_allclose(snow(hours, p, per_step=advised(told, "per_step")).swe, expected, atol=1e-9)
        assert_allclose(snow(hours, p | {"ctg": 0.9**24, "kf": 3.6}).swe, expected, atol=1e-9)
        assert_allclose(snow(hours, per_step=True).swe, snow(hours).swe, atol=1e-9)


def test_a_model_behind_it_gets_its_water_once():
    chain = plain.behind_snow(WEATHER, {"hypsometry": CURVE}, {"model": "gr6j"})
    with quiet():
        run = bh.run(chain)
    water = run["snow"]["water_out"].values.ravel()
    expected = plain.runoff("gr6j", water, WEATHER.pet.values, 200, -0.3, 80, 2, 0.25, 12)
    assert_allclose(run["land"]["runoff"].values.ravel(), expected, atol=1e-9)
    assert run.attrs["budget_relative_residual"] < 1e-12 and abs(water - WEATHER.precipitation).max() > 10
