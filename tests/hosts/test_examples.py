from pathlib import Path

import numpy as np
import pytest

import bmi_hydro as bh

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", bh.components())
def test_a_components_example_runs_by_command_and_by_bmi(name, cli):
    assert cli("example", name)[0] == 0
    code, _, complaint = cli("run", f"{name}.yaml")
    assert code == 0, complaint
    model = bh.components()[name]()
    model.initialize(f"{name}.yaml")
    model.update_until(model.get_end_time())
    with bh.open_output(f"out/{name}.nc") as written:
        for output, values in written[name].data_vars.items():
            if output in model.model_class().declaration.exchanged:
                assert np.isfinite(values).all()
                np.testing.assert_allclose(
                    model.get_value_ptr(output), values[-1].values.ravel(), rtol=1e-6, atol=1e-30
                )
    model.finalize()


def test_nudging_lowers_the_error(script):
    errors = script("nudging.py")["errors"]
    assert errors[0.2] < 0.8 * errors[0.0]


def test_the_tutorial_shows_the_plugin_as_it_is():
    tutorial, plugin = (ROOT / "docs/plugins.md").read_text("utf-8"), ROOT / "plugins/example"
    for file in ("pyproject.toml", "bmi_hydro_gr4j/__init__.py", "bmi_hydro_gr4j/model.py"):
        assert [part for part in (plugin / file).read_text("utf-8").split("\n\n\n") if part not in tutorial] == []
