import HydroErr
import hydroeval
import numpy as np
import pandas as pd
import pytest

import bmi_hydro as bh
from bmi_hydro import evaluation as ev
from bmi_hydro.clock import DAY, Clock
from bmi_hydro.evaluation.sorting import sorted_rows

DAILY = Clock(0, DAY)


@pytest.fixture(params=range(3))
def pair(request):
    rng = np.random.default_rng(request.param)
    observed = rng.lognormal(size=2000)
    simulated = observed * rng.lognormal(0.1, 0.4, 2000)
    observed[rng.random(2000) < 0.1] = np.nan
    return simulated, observed


@pytest.mark.filterwarnings("ignore:Row")
def test_metrics_agree_with_hydroeval_and_hydroerr(pair):
    def theirs(function, **options):
        return np.ravel(hydroeval.evaluator(function, *pair, **options))

    cases = [
        ([ev.nse], theirs(hydroeval.nse)),
        ([ev.log_nse], theirs(hydroeval.nse, transform="log")),
        ([ev.kge, ev.correlation, ev.kge_alpha, ev.kge_beta], theirs(hydroeval.kge)),
        ([ev.kge_2012, ev.correlation, ev.kge_gamma, ev.kge_beta], theirs(hydroeval.kgeprime)),
        ([ev.pbias], theirs(hydroeval.pbias)),
        ([ev.water_balance], -theirs(hydroeval.pbias) / 100),
        (
            [ev.rmse, ev.mae, ev.kge, ev.kge_2012],
            [f(*pair) for f in (HydroErr.rmse, HydroErr.mae, HydroErr.kge_2009, HydroErr.kge_2012)],
        ),
        ([ev.rsr], theirs(hydroeval.rmse) / np.nanstd(pair[1])),
    ]
    for metrics, expected in cases:
        np.testing.assert_allclose([metric(*pair) for metric in metrics], expected, rtol=1e-12)
    for ours, name in (("sqrt", "sqrt"), ("inverse", "inv")):
        assert ev.nse(*ev.transformed(ours, *pair)) == pytest.approx(
            theirs(hydroeval.nse, transform=name)[0], abs=1e-12
        )


def test_an_ensemble_is_scored_like_its_members(pair):
    members = np.stack([pair[0], 2 * pair[0]])
    assert list(ev.kge(members, pair[1])) == pytest.approx([ev.kge(member, pair[1]) for member in members], abs=1e-14)


def test_gaps_and_warm_up_never_count(pair):
    time = pd.date_range("2000", periods=2000)
    simulated, observed = (pd.Series(values, time) for values in pair)
    spoiled = simulated.mask(observed.isna() | (time.year == 2000), 999.0)
    first, second = (bh.score(series, observed, ("2001", "2005")) for series in (simulated, spoiled))
    assert pd.Series(first).equals(pd.Series(second))
    assert first["steps"] == observed["2001":].count()


def test_signatures_by_hand():
    flow = np.array([5.0, 4, np.nan, 2, 1, 1.5, 9, 8, 7, 6])
    assert list(ev.signature("dq", flow, DAILY)(flow)) == [-1, -1, 0.5, 7.5, -1, -1, -1]
    assert list(ev.signature("fdc", flow, DAILY)(np.arange(10.0)[::-1])) == [0, 1, 2, 3, 4, 5, 6, 8, 9]
    assert list(ev.signature("qlow", flow, DAILY)(flow)) == [1]
    years = np.concatenate([np.arange(365.0), np.arange(365.0) + 10])
    np.testing.assert_array_equal(ev.signature("qsea", years, DAILY)(years), np.arange(365) + 5)
    assert ev.no_flow_frequency(np.array([0, 0, 1, np.nan, 3])) == 0.5
    assert ev.baseflow_index(np.tile([1.0, 1, 6, 1, 1], 40)) == pytest.approx(0.5, abs=0.005)


def test_flood_errors_of_a_late_and_scaled_copy():
    hours = np.arange(2000)
    flow = 1 + sum(peak * np.exp(-(((hours - at) / 8) ** 2)) for at, peak in ((400, 50), (1200, 30)))
    floods = ev.Comparison(1.1 * np.roll(flow, 3), flow, Clock(0, 3600)).floods()
    assert list(floods.timing_error_hours) == [3, 3]
    np.testing.assert_allclose(floods[["peak_error_percent", "volume_error_percent"]], 10, atol=1e-3)


def test_ratings():
    assert ev.sim_rating(0.91, -0.04) == ("very good", "very good")
    assert ev.sim_rating(0.75, 0.07) == ("fair", "good")
    assert ev.sim_rating(0.69, -0.3) == ("poor", "poor")
    assert [ev.moriasi_rating(0.8, 0.45, bias) for bias in (5, -12, 20, 30)] == [
        "very good",
        "good",
        "satisfactory",
        "unsatisfactory",
    ]


@pytest.mark.parametrize("spread", [1e-12, 1, 200])
def test_the_radix_sort_equals_numpys(spread):
    rng = np.random.default_rng(0)
    with np.errstate(over="ignore"):
        flows = np.exp(spread * rng.standard_normal((5, 4000)))
    flows[1, ::2], flows[2], flows[3, 7] = 0.0, flows[2].round(1), np.nan
    for values in (flows, flows - 1):
        np.testing.assert_array_equal(sorted_rows(values), np.sort(values))
