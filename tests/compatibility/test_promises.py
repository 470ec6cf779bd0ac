"""What a release offered stays offered, and what it stored still opens.

The files in version_1 were written by release 0.1.0. Never edit them; add a folder for a new format.
`python -m tests.compatibility.test_promises` adds new public names to public_names.txt.
"""

import inspect
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.cli import PluginCommands
from bmi_hydro.registry import registry
from bmi_hydro.schema import config_schema
from bmi_hydro.studies.spec import StudySpec
from bmi_hydro.studies.store import Store

HERE = Path(__file__).parent
PINNED = HERE / "public_names.txt"
PARTS = "bmi calibration clock coupling errors evaluation hosts.ngen hosts.pymt io model network numerics report terminal testing vocabulary"
PLUGINS = "marrmot.fluxes marrmot.hydrographs marrmot.structure modcou.basin modcou.nesting routing.rapid simpleflood"
MODULES = [
    "bmi_hydro",
    *(f"bmi_hydro.{name}" for name in PARTS.split()),
    *(f"bmi_hydro_{name}" for name in PLUGINS.split()),
]


def public_names():
    """By owner: modules' names, functions' arguments, components' variables, config keys and commands' flags."""
    names = {}
    for module in map(import_module, MODULES):
        names[module.__name__] = set(getattr(module, "__all__", ()))
        for name in names[module.__name__]:
            if inspect.isfunction(item := getattr(module, name)):
                names[f"{module.__name__}.{name}()"] = set(inspect.signature(item).parameters)
    for name, component in bh.components().items():
        declared = component.model_class().declaration
        items = (*declared.inputs, *declared.outputs, *declared.states, *declared.parameters, *declared.settings)
        names[f"component {name}"] = {item.name for item in items} | {
            getattr(item, "standard_name", item.name) for item in items
        }
    schema = config_schema()
    sections = {
        "chain": schema,
        "calibration": schema["properties"]["calibration"],
        "study": StudySpec.model_json_schema(),
    }
    names |= {f"config {name}": set(part["properties"]) for name, part in (sections | schema["$defs"]).items()}
    for name in registry().catalogue("command").entries:
        options = [flag for parameter in PluginCommands().get_command(None, name).params for flag in parameter.opts]
        names[f"command {name}"] = {flag for flag in options if flag.startswith("-")}
    names |= {f"{noun}s": set(registry().catalogue(noun).entries) for noun in ("reader", "metric")}
    return names


def pinned_names():
    lines = (line.partition(":") for line in PINNED.read_text("utf-8").splitlines())
    return {owner: set(names.split()) for owner, _, names in lines}


def test_no_public_name_has_gone_and_every_new_one_is_pinned():
    current, pinned = public_names(), pinned_names()
    assert {owner: gone for owner, names in pinned.items() if (gone := names - current.get(owner, set()))} == {}
    assert current == pinned, "run: python -m tests.compatibility.test_promises"


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(HERE / "version_1", tmp_path / "version_1"))


def test_a_config_and_a_state_of_version_1_give_its_output(stored):
    then, now = bh.open_output(stored / "output.nc"), bh.run(stored / "config.yaml")
    assert then.attrs["format_version"] == 1 and set(then.children) == {"land", "river"}
    for name, node in then.children.items():
        np.testing.assert_array_equal(now[name].time, node.time)
        for variable, values in node.data_vars.items():
            np.testing.assert_allclose(now[name][variable], values, rtol=1e-9)


def test_a_studys_task_of_version_1_opens(stored):
    summary, flow = Store(stored).load("task")
    assert summary["scores"][0]["nse"] == pytest.approx(flow.scores()["nse"])


if __name__ == "__main__":
    before, now = pinned_names() if PINNED.exists() else {}, public_names()
    lines = (
        f"{owner}: {' '.join(sorted(now.get(owner, set()) | before.get(owner, set())))}".strip()
        for owner in sorted(now | before)
    )
    PINNED.write_text("\n".join(lines) + "\n", "utf-8")
