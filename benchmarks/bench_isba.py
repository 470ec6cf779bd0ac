"""ISBA on 1,000 columns, per column and step of 15 minutes, against its scalar build."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.numerics import scalar_build
from bmi_hydro.testing import example_forcing
from bmi_hydro_isba.declaration import ISBA

from .harness import Row, best_time

COLUMNS, DAYS = 1000, 20
SURFEX = {("isba", False): 3.2, ("isba", True): 4.6, ("isba_dif", False): 7.9, ("isba_dif", True): 9.3}
"""µs per column and step on one core of the development machine's kind. It is not run here."""


def weather(snowy: bool) -> xr.Dataset:
    """Hourly, in January or July. Each column has its own, so that the lanes of a tile take different paths."""
    first = 0 if snowy else 181 * 24
    seeds = [example_forcing(ISBA, first + DAYS * 24, seed).isel(time=slice(first, None)) for seed in range(20)]
    forcing = xr.concat(seeds, "cell").isel(cell=np.arange(COLUMNS) % len(seeds))
    return forcing.assign_coords(cell=np.arange(COLUMNS)).transpose("time", "cell").map(np.ascontiguousarray, True)


def microseconds(model: str, forcing: xr.Dataset, snowy: bool) -> float:
    """Of a whole call of `simulate`, with its set-up, main outputs and water budget."""
    rng = np.random.default_rng(0)
    cells = {"id": np.arange(COLUMNS), "sand": rng.uniform(10, 60, COLUMNS), "clay": rng.uniform(10, 40, COLUMNS)}
    parameters, initial = {"f": 2.0} if model == "isba" else {}, {"snow_mass": 40.0} if snowy else {}
    seconds = best_time(lambda: bh.simulate(model, forcing, parameters, initial, cells=cells), 3)
    return seconds / (COLUMNS * DAYS * 96) * 1e6


def rows() -> Iterator[Row]:
    forcing = {snowy: weather(snowy) for snowy in (False, True)}
    targets = {("isba", False): 0.3, ("isba", True): 1.0, ("isba_dif", False): 1.6, ("isba_dif", True): 1.6}
    alone = {}
    for (model, snowy), target in targets.items():
        with bh.threads(1):
            alone[model, snowy] = microseconds(model, forcing[snowy], snowy)
        detail = f"{alone[model, snowy]:.2f} µs on one thread; SURFEX takes {SURFEX[model, snowy]} µs"
        what = f"`{model}` per column and step, {'with' if snowy else 'without'} snow"
        yield Row(what, microseconds(model, forcing[snowy], snowy), "µs", at_most=target, detail=detail)

    with bh.threads(1), scalar_build():
        scalar = microseconds("isba", forcing[False], False)
    detail = f"{alone['isba', False]:.2f} against {scalar:.2f} µs, one thread"
    yield Row("`isba` against its scalar build", scalar / alone["isba", False], "x", at_least=3, detail=detail)
