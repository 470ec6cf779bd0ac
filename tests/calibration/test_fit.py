"""A fit stands by itself, and is never worse than its start."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro import evaluation as ev
from tests.advice import quiet, refused
from tests.toys import Bucket, rain, scores_of, weather

KNOWN = {"k": 12, "leak": 0.1}
FLOW = bh.simulate(Bucket, rain(400), KNOWN).runoff


def assert_reproduced(fit, config):
    np.testing.assert_allclose(scores_of(bh.run(config)).nse, fit.scores.nse, rtol=1e-12)


def test_a_saved_config_keeps_labels_and_units(tmp_path):
    forcing, cells = weather(500), pd.DataFrame({"id": [1, 2, 3], "area_km2": [10.0, 100, 1000]})
    land = {
        "cells": cells,
        "latitude": xr.DataArray(np.pi / 4, attrs={"units": "radian"}),
        "hypsometry": xr.DataArray([0.2, 0.9, 2.5], attrs={"units": "km"}),
        "zones": 2,
        "parameters": {
            "umax": pd.Series([40.0, 150, 390], [3, 2, 1]),
            "lmax": xr.DataArray(0.05, attrs={"units": "m"}),
        },
        "initial": {
            "n": xr.DataArray([0.3, 0.1, 0.2], {"cell": [3, 1, 2]}, attrs={"units": "m"}),
            "S": xr.DataArray([90, 0], {"zone": [2, 1]}),
        },
    }
    truth = 1.1 * bh.simulate("mordor_sd", forcing, **land).runoff
    config = {"data": {"w": forcing, "g": truth.to_dataset()}, "components": {"land": {"model": "mordor_sd", **land}}}
    fit = bh.calibrate({**config, "observations": {"land.runoff": "g.runoff"}}, free=["kr", "umax"], runs=32)
    assert_reproduced(fit, fit.config)
    assert_reproduced(fit, fit.save(tmp_path / "fit.yaml"))
    assert fit.config["calibration"]["objective"] == "mordor"
    assert fit.config["components"]["land"]["parameters"]["lmax"] == 50


def test_large_tables_of_two_components_are_saved_apart(tmp_path, monkeypatch):
    monkeypatch.setattr("bmi_hydro.calibration.saving.MOST_INLINE", 1)
    tables = {name: pd.DataFrame({"id": ["007"], "leak": [leak]}) for name, leak in (("a", 0.2), ("b", 0.0))}
    config = {"data": {"w": rain(400), "g": FLOW.to_dataset()}, "observations": {"a.runoff": "g.runoff"}}
    fit = bh.calibrate(
        {**config, "components": {name: {"model": Bucket, "cells": t} for name, t in tables.items()}},
        free="a.k",
        runs=8,
    )
    for _ in range(2):
        assert_reproduced(fit, fit.save(tmp_path / "fit.yaml"))


def test_later_edits_in_memory_do_not_reach_a_fit(tmp_path):
    forcing, observed, fixed = rain(400), FLOW.copy(), {"leak": np.array(0.1)}
    fit = bh.calibrate(Bucket, forcing, observed, parameters=fixed, runs=64)
    forcing["precipitation"] *= 1.3
    observed *= 2
    fixed["leak"][...] = 0.3
    fit.parameters["k"] = 1
    fit.config["data"]["forcing"]["path"][0].precipitation[:] = 0
    fit.comparisons[0].simulated[:] = 0
    assert fit.scores.kge[0] == pytest.approx(1 - fit.loss) == pytest.approx(1, abs=0.02)
    assert fit.outcome.comparisons[0].scores()["nse"] > 0.99
    assert_reproduced(fit, fit.config)
    assert_reproduced(fit, fit.save(tmp_path / "fit.yaml"))


@pytest.mark.parametrize("form", ["csv", "nc"])
def test_later_edits_of_files_and_another_folder_do_not_reach_a_fit(tmp_path, monkeypatch, form):
    def write(data):
        data.to_dataframe().to_csv(f"river.{form}") if form == "csv" else data.to_netcdf(f"river.{form}")

    monkeypatch.chdir(tmp_path)
    write(record := rain(400).assign(runoff=FLOW))
    (tmp_path / "cells.csv").write_text("id,leak\n1,0.1\n")
    (tmp_path / "a.yaml").write_text(
        f"title: cells.csv\nmodel: tests.toys:Bucket\nforcing: river.{form}\ncells: cells.csv\nobservations: {{Bucket.runoff: forcing.runoff}}\n"
    )
    fit = bh.calibrate("a.yaml", free="k", runs=64)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert_reproduced(fit, fit.config)
    assert f"../river.{form}" in fit.save("fit.yaml").read_text() and fit.config["title"] == "cells.csv"
    monkeypatch.chdir(tmp_path)
    write(record.assign(precipitation=2 * record.precipitation))
    for one in (fit, pickle.loads(pickle.dumps(fit))):
        assert one.outcome.comparisons[0].scores()["nse"] > 0.99
        assert_reproduced(fit, one.config)
        assert_reproduced(fit, one.save("elsewhere/again.yaml"))
    (tmp_path / "cells.csv").write_text("id,leak\n1,0.3\n")
    refused("cells.csv has changed", fit.save, "third.yaml")
    refused("cells.csv has changed", getattr, fit, "config")
    assert copy.deepcopy(fit).report("a.html").exists()


def test_a_streamed_file_that_has_changed_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("bmi_hydro.coupling.sources.SMALL", 10)
    rain(60).to_dataframe().to_csv(path := tmp_path / "rain.csv")
    plan = bh.plan({"model": Bucket, "forcing": str(path)})
    rain(60, seed=4).to_dataframe().to_csv(path)
    refused("rain.csv has changed", plan.simulate)


@pytest.mark.parametrize("optimizer", ["cma", "de", "ga"])
def test_a_search_is_never_worse_than_its_start(optimizer):
    fit = bh.calibrate(Bucket, rain(400), FLOW, parameters=KNOWN, free=["k", "leak"], runs=40, optimizer=optimizer)
    assert fit.parameters == pytest.approx(KNOWN, rel=1e-12) and fit.loss == fit.history.loss.min() < 1e-12
    assert fit.runs == 40


@pytest.mark.filterwarnings("ignore:The fit is held back")
def test_configured_values_that_a_search_cannot_reach():
    with pytest.warns(bh.HydroWarning, match="configured values have a loss of 0.0000"):
        fit = bh.calibrate(Bucket, rain(400), FLOW, parameters=KNOWN, free={"k": [20, 30]}, runs=40)
    assert fit.parameters["k"] == 20


def test_the_default_objective_is_that_of_the_uppermost_searched_model():
    components = {"river": {"model": "muskingum", "network": {"id": [1], "downstream_id": [0], "k": [4e4]}}}
    config = {
        "data": {"w": weather(500)},
        "components": {**components, "z": {"model": "mordor_v1", "latitude": 45, "area_km2": 100}},
    }
    config["data"]["g"] = 1.1 * bh.run(config)["river"].to_dataset()
    config["observations"] = {"river.discharge": "g.discharge"}
    fits = [
        bh.calibrate(config, free=free, runs=32) for free in (["k_factor", "umax"], ["umax", "k_factor"], ["k_factor"])
    ]
    assert [fit.config["calibration"]["objective"] for fit in fits] == ["mordor", "mordor", "kge"]
    assert fits[0].parameters == fits[1].parameters and list(fits[0].history)[:2] == ["river.k_factor", "z.umax"]


def test_a_search_resumes_with_its_keys_in_another_order(tmp_path):
    options = {"checkpoint": tmp_path / "search.npz", "runs": 64}
    bh.calibrate(Bucket, rain(400), FLOW, free=["leak", "k"], **options)
    resumed = bh.calibrate(Bucket, rain(400), FLOW, free=["k", "leak"], resume=True, **{**options, "runs": 128})
    assert resumed.history.equals(bh.calibrate(Bucket, rain(400), FLOW, runs=128).history)


def test_the_search_and_its_final_run_have_their_spin_up():
    slow = {"k": 50, "leak": 0.0}
    truth = bh.simulate(Bucket, rain(400), slow, spin_up=2).runoff
    with quiet():
        fit = bh.calibrate(Bucket, rain(400), truth, parameters=slow, free={"k": [50, 50 + 1e-9]}, spin_up=2, runs=5)
    assert fit.history.loss.max() < 1e-9 and fit.scores.steps[0] == 400
    for comparison in (*fit.comparisons, *fit.outcome.comparisons):
        assert ev.nse(comparison.simulated, truth.values) == pytest.approx(1)


def test_what_a_newcomer_types(tmp_path):
    forcing = rain(400).assign(runoff=FLOW)
    fit = bh.calibrate(Bucket, forcing, "runoff", runs=40, progress=True)
    xr.testing.assert_equal(bh.simulate(Bucket, forcing, fit), bh.simulate(Bucket, forcing, fit.parameters))
    for values in ([12, 0.1], np.array([12, 0.1])):
        line = refused("go by name", bh.simulate, Bucket, forcing, values).partition("Write ")[2].rstrip(".")
        np.testing.assert_array_equal(eval(f"bh.simulate(Bucket, forcing, {line})").runoff, FLOW)
    refused("Did you mean 'runoff'", bh.calibrate, Bucket, forcing, "runof")
    refused("takes True", bh.calibrate, Bucket, forcing, "runoff", progress="yes")
    refused("Name it x.html", fit.report, tmp_path / "x.pdf")
    assert list(tmp_path.iterdir()) == []


def test_a_fit_does_not_follow_a_file_that_xarray_left_open(tmp_path):
    rain(500).to_netcdf(tmp_path / "rain.nc")
    with xr.open_dataset(tmp_path / "rain.nc") as opened:
        fit = bh.calibrate(Bucket, opened, bh.simulate(Bucket, rain(500)).runoff, runs=16)
    rain(500, seed=5).to_netcdf(tmp_path / "other.nc")
    (tmp_path / "other.nc").replace(tmp_path / "rain.nc")
    assert scores_of(bh.run(fit.config)).nse[0] == pytest.approx(1)


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_saved_table_keeps_the_units_of_its_columns(tmp_path, as_frame):
    frame = pd.DataFrame({"id": [1], "k": [240.0]})
    frame.attrs["units"] = {"k": "h"}
    cells = frame if as_frame else {"id": [1], "k": xr.DataArray([240.0], attrs={"units": "h"})}
    flow = bh.simulate(Bucket, rain(500), {"k": 10}).runoff
    fit = bh.calibrate(Bucket, rain(500), flow, cells=cells, free=["leak"], runs=8)
    assert scores_of(bh.run(fit.save(tmp_path / "fit.yaml"))).nse[0] == pytest.approx(1)


def test_any_output_of_a_run_can_be_fitted_and_scored():
    site = {"latitude": 45, "area_km2": 100}
    snow = bh.simulate("mordor_v1", weather(800), outputs="swe", **site).swe
    attrs = dict(snow.attrs)
    fit = bh.calibrate("mordor_v1", weather(800), snow.to_dataset(), objective="nse", free=["kf"], runs=8, **site)
    assert fit.scores.nse[0] == bh.score(snow, snow)["nse"] == 1 and snow.attrs == attrs
