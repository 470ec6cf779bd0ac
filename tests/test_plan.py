import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.model import CELL_SETTINGS, Setting
from tests.advice import quiet, refused, warned
from tests.toys import Bucket, basin, rain


def test_a_plan_equals_simulate_and_forgets_each_run():
    plan = bh.plan(Bucket, rain(), {"leak": 0.1}, {"store": 9}, spin_up=1, outputs="all", area_km2=5)
    for given in ({"k": 2}, {}, {"k": [3, 4], "leak": 0.2}, None, pd.DataFrame({"k": [3, 4], "loss": 1, "loss[a]": 1})):
        parameters = given.assign(leak=0.1) if isinstance(given, pd.DataFrame) else {"leak": 0.1, **(given or {})}
        expected = bh.simulate(Bucket, rain(), parameters, {"store": 9}, spin_up=1, outputs="all", area_km2=5)
        for one in (plan, copy.deepcopy(plan), pickle.loads(pickle.dumps(plan))):
            xr.testing.assert_identical(one.simulate(given), expected)
    refused("must be above 0", plan.simulate, {"k": -1})
    warned("outside its usual range", plan.simulate, {"k": 0.5})


def test_a_plan_is_frozen_and_has_its_own_data():
    forcing, cells, k = rain().to_dataframe(), {"id": [1, 2]}, np.array([2.0, 9.0])
    plan = bh.plan(Bucket, forcing, {"k": k}, cells=cells)
    before = plan.simulate()
    forcing["precipitation"] *= 2
    k[:], cells["id"][0] = 1, 7
    plan.simulate().runoff[:] = 0
    xr.testing.assert_identical(plan.simulate(), before)
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.period = 1


def test_a_plan_checks_all_at_once_and_warns_once():
    gappy = rain().where(rain().time.dt.day != 3)
    refused("missing on 2001-01-03", bh.plan, Bucket, gappy)
    refused("no output 'flow'", bh.plan, Bucket, rain(), outputs="flow")
    refused("Give a model with its forcing", bh.plan, "mordor_v1")
    plan, _ = warned("states no unit.*mm per step", bh.plan, Bucket, rain(48, freq="h").drop_attrs())
    with quiet():
        plan.simulate()


@pytest.mark.parametrize("header", ["precipitation (mm)", "precipitation (mm/d)"])
def test_the_advice_on_hourly_rain_with_no_unit(header):
    frame = rain(48, freq="h").to_dataframe()
    assert f"'{header}'" in warned("states no unit", bh.simulate, Bucket, frame)[1]
    with quiet():
        got = bh.simulate(Bucket, frame.set_axis([header], axis=1), warm_up=0).attrs["budget_in_precipitation"] / 1000
    assert got == pytest.approx(frame.precipitation.sum() / (24 if "/d" in header else 1))


@pytest.mark.parametrize("given", [{"back": 0.1}, {"lower.back": 0.1}, {"lower": {"back": 0.1}}])
def test_a_plan_of_a_config(tmp_path, given):
    plan, changed = bh.plan(basin(output=str(tmp_path / "out.nc"))), basin()
    changed["components"]["lower"]["parameters"] = {"back": 0.1}
    if "back" in given:
        refused("Say which: upper.back, lower.back", plan.simulate, given)
        return
    xr.testing.assert_equal(plan.simulate(given), bh.run(changed))
    assert list(tmp_path.iterdir()) == []
    np.testing.assert_array_equal(bh.run(plan)["lower"].discharge, bh.run(basin())["lower"].discharge)


def test_two_chains_of_one_plan_do_not_move_each_other():
    plan = bh.plan(basin())
    first, second = plan.chain(), plan.chain({"k": 2})
    port, steps = ("lower", "discharge"), []
    for _ in range(60):
        steps.append(first.advance(first.period, [port])[port])
        second.advance(second.period)
    np.testing.assert_array_equal(np.concatenate(steps), bh.run(basin())["lower"].discharge)


def test_a_series_that_names_the_only_cell_is_no_ensemble():
    found = bh.simulate(Bucket, rain(), {"k": pd.Series([2.0, 9.0], [4, 5])}, cells={"id": [5]})
    np.testing.assert_array_equal(found.runoff[:, 0], bh.simulate(Bucket, rain(), {"k": 9}).runoff)


def test_a_models_own_setting_goes_before_a_later_keyword():
    class Older(Bucket):
        own = tuple(Setting(name, int, "Its own") for name in ("members", "state", "warm_up"))
        declaration = Bucket.declaration.but(settings=(*CELL_SETTINGS, *own))

    (node,) = bh.plan(Older, rain(), members=3, state=4, warm_up=5).chain().nodes.values()
    assert (
        node.model.members,
        node.model.settings.members,
        node.model.settings.state,
        node.model.settings.warm_up,
    ) == (1, 3, 4, 5)


def test_member_labels_reach_the_files(tmp_path):
    config = {
        "model": Bucket,
        "forcing": rain(),
        "parameters": {"k": xr.DataArray([2, 9], {"member": ["quick", "slow"]})},
    }
    assert list(bh.run(config, output=tmp_path / "a.nc")["Bucket"].member) == ["quick", "slow"]
    bh.run(config, output=tmp_path / "a.csv")
    assert '"slow"' in (tmp_path / "a.csv.json").read_text().partition("member_labels")[2]


def test_a_resume_after_an_input_changed_is_refused(tmp_path, monkeypatch):
    def stop(share):
        raise KeyboardInterrupt

    monkeypatch.setattr("bmi_hydro.coupling.windows.WINDOW_BYTES", 1)
    rain().to_dataframe().to_csv(tmp_path / "rain.csv")
    config = {"model": Bucket, "forcing": str(tmp_path / "rain.csv"), "output": {"checkpoint_seconds": 0}}
    with pytest.raises(KeyboardInterrupt):
        bh.run(config, output=tmp_path / "a.nc", progress=stop)
    rain(seed=2).to_dataframe().to_csv(tmp_path / "rain.csv")
    refused("input file has changed", bh.run, config, output=tmp_path / "a.nc", resume=True)
