"""SIMPLEFLOOD at the paper's size, and its kernel against the scalar build."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.clock import HOUR, Clock
from bmi_hydro.io import format_yaml
from bmi_hydro.numerics import scalar_build
from bmi_hydro_simpleflood.crops import LAND_USES
from bmi_hydro_simpleflood.declaration import GEOLOGY
from bmi_hydro_simpleflood.model import SimpleFlood

from .harness import Row, best_time, in_fresh_process

UNITS, GAUGES, YEAR = 238, 11, 8766


def basin() -> pd.DataFrame:
    rng, ids = np.random.default_rng(0), np.arange(1, UNITS + 1)
    return pd.DataFrame(
        {
            "id": ids,
            "downstream_id": np.where(ids < UNITS, np.minimum(ids + rng.integers(1, 12, UNITS), UNITS), 0),
            "area_km2": rng.uniform(4, 16, UNITS),
            "length_m": rng.uniform(1500, 5500, UNITS),
            "slope": rng.uniform(0.005, 0.07, UNITS),
            "width_m": np.geomspace(1, 97, UNITS),
            "geology": rng.choice(list(GEOLOGY), UNITS),
            "land_use": rng.choice(list(LAND_USES), UNITS),
        }
    )


def weather(hours: int) -> xr.Dataset:
    """Rain on a quarter of the days, with rare floods, different in every unit; 800 mm of evaporation a year."""
    rng, stamps = np.random.default_rng(1), pd.date_range("2000-01-01", periods=hours, freq="h")
    daily = (rng.random(hours // 24 + 1) < 0.25) * rng.lognormal(-0.4, 1.3, hours // 24 + 1)
    showers = (np.repeat(daily, 24)[:hours] * (rng.random(hours) < 0.5)).astype(np.float32)
    rain = showers[:, None] * (0.5 + rng.random((hours, UNITS), dtype=np.float32))
    sun = np.maximum(-np.cos(2 * np.pi * stamps.hour.to_numpy() / 24), 0)
    pet = sun * (0.29 - 0.22 * np.cos(2 * np.pi * stamps.day_of_year.to_numpy() / 365))
    local = np.outer(pet.astype(np.float32), rng.uniform(0.9, 1.1, UNITS).astype(np.float32))
    axes, unit = ("time", "id"), {"units": "mm h-1"}
    coordinates = {"time": stamps, "id": np.arange(1, UNITS + 1)}
    return xr.Dataset({"precipitation": (axes, rain, unit), "pet": (axes, local, unit)}, coordinates)


def write_case(folder: Path) -> Path:
    basin().to_csv(folder / "units.csv", index=False)
    weather(13 * YEAR).to_netcdf(folder / "weather.nc")
    components = {
        "crops": {"model": "crop_coefficient", "cells": "units.csv"},
        "land": {"model": "simpleflood", "cells": "units.csv", "inputs": {"pet": "crops"}},
        "river": {"model": "j2000_reach", "network": "units.csv", "parameters": {"strickler": 30}},
    }
    gauges = [str(UNITS - 20 * n) for n in range(GAUGES)]
    output = {"path": "flow.nc", "variables": ["river.discharge"], "ids": {"river": gauges}}
    config = {"data": {"weather": "weather.nc"}, "components": components, "output": output}
    (folder / "chain.yaml").write_text(format_yaml(config))
    return folder / "chain.yaml"


def run_seconds(config: str) -> list[float]:
    """Of a first and a second call."""
    run = bh.run  # imports
    times = [time.perf_counter()]
    for _ in range(2):
        run(config)
        times.append(time.perf_counter())
    return np.diff(times).tolist()


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        config = str(write_case(Path(folder)))
        (first, second), peak = min(in_fresh_process(run_seconds, config) for _ in range(2))
    what = f"SIMPLEFLOOD chain, {UNITS} units and reaches, 13 hourly years"
    detail = f"`bh.run` in a new process, after imports: NetCDF forcing for every unit, {GAUGES} gauges written"
    yield Row(what, first, "s", at_most=4, detail=detail)
    yield Row("The same, called again", second, "s", at_most=4, detail="without loading kernels and xarray's backends")
    yield Row(f"{what}, peak memory", peak, "MB", at_most=500)

    forcing = {str(name): 24 * values.to_numpy().astype(float) for name, values in weather(YEAR).items()}
    model, out = SimpleFlood(Clock(0, HOUR), settings={"cells": basin()}), {"runoff": np.empty((YEAR, UNITS))}

    def nanoseconds() -> float:
        return best_time(lambda: model.run(YEAR, forcing, out), 3) / (UNITS * YEAR) * 1e9

    with bh.threads(1):
        vector = nanoseconds()
        with scalar_build():
            scalar = nanoseconds()
    detail = f"{vector:.0f} against {scalar:.0f} ns per unit and step, one thread"
    yield Row("SIMPLEFLOOD kernel against its scalar build", scalar / vector, "x", at_least=3, detail=detail)
