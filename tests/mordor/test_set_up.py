"""What MORDOR says when it lacks elevations or an area, and that its advice works."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from tests.toys import rain

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

FORCING = rain(200).assign(temperature=lambda data: 0 * data.precipitation.drop_attrs() + 2)
SITE = {"latitude": 48, "area_km2": 200}


def runoff(model, **settings):
    return bh.simulate(model, FORCING, **settings).runoff.values


def test_with_no_elevations_sd_says_that_it_is_v1():
    with pytest.warns(
        bh.HydroWarning, match="one zone and is the same as mordor_v1.*`hypsometry` or `dem`.*`zones` to 1"
    ):
        flat = runoff("mordor_sd", **SITE)
    assert_array_equal(flat, runoff("mordor_v1", **SITE))
    assert_array_equal(flat, runoff("mordor_sd", zones=1, **SITE))
    for elevations in ("hypsometry", "dem"):
        assert abs(runoff("mordor_sd", **{elevations: [200, 900, 2500]}, **SITE) - flat).max() > 0.1


@pytest.mark.parametrize("model", ["mordor_sd", "mordor_v1"])
def test_with_no_area_it_asks_for_one(model):
    site, length = {"latitude": 48, "zones": 1}, 0.84 * 200**0.55
    with pytest.raises(bh.ConfigError, match=f"{model} needs the catchment's area.*Give `area_km2`.*`fl`"):
        runoff(model, **site)
    right = runoff(model, area_km2=200, **site)
    for cure in (
        {"cells": {"id": [1], "area_km2": [200]}},
        {"parameters": {"fl": length}},
        {"cells": {"id": [1], "fl": [length]}},
    ):
        assert_allclose(runoff(model, **site, **cure).ravel(), right, rtol=1e-12)
