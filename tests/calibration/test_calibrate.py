import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro import evaluation as ev
from bmi_hydro.errors import HydroWarning
from bmi_hydro.testing import example_forcing
from bmi_hydro_mordor.declaration import MORDOR_SD
from tests.toys import Bucket, basin, rain

FORCING = rain(400)
TRUTH = bh.simulate(Bucket, FORCING, {"k": 12, "leak": 0.1}, outputs="all")


def fit_bucket(observed=TRUTH.runoff, model=Bucket, **options):
    return bh.calibrate(model, FORCING, observed, **{"runs": 640, **options})


@pytest.mark.parametrize("optimizer", ["cma", "de", "ga"])
def test_each_optimiser_recovers_the_flow_of_known_parameters(optimizer):
    forcing, site = example_forcing(MORDOR_SD, 1461), {"latitude": 45, "area_km2": 300}
    known = {"umax": 60, "lmax": 50, "zmax": 50, "kr": 0.8, "evl": 1.8, "kn": 1e-4, "kf": 3, "eft": -1, "cetp": 0.85}
    flow = bh.simulate("mordor_v1", forcing, known, **site).runoff
    fit = bh.calibrate("mordor_v1", forcing, flow, optimizer=optimizer, objective="nse", runs=10_000, seed=1, **site)
    assert ev.nse(bh.simulate("mordor_v1", forcing, **site).runoff, flow) < 0.8
    assert ev.nse(bh.simulate("mordor_v1", forcing, fit.parameters, **site).runoff[365:], flow) > 0.995


def test_the_budget_holds_and_threads_do_not_matter():
    with bh.threads(1):
        first = fit_bucket(runs=100, seed=3)
    with bh.threads(3):
        assert fit_bucket(runs=100, seed=3).history.equals(first.history)
    assert first.runs == 100
    assert fit_bucket(runs=100, seed=4).parameters != first.parameters
    assert fit_bucket(runs=100_000, free=["k"], parameters={"leak": 0.1}, objective="nse").runs < 10_000


def test_fixed_and_re_ranged_parameters():
    fit = fit_bucket(parameters={"leak": 0.1})
    assert fit.parameters == pytest.approx({"leak": 0.1, "k": 12}, rel=1e-4)
    assert list(fit.history) == ["k", "loss"]
    assert fit_bucket(ranges={"k": (20, 30)}).parameters["k"] == pytest.approx(20, abs=0.2)


def test_the_loss_is_the_weighted_sum_over_the_period():
    terms = [{"metric": "nse", "transform": "sqrt", "weight": 2}, {"metric": "rmse", "variable": "store", "power": 2}]
    fit = fit_bucket(TRUTH[["runoff", "store"]], objective=terms, runs=5, period=("2001-03", "2001-10"))
    run, truth = (
        d.sel(time=slice("2001-03", "2001-10"))
        for d in (bh.simulate(Bucket, FORCING, fit.parameters, outputs="all"), TRUTH)
    )
    assert fit.loss == pytest.approx(
        2 * (1 - ev.nse(run.runoff**0.5, truth.runoff**0.5)) + ev.rmse(run.store, truth.store) ** 2
    )


def test_presets():
    sim = fit_bucket(objective="sim", runs=5)
    row = sim.scores.iloc[0]
    assert sim.loss == pytest.approx((row.nse - 1) ** 2 + row.water_balance**2)
    mordor = fit_bucket(objective="mordor", runs=5, warm_up=0)
    assert mordor.loss == pytest.approx(
        sum(1 - ev.kge(*mordor.comparisons[0].view(name)) for name in ("q", "qsea", "fdc"))
    )


def test_observed_discharge_and_pandas():
    discharge = (TRUTH.runoff * 2).to_pandas().rename("discharge")
    discharge.attrs = {}
    fit = bh.calibrate(Bucket, FORCING.to_dataframe(), discharge, area_km2=172.8, runs=1000)
    assert fit.parameters == pytest.approx({"k": 12, "leak": 0.1}, rel=1e-2)


def test_a_chain_by_class_and_multiplier_is_saved_as_a_config(tmp_path):
    truth, config = basin(), basin(warm_up="5d", observations={"lower.discharge": "gauges.discharge"})
    truth["components"]["land"]["parameters"] = {"k": [3, 9, 9]}
    truth["components"]["lower"]["parameters"] = {"back": 0.2}
    config["data"]["gauges"] = bh.run(truth)["lower"].to_dataset()
    free = {"land.k": {"by": "pond"}, "lower.back": {"times": [0.1, 2]}}
    fit = bh.calibrate(config, free=free, runs=960, objective="nse")
    assert fit.parameters["land"]["k"]["values"] == pytest.approx({"a": 3, "b": 9}, rel=0.02)
    assert fit.parameters["lower"]["back"] == pytest.approx({"base": 0.4, "times": 0.5}, rel=0.1)
    rerun = bh.run(fit.save(tmp_path / "fitted.yaml"))
    np.testing.assert_array_equal(rerun["lower"].discharge.sel(cell="b"), fit.comparisons[0].simulated)


