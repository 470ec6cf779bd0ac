"""CSDMS's bmi-tester, on the example of every component."""

import multiprocessing
import os
import re
import sys

import bmi_tester.api
import pytest
from bmi_tester.main import main

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.examples import write_example
from bmi_hydro.model import Output
from tests.toys import Bucket

# bmi-tester can test one class per process. Forks of a server spare each the imports.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["bmi_tester.main", "standard_names", "bmi_hydro.testing", __name__])

Misspelt = bmi_class(
    type(
        "Misspelt",
        (Bucket,),
        {"declaration": Bucket.declaration.but(outputs=(*Bucket.declaration.outputs, Output("odd", "bucketfuls")))},
    )
)


def _run(folder, target, options):
    os.chdir(folder)
    os.environ.update(PYTEST_ADDOPTS="--confcutdir=/ -v -p no:cacheprovider -p no:hypothesispytest -p no:xdist")
    # The module was imported before bmi-tester could name its class.
    sys.modules.pop(target.partition(":")[0], None)
    with (folder.parent / "report.txt").open("w") as report:
        os.dup2(report.fileno(), 1)
        sys.exit(main((target, *options)))


def bmi_test(folder, target, config=None):
    process = PROCESSES.Process(
        target=_run, args=(folder, target, ["--root-dir", ".", "--config-file", config] if config else [])
    )
    process.start()
    process.join(600)
    process.kill()
    return process.exitcode, (folder.parent / "report.txt").read_text()


@pytest.mark.parametrize("name", bh.components())
def test_a_component_passes(name, tmp_path):
    config = write_example(name, tmp_path / "case")[0]
    code, report = bmi_test(config.parent, f"bmi_hydro.bmi:{name}", config.name)
    assert code == 0, report
    assert set(re.findall(r"test_get_var_units\[.*\] (\w+)", report)) == {"PASSED"}


def test_a_pymt_class_passes_on_its_metadata_alone(tmp_path):
    (tmp_path / "case").mkdir()
    code, report = bmi_test(tmp_path / "case", "bmi_hydro.hosts.pymt:mordor_v1")
    assert code == 0, report


def test_the_unit_checks_are_on(tmp_path):
    assert bmi_tester.api.WITH_GIMLI_UNITS
    (tmp_path / "case").mkdir()
    (tmp_path / "case/odd.yaml").write_text("{time: {start: 2001, end: 2001}, inputs: {precipitation: 1}}")
    code, report = bmi_test(tmp_path / "case", f"{__name__}:Misspelt", "odd.yaml")
    assert code != 0 and "test_get_var_units[odd] FAILED" in report
