"""CemaNeige in front of other models, by every way in."""

import pickle
from importlib import import_module

import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.testing import check_component
from tests.advice import advised, refused, warned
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


def snow_chain(land="gr4j", snow=None, **keys):
    components = {"snow": {"model": "cemaneige", **CURVE, **(snow or {})}, "land": {"model": land, **keys}}
    return bh.run({"data": {"w": FORCING}, "components": components, "warm_up": "365d"})["land"].runoff


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"from": "w"}, "snow.water_out never reaches 'land'"),
        ({"inputs": {"precipitation": ["snow.water_out", "w.precipitation"]}}, "gets w.precipitation twice"),
    ],
)
def test_snow_that_is_bypassed_or_doubled_in_a_config(keys, fault):
    told = warned(fault, snow_chain, **keys)[1]
    followed = snow_chain(**{**keys, "inputs": advised(told, "inputs")})
    np.testing.assert_array_equal(followed, bh.simulate("cemaneige+gr4j", FORCING, **CURVE).runoff)


def test_snow_that_is_meant_to_stand_apart():
    apart = snow_chain(snow={"leaves": "water_out"}, **{"from": "w"})
    np.testing.assert_array_equal(apart, bh.simulate("gr4j", FORCING).runoff)


def test_snow_before_a_model_with_its_own():
    warned("marrmot_hbv has snow of its own", bh.simulate, "cemaneige+marrmot_hbv", FORCING, warm_up="365d")
    warned("'land' has snow of its own", snow_chain, NAME, **{"from": "snow"})


def test_a_rule_for_the_annual_snowfall_starts_from_the_record():
    plan = bh.plan(NAME, FORCING, **CURVE)
    usual = plan.chain().nodes["model"].model.parameters.annual_snowfall[0]
    expected = bh.simulate(NAME, FORCING, {"annual_snowfall": 2 * usual}, **CURVE).runoff
    doubled = {"annual_snowfall": {"times": 2}}
    for result in (
        plan.simulate(doubled),
        pickle.loads(pickle.dumps(plan)).simulate(doubled),
        bh.simulate(NAME, FORCING, doubled, **CURVE),
    ):
        np.testing.assert_array_equal(result.runoff, expected)
    refused("has no value", bh.plan(NAME, FORCING, {"annual_snowfall": 50}, **CURVE).simulate, doubled)


def test_members_keep_their_own_annual_snowfall_by_label():
    scale = xr.DataArray([0.5, 1], {"member": ["dry", "wet"]})
    both = FORCING.assign(precipitation=(FORCING.precipitation * scale).assign_attrs(units="mm d-1"))
    result = bh.simulate(NAME, both, {"x1": xr.DataArray([400.0, 100], {"member": ["wet", "dry"]})}, **CURVE)
    alone = bh.simulate(NAME, FORCING, {"x1": 400}, **CURVE)
    np.testing.assert_array_equal(result.runoff.sel(member="wet"), alone.runoff)


@pytest.mark.parametrize("per_metre", [0.0065, -0.0065])
def test_a_lapse_rate_per_metre(per_metre):
    refused("is per m, give 0.65", bh.simulate, NAME, FORCING, lapse_rates=per_metre, **CURVE)
