import html
import json
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest

import bmi_hydro as bh
from bmi_hydro.examples import FOLDER, shipped
from bmi_hydro.io import read_yaml
from tests.toys import Bucket, basin, rain


@pytest.fixture
def fulda(cli):
    cli("example", "fulda")
    return Path("fulda.yaml")


def test_the_demo_calibrates_validates_and_says_what_it_wrote(cli):
    code, printed, _ = cli("demo")
    written = [Path(line.removeprefix("Wrote ")) for line in printed.splitlines() if line.startswith("Wrote")]
    validation = next(line for line in printed.splitlines() if "validation" in line)
    assert code == 0 and "residual" in printed
    assert {path.suffix for path in written if path.exists()} == {".yaml", ".csv", ".html"}
    assert float(validation.split()[-3]) > 0.8


@pytest.mark.parametrize("name", [name for name in shipped() if name != "compare"])
def test_every_shipped_config_runs_from_its_example(cli, name):
    assert cli("example", name, "a folder")[0] == cli("check", f"a folder/{name}.yaml")[0] == 0
    code, printed, complaints = cli("run", f"a folder/{name}.yaml")
    assert code == 0 and "Water budget" in printed and "does not close" not in complaints


def test_an_example_never_replaces_an_edited_file(cli, fulda):
    fulda.write_text("mine")
    assert (cli("example", "fulda")[0], fulda.read_text()) == (2, "mine")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("observations:", "observation:", "line 8, observation: 'observation' is not a known key. Did you mean 'observations'?"),
        ("mordor_v1", "mordor_ds", "line 7, components.catchment.model: There is no component 'mordor_ds'. Did you mean 'mordor_sd'?"),
        ("latitude: 50.8", "lattitude: 50.8", "line 7, components.catchment.lattitude: mordor_v1 has no setting 'lattitude'. Did you mean 'latitude'?"),
        ("50.8", "50.8, parameters: {kr: 2}", "line 7, components.catchment.parameters.kr: kr must be at least 0 and at most 1"),
        ("50.8", "50.8, step: 3", "line 7, components.catchment.step: '3' is not a duration"),
        ("fulda.csv", "fulda.csv, units: {Prec: kg}", "line 5, data.fulda: "),
        ("fulda.csv", "fulda.csv, variables: {other: Prec}", "line 7, components.catchment: mordor_v1 needs the input precipitation"),
        ("fulda.csv", "fuda.csv", "does not exist. Did you mean 'fulda.csv'?"),
        ("version: 1", "version: 2", "line 2, version: This release reads version 1"),
        ("version: 1", "time: {end: 1999}", "line 2, time.end: "),
        ("out/fulda.nc", "data/fulda.csv", "line 10, output.path: "),
    ],
    ids=range(11),
)  # fmt: skip
def test_a_wrong_config_is_refused_with_its_line(cli, fulda, old, new, expected):
    fulda.write_text(fulda.read_text().replace(old, new))
    code, _, complaint = cli("run", fulda)
    assert (code, Path("out").exists()) == (2, False)
    assert complaint.startswith("Error: fulda.yaml, line ") and expected in complaint


def test_a_gap_names_the_variable_and_date(cli, fulda):
    data = Path("data/fulda.csv")
    data.write_text(data.read_text("utf-8").replace("03.01.1979,-6.2,-19.1,-12.65", "03.01.1979,-6.2,-19.1,"), "utf-8")
    for command in ("check", "run", "calibrate"):
        code, _, complaint = cli(command, fulda)
        assert code == 2 and "temperature is missing on 1979-01-03" in complaint
    assert "1, first on 1979-01-03" in cli("inspect", data)[1]


def test_calibrate_split_sample_explore_and_report(cli, fulda):
    assert cli("calibrate", fulda, "--split-sample", "--runs", 64, "-o", "fits/a.yaml")[0] == 0
    scores = json.loads(bh.run("fits/a.2.yaml").attrs["scores"])
    assert scores[0]["period"] == "calibration" and scores[0]["dates"].startswith("1985")
    assert "umax" in cli("explore", fulda, "--sobol", "--runs", 400)[1]
    assert cli("report", fulda)[0] == 0 and Path("out/fulda.html").stat().st_size > 1e6


def test_describe_and_list(cli):
    assert "30 to 400" in cli("describe", "mordor_sd")[1]
    assert all(name in cli("list")[1] for name in ("mordor_sd", "muskingum", "marrmot_hymod", "isba"))


def test_listing_imports_no_model_and_no_heavy_library():
    script = (
        "import sys, bmi_hydro.cli\n"
        "for line in ['--help'], ['list']:\n"
        "    try: bmi_hydro.cli.main(line)\n"
        "    except SystemExit: pass\n"
        "bmi_hydro.components()\n"
        "print([m for m in sys.modules if m in ('numba', 'xarray', 'pandas') or m.endswith('.model')])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1] == "[]"


def test_a_terminal_gets_a_progress_bar(cli, fulda):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "bmi_hydro", "run", fulda], stderr=theirs, env={**os.environ, "TERM": "xterm"}
    ):
        os.close(theirs)
        drawn = b""
        while b"100%" not in drawn:
            drawn += os.read(ours, 4096)
    os.close(ours)
    assert b"Running" in drawn


def test_the_published_schema_is_current_and_admits_the_shipped_configs(cli):
    schema = json.loads(cli("check", "--schema")[1])
    published = json.loads((FOLDER.parent / "docs/config.schema.json").read_text())
    assert {name: set(part["properties"]) for name, part in published["$defs"].items()} == {
        name: set(part["properties"]) for name, part in schema["$defs"].items()
    }
    for name in set(shipped()) - {"compare"}:
        jsonschema.validate(read_yaml(FOLDER / f"{name}.yaml").content, published)
    assert not jsonschema.Draft202012Validator(published).is_valid({"components": {"a": "isba"}, "tme": {}})


def rendered(page, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("needs Chromium")
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"]
    quiet += [
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    command = [browser, "--headless", *quiet, "--virtual-time-budget=10000", "--dump-dom", page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout.partition("<body")[2]


def test_the_report_draws_in_a_browser_and_names_stay_text(tmp_path):
    name = "<img src=x onerror=\"document.title='run'\"></script><a href='x'>"
    forcing = rain(400, ids=[name, "b"])
    flow = bh.simulate(Bucket, forcing, {"k": 9}).runoff.to_dataset()
    config = {"title": name, "data": {"d": forcing, "q": flow}, "components": {"<b>": Bucket}}
    fit = bh.calibrate({**config, "observations": {"<b>.runoff": "q.runoff"}}, runs=64)
    body = rendered(fit.report(tmp_path / "report.html"), tmp_path)
    assert body.count('class="figure js-plotly-plot"') == body.count('class="figure') >= 4
    assert html.escape(name, quote=False) in body
    assert "<img" not in body and "<b>" not in body and 'href="x"' not in body
    assert len(fit.plot().data) == 5


def test_a_report_without_observations_shows_the_loop(tmp_path):
    text = bh.write_report(basin(), tmp_path / "a.html").read_text("utf-8")
    assert "returned (lagged)" in text and "whole chain" in text
