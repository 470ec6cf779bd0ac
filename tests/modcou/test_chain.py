"""configs/sim.yaml and its variants."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import bmi_hydro as bh
from benchmarks import validate_dore
from bmi_hydro.coupling import Chain
from bmi_hydro.errors import ConfigError
from bmi_hydro.io import Document
from coupling_examples.sim_by_hand import discharge_by_hand

CONFIGS = Path(__file__).parents[2] / "configs"
ROUTERS = ("muskingum", "kinematic_wave", "muskingum_cunge_todini", "j2000_reach")


def shipped(name="sim", **sections):
    config = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text().replace("data/", f"{CONFIGS.as_posix()}/data/"))
    del config["output"]["path"]
    return config | sections


@pytest.mark.parametrize("name", ["sim", "sim_mordor", "sim_marrmot", "subcatchments"])
def test_shipped_chains_close_their_budget(name):
    result = bh.run(shipped(name))
    print(f"{name}: residual {result.attrs['budget_relative_residual']:.0e}")
    assert result.attrs["budget_relative_residual"] < 1e-9
    assert result["river"]["discharge"].min() >= 0
    assert result["river"]["discharge"][:, -1].mean() > 0.5


@pytest.mark.filterwarnings("ignore::bmi_hydro.errors.HydroWarning")
@pytest.mark.parametrize("router", ROUTERS)
def test_no_water_is_made_when_the_river_dries(router):
    """The water table lies far below a leaky bed. The budget is redone here from rain, air, outlet and stores."""
    config = shipped(time={"start": "2015-03-01", "end": "2015-08-31"})
    config["components"]["river"]["model"] = router
    config["components"]["aquifer"] |= {"initial": {"head": 50.0}, "parameters": {"Qlim": 100.0}}
    config["output"]["variables"] = ["river.discharge", "aquifer.river_exchange", "aquifer.unserved_seepage"]
    result = bh.run(config)
    flow, exchange = result["river"]["discharge"][:, -1], result["aquifer"]["river_exchange"].sum("cell")
    assert exchange.max() <= 0 and exchange.min() < -0.1
    assert 0 <= flow.min() < 1e-3 * flow.max() and exchange.max() > 0.01 * exchange.min()
    with Chain(config) as chain:
        accounts = chain.open_accounts()
        chain.advance(chain.span.stop - chain.span.start)
        budget = accounts.balances()["whole chain"]
    rain = budget.inflow["land.rainfall"] + budget.inflow.get("land.snowfall", 0)
    gone = sum(budget.outflow[term] for term in ("land.evaporation", "river.outflow", "aquifer.pumped"))
    residual = abs((rain - gone - budget.storage_change) / rain).item()
    print(f"{router}: residual {residual:.0e}, least flow {flow.min().item():.1e} m3/s")
    assert residual < 1e-9
    assert result["aquifer"]["unserved_seepage"].sum() > 0


def test_a_restart_in_mid_run_gives_the_same_bits(tmp_path):
    state = str(tmp_path / "state.nc")
    whole = bh.run(shipped(time={"end": "2015-04-30"}))
    bh.run(shipped(time={"end": "2015-02-20"}, state={"save": state}))
    rest = bh.run(shipped(time={"end": "2015-04-30"}, state={"load": state}))
    for name, variable in (("river", "discharge"), ("aquifer", "head"), ("land", "soil_wetness_index")):
        np.testing.assert_array_equal(rest[name][variable], whole[name][variable][51:])


def test_stepping_by_hand_gives_the_same_discharge():
    by_config = bh.run(shipped(time={"end": "2015-01-20"}))["river"]["discharge"]
    np.testing.assert_allclose(discharge_by_hand(20), by_config, rtol=1e-12)


def lossy_weights():
    cells = pd.read_csv(CONFIGS / "data/basin/cells.csv")
    return pd.DataFrame({"source": cells["column"], "target": cells["id"], "area_km2": cells["area_km2"]})[1:]


@pytest.mark.parametrize(
    ("component", "change", "message"),
    [
        ("river", {"inputs": {"lateral_inflow": ["transfer", "aquifer"]}}, "form a loop.*lag: true"),
        ("transfer", {"step": "5h"}, "Choose a `step` such that one divides the other"),
        ("transfer", {"from": {"from": "land", "weights": lossy_weights()}}, r"1 \(93.75 %\).*cover its area"),
    ],
)
def test_faulty_chains_are_refused_before_the_run(component, change, message):
    config = shipped()
    config["components"][component] |= change
    with pytest.raises(ConfigError, match=message):
        Chain(config)


@pytest.mark.filterwarnings("ignore:modcou_aquifer. T = ")
def test_the_dore_is_as_wet_as_in_the_operational_chain(shared):
    ours = bh.run(validate_dore.chain(end="1997-07-31"))["land"]["soil_wetness_index"][365:]
    assert xr.corr(ours, bh.read(validate_dore.RECORD)["tsd_swi_isba"]) >= 0.9


def test_the_transfer_takes_the_routers_network():
    folder = Path(__file__).parents[2] / "configs"
    components = {
        "land": {"model": "mordor_v1", "cells": "data/basin/cells.csv", "latitude": 45},
        "transfer": {"model": "modcou_iso", "cells": "data/basin/cells.csv", "step": "3h"},
        "river": {"model": "muskingum", "network": "data/basin/reaches.csv", "step": "30min"},
    }
    config = Document({"data": {"weather": "data/basin/weather.csv"}, "components": components}, base=folder)
    plain = bh.run(config)["river"].discharge
    components["transfer"]["network"] = "data/basin/reaches.csv"
    np.testing.assert_array_equal(bh.run(config)["river"].discharge, plain)
    components["transfer"]["network"] = {"id": ["elsewhere"], "downstream_id": [0]}
    with pytest.raises(bh.DataError, match="has no reaches"):
        bh.run(config)
