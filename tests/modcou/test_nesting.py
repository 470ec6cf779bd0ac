"""Twin experiments on the shipped basin, with the transfer's `aquifer_share` as a cheap parameter to recover."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.errors import ConfigError, DataError, HydroWarning
from bmi_hydro_modcou.nesting import calibrate_nested

BASIN = Path(__file__).parents[2] / "configs/data/basin"
TRUTH = {"upper": 0.8, "middle": 0.2, "outlet": 0.5}


@pytest.fixture
def twin():
    runoff = pd.DataFrame({"runoff": np.random.default_rng(0).exponential(2, 40)}, pd.date_range("2000", periods=40))
    transfer = {"model": "modcou_iso", "cells": str(BASIN / "cells.csv"), "parameters": {"drainage_share": 1, "Tc": 1}}
    river = {"model": "muskingum", "network": str(BASIN / "reaches.csv"), "from": "transfer"}
    config = {"data": {"land": {"path": [runoff]}}, "components": {"transfer": transfer, "river": river}}
    transfer["parameters"]["aquifer_share"] = {"by": "basin", "values": TRUTH}
    gauges = pd.read_csv(BASIN / "gauges.csv")
    flow = bh.run(config)["river"]["discharge"].sel(reach=gauges["reach"].to_numpy())
    del transfer["parameters"]["aquifer_share"]
    observed = xr.DataArray(flow.values, {"time": flow.time.values, "gauge": list(gauges["id"])}, attrs=flow.attrs)
    config["data"]["gauges"] = {"path": [observed.to_dataset(name="discharge")]}
    return config | {"observations": {"river.discharge": "gauges.discharge"}}


def test_uniform_runs_give_each_basin_the_mean_of_all_above_its_gauge(twin):
    found = calibrate_nested(twin, stages=["aquifer_share"], runs=200).values["transfer.aquifer_share"]
    cells = pd.read_csv(BASIN / "cells.csv")
    share = cells["basin"].map(TRUTH)
    expected = [TRUTH["upper"], share[cells["basin"] != "outlet"].mean(), share.mean()]
    assert list(found.index) == ["upper", "middle", "outlet"]
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_going_downstream_recovers_each_basin_and_the_saved_config_runs(twin, tmp_path):
    fit = calibrate_nested(twin, method="downstream", stages=["aquifer_share"], runs=160)
    np.testing.assert_allclose(fit.values["transfer.aquifer_share"], list(TRUTH.values()), atol=0.005)
    assert fit.scores["nse"].min() > 0.999
    saved = bh.run(fit.save(tmp_path / "fitted.yaml"))
    np.testing.assert_array_equal(saved["river"]["discharge"], bh.run(fit.config)["river"]["discharge"])


def test_ranges_come_from_the_config(twin):
    twin["calibration"] = {"ranges": {"aquifer_share": [0.0, 0.1]}}
    assert calibrate_nested(twin, stages=["aquifer_share"], runs=16).values.max().item() <= 0.1


def test_a_basin_without_observations_keeps_its_values(twin):
    twin["data"]["gauges"]["path"][0] = twin["data"]["gauges"]["path"][0].drop_sel(gauge="middle")
    with pytest.warns(HydroWarning, match="middle have no observations"):
        assert list(calibrate_nested(twin, stages=["aquifer_share"], runs=16).values.index) == ["upper", "outlet"]


def test_wrong_requests_are_refused(twin):
    with pytest.raises(ConfigError, match="parameter 'f'"):
        calibrate_nested(twin)
    with pytest.raises(DataError, match="'column' names none of the gauges"):
        calibrate_nested(twin, stages=["Tc"], by="column")
