import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.bmi import ChainBmi
from bmi_hydro.coupling import Chain
from bmi_hydro.errors import BmiStateError, UnknownVariableError
from bmi_hydro.testing import check_component
from tests.toys import Bucket, Pond, basin, rain


def flows(tree):
    return tree["lower"].discharge.values


def test_the_toys_keep_the_contract():
    check_component(Bucket)
    check_component(Pond)


def test_the_contract_catches_hidden_state_and_lost_water():
    class Forgetful(Pond):
        def advance(self, block):
            super().advance(block)
            block.state.volume[:] *= 0.99

    class Leaky(Bucket):
        def storage(self):
            return 0.9 * super().storage()

    with pytest.raises(AssertionError, match="differs"):
        check_component(Forgetful)
    with pytest.raises(AssertionError, match="budget is off"):
        check_component(Leaky)


def test_a_loop_equals_the_same_steps_taken_by_hand():
    tree = bh.run(basin())
    runoff = tree["land"].runoff.values * np.array([2, 3, 7]) / 86.4
    inflow = np.repeat(np.stack([runoff[:, 1] + runoff[:, 2], runoff[:, 0]], axis=1), 4, axis=0)
    upper, lower, returned, expected = np.zeros(2), np.zeros(2), np.zeros(2), []
    for lateral in inflow:
        for _ in range(2):
            upper += (lateral + returned) * 10_800
            upper, lower = 0.9 * upper, lower + 0.1 * upper
        returned = 0.4 * 0.1 * lower / 21_600
        expected.append(0.6 * 0.1 * lower / 21_600)
        lower = 0.9 * lower
    np.testing.assert_allclose(flows(tree), expected, rtol=1e-12)
    assert tree.attrs["budget_relative_residual"] < 1e-13
    assert {key for key in tree.attrs if key.startswith("budget_in")} == {"budget_in_land.precipitation"}


def test_a_loop_without_a_lag_names_the_fix():
    config = basin()
    config["components"]["upper"]["inputs"]["lateral_inflow"][1].pop("lag")
    with pytest.raises(bh.ConfigError, match="form a loop.*lag: true"):
        bh.run(config)


def test_windows_do_not_change_the_bits(monkeypatch):
    whole = bh.run(basin())
    monkeypatch.setattr("bmi_hydro.coupling.windows.WINDOW_BYTES", 1)
    np.testing.assert_array_equal(flows(bh.run(basin())), flows(whole))


def test_a_restart_continues_to_the_bit(tmp_path):
    state = str(tmp_path / "state.nc")
    first = bh.run(basin(time={"end": "2001-01-20"}, state={"save": state}))
    second = bh.run(basin(state={"load": state}))
    np.testing.assert_array_equal(np.concatenate([flows(first), flows(second)]), flows(bh.run(basin())))
    assert second.attrs["budget_relative_residual"] < 1e-13
    with pytest.raises(bh.ConfigError, match="any_date"):
        bh.run(basin(time={"start": "2001-01-01"}, state={"load": state}))
    assert flows(bh.run(basin(state={"load": state, "any_date": True})))[0].min() > 0


def test_a_state_of_something_else_is_refused_by_name(tmp_path):
    import netCDF4

    state = str(tmp_path / "state.nc")
    bh.run(basin(time={"end": "2001-01-20"}, state={"save": state}))
    other = basin(state={"load": state})
    other["components"]["land"]["cells"] = {"id": [3, 2, 1], "area_km2": [7, 3, 2], "pond": ["b", "b", "a"]}
    with pytest.raises(bh.DataError, match="'land' is of another network"):
        bh.run(other)
    other["components"] = {"upper": Bucket}
    with pytest.raises(bh.DataError, match="model pond, not bucket"):
        bh.run(other)
    with netCDF4.Dataset(state, "a") as file:
        file.format_version = 99
    with pytest.raises(bh.DataError, match="format version 99"):
        bh.run(other)


def test_members_of_a_chain_equal_separate_runs():
    def run(back):
        config = basin()
        config["components"]["lower"]["parameters"]["back"] = back
        return bh.run(config)

    ensemble = run(xr.DataArray([0.1, 0.4, 0.7], dims="member"))
    np.testing.assert_array_equal(ensemble["lower"].discharge.isel(member=2), flows(run(0.7)))
    assert "member" not in ensemble["land"].dims


