import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import bmi_hydro as bh
from bmi_hydro.io import format_yaml
from tests.toys import Bucket, rain

BUCKET = "tests.toys:Bucket"


def write_study(folder, count=2, **changes):
    for number in range(count):
        forcing = rain(730, seed=number)
        forcing["runoff"] = bh.simulate(Bucket, forcing, {"k": 4 + number}).runoff
        forcing.to_dataframe().to_csv(folder / f"basin_{number}.csv")
    models = [BUCKET, {"name": "slow", "model": BUCKET, "parameters": {"k": 30}}]
    study = {
        "catchments": "basin_*.csv",
        "models": models,
        "periods": [["2001-04", "2001-12"], [2002, 2002]],
        "runs": 320,
    }
    (folder / "study.yaml").write_text(format_yaml({**study, "output": "results", **changes}))
    return folder / "study.yaml"


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("results/tasks/*.npz")}


def test_the_table_equals_single_calibrations_and_the_netcdf(tmp_path):
    table = bh.compare(write_study(tmp_path), workers=1).set_index(["catchment", "model", "fold", "role"])
    forcing = bh.read(tmp_path / "basin_1.csv")
    fit = bh.calibrate(
        Bucket,
        forcing,
        forcing.runoff,
        parameters={"k": 30},
        period=(2002, 2002),
        validation=("2001-04", "2001-12"),
        runs=320,
    )
    assert len(table) == 16
    assert [table.kge["1", "slow", 2, role] for role in ("calibration", "validation")] == list(fit.scores.kge)
    with xr.open_dataset(tmp_path / "results/study.nc") as data:
        one = data.sel(catchment="1", objective="kge", fold=2)
        assert float(one.parameters.sel(parameter="slow.leak")) == fit.parameters["leak"]
        assert float(one.nse.sel(model="slow", period=1)) == fit.scores.nse[1]
        both = [{"k": 30}, {"k": float(one.parameters.sel(parameter="bucket.k"))}]
        leaks = [float(one.parameters.sel(parameter=f"{name}.leak")) for name in ("slow", "bucket")]
    mean = (
        sum(bh.simulate(Bucket, forcing, {**p, "leak": leak}).runoff for p, leak in zip(both, leaks, strict=True)) / 2
    )
    means = pd.read_csv(tmp_path / "results/multi_model_mean.csv")
    assert means.nse.iloc[-1] == pytest.approx(bh.score(mean, forcing.runoff, (2002, 2002))["nse"])


def test_a_rerun_does_only_what_changed(tmp_path):
    study = write_study(tmp_path)
    bh.compare(study, workers=1)
    before = stored(tmp_path)
    with (tmp_path / "basin_0.csv").open("a") as file:
        file.write("2003-01-01,0,0\n")
    bh.compare(study, workers=1)
    assert len(before) == 8 and len(stored(tmp_path)) == 12 and before.items() <= stored(tmp_path).items()


def test_a_bad_catchment_fails_alone_and_names_stay_harmless(tmp_path, cli):
    write_study(tmp_path, catchments="basins.csv")
    Path("basin_1.csv").write_text("date,precipitation\n2001-01-01,x\n")
    Path("basins.csv").write_text(
        "id,forcing,area_km2\n../../escape,basin_0.csv,5\n=bad,basin_1.csv,5\nc,basin_0.csv,big\n"
    )
    before = set(tmp_path.parent.rglob("*escape*"))
    code, _, complaints = cli("compare", "study.yaml", "--workers", 1)
    table = pd.read_csv("results/scores.csv")
    assert (
        code == 1 and "=bad failed" in complaints and "line 2" in complaints and "'big' is not a number" in complaints
    )
    assert set(table.catchment[table.error.isna()]) == {"../../escape"} and "'=bad" in set(table.catchment)
    assert set(tmp_path.parent.rglob("*escape*")) == before


def test_a_chain_takes_part(tmp_path):
    chain = {
        "data": {"d": "basin_{id}.csv"},
        "components": {"land": BUCKET},
        "observations": {"land.runoff": "d.runoff"},
    }
    (tmp_path / "chain.yaml").write_text(format_yaml(chain))
    table = bh.compare(write_study(tmp_path, 1, models=[BUCKET, {"config": "chain.yaml"}], periods=None), workers=1)
    np.testing.assert_array_equal(table.kge[table.model == "chain"], table.kge[table.model == "bucket"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"models": ["mordor"]}, "Did you mean"),
        ({"objectives": ["kgee"]}, "Did you mean 'kge'"),
        ({"catchments": "x*"}, "No file"),
    ],
)
def test_a_wrong_study_is_refused_before_any_task(tmp_path, changes, message):
    with pytest.raises(bh.ConfigError, match=f"line .*{message}"):
        bh.compare(write_study(tmp_path, 1, **changes))


def test_the_shipped_study(cli):
    cli("example", "compare")
    Path("compare.yaml").write_text(Path("compare.yaml").read_text().replace("runs: 2000", "runs: 96"))
    code, printed, _ = cli("compare", "compare.yaml", "--workers", 1)
    assert code == 0 and "12 tasks: 0 done earlier, 0 failed" in printed
    assert set(pd.read_csv("out/compare/scores.csv").query("model == 'marrmot_gr4j'").n_parameters) == {4}


def wait_for_results(folder, count, process):
    while len(stored(folder)) < count:
        assert process.poll() is None
        time.sleep(0.01)
    return stored(folder)


def test_a_cluster_survives_a_killed_worker_and_a_killed_driver(tmp_path):
    study = write_study(tmp_path, 6)
    local = bh.compare(study, workers=2, output=tmp_path / "local")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        command = [sys.executable, "-m", "bmi_hydro", "compare", study, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command) as driver:
            first = wait_for_results(tmp_path, 4, driver)
            os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
            second = wait_for_results(tmp_path, len(stored(tmp_path)) + 4, driver)
            driver.kill()
        assert len(second) < 24
        pd.testing.assert_frame_equal(bh.compare(study, scheduler=client), local, check_exact=True)
    assert first.items() <= second.items() <= stored(tmp_path).items()
