"""The chain of configs/sim.yaml on generated basins of the size of the Garonne and of France."""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from bmi_hydro.coupling import Chain
from bmi_hydro.io import write_table
from bmi_hydro.model import Block
from bmi_hydro.running import Run
from scripts.make_basin import daily_weather, make_basin, terrain, water_table_layer

from .harness import ROOT, Row, best_time, in_fresh_process

GARONNE, FRANCE = (25, 35), (97, 102)
"""Rows and columns of 8 km squares: 875, and 9,894 for France's 9,892. Each holds 16 cells of 2 km."""
REACHES_PER_COLUMN = 4000 / 875


def write_basin(folder: Path, shape: tuple[int, int], years: int) -> str:
    """Write configs/sim.yaml with a larger basin and a weather series for each column. Returns its size in words."""
    dem, data = terrain(4 * shape[0], 4 * shape[1], 2000), folder / "data" / "basin"
    drained = make_basin(dem, river_km2=1e4).cells["upstream_area_km2"]
    threshold = drained.nlargest(round(REACHES_PER_COLUMN * shape[0] * shape[1])).iloc[-1]
    basin = make_basin(dem, river_km2=threshold, reach_km=2)
    # One cover each, since every further cover of a cell is one more column to solve.
    cover = np.where(basin.columns["cover_crop"] > 0.5, "crop", "deciduous")
    columns = basin.columns.drop(columns=["cover_crop", "cover_deciduous"]).assign(cover=cover)
    tables = {"columns": columns, "cells": basin.cells, "reaches": basin.reaches}
    for name, table in {**tables, "aquifer": water_table_layer(basin.cells)}.items():
        write_table(data / f"{name}.csv", table)
    write_weather(data / "weather.nc", basin.columns, years)
    config = yaml.safe_load((ROOT / "configs" / "sim.yaml").read_text())
    config["data"]["weather"], config["output"]["variables"] = "data/basin/weather.nc", ["river.discharge"]
    (folder / "sim.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return f"{len(basin.columns):,} columns, {len(basin.reaches):,} reaches, {len(basin.cells):,} aquifer cells"


def write_weather(path: Path, columns: pd.DataFrame, years: int) -> None:
    """The shipped year, wetter, colder with height, and shifted by some days from column to column."""
    year, dates = daily_weather().drop(columns="time"), pd.date_range("1995-01-01", f"{1994 + years}-12-31")
    day = (np.arange(len(dates))[:, None] + np.random.default_rng(0).integers(-10, 10, len(columns))) % 365
    weather = xr.Dataset(coords={"time": dates, "cell": columns["id"].to_numpy()})
    for header, series in year.items():
        name, unit = str(header).removesuffix(")").split(" (")
        values = series.to_numpy()[day] * (1.7 if name == "precipitation" else 1.0)
        values -= 0.0065 * (columns["elevation"].to_numpy() - 240) * (unit == "degC")
        weather[name] = ("time", "cell"), values.astype("float32"), {"units": unit}
    weather.to_netcdf(path)


def timed_run(config: str) -> dict[str, float]:
    """The seconds of a whole run and of each model's `advance` within it, and the budget's residual."""
    seconds: dict[str, float] = defaultdict(float)

    def timed(name: str, advance: Callable[[Block], None], block: Block) -> None:
        begun = time.perf_counter()
        advance(block)
        seconds[name] += time.perf_counter() - begun

    start = time.perf_counter()
    with Chain(config) as chain:
        for name, node in chain.nodes.items():
            vars(node.model)["advance"] = partial(timed, name, node.model.advance)
        run = Run(chain)
        run.execute(keep=False)
    total, residual = time.perf_counter() - start, float(run.balances["whole chain"].relative_residual[0])
    return {**seconds, "framework": total - sum(seconds.values()), "total": total, "residual": residual}


def measure(shape: tuple[int, int], years: int) -> tuple[dict[str, float], float, str]:
    with tempfile.TemporaryDirectory() as folder:
        size = write_basin(Path(folder), shape, years)
        return *in_fresh_process(timed_run, str(Path(folder, "sim.yaml"))), size


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bmi_hydro", "run", "configs/sim.yaml", "-o", f"{folder}/sim.nc"]
        seconds = best_time(lambda: subprocess.run(command, cwd=ROOT, check=True, capture_output=True), 1)
    yield Row("`bmi-hydro run configs/sim.yaml`, warm", seconds, "s", at_most=10)

    found, peak, size = measure(GARONNE, 11)
    parts = ", ".join(f"{name} {value:.0f} s" for name, value in found.items() if name not in ("total", "residual"))
    yield Row("ISBA-MODCOU-RAPID, 11 years at the Garonne's size", found["total"], "s", at_most=180, detail=size)
    yield Row("Its peak memory", peak, "MB", at_most=1000)
    yield Row("The framework's share of it", 100 * found["framework"] / found["total"], "%", at_most=10, detail=parts)
    yield Row("Its budget's residual", found["residual"], "of precipitation", at_most=1e-9)

    large, peak, size = measure(FRANCE, 1)
    growth = (large["total"] / np.prod(FRANCE)) / (found["total"] / 11 / np.prod(GARONNE))
    yield Row("One year at France's size", large["total"], "s", detail=f"{size}; {peak:.0f} MB")
    yield Row("Its time per column and year, over the Garonne's", float(growth), "x")
