"""What is shipped runs with no warning, so that a warning means something."""

import pytest

import bmi_hydro as bh
from bmi_hydro.examples import FOLDER, shipped

pytestmark = pytest.mark.filterwarnings("always")


@pytest.fixture
def quietly(cli, recwarn):
    def run(*arguments):
        code, printed, complaints = cli(*arguments)
        assert (code, complaints, [str(warning.message) for warning in recwarn]) == (0, "", [])
        return printed

    return run


def test_every_config_is_an_example():
    assert {path.stem for path in FOLDER.glob("*.yaml")} == set(shipped())


@pytest.mark.parametrize("name", [*(name for name in shipped() if name != "compare"), *bh.components()])
def test_an_example_checks_and_runs(quietly, name):
    quietly("example", name)
    assert "is ready to run" in quietly("check", f"{name}.yaml")
    assert "Wrote" in quietly("run", f"{name}.yaml")


@pytest.mark.parametrize(
    "command", [("calibrate", "fulda"), ("calibrate", "flash_flood"), ("calibrate-nested", "sim_nested", "--runs", 4)]
)
def test_an_example_calibrates_and_its_result_runs(quietly, command):
    verb, name, *options = command
    quietly("example", name)
    quietly(verb, f"{name}.yaml", *options)
    assert "Wrote" in quietly("run", f"{name}.calibrated.yaml")


def test_the_study_compares(quietly):
    quietly("example", "compare")
    assert "12 tasks: 0 done earlier, 0 failed" in quietly("compare", "compare.yaml", "--workers", 1)
