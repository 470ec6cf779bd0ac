"""CemaNeige in front of other models, by every way in."""

from importlib import import_module

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.testing import check_component
from tests.toys import weather

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
FORCING = weather(1100)
FORCING["temperature"] = FORCING.temperature.copy(data=FORCING.temperature.values - 6)
CURVE = {"hypsometry": [400, 900, 2200]}
NAME = "cemaneige+gr6j"


def test_it_equals_the_two_models_run_in_turn():
    snow = bh.simulate("cemaneige", FORCING, {"kf": 2.5}, **CURVE)
    alone = bh.simulate("gr6j", FORCING.assign(precipitation=snow.water_out), {"x1": 400})
    both = bh.simulate(NAME, FORCING, {"kf": 2.5, "x1": 400}, **CURVE)
    assert both.swe.max() > 50 and both.attrs["budget_relative_residual"] < 1e-12
    np.testing.assert_array_equal(both.runoff, alone.runoff)


@pytest.mark.parametrize("name", [NAME, "mean(cemaneige+gr4j, cemaneige+gr6j)"])
def test_it_keeps_the_contract(name):
    check_component(name)


def test_a_fit_keeps_the_snowfall_of_its_record():
    fit = bh.calibrate(NAME, FORCING, bh.simulate(NAME, FORCING, **CURVE).runoff, runs=8, **CURVE)
    winter = bh.simulate(NAME, FORCING.isel(time=slice(120)), fit.parameters, **CURVE).runoff
    np.testing.assert_array_equal(winter, fit.comparisons[0].simulated[:120])
    assert {"ctg", "kf", "x6", "annual_snowfall"} <= fit.parameters.keys() and "gacc" not in fit.parameters


@pytest.mark.filterwarnings("ignore:The stores have not settled")
def test_a_setting_that_changes_the_ranges_reaches_the_search():
    def highest(**settings):
        table = bh.sample("cemaneige+marrmot_gr4j", FORCING, FORCING.pet.rename("runoff") / 2, runs=50, **settings)
        return table.x3.max()

    assert highest() <= 300 < highest(parameter_ranges="wide")


@pytest.mark.parametrize("module", ["bmi", "hosts.pymt"])
def test_a_host_steps_it(module):
    model = getattr(import_module(f"bmi_hydro.{module}"), NAME)()
    model.initialize({"forcing": FORCING, **CURVE})
    model.update_until(130 * 86400)
    assert model.get_value("runoff", np.empty(1))[0] == bh.simulate(NAME, FORCING, **CURVE).runoff[129]
    assert bh.components()[NAME]().get_component_name() == NAME


def test_its_example_runs(cli):
    assert cli("example", NAME)[0] == cli("describe", NAME)[0] == 0
    code, printed, complaints = cli("run", f"{NAME}.yaml")
    assert (code, complaints) == (0, "") and "Wrote" in printed
