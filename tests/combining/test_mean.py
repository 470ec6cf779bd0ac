"""The mean of models, against the same models run apart."""

import pickle
import re
import warnings

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.combining import model_named
from bmi_hydro.generated import example_forcing
from bmi_hydro.testing import check_component
from tests.advice import refused
from tests.toys import Bucket, scores_of, weather

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
FORCING = weather(1100)
SITE = {"latitude": 45, "area_km2": 400, "warm_up": "365d"}
MODELS = {"mordor_v1": {"umax": 150}, "marrmot_hymod+hayami": {"smax": 120, "cel": 0.3}}
NAME = f"mean({', '.join(MODELS)})"


@pytest.fixture(scope="module")
def apart():
    return [bh.simulate(name, FORCING, values, **SITE) for name, values in MODELS.items()]


def fitted(flow, **changes):
    options = [{"free": {"kr": [0.3, 0.3001]}}, {"free": {"a": [0.5, 0.5001]}, **changes}]
    pairs = zip(MODELS.items(), options, strict=True)
    with warnings.catch_warnings(action="ignore", category=bh.HydroWarning):  # such narrow ranges hold a fit back
        return [bh.calibrate(name, FORCING, flow, parameters=v, runs=4, **{**SITE, **own}) for (name, v), own in pairs]


def test_a_mean_is_the_weighted_sum_and_closes_its_budget(apart):
    values = {"umax": 150, "smax": 120, "hayami.cel": 0.3, "weight_mordor_v1": 0.25, "weight_hayami": 0.75}
    result = bh.simulate(NAME, FORCING, values, **SITE)
    for name in ("runoff", "evaporation"):
        np.testing.assert_allclose(result[name], 0.25 * apart[0][name] + 0.75 * apart[1][name], rtol=1e-14)
    assert result.attrs["budget_relative_residual"] < 1e-12


def test_a_mean_keeps_the_contract():
    check_component("pet_oudin+mean(mordor_v1, marrmot_hymod+hayami)")


def test_fits_are_combined_with_equal_given_or_fitted_weights(tmp_path):
    fits = fitted(bh.simulate("mordor_v1", FORCING, **SITE).runoff)
    first, second = (fit.comparisons[0].simulated for fit in fits)
    for weights, share in (("equal", 0.5), ([1, 3], 0.25)):
        flow = bh.combine(fits, weights).comparisons[0].simulated
        np.testing.assert_allclose(flow, share * first + (1 - share) * second, rtol=1e-12)

    mean = bh.combine(fitted(FORCING.precipitation.copy(data=0.3 * first + 0.7 * second).rename("runoff")), "fitted")
    assert mean.model == NAME and mean.parameters["weight_mordor_v1"] == pytest.approx(0.3, abs=1e-3)
    np.testing.assert_array_equal(
        bh.simulate(NAME, FORCING, mean.parameters, **SITE).runoff, mean.comparisons[0].simulated
    )
    assert mean.scores.nse[0] == pytest.approx(1, abs=1e-5)
    assert scores_of(bh.run(mean.save(tmp_path / "mean.yaml"))).nse[0] == pytest.approx(mean.scores.nse[0], abs=1e-14)
    assert NAME in mean.report(tmp_path / "mean.html").read_text("utf-8")


def test_fits_that_do_not_belong_together(apart):
    flow = apart[0].runoff
    refused("calibrate them all with the same", bh.combine, fitted(flow, area_km2=9000))
    refused("same calibration period", bh.combine, fitted(flow, period=("2002", "2002")))
    refused("two or more", bh.combine, fitted(flow)[:1])
    refused("2 numbers from 0 up", bh.combine, fitted(flow), [1, -1])


@pytest.mark.parametrize(
    ("name", "values", "fault"),
    [
        ("mean(mordor_v1)", {}, "has one model"),
        ("mean(mordor_v1, pet_oudin)", {}, "pet_oudin does not give"),
        ("mean(mordor_v1, mordor_v1", {}, "bracket"),
        ("mean(mordor_v1, mordor_v1)", {"umax": 90}, "mordor_v1_1_umax, mordor_v1_2_umax"),
        (NAME, {"weight_mordor_v1": 0, "weight_hayami": 0}, "all 0"),
    ],
)
def test_refusals(name, values, fault):
    refused(fault, bh.simulate, name, FORCING, values, **SITE)


def flow_of(name, *arguments, forcing=FORCING, **options):
    return bh.simulate(name, forcing, *arguments, **options).runoff.values


def test_one_weight_leaves_the_rest_to_the_others():
    np.testing.assert_allclose(
        flow_of("mean(gr4j, gr6j)", {"weight_gr4j": 0.7}), 0.7 * flow_of("gr4j") + 0.3 * flow_of("gr6j")
    )


def test_a_column_under_the_name_that_the_mean_gives():
    by_table = flow_of("mean(gr4j, gr6j)", cells={"id": [1], "gr4j_x1": [900]})
    np.testing.assert_allclose(by_table.ravel(), (flow_of("gr4j", {"x1": 900}) + flow_of("gr6j")) / 2)


def test_one_model_that_starts_empty():
    assert "started_empty" in bh.simulate("mean(gr4j, marrmot_hymod)", FORCING).runoff.attrs


def test_a_model_that_takes_the_snowfall_beside_one_that_takes_the_whole():
    hours = example_forcing(model_named("isba").declaration, 300).assign(pet=("time", [1.0] * 300, {"units": "mm d-1"}))
    hours["snowfall"] = hours.precipitation.copy(data=0.3 * hours.precipitation.values)
    apart = [flow_of(name, forcing=hours) for name in ("isba", "gr4h")]
    np.testing.assert_allclose(flow_of("mean(isba, gr4h)", forcing=hours), np.mean(apart, axis=0))


def test_a_missing_pet_is_given_only_to_the_model_that_needs_it():
    bare, site = FORCING.drop_vars("pet"), {"latitude": 45, "area_km2": 400}
    told = refused("needs the input pet", flow_of, "mean(gr4j, mordor_v1)", forcing=bare, **site)
    followed = flow_of(re.search(r'name the model "([^"]+)"', told)[1], forcing=bare, **site)
    apart = [flow_of(name, forcing=bare, **site) for name in ("pet_oudin+gr4j", "mordor_v1")]
    np.testing.assert_allclose(followed, np.mean(apart, axis=0))


def test_a_class_takes_part_by_its_path():
    chain = bh.plan("mean(gr4j, tests.toys:Bucket)", FORCING, warm_up="365d").chain()
    twin = pickle.loads(pickle.dumps(chain))
    flows = twin.advance(30 * 86400, [("model", "runoff")])["model", "runoff"].ravel()
    np.testing.assert_allclose(flows, (flow_of("gr4j") + flow_of(Bucket))[:30] / 2)
    refused("no subclass of Model", flow_of, "mean(gr4j, math:pi)")
    refused("a list of what `calibrate` returned", bh.combine, ["gr4j", "gr6j"])
