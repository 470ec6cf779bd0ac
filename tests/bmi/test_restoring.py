"""The inputs of a model that is put back to a snapshot, and of one whose host sets a whole and its parts."""

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.generated import example_forcing
from tests.advice import advised, quiet, warned
from tests.toys import Bucket, series, weather

DAY = 86400


def value(model, name):
    return model.get_value(name, np.empty(1))[0]


def at_day_two(depths):
    model = bmi_class(Bucket)()
    model.initialize({"forcing": series("precipitation", depths, "mm d-1")})
    model.update_until(2 * DAY)
    return model


@pytest.mark.parametrize("past", [[0, 0], [0, 0, 7, 7]])
def test_a_snapshot_of_another_run_leaves_the_forcing_as_it_is(past):
    model = at_day_two([0, 0, 100, 0])
    model.restore(at_day_two(past).snapshot())
    model.update()
    assert value(model, "store") == pytest.approx(95 * np.exp(-1 / 5))


def test_a_snapshot_keeps_an_override_of_the_coming_step():
    model = at_day_two([0, 0, 100, 0])
    model.set_value("precipitation", np.array([20.0]))
    snapshot = model.snapshot()
    model.update()
    model.restore(snapshot)
    assert value(model, "precipitation") == 20


def test_an_input_that_was_first_set_after_the_snapshot_is_off_again():
    forcing, site = weather(30, "2000-06-01").drop_vars("pet"), {"latitude": 45, "area_km2": 9}
    model = bh.components()["mordor_v1"]()
    model.initialize({"forcing": forcing, **site})
    model.update_until(10 * DAY)
    snapshot = model.snapshot()
    model.set_value("pet", np.array([10.0]))
    model.update()
    model.restore(snapshot)
    model.update_until(30 * DAY)
    assert value(model, "runoff") == bh.simulate("mordor_v1", forcing, **site).runoff[-1]


def test_parts_that_a_host_sets_beside_a_whole_from_a_file():
    isba = bh.components()["isba"]
    forcing = example_forcing(isba.model_class().declaration, 24)

    def soil_water(depths, **config):
        model = isba()
        model.initialize({"forcing": forcing, **config})
        for _ in range(24):
            for name, depth in depths.items():
                model.set_value(name, np.array([depth]))
            model.update()
        return value(model, "soil_water")

    parts = {"rainfall": 200.0, "snowfall": 0.0}
    told = warned("both precipitation and rainfall and snowfall", soil_water, parts)[1]
    with quiet():
        followed = soil_water(parts, pushed=advised(told, "pushed"))
    forcing = forcing.drop_vars("precipitation").assign(
        {n: ("time", [v] * 24, {"units": "mm d-1"}) for n, v in parts.items()}
    )
    assert followed == soil_water({})
