"""What the framework itself costs: start-up, the demo, memory over long records, and refusals."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

import bmi_hydro as bh
from bmi_hydro.testing import example_forcing
from bmi_hydro_mordor.declaration import MORDOR_SD

from .harness import Row, best_time, in_fresh_process

CAP = 2 * 10**9


def command(*arguments: str | Path, capped: bool = False, expect: int = 0, **environment: str) -> float:
    """The seconds that `bmi-hydro` takes, perhaps with its address space capped."""
    cap = ["prlimit", f"--as={CAP}"] if capped else []
    start = time.perf_counter()
    done = subprocess.run(
        [*cap, sys.executable, "-m", "bmi_hydro", *arguments],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    if done.returncode != expect or "out of memory" in done.stderr:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - start


def run_basin(folder: str, years: int) -> None:
    ids = np.arange(1, 501)
    table = pd.DataFrame({"id": ids, "downstream_id": ids // 2, "area_km2": 20.0, "k": 40_000.0})
    land = {"model": "mordor_v1", "cells": table[["id", "area_km2"]], "latitude": 45}
    components = {"land": land, "river": {"model": "muskingum", "network": table, "routing_step": "6h"}}
    bh.run(
        {"data": {"weather": example_forcing(MORDOR_SD, 365 * years)}, "components": components},
        output=f"{folder}/basin.nc",
    )


def write_raster(path: Path, days: int) -> Path:
    """Two variables on 256 by 256 cells: 1 MB a day."""
    with netCDF4.Dataset(path, "w") as file:
        for name, values in {"time": np.arange(days), "y": 1e3 * np.arange(256), "x": 1e3 * np.arange(256)}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
        file["time"].units = "days since 2001-01-01"
        field = np.random.default_rng(0).exponential(3, (256, 256))
        for name, unit in (("precipitation", "mm d-1"), ("temperature", "degC")):
            variable = file.createVariable(name, "f8", ("time", "y", "x"), fill_value=False)
            variable.units = unit
            for day in range(days):
                variable[day] = np.roll(field, day)
    config = path.with_suffix(".yaml")
    config.write_text(
        f"model: mordor_v1\nforcing: {path.name}\nlatitude: 45\noutput: {{ids: {{mordor_v1: [0, 999]}}}}\n"
    )
    return config


def rows() -> Iterator[Row]:
    xarray = best_time(lambda: subprocess.run([sys.executable, "-c", "import xarray"], check=True))
    for argument in ("--help", "list"):
        ours = best_time(lambda argument=argument: command(argument))
        yield Row(
            f"`{argument}` against `import xarray`",
            ours / xarray,
            "x the time",
            at_most=1,
            detail=f"{ours:.2f} against {xarray:.2f} s",
        )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cold, warm = (command("demo", folder / "demo", NUMBA_CACHE_DIR=str(folder / "cache")) for _ in range(2))
        yield Row("`bmi-hydro demo` from a cold cache", cold, "s", at_most=30, detail=f"{warm:.1f} s warm")

        run_basin(name, 1)
        short, long = (in_fresh_process(run_basin, name, years)[1] for years in (20, 200))
        detail = f"{short:.0f} and {long:.0f} MB; 500 sub-catchments and reaches, 20 and 200 years"
        yield Row("Peak memory of a chain when its record grows tenfold", long / short, "x", at_most=1.1, detail=detail)

        configs = [write_raster(folder / f"{days}.nc", days) for days in (250, 2500)]
        command("run", configs[0])
        short, long = (command("run", config, capped=True) for config in configs)
        detail = f"2.6 GB of NetCDF through MORDOR under a 2 GB cap in {long:.0f} s"
        yield Row("Streaming ten times the raster", long / short, "x the time", at_most=12, detail=detail)

        bomb = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))
        wide = "model: mordor_v1\nforcing: 250.nc\nlatitude: 45\nparameters: {umax: [" + "[99], " * 5000 + "]}"
        seconds = []
        for text in (bomb, "[" * 500_000, "#" * 50_000_000, wide):
            (folder / "large.yaml").write_text(text)
            seconds.append(command("run", folder / "large.yaml", capped=True, expect=2))
        detail = "aliases, nesting, file size, members times cells"
        yield Row(
            "Slowest refusal of an oversized config under a 2 GB cap", max(seconds), "s", at_most=5, detail=detail
        )
