"""The values of a fit come in the form, unit and range that the user needs again."""

import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from tests.toys import Bucket, rain

FORCING = rain(300)
FLOW = bh.simulate(Bucket, FORCING, {"k": 12}, warm_up=0).runoff


def test_the_parameters_of_each_fold_are_ready_to_simulate():
    for fit in bh.split_sample(Bucket, FORCING, FLOW, free=["k"], runs=320).fits:
        assert fit.parameters == pytest.approx({"k": 12}, rel=1e-2)
        assert_allclose(bh.simulate(Bucket, FORCING, fit.parameters, warm_up=0).runoff, FLOW, rtol=1e-2)


def test_a_value_has_its_parameters_unit_and_a_multiplier_has_none():
    fit = bh.calibrate(Bucket, FORCING, FLOW, free={"k": [2, 30], "leak": {"times": [0.5, 2]}}, runs=32)
    assert {value.name: value.unit for value in fit.values} == {"k": "d", "leak multiplier": "1"}


def test_the_config_of_a_fit_searches_the_same_range_again():
    fit = bh.calibrate(Bucket, FORCING, FLOW, free={"k": [11, 14]}, runs=32)
    again = bh.calibrate(fit.config)
    assert [(value.low, value.high) for value in again.values] == [(11, 14)]
    assert again.history.k.between(11, 14).all()
