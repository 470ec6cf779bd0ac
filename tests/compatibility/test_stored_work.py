"""Work that release 0.1.0 left on disk opens whole, continues, and gives that release's numbers.

All of version_1/work was written by that release from invented inputs, and `expected` holds what it gave
when nothing interrupted it. Never edit these files.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bmi_hydro as bh

WORK = Path(__file__).parent / "version_1/work"
CLOSE = {"rtol": 1e-9, "atol": 1e-12}
SEARCHES = ["cma", "de", "ga", "unordered", "classes"]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(WORK, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def expected(name):
    return pd.read_csv(WORK / f"expected/{name}.csv")


def assert_same_table(now, then):
    """Later releases may add columns."""
    assert_frame_equal(now[then.columns], then, check_dtype=False, check_exact=False, **CLOSE)


def assert_same_budget(now, then):
    terms = {key: value for key, value in then.items() if key.startswith("budget_") and key != "budget_units"}
    scale = sum(value for key, value in terms.items() if key.startswith("budget_in_"))
    assert terms.pop("budget_relative_residual") < 1e-12 and now["budget_relative_residual"] < 1e-12
    assert {key: now[key] for key in terms} == pytest.approx(terms, rel=1e-9, abs=1e-12 * scale)


@pytest.mark.parametrize(
    ("name", "node", "flow"), [("by_command", "river", "discharge"), ("by_python", "model", "runoff")]
)
def test_a_calibrated_config_gives_its_flows_and_scores(name, node, flow):
    result = bh.run(f"fitted/{name}.yaml")
    daily = result[node][flow].resample(time="1D").mean()
    assert_allclose(daily.values.reshape(240, -1), expected(name), **CLOSE)
    then = json.loads(Path(f"expected/{name}.json").read_text("utf-8"))
    assert_same_table(pd.DataFrame(json.loads(result.attrs["scores"])), pd.DataFrame(then))


@pytest.mark.parametrize(("name", "count"), [("by_command", 3), ("by_python", 18)])
def test_a_calibrated_config_calibrates_again(name, count):
    fit = bh.calibrate(f"fitted/{name}.yaml", runs=32)
    assert len(fit.values) == count and np.isfinite(fit.loss)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_resumes_to_the_history_of_one_that_was_never_stopped(name):
    checkpoint, then = Path(f"{name}.calibrated.npz"), expected(name)
    with np.load(checkpoint) as file:
        saved = dict(file)
    assert len(saved["losses"]) == 56 < len(then)
    # A mark on a stored loss, too small to change a rank, tells a resumed search from a repeated one.
    marked = 32 + saved["losses"][32:].argmax()
    saved["losses"][marked] *= 1 + 1e-6
    then.loc[marked, "loss"] *= 1 + 1e-6
    np.savez(checkpoint, **saved)
    history = bh.calibrate(f"{name}.yaml", checkpoint=checkpoint, resume=True).history
    assert_same_table(history, then)


@pytest.mark.parametrize("name", SEARCHES)
def test_the_command_resumes_a_search(cli, name):
    code, printed, complaints = cli("calibrate", f"{name}.yaml", "--resume")
    assert code == 0, complaints
    assert f"Loss {expected(name)['loss'].min():.5f} after 112 of 112 runs" in printed


def test_an_interrupted_run_resumes_to_the_whole_output_and_budget(cli):
    code, printed, complaints = cli("run", "loop.yaml", "--resume")
    assert code == 0, complaints
    assert "Resumed from 2001-01-25" in printed and not Path(".loop.nc.resume").exists()
    result, then = bh.open_output("loop.nc"), expected("loop").set_index("time")
    for name in ("river.discharge", "aquifer.head", "land.runoff"):
        node, variable = name.split(".")
        assert list(result[node].time.dt.strftime("%Y-%m-%d").values) == list(then.index)
        assert_allclose(result[node][variable], then.filter(like=name), **CLOSE)
    for node, attrs in json.loads(Path("expected/loop.csv.json").read_text("utf-8")).items():
        assert_same_budget(result[node].attrs, attrs)


def test_csv_output_keeps_its_columns_and_its_json(cli):
    assert cli("run", "loop.yaml", "-o", "again.csv")[0] == 0
    assert list(pd.read_csv("again.csv")) == list(expected("loop"))
    assert_same_table(pd.read_csv("again.csv"), expected("loop"))
    now, then = (json.loads(Path(file).read_text("utf-8")) for file in ("again.csv.json", "expected/loop.csv.json"))
    for node, attrs in then.items():
        assert_same_budget(now[node], attrs)
        assert attrs.keys() <= now[node].keys()
    for key in ("format", "format_version", "config"):
        assert now["/"][key] == then["/"][key]
    assert json.loads(now["/"]["input_sha256"]) == json.loads(then["/"]["input_sha256"])


def test_csv_output_reads_as_data():
    data, then = bh.read("expected/loop.csv"), expected("loop").set_index("time")
    assert data.sizes["time"] == len(then)
    assert_allclose(sum(float(values.sum()) for values in data.data_vars.values()), then.to_numpy().sum(), **CLOSE)


@pytest.mark.parametrize(("name", "start"), [("marrmot_gr4j", "2001-02-10"), ("isba", "2001-03-04")])
def test_a_state_saved_through_bmi_continues(name, start):
    config, then = yaml.safe_load(Path(f"{name}.yaml").read_text("utf-8")), expected(name)
    config["time"]["start"], config["state"] = start, {"load": f"{name}.state.nc"}
    Path("continued.yaml").write_text(yaml.safe_dump(config), "utf-8")
    model, rows = bh.components()[name](), []
    model.initialize("continued.yaml")
    while model.get_current_time() < model.get_end_time():
        model.update()
        rows.append([model.get_value(variable, np.empty(1))[0] for variable in then])
    model.finalize()
    assert_allclose(rows, then, **CLOSE)
    result = bh.run({**config, "output": {"variables": [f"land.{variable}" for variable in then]}})["land"]
    assert_allclose(np.transpose([result[variable] for variable in then]), then, **CLOSE)


@pytest.mark.parametrize("name", ["study_halves", "study_periods"])
def test_a_finished_study_is_reused(cli, name):
    def tasks():
        return {path.name: (path.stat().st_mtime_ns, path.read_bytes()) for path in Path(name, "tasks").iterdir()}

    before = tasks()
    code, printed, complaints = cli("compare", f"{name}.yaml", "--workers", 1)
    assert code == 0, complaints
    assert "4 tasks: 4 done earlier, 0 failed" in printed and tasks() == before
    assert_same_table(pd.read_csv(f"{name}/scores.csv"), expected(name))


@pytest.mark.parametrize("name", ["study_halves", "study_periods"])
def test_a_study_done_afresh_agrees_with_the_stored_one(cli, name):
    assert cli("compare", f"{name}.yaml", "--workers", 1, "-o", "afresh")[0] == 0
    assert_same_table(pd.read_csv("afresh/scores.csv"), expected(name))


@pytest.mark.parametrize("name", ["delineated", "delineated_cells"])
def test_delineated_tables_run(name):
    assert_allclose(bh.run(f"{name}.yaml")["river"]["discharge"], expected(name), **CLOSE)


def test_delineation_gives_the_stored_tables(cli):
    sizes = ["--river-km2", 5, "--reach-km", 3, "--column-km", 4]
    assert cli("delineate", "dem.nc", "--gauges", "stations.csv", "--crs", "EPSG:2154", *sizes)[0] == 0
    tables = sorted(Path("delineated").iterdir())
    assert len(tables) == 7
    for path in tables:
        assert_same_table(pd.read_csv(Path("basin", path.name)), pd.read_csv(path))
