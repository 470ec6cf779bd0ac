"""The smoothers' parameters and the wide ranges."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.special import expit

import bmi_hydro as bh
from tests.advice import quiet, refused, warned
from tests.toys import weather

pytestmark = pytest.mark.filterwarnings("ignore:.*started with empty stores")
WEATHER = weather(400)


@pytest.mark.parametrize(("width", "offset"), [(0.01, 5), (0.1, 2), (0.001, 0)])
def test_a_bucket_spills_by_the_papers_smoother(width, offset):
    def spill(rain, store):
        return rain * expit((store - 40 + width * offset * 40) / (width * 40))

    store, expected = 0.0, []
    for rain, pet in zip(WEATHER.precipitation.values, WEATHER.pet.values, strict=True):
        store = brentq(
            lambda s, old, p, e: s - old - p + e * s / 40 + spill(p, s), -1, 500, (store, rain, pet), xtol=1e-13
        )
        expected.append(spill(rain, store))
    out = bh.simulate("marrmot_collie1", WEATHER, {"smax": 40}, store_smoothing=width, store_offset=offset)
    assert_allclose(out.runoff, expected, atol=1e-7)
    assert max(expected) > 1


def test_snow_falls_by_the_papers_smoother():
    out = bh.simulate("marrmot_alpine1", WEATHER, {"tt": 1, "ddf": 0}, temperature_smoothing=2, outputs="S1")
    assert_allclose(
        out.S1, np.cumsum(WEATHER.precipitation.values * expit((1 - WEATHER.temperature.values) / 2)), atol=1e-9
    )


def test_the_adjustable_build_has_the_usual_bits():
    mild = WEATHER.assign(temperature=WEATHER.temperature * 0 + 15)
    adjusted = bh.simulate("marrmot_alpine1", mild, temperature_smoothing=0.001)
    assert_array_equal(adjusted.runoff, bh.simulate("marrmot_alpine1", mild).runoff)
    assert_array_equal(
        bh.simulate("marrmot_hymod", mild, store_offset=1).runoff, bh.simulate("marrmot_hymod", mild).runoff
    )


def test_a_threshold_below_an_empty_store_is_refused():
    refused("product is under 1", bh.simulate, "marrmot_collie1", WEATHER, store_smoothing=0.2)


@pytest.mark.filterwarnings("ignore::bmi_hydro.HydroWarning")
def test_wide_ranges_reach_a_deep_store_and_leave_the_default_alone():
    fixed, start = {"x1": 300, "x2": 0, "x4": 2}, {"initial": {"S1": 200, "S2": 700}}
    with quiet():
        flow = bh.simulate("marrmot_gr4j", WEATHER, fixed | {"x3": 2500}, parameter_ranges="wide", **start).runoff
    search = {"parameters": fixed, "objective": "nse", "runs": 600, **start}
    wide = bh.calibrate("marrmot_gr4j", WEATHER, flow, parameter_ranges="wide", **search)
    assert wide.parameters["x3"] == pytest.approx(2500, rel=0.01)
    assert bh.calibrate("marrmot_gr4j", WEATHER, flow, **search).parameters["x3"] <= 300
    warned(
        "x3 = 2500 is outside its usual range, 1 to 300", bh.simulate, "marrmot_gr4j", WEATHER, {"x3": 2500}, **start
    )
