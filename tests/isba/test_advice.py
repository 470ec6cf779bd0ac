"""ISBA's advice, followed to the letter, gives the numbers of a correct set-up."""

import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from tests.advice import advised, refused
from tests.isba.synthetic_year import weather

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

FORCING = weather(265, 96 * 12).isel(time=slice(None, None, 4))
FORCING = FORCING.assign(rainfall=FORCING.rainfall + 0.25 * FORCING.snowfall)
for phase in ("rainfall", "snowfall"):
    FORCING[phase].attrs["units"] = "mm d-1"
TOTAL = FORCING.assign(precipitation=(FORCING.rainfall + FORCING.snowfall).assign_attrs(units="mm d-1"))


def simulate(forcing=FORCING, **options):
    out = bh.simulate("isba", forcing, outputs=["runoff", "evaporation", "swe", "soil_water"], **options)
    return out.to_dataarray().values.squeeze()


@pytest.mark.parametrize("lacking", ["rainfall", "snowfall"])
def test_a_lone_phase_is_completed_or_switched_off(lacking):
    message = refused("Give the other one too", simulate, TOTAL, inputs={lacking: None})
    assert_array_equal(simulate(TOTAL), simulate())
    switched_off = simulate(TOTAL, inputs={lacking: None, **advised(message, "inputs")})
    assert_array_equal(switched_off, simulate(TOTAL.drop_vars(["rainfall", "snowfall"])))


def test_the_longest_substep_is_a_step_of_that_length():
    longest = re.search(r"Give (\w+) or less", refused("unstable", simulate, substep="1h"))[1]
    held = FORCING.reindex(time=pd.date_range("2001-01-01", periods=48 * 12, freq=longest), method="ffill")
    assert_array_equal(simulate(substep=longest)[3], simulate(held, substep=longest)[3, 1::2])


MIXED = {"cover": {"crop": 0.6, "maquis": 0.4}}
CROP = {"cover": "crop"}


@pytest.mark.parametrize(
    ("wrong", "advice", "cured", "right"),
    [
        (
            {"cover": "maize"},
            "Define your own under `covers`",
            {"cover": "maize", "covers": {"maize": {"like": "crop"}}},
            CROP,
        ),
        (
            {"cover": "maize", "covers": ["maize"]},
            "such as {maize: {like: crop, d2: 1.2}}",
            {"cover": "maize", "covers": {"maize": {"like": "crop", "d2": 1.2}}},
            {**CROP, "parameters": {"d2": 1.2}},
        ),
        (
            {"cover": "maize", "covers": {"maize": "crop"}},
            "such as {like: crop, lai: 2.5}",
            {"cover": "maize", "covers": {"maize": {"like": "crop", "lai": 2.5}}},
            {"cover": "maize", "covers": {"maize": {"like": "crop", "lai": [2.5] * 12}}},
        ),
        (
            {"cells": {"id": [1], "cover_crop": [60], "cover_maquis": [40]}},
            "name the columns like 'cover_crop (%)'",
            {"cells": {"id": [1], "cover_crop (%)": [60], "cover_maquis (%)": [40]}},
            MIXED,
        ),
        (
            {"cells": {"id": [1], "cover": ["crop"], "cover_crop": [1]}},
            "Keep one or the other",
            {"cells": {"id": [1], "cover": ["crop"]}},
            CROP,
        ),
        (
            {"parameters": {"sand": 0.6, "clay": 0.1}},
            "Give them in percent",
            {"parameters": {"sand": 60, "clay": 10}},
            {"cells": {"id": [1], "sand (%)": [60], "clay (%)": [10]}},
        ),
    ],
)
def test_covers_and_soils(wrong, advice, cured, right):
    refused(re.escape(advice), simulate, **wrong)
    assert_allclose(simulate(**cured), simulate(**right), rtol=1e-9, atol=1e-9)


def test_a_wet_start_fits_the_soil_that_it_belongs_to():
    wet, depths = {"initial": {"w2": 0.47, "w3": 0.47}, "cover": "bare_soil"}, {"d2": 1.0, "d3": 2.0}
    refused("give the sand and clay that they belong to", simulate, parameters=depths, **wet)
    runoff, evaporation, swe, water = simulate(parameters={"sand": 10, "clay": 40, **depths}, **wet)[:, 0]
    fallen = TOTAL.precipitation[0].item()
    assert water + swe + (runoff + evaporation - fallen) / 24 == pytest.approx(0.47 * 2000)


@pytest.mark.parametrize("step", [{}, {"step": "1h"}])
def test_daily_weather_goes_through_the_disaggregation(step):
    daily = FORCING.resample(time="1D").mean()

    def run(land, **before):
        components = {**before, "land": {"model": "isba", **step, **land}}
        return bh.run({"data": {"weather": daily}, "components": components})["land"]

    refused("through the component `disaggregation`, and take the inputs `from` that", run, {})
    chained = run({"from": "hours"}, hours={"model": "disaggregation", "latitude": -45})
    by_hand = bh.simulate("isba", bh.simulate("disaggregation", daily, latitude=-45))
    assert chained.sizes["time"] == 24 * 12
    for name in ("runoff", "evaporation"):
        assert_allclose(chained[name], by_hand[name], rtol=1e-12)
