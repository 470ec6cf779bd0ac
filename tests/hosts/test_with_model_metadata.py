"""pymt's metadata, read and staged by the library that pymt uses. pymt itself is not on PyPI."""

from importlib.metadata import entry_points

import numpy as np
import pytest
from model_metadata import ModelMetadata
from model_metadata.api import stage
from model_metadata.model_setup import FileSystemLoader
from numpy.testing import assert_array_equal

import bmi_hydro as bh
from bmi_hydro.examples import write_example
from bmi_hydro.hosts import pymt
from bmi_hydro.io import read_yaml


def set_up(cls, folder, **chosen):
    metadata = ModelMetadata.from_obj(cls)
    defaults = {name: entry["value"]["default"] for name, entry in metadata.parameters.items()}
    FileSystemLoader(metadata.base).stage_all(str(folder), **defaults | chosen)
    return folder / metadata.run["config_file"]["path"]


@pytest.mark.filterwarnings("error::UserWarning:model_metadata")
@pytest.mark.parametrize("name", bh.components())
def test_the_staged_defaults_are_the_components_example(name, tmp_path, monkeypatch):
    cls = entry_points(group="pymt.plugins")[name].load()
    metadata, declared = ModelMetadata.from_obj(cls), cls.model_class().declaration
    assert metadata.name == name and metadata.info["cite_as"] == (declared.citation,)
    assert len(metadata.parameters) == len(pymt.RUN_KEYS) + len(declared.settings) + len(declared.parameters)
    monkeypatch.chdir(tmp_path)
    stage(cls, ".")
    staged, plain = cls(), bh.components()[name]()
    staged.initialize("")
    plain.initialize(write_example(name, tmp_path / "plain")[0])
    for model in (staged, plain):
        model.update_until(5 * model.get_time_step())
    for variable in (*plain.get_output_var_names(), *(p.name for p in declared.parameters)):
        assert_array_equal(staged.get_value_ptr(variable), plain.get_value_ptr(variable))


def test_choices_reach_the_config_and_the_examples_settings_do_not(tmp_path):
    config = set_up(
        pymt.mordor_sd,
        tmp_path,
        forcing="",
        start_time="2003-05-01",
        time_step="6h",
        umax=np.int64(77),
        kn=1e-7,
        latitude=-30,
        area_km2=5,
        hypsometry=[100, 900],
    )
    model = pymt.mordor_sd()
    model.initialize(config)
    assert (model.get_value_ptr("umax"), model.get_value_ptr("kn"), model.get_time_step()) == (77, 1e-7, 21600)
    assert str(model.chain.span) == "from 2003-05-01"
    content = read_yaml(set_up(pymt.mordor_sd, tmp_path, forcing='my: "own".csv')).content
    assert content["forcing"] == 'my: "own".csv' and not {"latitude", "hypsometry"} & set(content)


def test_the_script(script):
    names = script("in_pymt.py")
    assert (
        names["runoff"]
        == bh.simulate("mordor_v1", bh.read(names["FULDA"]), {"umax": 120}, latitude=50.8, area_km2=2976.41).runoff[99]
    )
