"""Each test provokes a message of the framework, does what it says, and compares with numbers worked out apart."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.coupling import recording, windows
from bmi_hydro.errors import BmiStateError
from bmi_hydro.model import Input
from bmi_hydro.output import table
from tests.advice import advised, quiet, refused, warned
from tests.toys import Bucket, Pond, Stranger, basin, echo, rain, scores_of, series

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
RAIN = rain(40)
WET = RAIN.precipitation.values


def bucket(depths, k=5.0, leak=0.05, days=1.0, store=0.0):
    flows = []
    for depth in depths:
        store = (store + days * depth) * (1 - leak * days)
        flows.append(store * -np.expm1(-days / k) / days)
        store = store * np.exp(-days / k)
    return np.array(flows)


def land(data=RAIN, top=None, **keys):
    return {"data": {"weather": data}, "components": {"land": {"model": Bucket, **keys}}, **(top or {})}


def runoff(config):
    return bh.run(config)["land"].runoff.values


def near(values):
    return pytest.approx(values, rel=1e-9, abs=1e-12)


def test_a_step_that_divides():
    refused("Choose a `step` such that one divides the other", bh.run, land(step="7h"))
    assert runoff(land(step="6h")) == near(bucket(WET.repeat(4), days=0.25))


def test_a_record_of_one_step():
    message = refused("one time only", bh.run, land(RAIN.isel(time=[0])))
    assert runoff(land({"path": RAIN.isel(time=[0]), "step": advised(message, "step")})) == near(bucket(WET[:1]))


def test_a_run_with_no_forcing_to_tell_its_period():
    config = {"components": {"land": {"model": Bucket, "inputs": {"precipitation": 3}}}}
    refused("give `time: {start", bh.run, config)
    assert runoff({**config, "time": {"start": "2001-01-01", "end": "2001-01-09"}}) == near(bucket([3] * 9))


def test_a_run_that_outlasts_its_data():
    message = refused("Shorten the run", bh.run, land(top={"time": {"end": "2002"}}))
    last = re.search(r"covers \S+ to (\S+),", message)[1]
    assert runoff(land(top={"time": {"end": last}})) == near(bucket(WET))


def test_a_start_out_of_phase():
    refused("Change `time.start`", bh.run, land(top={"time": {"start": "2001-01-02 05:00"}}))
    assert runoff(land(top={"time": {"start": "2001-01-02"}})) == near(bucket(WET[1:]))


def test_a_parameter_among_the_settings():
    refused("Put it under `parameters`", bh.run, land(k=9))
    assert runoff(land(parameters={"k": 9})) == near(bucket(WET, k=9))


def test_a_column_with_no_table():
    by_column = {"k": {"column": "days"}}
    refused("Give `cells`", bh.run, land(parameters=by_column))
    assert runoff(land(parameters=by_column, cells={"id": [1, 2], "days": [3, 9]}))[:, 1] == near(bucket(WET, k=9))


def test_a_list_of_the_wrong_length():
    cells = {"id": [1, 2]}
    refused("one per place, or a DataArray", bh.run, land(parameters={"k": [3, 4, 9]}, cells=cells))
    flows = runoff(land(parameters={"k": xr.DataArray([3, 4, 9], dims="member")}, cells=cells))
    assert flows[:, 2, 0] == near(bucket(WET, k=9))


def test_a_column_of_unknown_meaning():
    data = RAIN.rename(precipitation="wet")
    message = refused("name its column", bh.run, land(data))
    named = {name: "wet" for name in advised(message, "variables")}
    assert runoff(land({"path": data, "variables": named})) == near(bucket(WET))
    linked = {name: "weather.wet" for name in advised(message, "inputs")}
    assert runoff(land(data, inputs=linked)) == near(bucket(WET))


def test_two_candidates():
    config = land()
    config["data"]["other"] = RAIN.assign(precipitation=RAIN.precipitation.copy(data=2 * WET))
    message = refused("could come from", bh.run, config)
    for key in ("inputs", "from"):
        config["components"]["land"] = {"model": Bucket, key: advised(message, key)}
        assert runoff(config) == near(bucket(2 * WET))


def test_a_lag_that_closes_no_loop():
    config = land(area_km2=86.4)
    config["components"]["pond"] = {"model": Pond, "inputs": {"lateral_inflow": {"from": "land.runoff", "lag": True}}}
    refused("closes none. Remove it", bh.run, config)
    del config["components"]["pond"]["inputs"]["lateral_inflow"]["lag"]
    assert bh.run(config)["pond"].discharge.values == near(bucket(bucket(WET), k=-1 / np.log(0.9), leak=0))


def into_ponds(**link):
    cells = {"id": [1, 2], "area_km2": [86.4, 172.8], "x": [0, 1000], "y": [0, 0], "pond": ["b", "c"]}
    config = land(cells=cells)
    ponds = {"id": ["b", "a"], "x": [0, 1000], "y": [0, 0]}
    inputs = {"lateral_inflow": {"from": "land.runoff", **link}}
    config["components"]["ponds"] = {"model": Pond, "cells": ponds, "inputs": inputs}
    return config


@pytest.mark.parametrize(
    "link", [{}, {"space": "idw"}, {"space": "overlap"}], ids=["other ids", "inverse distance", "no edges"]
)
def test_places_that_need_weights(link):
    refused("`weights: FILE`", bh.run, into_ponds(**link))
    weights = {"source": [2, 1], "target": ["a", "b"], "weight": [1, 1]}
    flows = bh.run(into_ponds(weights=weights))["ponds"].discharge
    assert flows.sel(cell="a").values == near(bucket(2 * bucket(WET), k=-1 / np.log(0.9), leak=0))


def test_water_that_leaves_the_basin():
    message = refused("If the rest leaves the basin", bh.run, into_ponds(by="pond"))
    flows = bh.run(into_ponds(by="pond", partial=advised(message, "partial")))["ponds"].discharge
    assert flows.sel(cell="b").values == near(bucket(bucket(WET), k=-1 / np.log(0.9), leak=0))
    assert not flows.sel(cell="a").any()


def test_stations_with_no_positions():
    stations = series("temperature", [[0, 10], [4, 8]], "degC", id=["west", "east"])
    cells = {"id": [1], "x": [250], "y": [0]}
    seeing = {"model": echo(Input("temperature")), "cells": cells, "from": {"from": "stations", "space": "idw"}}
    refused("`places: FILE` under `data`", bh.run, {"data": {"stations": stations}, "components": {"c": seeing}})
    placed = {"path": stations, "places": {"id": ["east", "west"], "x": [1000, 0], "y": [0, 0]}}
    seen = bh.run({"data": {"stations": placed}, "components": {"c": seeing}})["c"].seen
    assert seen.values.ravel() == near([1, 4.4])


def gauged(names, **entry):
    flows = np.column_stack([bucket(WET, k=k) for k in (9, 3)])[:, : len(names)]
    cells = {"id": [1, 2], "k": [3, 9], "station": ["second", "first"]}
    config = land(cells=cells, top={"observations": {"land.runoff": {"from": "gauges.runoff", **entry}}, "warm_up": 0})
    gauges = series("runoff", flows, "mm d-1", id=names)
    config["data"]["gauges"] = gauges if len(names) > 1 else gauges.isel(id=0, drop=True)
    return config


@pytest.mark.parametrize("cure", [{"at": {"first": 2, "second": 1}}, {"by": "station"}])
def test_gauges_that_are_no_places(cure):
    refused("Pair them with `at: {GAUGE: ID}`, or name the column .* `by`", bh.run, gauged(["first", "second"]))
    refused("`at` takes pairs", bh.run, gauged(["first", "second"], at=2))
    assert list(scores_of(bh.run(gauged(["first", "second"], **cure))).nse) == near([1, 1])


def test_one_gauge_among_several_places():
    refused("Say which is gauged", bh.run, gauged(["first"]))
    assert list(scores_of(bh.run(gauged(["first"], at=2))).nse) == near([1])


def observing(flow, **top):
    config = land(top={"observations": {"land.runoff": "gauge.runoff"}, "warm_up": 0, **top})
    config["data"]["gauge"] = flow
    return config


def test_a_code_for_gaps_among_the_observations():
    flow = series("runoff", np.where(np.arange(40) % 9, bucket(WET), -7), "mm d-1")
    refused("list it under `missing`", bh.run, observing(flow))
    assert list(scores_of(bh.run(observing({"path": flow, "missing": [-7]}))).nse) == near([1])


def test_a_period_within_the_warm_up():
    flow, period = series("runoff", bucket(WET), "mm d-1"), {"period": ["2001-01-11", "2001-01-20"]}
    refused("Shorten `warm_up`", bh.run, observing(flow, warm_up="25d", calibration=period))
    scores = scores_of(bh.run(observing(flow, warm_up="10d", calibration=period)))
    assert list(scores.dates) == ["2001-01-11 to 2001-01-20"]


def test_a_search_with_nothing_to_fit():
    config = observing(series("runoff", bucket(WET, k=9), "mm d-1"), calibration={"free": ["k"], "runs": 300})
    refused("Add `observations: ", bh.calibrate, {**config, "observations": {}})
    assert bh.calibrate(config).parameters["land"]["k"] == pytest.approx(9, rel=1e-2)


def test_a_series_that_no_term_names():
    dried = 0.2 * bucket(WET, k=9, leak=0.2) / -np.expm1(-1 / 9) / 0.8
    both = series("runoff", bucket(WET, k=9, leak=0.2), "mm d-1").merge(series("evaporation", dried, "mm d-1"))
    config = observing(both, calibration={"runs": 600})
    config["observations"]["land.evaporation"] = "gauge.evaporation"
    warned("add a term with `variable` to `objective`", bh.calibrate, config)
    fit = bh.calibrate(config, objective=["kge", {"metric": "kge", "variable": "evaporation"}])
    assert fit.parameters["land"] == pytest.approx({"k": 9, "leak": 0.2}, rel=2e-2)


def test_an_output_step_that_does_not_divide_the_run():
    refused("Change it, or `time.end`", bh.run, land(top={"output": {"every": "7d"}}))
    weekly = runoff(land(top={"output": {"every": "7d"}, "time": {"end": "2001-02-04"}}))
    assert weekly == near(bucket(WET)[:35].reshape(5, 7).mean(axis=1))


def test_a_csv_of_several_steps_or_too_many_columns(tmp_path, monkeypatch):
    path, hours = tmp_path / "out.csv", bh.run(basin())["upper"].discharge.sel(cell="a").values
    output = {"path": str(path), "variables": ["land.runoff", "upper.discharge"]}
    output["every"] = advised(refused("A CSV has one step", bh.run, basin(output=output)), "every")
    monkeypatch.setattr(table, "MAX_COLUMNS", 4)
    refused("Choose places with `ids`", bh.run, basin(output=output))
    bh.run(basin(output={**output, "ids": {"upper": "a"}}))
    assert pd.read_csv(path)["upper.discharge.a (m3 s-1)"].values == near(hours.reshape(-1, 8).mean(axis=1))


def test_too_much_for_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "MAX_VALUES_IN_MEMORY", 10)
    refused("stream them to a file with `output: ", bh.run, land())
    assert runoff(land(top={"output": {"path": str(tmp_path / "out.nc")}})) == near(bucket(WET))


def test_an_output_step_too_long_for_a_window(monkeypatch):
    monkeypatch.setattr(windows, "MAX_PERIOD_BYTES", 400)
    refused("a shorter `output.every`", bh.run, land(top={"output": {"every": "40d"}}))
    assert runoff(land(top={"output": {"every": "2d"}})) == near(bucket(WET).reshape(-1, 2).mean(axis=1))


def test_a_state_that_simulate_does_not_write(tmp_path):
    path, first = tmp_path / "state.nc", RAIN.isel(time=slice(20))
    refused("Pass return_state=True", bh.simulate, Bucket, first, state={"save": path})
    bh.simulate(Bucket, first, return_state=True)[1].save(path)
    assert bh.simulate(Bucket, RAIN, state=path).runoff.values == near(bucket(WET)[20:])


def test_a_file_that_is_no_state(tmp_path):
    path = str(tmp_path / "state.nc")
    RAIN.to_netcdf(path)
    refused("Write one with `state: {save: FILE}`", bh.run, land(top={"state": {"load": path}}))
    path = str(tmp_path / "saved.nc")
    bh.run(land(top={"state": {"save": path}, "time": {"end": "2001-01-20"}}))
    assert runoff(land(top={"state": {"load": path}})) == near(bucket(WET)[20:])


def test_a_foreign_model_with_its_own_step_and_no_unit_of_time():
    vague = type("Vague", (Stranger,), {"get_time_units": lambda self: "ticks"})
    config = land(model=vague, step="1d")
    refused("Give `time_unit`", bh.run, config)
    config["components"]["land"]["time_unit"] = "h"
    refused("remove `step`", bh.run, config)
    del config["components"]["land"]["step"]
    assert bh.run(config)["land"][Stranger.RUNOFF].values == pytest.approx(WET.repeat(4) / 12, rel=1e-6)


def test_a_host_that_sets_no_input_or_steps_past_the_end():
    model, time = bmi_class(Bucket)(), {"start": "2001-01-01", "end": "2001-01-02"}
    refused("Remove `spin_up`, or give `forcing`", model.initialize, {"time": time, "spin_up": 1})
    with quiet():
        model.initialize({"time": time})
    with pytest.raises(BmiStateError, match="Set it with set_value"):
        model.update()
    model.set_value("precipitation", np.array([3.0]))
    with pytest.raises(BmiStateError, match="Extend `time`"):
        model.update_until(3 * 86400)
    model.initialize({"time": {**time, "end": "2001-01-03"}})
    model.set_value("precipitation", np.array([3.0]))
    model.update_until(3 * 86400)
    assert model.get_value("runoff", np.empty(1))[0] == near(bucket([3] * 3)[-1])