def test_spin_up_reaches_the_periodic_state_for_each_member_alone():
    forcing = rain(365)
    together = bh.simulate(Bucket, forcing, {"k": [2, 50], "leak": 0.0}, spin_up="auto", outputs="all")
    alone = bh.simulate(Bucket, forcing, {"k": 2, "leak": 0.0}, spin_up="auto")
    np.testing.assert_array_equal(together.runoff[:, 0], alone.runoff)
    np.testing.assert_allclose(together.runoff.sum("time"), float(forcing.precipitation.sum()), rtol=1e-5)


def test_two_candidates_are_listed_with_the_line_to_add():
    config = {"data": {"a": rain(), "b": rain(seed=1)}, "components": {"land": {"model": Bucket}}}
    with pytest.raises(bh.ConfigError, match="a.precipitation, b.precipitation.*inputs: {precipitation: b.precip"):
        bh.run(config)
    config["components"]["land"]["from"] = "b"
    np.testing.assert_array_equal(bh.run(config)["land"].runoff, bh.simulate(Bucket, rain(seed=1)).runoff)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (3, [3, 3, 3]),
        ([1, 2, 3], [1, 2, 3]),
        ({"times": 2}, [8, 10, 12]),
        ({"column": "area_km2"}, None),
        ({"by": "rock", "values": {"granite": 9}}, [9, 5, 9]),
        ({"base": 2, "by": "id", "values": {3: 7}, "times": 2}, [4, 4, 14]),
        (xr.DataArray([3, 2, 1], {"cell": [3, 2, 1]}), [1, 2, 3]),
    ],
)
def test_forms_of_a_parameter(value, expected):
    cells = {"id": [1, 2, 3], "area_km2": [1, 1, 1], "k": [4, None, 6], "rock": ["granite", "schist", "granite"]}
    config = {
        "data": {"d": rain()},
        "components": {"land": {"model": Bucket, "cells": cells, "parameters": {"k": value}}},
    }
    if expected is None:
        with pytest.raises(bh.DataError, match="does not convert"):
            Chain(config)
    else:
        assert list(Chain(config).nodes["land"].model.parameters.k) == expected


def test_a_chain_is_a_bmi_component_with_pushed_inputs():
    config = basin()
    weather = config.pop("data")["weather"].precipitation.sel(id=[1, 2, 3]).values
    bmi = ChainBmi()
    bmi.initialize({**config, "time": {"start": "2001-01-01"}})
    (name,) = bmi.get_input_var_names()
    with pytest.raises(BmiStateError, match="precipitation has no value"):
        bmi.update()
    with pytest.raises(UnknownVariableError, match="upper.discharge, lower.discharge"):
        bmi.get_value_ptr("discharge")
    pointer, found = bmi.get_value_ptr("lower.discharge"), []
    for day in weather:
        bmi.set_value(name, day)
        bmi.update()
        found.append(pointer.copy())
    assert bmi.get_time_step() == 86_400
    np.testing.assert_allclose(found, flows(bh.run(basin())).reshape(-1, 4, 2).mean(axis=1), rtol=1e-14)


@pytest.mark.parametrize(("calendar", "start"), [("noleap", "2004"), ("360_day", "2004"), ("standard", "2400")])
def test_climate_calendars_run_and_are_written(tmp_path, calendar, start):
    forcing = rain(400).assign_coords(time=xr.date_range(start, periods=400, calendar=calendar, use_cftime=True))
    forcing["temperature"] = forcing.precipitation.copy(data=np.full(400, 9.0)).assign_attrs(units="degC")
    forcing.to_netcdf(tmp_path / "forcing.nc")
    config = {"model": "mordor_v1", "latitude": 45, "area_km2": 10, "forcing": str(tmp_path / "forcing.nc")}
    time = bh.run(config, output=tmp_path / "out.nc")["mordor_v1"].time
    assert [str(t)[:10] for t in time.values] == [str(t)[:10] for t in forcing.time.values]
