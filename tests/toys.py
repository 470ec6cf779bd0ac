"""Small models and data for testing the framework apart from any plugin."""

import json

import bmipy
import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.model import CELL_SETTINGS, POSITIVE, Budget, Declaration, Input, Model, Output, Parameter, State
from bmi_hydro.model import repeat_lanes as widen
from bmi_hydro.numerics import exp, kernel


@kernel(width=8)
def drain(lanes, block):
    for tile in lanes:
        p, store = block.parameters[tile], block.state.store[tile]
        for t in range(block.steps):
            store += block.dt_days * block.forcing.precipitation[t, tile]
            lost = p.leak * store * block.dt_days
            released = (store - lost) * (1.0 - exp(-block.dt_days / p.k))
            store -= released + lost
            block.out.runoff[t, tile] = released / block.dt_days
            block.out.evaporation[t, tile] = lost / block.dt_days
            block.out.store[t, tile] = store
        block.state.store[tile] = store


class Bucket(Model):
    kernel = drain
    declaration = Declaration(
        name="bucket",
        title="A leaky bucket",
        citation="None",
        inputs=(Input("precipitation"),),
        outputs=(Output("runoff", main=True), Output("evaporation")),
        states=(State("store", "mm", "Water", water=1, output=True),),
        parameters=(
            Parameter("k", "d", "Residence time", default=5.0, range=(1, 50), domain=POSITIVE, log=True),
            Parameter("leak", "d-1", "Evaporation", default=0.05, range=(0, 0.3)),
        ),
        settings=CELL_SETTINGS,
        budget=Budget(("precipitation",), ("runoff", "evaporation")),
    )


class Pond(Model):
    """Volumes in and out, with a share of the outflow given as `returned`."""

    declaration = Declaration(
        name="pond",
        title="A pond",
        citation="None",
        inputs=(Input("lateral_inflow"),),
        outputs=(Output("discharge", main=True), Output("returned", "m3 s-1", "Pumped back")),
        states=(State("volume", "m3", "Water", water=1, output=True),),
        parameters=(Parameter("back", "1", "Share pumped back", default=0.0, range=(0, 0.9)),),
        settings=CELL_SETTINGS,
        budget=Budget(("lateral_inflow",), ("discharge", "returned")),
    )

    def advance(self, block):
        volume, back = block.state.volume, block.parameters.back
        for t, inflow in enumerate(widen(block.forcing.lateral_inflow, block.lanes)):
            volume += inflow * block.dt
            outflow = 0.1 * volume / block.dt
            volume -= outflow * block.dt
            for name, value in {
                "discharge": outflow * (1 - back),
                "returned": outflow * back,
                "volume": volume,
            }.items():
                if block.out[name].size:
                    block.out[name][t] = value


def echo(variable):
    """A model whose output `seen` is the one input that it gets."""

    class Echo(Model):
        declaration = Declaration(
            name="echo",
            title="Echo",
            citation="None",
            inputs=(variable,),
            outputs=(Output("seen", variable.unit, "The input", main=True),),
            settings=CELL_SETTINGS,
        )

        def advance(self, block):
            block.out.seen[:] = widen(block.forcing[variable.name], block.lanes)

    return Echo


class _Stranger:
    """A BMI class written without bmi-hydro: it counts hours, and doubles rain given in kg m-2 s-1."""

    RAIN, RUNOFF = "atmosphere_water__precipitation_leq-volume_flux", "land_surface_water__runoff_volume_flux"

    def initialize(self, config_file):
        self.values = {self.RAIN: np.zeros(1, "float32"), self.RUNOFF: np.zeros(1)}

    def update(self):
        self.values[self.RUNOFF][:] = 2 * 3600 * self.values[self.RAIN]

    def get_value(self, name, dest):
        dest[:] = self.values[name]

    def set_value(self, name, src):
        self.values[name][:] = src


_ANSWERS = {
    "finalize": lambda self: None,
    "get_component_name": lambda self: "stranger",
    "get_input_var_names": lambda self: (self.RAIN,),
    "get_output_var_names": lambda self: (self.RUNOFF,),
    "get_time_units": lambda self: "h",
    "get_time_step": lambda self: 6.0,
    "get_var_units": lambda self, name: "kg m-2 s-1" if name == self.RAIN else "mm h-1",
    "get_var_type": lambda self, name: str(self.values[name].dtype),
    "get_var_nbytes": lambda self, name: self.values[name].nbytes,
    "get_var_itemsize": lambda self, name: self.values[name].itemsize,
    "get_var_grid": lambda self, name: 0,
    "get_grid_size": lambda self, grid: 1,
    "get_grid_type": lambda self, grid: "scalar",
}
_UNUSED = {name: None for name in bmipy.Bmi.__abstractmethods__ if not hasattr(_Stranger, name)}
Stranger = type("Stranger", (_Stranger, bmipy.Bmi), {**_UNUSED, **_ANSWERS})


def rain(days=60, seed=0, freq="D", ids=None, start="2001-01-01"):
    time = pd.date_range(start, periods=days, freq=freq)
    shape = (days,) if ids is None else (days, len(ids))
    rng = np.random.default_rng(seed)
    values = rng.exponential(6, shape) * (rng.random(shape) < 0.5)
    coords = {"time": time} if ids is None else {"time": time, "id": ids}
    return xr.Dataset({"precipitation": (tuple(coords), values, {"units": "mm d-1"})}, coords)


def basin(**changes):
    """Three buckets at 1 d into two ponds at 3 h, of which the lower pumps back to the upper at 6 h."""
    cells = {"id": [1, 2, 3], "area_km2": [2.0, 3.0, 7.0], "pond": ["a", "b", "b"]}
    ponds = {"id": ["b", "a"]}
    fed_back = [{"from": "land.runoff", "by": "pond"}, {"from": "lower.returned", "lag": True}]
    return {
        "data": {"weather": rain(ids=[3, 2, 1])},
        "components": {
            "land": {"model": Bucket, "cells": cells},
            "upper": {"model": Pond, "cells": ponds, "step": "3h", "inputs": {"lateral_inflow": fed_back}},
            "lower": {
                "model": Pond,
                "cells": ponds,
                "step": "6h",
                "parameters": {"back": 0.4},
                "inputs": {"lateral_inflow": "upper.discharge"},
            },
        },
        **changes,
    }


def weather(days=1461, start="2000-01-01", seed=1):
    """Rain, temperature and potential evaporation with seasons, in the vocabulary's units."""
    rng, time = np.random.default_rng(seed), pd.date_range(start, periods=days)
    summer = -np.cos(2 * np.pi * (time.day_of_year.values - 15) / 365)
    series = {
        "precipitation": (rng.exponential(7, days) * (rng.random(days) < 0.45), "mm d-1"),
        "temperature": (9 + 9 * summer + rng.normal(0, 2, days), "degC"),
        "pet": (1.9 + 1.7 * summer, "mm d-1"),
    }
    return xr.Dataset({name: ("time", v, {"units": unit}) for name, (v, unit) in series.items()}, {"time": time})


def series(name, values, unit, freq="D", start="2001-01-01", **coords):
    values = np.array(values, float)
    coords = {"time": pd.date_range(start, periods=len(values), freq=freq), **coords}
    return xr.Dataset({name: (tuple(coords), values, {"units": unit})}, coords)


def scores_of(tree):
    return pd.DataFrame(json.loads(tree.attrs["scores"]))
