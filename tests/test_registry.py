import math
import os
import subprocess
import sys

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro import Entry
from bmi_hydro.evaluation import metric
from bmi_hydro.registry import Catalogue, registry
from tests.advice import warned
from tests.toys import rain

peak_error = metric(best=0)(lambda simulated, observed: simulated.max(axis=-1) - observed.max())


class InMemory:
    @bh.hookimpl
    def bmi_hydro_components(self):
        return [bh.Entry("bucket", "tests.toys:Bucket")]

    @bh.hookimpl
    def bmi_hydro_metrics(self):
        return [bh.Entry("peak_error", "tests.test_registry:peak_error")]


def test_a_plugin_adds_a_component_and_a_metric():
    registry().register(InMemory(), "in memory")
    try:
        flow = bh.simulate("bucket", rain(), {"k": 9}).runoff
        fit = bh.calibrate("bucket", rain(), flow, objective="peak_error", free="k", runs=640)
    finally:
        registry().unregister("in memory")
    np.testing.assert_allclose(fit.parameters["k"], 9, rtol=1e-3)
    assert "bucket" not in bh.components()


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("raise ImportError('no fortran')", "The plugin odd (odd) is broken and was skipped: ImportError: no fortran"),
        ("from bmi_hydro import *\n@hookimpl\ndef bmi_hydro_components(): return 1 / 0", "ZeroDivisionError"),
        (
            "from bmi_hydro import *\n@hookimpl\ndef bmi_hydro_components(): return [Entry('mordor_v1', 'odd:X')]",
            "'mordor_v1' is claimed by the plugins",
        ),
    ],
    ids=["import", "hook", "clash"],
)
def test_a_bad_plugin_is_named_and_harms_no_other(tmp_path, source, complaint):
    (tmp_path / "odd.py").write_text(source)
    (tmp_path / "odd-1.dist-info").mkdir()
    (tmp_path / "odd-1.dist-info/METADATA").write_text("Name: odd\nVersion: 1\n")
    (tmp_path / "odd-1.dist-info/entry_points.txt").write_text("[bmi_hydro]\nodd = odd\n")
    command, environment = [sys.executable, "-m", "bmi_hydro", "list"], {**os.environ, "PYTHONPATH": str(tmp_path)}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "mordor_sd" in result.stdout and complaint in result.stderr and "odd" in result.stderr


def test_a_name_that_gives_way_stays_with_the_plugin_that_had_it():
    ours, theirs = Entry("x", "math:pi", gives_way=True), Entry("x", "math:e")
    assert Catalogue("component", {"x": [("ours", ours)]}, {}).load("x") == math.pi
    both = Catalogue("component", {"x": [("ours", ours), ("theirs", theirs)]}, {})
    assert warned("comes from the plugin theirs. That of ours is math:pi", both.load, "x")[0] == math.e
    assert not both.clashes
