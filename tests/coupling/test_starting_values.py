"""A model starts with the parameters, dates and state that were meant."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.model import Input, Model, Output
from tests.toys import Bucket, echo, rain, series

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")


@pytest.mark.parametrize(
    "hours",
    [
        xr.DataArray(48.0, attrs={"units": "h"}),
        xr.DataArray([48.0, 48.0], {"member": [0, 1]}, attrs={"units": "h"}),
    ],
)
def test_a_parameter_is_converted_from_its_unit(hours):
    dry = series("precipitation", np.zeros(5), "mm d-1")
    store = bh.simulate(Bucket, dry, {"k": hours, "leak": 0}, {"store": 10}, outputs="store").store
    assert_allclose(store.isel(time=-1), 10 * np.exp(-5 / 2))


class Calendar(Model):
    declaration = replace(
        echo(Input("precipitation")).declaration,
        name="calendar",
        outputs=(Output("day", "1", "Of the year", main=True),),
    )

    def advance(self, block):
        block.out.day[:] = block.dates.day_of_year[:, None]


def test_a_model_is_told_the_right_dates_after_a_spin_up():
    assert_array_equal(bh.simulate(Calendar, rain(400), spin_up=1).day, rain(400).time.dt.dayofyear)


def test_the_state_of_a_lone_model_serves_it_under_any_name():
    whole = bh.simulate(Bucket, rain(20), initial={"store": 10}).runoff
    _, state = bh.simulate(Bucket, rain(20).head(time=12), initial={"store": 10}, return_state=True)
    rest = bh.run({"data": {"d": rain(20)}, "components": {"renamed": Bucket}, "state": {"load": state}})
    assert_array_equal(rest["renamed"].runoff, whole[12:])
