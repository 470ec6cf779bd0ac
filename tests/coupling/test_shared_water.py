"""Water that comes in parts, or that is used twice on purpose, is counted once and without a false alarm."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro.model import CELL_SETTINGS, Budget, Declaration, Input, Model, Output, State
from tests.advice import warned
from tests.toys import Pond, echo, series

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

GAUGE = echo(Input("precipitation"))
RAIN, SNOW = series("rainfall", [1, 2, 0], "mm d-1"), series("snowfall", [4, 0, 3], "mm d-1")


def seen(data, **component):
    return bh.run({"data": data, "components": {"gauge": {"model": GAUGE, **component}}})["gauge"].seen


def test_a_named_source_may_hold_only_the_parts():
    assert_allclose(seen({"d": RAIN.merge(SNOW)}, **{"from": "d"}), [5, 2, 3])


def test_parts_that_are_picked_from_two_sources_are_not_held_against_a_whole():
    stale = series("precipitation", [9, 9, 9], "mm d-1")
    data = {"a": RAIN.merge(stale), "b": SNOW}
    assert_allclose(seen(data, inputs={"precipitation": ["a.rainfall", "b.snowfall"]}), [5, 2, 3])


class Phases(Model):
    declaration = GAUGE.declaration.but(name="phases", inputs=(Input("rainfall"), Input("snowfall")))

    def advance(self, block):
        block.out.seen[:] = block.forcing.rainfall + block.forcing.snowfall


def test_parts_that_are_found_in_two_sources_are_held_against_a_whole():
    data = {"a": RAIN.merge(series("precipitation", [9, 9, 9], "mm d-1")), "b": SNOW}
    found, _ = warned("a.precipitation does not equal the sum .* means are 9 and 3.333", seen, data, model=Phases)
    assert_allclose(found, [5, 2, 3])


class Tank(Model):
    declaration = Declaration(
        name="tank",
        title="A tank with a pump",
        citation="None",
        inputs=(Input("lateral_inflow"), Input("pumping", "m3 s-1", "Taken out")),
        outputs=(Output("filled", "m3", "The volume", timing="store", main=True),),
        states=(State("volume", "m3", "Water", default=100.0, water=1),),
        settings=CELL_SETTINGS,
        budget=Budget(("lateral_inflow",), ("pumping",)),
    )

    def advance(self, block):
        for t in range(block.steps):
            block.state.volume[:] += (block.forcing.lateral_inflow[t] - block.forcing.pumping[t]) * block.dt
            block.out.filled[t] = block.state.volume


def test_a_series_that_is_both_pumped_and_returned_is_not_doubled():
    tank = {"model": Tank, "inputs": {"lateral_inflow": "d.discharge", "pumping": "d.discharge"}}
    found = bh.run({"data": {"d": series("discharge", np.arange(4), "m3 s-1")}, "components": {"tank": tank}})["tank"]
    assert_allclose(found.filled, 100)
    assert found.attrs["budget_in_lateral_inflow"] == found.attrs["budget_out_pumping"] == 6 * 86_400


def test_an_outflow_that_also_sets_a_pump_is_delivered_once():
    tank = {"model": Tank, "inputs": {"lateral_inflow": "pond.discharge", "pumping": "pond.discharge"}}
    data = {"d": series("lateral_inflow", [10, 0], "m3 s-1")}
    tree = bh.run({"data": data, "components": {"pond": Pond, "tank": tank}})
    assert_allclose(tree["tank"].filled, 100)
    assert tree["tank"].attrs["budget_in_lateral_inflow"] == pytest.approx((1 + 0.9) * 86_400)
    assert tree.attrs["budget_relative_residual"] < 1e-12
