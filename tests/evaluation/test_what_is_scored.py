"""Which steps, areas and kinds of score a comparison takes, and that an ordinary one says nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro.evaluation.signatures import no_flow_frequency
from tests.advice import warned
from tests.toys import Bucket, rain, scores_of, series

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")


def scored(forcing, observed, name="runoff", **land):
    (theirs,) = observed.data_vars
    config = {"data": {"d": forcing, "gauge": observed}, "components": {"land": {"model": Bucket, **land}}}
    return scores_of(bh.run(config | {"observations": {f"land.{name}": f"gauge.{theirs}"}})).iloc[0]


def flow(days, **options):
    return bh.simulate(Bucket, rain(days), warm_up=0, **options)


@pytest.mark.parametrize(("days", "warm_up"), [(1095, 365), (1094, 218), (100, 20)])
def test_the_usual_warm_up_is_a_year_or_a_fifth(days, warm_up):
    simulated = flow(days).runoff.values
    observed = simulated + np.random.default_rng(1).uniform(0, 0.5, days)
    scores = scored(rain(days), series("runoff", observed, "mm d-1"))
    assert scores.steps == days - warm_up
    assert scores.rmse == pytest.approx(np.sqrt(np.mean((simulated - observed)[warm_up:] ** 2)))


def test_a_gauge_is_converted_with_its_own_area():
    gauge = series("discharge", flow(200).runoff * 105 / 86.4, "m3 s-1").assign_coords(area_km2=105.0)
    assert scored(rain(200), gauge, area_km2=100).rmse == pytest.approx(0, abs=1e-12)
    scores, _ = warned("its own area, 105.0 km2, though the model has 200", scored, rain(200), gauge, area_km2=200)
    assert scores.rmse == pytest.approx(0, abs=1e-12)


def test_areas_may_differ_where_nothing_is_converted():
    gauge = series("runoff", flow(200).runoff, "mm d-1").assign_coords(area_km2=105.0)
    assert scored(rain(200), gauge, area_km2=200).rmse == 0


def test_evaporation_gets_no_scores_of_a_river():
    truth = flow(200, outputs="all")
    for name in ("evaporation", "runoff"):
        scores = scored(rain(200), series(name, truth[name], "mm d-1"), name)
        assert scores.nse == 1
        assert ("baseflow_index" in scores) == (name == "runoff")


def test_daily_flows_are_means_without_a_word():
    hours = series("runoff", np.arange(240), "mm d-1", "h").runoff
    days = series("runoff", 24 * np.arange(10) + 11.5, "mm d-1").runoff
    assert bh.score(hours, days)["rmse"] == 0


def test_a_poor_first_year_with_no_bias_is_not_blamed_on_empty_stores():
    simulated = bh.simulate(Bucket, rain(1200)).runoff
    observed = simulated.values.copy()
    observed[:365] = observed[364::-1]
    assert bh.score(simulated, series("runoff", observed, "mm d-1").runoff)["nse"] < 0.9
    observed[:365] *= 1.2
    warned("started with empty stores", bh.score, simulated, series("runoff", observed, "mm d-1").runoff)


def test_each_member_has_its_own_share_of_dry_steps():
    members = np.array([[0, 0, 1, np.nan], [0, 2, 3, 4]])
    assert_allclose(no_flow_frequency(members), [2 / 3, 1 / 4])
