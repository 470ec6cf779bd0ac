import re
import tomllib
from pathlib import Path

import pytest

import bmi_hydro as bh
from bmi_hydro.errors import PluginError
from bmi_hydro.hosts import ngen, pymt
from bmi_hydro.registry import registry

ROOT = Path(__file__).parents[2]


def test_pyproject_lists_the_built_in_components():
    points = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    catalogue = registry().catalogue("component")
    own = {
        name: entry for name, entry in catalogue.entries.items() if catalogue.plugin_of(name).endswith("(bmi-hydro)")
    }
    assert points["pymt.plugins"] == {name: f"bmi_hydro.hosts.pymt:{name}" for name in own}
    runoff = {name: f"bmi_hydro.hosts.ewatercycle:{name}" for name, entry in own.items() if entry.kind == "runoff"}
    assert points["ewatercycle.models"] == {"bmi_hydro_chain": "bmi_hydro.hosts.ewatercycle:ChainModel", **runoff}


def test_make_runs_every_test_that_needs_a_host():
    named = set(re.findall(r"test_with_\w+\.py", (ROOT / "Makefile").read_text("utf-8")))
    assert named == {path.name for path in Path(__file__).parent.glob("test_with_*.py")}


def test_every_script_has_a_test():
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/*/*.py"))
    assert [path.name for path in ROOT.glob("coupling_examples/*.py") if path.stem not in tests] == []


def test_a_clash_fails_only_when_that_model_is_used():
    """eWaterCycle and pymt load all their entries at import."""

    class Twin:
        @bh.hookimpl
        def bmi_hydro_components(self):
            return [bh.Entry("twin", "tests.toys:Bucket")]

    for plugin in ("one", "other"):
        registry().register(Twin(), plugin)
    try:
        assert Path(pymt.twin.METADATA, "api.yaml").is_file()
        for cls in (pymt.twin, ngen.twin):
            with pytest.raises(PluginError, match="claimed by the plugins one and other"):
                cls().initialize({"time": {"start": "2001"}})
    finally:
        for plugin in ("one", "other"):
            registry().unregister(plugin)