@pytest.mark.parametrize("optimizer", ["cma", "de", "ga"])
def test_ctrl_c_keeps_the_best_and_the_search_resumes(tmp_path, optimizer):
    def interrupt(share, remark):
        if share > 0.3:
            raise KeyboardInterrupt

    options = {"checkpoint": tmp_path / "search.npz", "optimizer": optimizer, "runs": 320}
    with pytest.warns(HydroWarning, match="interrupted"):
        early = fit_bucket(progress=interrupt, **options)
    assert early.interrupted and early.runs == 128 and np.isfinite(early.loss)
    with pytest.raises(bh.ConfigError, match="another calibration"):
        fit_bucket(TRUTH.runoff * 2, resume=True, **options)
    assert fit_bucket(resume=True, **options).history.equals(fit_bucket(optimizer=optimizer, runs=320).history)


def test_split_sample_goes_both_ways():
    scores = bh.split_sample(Bucket, FORCING, TRUTH.runoff, runs=320).scores.set_index(["fold", "period"])
    assert scores.dates[1, "calibration"] == scores.dates[2, "validation"] != scores.dates[1, "validation"]
    assert scores.nse.min() > 0.99


class Fragile(Bucket):
    def derive(self):
        if (self.parameters.k > 30).any():
            raise bh.ConfigError("k is too large.")
        return {}

    def advance(self, block):
        super().advance(block)
        block.out.runoff[:, block.parameters.leak > 0.2] = np.nan


def test_members_that_fail_are_counted():
    with pytest.warns(HydroWarning, match="failed"):
        fit = fit_bucket(model=Fragile, optimizer="de", runs=1500)
    assert fit.failed == ((fit.history.k > 30) | (fit.history.leak > 0.2)).sum() > 0
    assert fit.parameters["k"] == pytest.approx(12, rel=0.01)
    with pytest.raises(bh.DataError, match="runs failed. k is too large"):
        fit_bucket(model=Fragile, ranges={"k": (40, 50)})


@pytest.mark.parametrize(
    ("observed", "options", "message"),
    [
        (TRUTH.runoff.assign_coords(time=pd.date_range("1980", periods=400)), {}, "no value in the run"),
        (TRUTH.runoff, {"period": ("1990", "1991")}, "overlaps"),
        (xr.full_like(TRUTH.runoff, np.nan), {}, "no value"),
        (xr.full_like(TRUTH.runoff, 2.0), {}, "constant"),
        (TRUTH.runoff, {"ranges": {"k": (30, 3)}}, "lower bound 30"),
        (TRUTH.runoff, {"ranges": {"k": (-1, 3)}}, "above 0"),
        (TRUTH.runoff, {"period": ("2002", "2001")}, "Swap them"),
        (TRUTH.runoff, {"free": ["kk"]}, "Did you mean 'k'"),
        (TRUTH.runoff, {"objective": "nsee"}, "Did you mean 'nse'"),
        (TRUTH.runoff, {"optimizer": "cmaes"}, "Did you mean 'cma'"),
    ],
)
def test_refusals(observed, options, message):
    with pytest.raises(bh.HydroError, match=message):
        fit_bucket(observed, **options)


def test_latin_hypercube_has_one_member_in_each_stratum():
    drawn = bh.latin_hypercube(Bucket, 50)
    assert sorted(np.floor(np.log(drawn["k"].values) / np.log(50) * 50)) == list(range(50))
    table = bh.sample(Bucket, FORCING, TRUTH.runoff, runs=300)
    assert len(table) == 300 and table.loss.min() < 0.1


def test_sobol_indices_of_an_additive_function():
    class Additive(Bucket):
        def advance(self, block):
            block.out.runoff[:] = (
                TRUTH.runoff.values[: block.steps, None] + block.parameters.k + 20 * block.parameters.leak
            )

    ranges = {"k": {"range": (1, 2), "log": False}, "leak": (0, 0.1)}
    indices = bh.sensitivity(Additive, FORCING, TRUTH.runoff, objective="mae", ranges=ranges, runs=4096)
    np.testing.assert_allclose(indices.loc[["k", "leak"]], [[0.2, 0.2], [0.8, 0.8]], atol=0.01)
