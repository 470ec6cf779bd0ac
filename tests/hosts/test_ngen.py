"""NextGen's sequence of calls, replayed. NextGen itself is not run."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro.errors import BmiStateError
from bmi_hydro.hosts import ngen
from bmi_hydro.io import format_yaml

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "coupling_examples/in_ngen.py"))
SITE = {"latitude": 35.3, "area_km2": 12}
START = {"time": {"start": "2015-12-01"}}
# The files' precip_rate is in m/s and in mm/s.
FILES = {"cat-27_2015-12-01 00_00_00_2015-12-30 23_00_00.csv": ("m/s", 1000), "cat-11223.csv": ("mm/s", 1)}


@pytest.fixture(params=FILES, ids=["cat-27", "cat-11223"])
def real(request, shared):
    """The table as NextGen holds it, and as `bh.read` gives it."""
    path, (unit, factor) = shared / "data/formats" / request.param, FILES[request.param]
    table = pd.read_csv(path).assign(precip_rate=lambda table: table.precip_rate * factor)
    return table, bh.read(path, variables={"precipitation": "precip_rate"}, units={"precip_rate": unit})


def replay(folder, name, config, table, **parameters):
    (folder / "cat.yaml").write_text(format_yaml({**START, **config}))
    changes = {
        "python_type": f"bmi_hydro.hosts.ngen.{name}",
        "init_config": str(folder / "cat.yaml"),
        "model_params": parameters,
    }
    return EXAMPLE["replay"](EXAMPLE["FORMULATION"] | changes, table)


def assert_same_and_balanced(hours, runoff, table):
    depth, came, left, stored, leaked = hours.to_numpy().T
    assert_allclose(depth, runoff / 24_000, rtol=1e-8, atol=1e-15)
    assert_allclose(came, np.cumsum(table.precip_rate) * 3.6, rtol=1e-9)
    assert_allclose(left, np.cumsum(depth), rtol=1e-9, atol=1e-15)
    assert_allclose(came, left + stored + leaked, rtol=0, atol=1e-11)
    assert left[-1] > 0 and leaked[-1] > 0


def test_the_script(script):
    hours, table = script("in_ngen.py")["hours"], EXAMPLE["december_at_the_schwingbach"]()
    weather = bh.read(EXAMPLE["HERE"].parent / "configs/data/schwingbach.csv").sel(time="2015-12")
    assert_same_and_balanced(hours, bh.simulate("mordor_v1", weather, {"umax": 120, "kr": 0.4}, **SITE).runoff, table)


def test_the_realization_on_real_forcing(real):
    table, weather = real
    expected = bh.simulate("mordor_v1", weather, EXAMPLE["FORMULATION"]["model_params"], **SITE)
    assert_same_and_balanced(EXAMPLE["replay"](EXAMPLE["FORMULATION"], table), expected.runoff, table)


def test_all_the_weather_at_a_shorter_step(real, tmp_path):
    table, weather = real[0][:120], real[1].isel(time=slice(120))
    hours = replay(tmp_path, "isba", {**SITE, "step": "30min"}, table, b=0.8)
    held = weather.isel(time=np.arange(240) // 2).assign_coords(
        time=pd.date_range("2015-12-01", periods=240, freq="30min")
    )
    expected = (
        bh.simulate("isba", held.drop_attrs(deep=False), {"b": 0.8}, **SITE).runoff.values.reshape(-1, 2).mean(axis=1)
    )
    assert_same_and_balanced(hours, expected, table)


def test_a_chain_makes_its_own_pet_and_shares_the_temperature(real, tmp_path):
    table, weather = real
    components = {
        "pet": {"model": "pet_oudin", **SITE},
        "land": {"model": "mordor_v1", **SITE},
        "delay": {"model": "hayami", "area_km2": 12, "parameters": {"fl": 9}},
    }
    hours = replay(tmp_path, "ChainBmi", {"components": components}, table, **{"land.umax": 60.0})
    components["land"]["parameters"] = {"umax": 60}
    expected = bh.run({"data": {"weather": weather}, "components": components})["delay"]["runoff"]
    assert_same_and_balanced(hours, expected, table)


def test_what_nextgen_cannot_run_is_refused():
    model = ngen.mordor_v1()
    with pytest.raises(bh.ConfigError, match="steps by the hour"):
        model.initialize({**START, **SITE, "step": "1d"})
    with pytest.raises(bh.ConfigError, match="an instance per catchment"):
        model.initialize({**START, **SITE, "cells": {"id": [1, 2]}})
    model.initialize({**START, **SITE})
    assert not {*ngen.MASSES, "umax"} & {*model.get_input_var_names(), *model.get_output_var_names()}
    rain, temperature = model.get_input_var_names()
    with pytest.raises(BmiStateError, match=f"{rain} has no value"):
        model.update()
    model.set_value(rain, np.zeros(1))
    model.set_value(temperature, np.array([12.0]))  # Celsius, where kelvin is asked for
    with pytest.raises(bh.DataError, match="not plausible"):
        model.update()
    model.set_value(temperature, np.array([285.0]))
    model.update()
    assert model.get_current_time() == 3600
