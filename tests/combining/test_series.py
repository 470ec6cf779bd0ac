"""Models in series, against the same models in a chain."""

import pickle

import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.combining import model_named
from bmi_hydro.generated import example_forcing
from bmi_hydro.testing import check_component
from tests.advice import quiet, refused
from tests.toys import scores_of, weather

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
NAME = "pet_oudin+marrmot_hymod+hayami"
FORCING = weather(900).drop_vars("pet")
SITE = {"latitude": 45, "area_km2": 400, "warm_up": "365d"}


def chained(values, **top):
    place = {"latitude": 45, "area_km2": 400}
    components = {
        "pet": {"model": "pet_oudin", "latitude": 45},
        "land": {"model": "marrmot_hymod", **place, "parameters": {"smax": values["smax"]}},
        "river": {"model": "hayami", "area_km2": 400, "parameters": {"cel": values["cel"]}},
    }
    return bh.run({"data": {"weather": FORCING}, "components": components, "warm_up": "365d", **top})


@pytest.mark.parametrize(
    "values", [{"smax": 90, "cel": 0.4}, {"smax": xr.DataArray([50.0, 400], dims="member"), "cel": 1}]
)
def test_a_series_equals_its_chain(values):
    result, tree = bh.simulate(NAME, FORCING, values, outputs="all", **SITE), chained(values)
    np.testing.assert_array_equal(result.runoff, tree["river"].runoff)
    np.testing.assert_array_equal(result.marrmot_hymod_runoff, tree["land"].runoff)
    assert result.attrs.get("budget_relative_residual", 0) < 1e-12


@pytest.mark.parametrize("name", [NAME, "pet_oudin+mordor_sd"])
def test_a_series_keeps_the_contract(name):
    check_component(name)


def test_it_is_fitted_saved_and_run_like_any_model(tmp_path):
    flow = bh.simulate(NAME, FORCING, {"smax": 90, "cel": 0.4}, **SITE).runoff
    fit = bh.calibrate("pet_oudin + marrmot_hymod + hayami", FORCING, flow, free=["smax", "cel"], runs=1500, **SITE)
    assert fit.parameters == pytest.approx({"smax": 90, "cel": 0.4}, rel=0.02)
    again = bh.simulate(fit.model, FORCING, pickle.loads(pickle.dumps(fit)).parameters, **SITE).runoff
    np.testing.assert_array_equal(again, fit.comparisons[0].simulated)
    assert scores_of(bh.run(fit.save(tmp_path / "fit.yaml"))).nse[0] == pytest.approx(fit.scores.nse[0], abs=1e-14)


def test_it_feeds_a_river_and_a_study(tmp_path):
    river = {"model": "muskingum", "network": {"id": [1], "downstream_id": [0], "k": [4e4]}}
    land = {"model": NAME, "latitude": 45, "area_km2": 400}
    tree = bh.run({"data": {"weather": FORCING}, "components": {"land": land, "river": river}, "warm_up": "365d"})
    assert tree["river"].discharge.mean() == pytest.approx(float(tree["land"].runoff.mean()) * 400 / 86.4, rel=2e-3)
    assert tree.attrs["budget_relative_residual"] < 1e-12
    FORCING.assign(runoff=tree["land"].runoff).to_netcdf(tmp_path / "basin.nc")
    catchments = {"a": {"forcing": str(tmp_path / "basin.nc"), "latitude": 45, "area_km2": 400}}
    models = [{"model": NAME, "free": ["cel"], "spin_up": None}]
    table = bh.compare({"catchments": catchments, "models": models, "runs": 8}, output=tmp_path, workers=1)
    assert set(table.model) == {NAME} and list(table.nse) == pytest.approx([1] * 4)


def test_a_host_sets_what_only_one_part_has():
    model = bmi_class(NAME)()
    model.initialize({"forcing": FORCING, "latitude": 45, "area_km2": 400})
    model.set_value("cel", np.array([0.1]))
    model.update_until(50 * 86400)
    expected = bh.simulate(NAME, FORCING, {"hayami.cel": 0.1}, **SITE).runoff[49]
    assert model.get_value("runoff", np.empty(1))[0] == expected


def test_the_error_for_a_missing_pet_names_the_series():
    told = refused("needs the input pet", bh.simulate, "marrmot_hymod+hayami", FORCING, area_km2=400)
    assert f'"{NAME}"' in told
    with quiet():
        np.testing.assert_array_equal(
            bh.simulate(NAME, FORCING, {"smax": 90, "cel": 1}, **SITE).runoff,
            chained({"smax": 90, "cel": 1})["river"].runoff,
        )


@pytest.mark.parametrize(
    ("name", "options", "fault"),
    [
        ("marrmot_hymod+pet_oudin", {}, "nothing after marrmot_hymod takes"),
        ("mordor_v1+marrmot_hymod", {}, "nothing after mordor_v1 takes"),
        ("mordor_v1+muskingum", {}, "A river needs a config"),
        ("pet_oudin+", {}, "lacks a name"),
        ("pet_oudin+hymod", {}, "Did you mean 'marrmot_hymod'"),
        (NAME, {"latitud": 45}, "Did you mean 'latitude'"),
        (NAME, {"smax": 45}, "Put it under `parameters`"),
        (NAME, {"parameters": {"smax": 45, "marrmot_hymod.smax": 50}}, "given twice"),
        ("pet_oudin+marrmot_hymod+hayami+hayami", {"parameters": {"cel": 1}}, "hayami_1_cel, hayami_2_cel"),
    ],
)
def test_refusals(name, options, fault):
    refused(fault, bh.simulate, name, FORCING, **SITE, **options)


def test_a_formula_in_front_stands_in_for_data():
    alone, behind = (bh.latin_hypercube(name, 2) for name in ("isba", "rain_snow_split+isba"))
    assert bh.latin_hypercube("rain_snow_split", 2) and behind.keys() == alone.keys()
    hours = example_forcing(model_named("isba").declaration, 200)
    result = bh.simulate("rain_snow_split+isba", hours)
    parts = bh.simulate("rain_snow_split", hours)
    np.testing.assert_array_equal(
        result.runoff, bh.simulate("isba", hours.drop_vars("precipitation").merge(parts)).runoff
    )
    assert result.attrs["budget_relative_residual"] < 1e-10
