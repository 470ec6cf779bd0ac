"""plugins/example, installed by pip beside a wheel of this package, and used as its author's users would."""

import json
import re
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import bmi_hydro_gr4j
import pytest

CHAIN = """
data: {fulda: data/fulda.csv}
components:
  pet: {model: pet_oudin, latitude: 50.8}
  land: {model: my_gr4j, area_km2: 2976.41}
observations: {land.runoff: fulda.discharge}
calibration: {period: [1980, 1984], runs: 1500, seed: 1}
"""


@pytest.fixture
def python(tmp_path):
    def run(*arguments):
        done = subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_both_are_installed_as_wheels():
    for name in ("bmi-hydro", "bmi-hydro-gr4j"):
        assert not json.loads(distribution(name).read_text("direct_url.json"))["dir_info"].get("editable")


def test_it_imports_only_public_modules():
    sources = "".join(path.read_text("utf-8") for path in Path(bmi_hydro_gr4j.__file__).parent.glob("*.py"))
    assert set(re.findall(r"(?:from|import) (bmi_hydro\S*)", sources)) == {
        "bmi_hydro",
        "bmi_hydro.model",
        "bmi_hydro.numerics",
    }


def test_it_is_listed_runs_in_a_chain_and_calibrates(python, tmp_path):
    assert re.search(r"(?m)^ +my_gr4j +The classic daily GR4J", python("-m", "bmi_hydro", "list", "runoff"))
    python("-m", "bmi_hydro", "example", "fulda")
    (tmp_path / "chain.yaml").write_text(CHAIN)
    python("-m", "bmi_hydro", "run", "chain.yaml")
    assert (tmp_path / "out/chain.nc").is_file()
    python("-m", "bmi_hydro", "calibrate", "chain.yaml")
    (calibrated,) = tmp_path.rglob("*calibrated*.yaml")
    scores = (
        "import sys, bmi_hydro as bh; from bmi_hydro.evaluation.metrics import kge\n"
        "observed = bh.read('data/fulda.csv', area_km2=2976.41).runoff.sel(time=slice('1985', None))\n"
        "for config in sys.argv[1:]: print(kge(bh.run(config)['land']['runoff'], observed))"
    )
    before, after = map(float, python("-c", scores, "chain.yaml", str(calibrated)).split())
    assert after > max(before, 0.8)


def test_it_has_an_example_and_the_hosts_classes(python, tmp_path):
    python("-m", "bmi_hydro", "example", "my_gr4j")
    code = "from bmi_hydro.hosts.pymt import my_gr4j; m = my_gr4j(); m.initialize('my_gr4j.yaml'); m.update(); print(m.get_current_time(), open(m.METADATA + '/parameters.yaml').read())"
    assert re.match(r"(?s)86400.0 .*x4:", python("-c", code))
