"""The GR models against their equations, closed forms and hydrogr."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from tests.advice import advised, quiet, refused, warned
from tests.gr import plain

pytestmark = pytest.mark.filterwarnings("ignore::bmi_hydro.HydroWarning")
DAILY, HOURLY = plain.weather(), plain.weather(step="h")
SIZES = {"gr4j": 4, "gr5j": 5, "gr6j": 6, "gr4h": 4}


def logs(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@pytest.mark.parametrize("model", SIZES)
@given(x=st.tuples(logs(1, 2e4), st.floats(-30, 4), logs(5, 2e4), logs(0.51, 60), st.floats(0, 1), logs(0.5, 300)))
def test_the_kernel_follows_the_equations_and_keeps_its_water(model, x):
    x = dict(zip(("x1", "x2", "x3", "x4", "x5", "x6")[: SIZES[model]], x, strict=False))
    x["x2"] = max(x["x2"], -0.5 * x["x3"])  # a larger loss makes the routing store swing, and rounding grow
    forcing, per_day = (HOURLY, 24) if model == "gr4h" else (DAILY, 1)
    out = bh.simulate(model, forcing, x, outputs="all")
    expected = plain.runoff(model, forcing.precipitation.values / per_day, forcing.pet.values / per_day, **x)
    assert_allclose(out.runoff / per_day, expected, rtol=1e-10, atol=1e-9)
    assert out.attrs["budget_relative_residual"] < 1e-10
    assert (
        out.runoff.min() >= 0
        and out.s.min() >= 0
        and out.r.min() >= 0
        and (out.evaporation <= forcing.pet + 1e-9).all()
    )


def test_an_overfull_store_drains_by_the_same_law():
    x = {"x1": 100, "x2": 0, "x3": 50, "x4": 2}
    out = bh.simulate("gr4j", DAILY, x, initial={"s": 190})
    assert_allclose(
        out.runoff, plain.runoff("gr4j", DAILY.precipitation.values, DAILY.pet.values, **x, s=190), atol=1e-10
    )


def test_steady_rain_runs_off_less_the_demand():
    steady = DAILY.assign(precipitation=DAILY.pet * 0 + 7, pet=DAILY.pet * 0 + 2)
    for model in ("gr4j", "gr5j", "gr6j"):
        assert float(bh.simulate(model, steady, {"x2": 0}).runoff[-1]) == pytest.approx(5, abs=1e-6)


def test_a_long_hydrograph_beside_a_short_one_changes_no_bit():
    together = bh.simulate("gr4h", HOURLY, {"x4": [3.3] * 7 + [200]}).runoff
    assert_array_equal(together.isel(member=0), bh.simulate("gr4h", HOURLY, {"x4": 3.3}).runoff)


@pytest.mark.parametrize(
    ("model", "x"),
    [("gr4j", (200, -2, 30, 3)), ("gr5j", (300, -1, 60, 1.4, 0.4)), ("gr6j", (250, -0.6, 40, 2.2, 0.2, 5))],
)
def test_hydrogr_agrees(model, x):
    peer = getattr(pytest.importorskip("hydrogr"), f"ModelGr{model[2:]}")
    theirs = peer({f"X{i}": float(value) for i, value in enumerate(x, 1)})
    if model == "gr6j":
        theirs.set_states(theirs.get_states() | {"exponential_store": 0.0})
    flow = theirs.run(DAILY.to_dataframe().rename(columns={"pet": "evapotranspiration"}))["flow"]
    assert_allclose(bh.simulate(model, DAILY, {f"x{i}": value for i, value in enumerate(x, 1)}).runoff, flow, atol=1e-6)


@pytest.mark.parametrize("model", ["gr4j", "gr5j", "gr6j"])
def test_a_daily_model_refuses_hours_and_its_advice_gives_the_daily_run(model):
    hours = plain.weather(24 * 40, step="h")
    told = refused(f"{model} exists only at a step of 1d, not 1h.*gr4h", bh.simulate, model, hours)
    refused(f"{model} exists only at a step of 1d, not 2d", bh.simulate, model, DAILY, step="2d")
    daily = bh.simulate(model, hours.resample(time="1D").mean(keep_attrs=True))
    assert_allclose(bh.simulate(model, hours, step=advised(told, "step")).runoff, daily.runoff, rtol=1e-12)


def test_the_hourly_model_refuses_days():
    refused("gr4h exists only at a step of 1h, not 1d.*gr4j", bh.simulate, "gr4h", DAILY)


def test_all_that_airgr_can_find_is_taken_in_silence():
    with quiet():
        bh.simulate("gr6j", DAILY, {"x1": 21807.3, "x2": -40, "x3": 0.01, "x4": 20, "x5": -1.998, "x6": 900})
    warned("x4 = 30 is outside its usual range, 0.5 to 20", bh.simulate, "gr4j", DAILY, {"x4": 30})
    refused("x4 must be at least 0.5", bh.simulate, "gr4j", DAILY, {"x4": 0.4})
