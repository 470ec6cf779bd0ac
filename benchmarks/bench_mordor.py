"""MORDOR's kernel against its scalar build and against hydrogr, and the cost of one BMI step."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from hydrogr import InputDataHandler, ModelGr4j

import bmi_hydro as bh
from bmi_hydro.numerics import scalar_build
from bmi_hydro.testing import Case, example_forcing
from bmi_hydro_mordor.declaration import MORDOR_SD
from bmi_hydro_mordor.kernel import advance

from .harness import Row, best_time, in_fresh_process

DAYS = 7305
CATCHMENT = {"latitude": 45.0, "area_km2": 500.0, "hypsometry": [400, 800, 1100, 1500, 2400]}


def population(size: int) -> dict[str, xr.DataArray]:
    rng = np.random.default_rng(0)
    names = ("umax", "lmax", "zmax", "evl", "kr", "kf", "efp")
    ranges = {p.name: p.range for p in MORDOR_SD.parameters if p.name in names and p.range}
    return {name: xr.DataArray(rng.uniform(*bounds, size), dims="member") for name, bounds in ranges.items()}


def compilations() -> int:
    bh.simulate("mordor_sd", example_forcing(MORDOR_SD, 100), population(32), **CATCHMENT)
    return sum(advance.compiled.stats.cache_misses.values())


def gr4j_seconds(forcing: xr.Dataset) -> float:
    frame = pd.DataFrame({"precipitation": forcing.precipitation, "evapotranspiration": 2.0}, forcing.indexes["time"])
    inputs = InputDataHandler(ModelGr4j, frame).data
    return best_time(lambda: ModelGr4j({"X1": 350.0, "X2": 0.0, "X3": 90.0, "X4": 1.7}).run(inputs), 20)


def update_seconds(forcing: xr.Dataset) -> float:
    bmi = Case("mordor_v1", forcing).start()
    bmi.update()
    start = time.perf_counter()
    for _ in range(DAYS - 1):
        bmi.update()
    return (time.perf_counter() - start) / (DAYS - 1)


def rows() -> Iterator[Row]:
    forcing, members = example_forcing(MORDOR_SD, DAYS), population(256)

    def ensemble(zones: int, **options: str) -> float:
        return best_time(lambda: bh.simulate("mordor_sd", forcing, members, zones=zones, **options, **CATCHMENT))

    with bh.threads(1):
        vector = ensemble(10, outputs="runoff") / (256 * DAYS * 10) * 1e9
        with scalar_build():
            scalar = ensemble(10, outputs="runoff") / (256 * DAYS * 10) * 1e9
    detail = f"{vector:.1f} against {scalar:.1f} ns per zone and step, one thread"
    yield Row("MORDOR ensemble against its scalar build", scalar / vector, "x", at_least=4, detail=detail)

    ours, theirs = ensemble(5) / 256 / DAYS * 1e9, gr4j_seconds(forcing) / DAYS * 1e9
    detail = f"{ours:.1f} against {theirs:.0f} ns per step; 5 zones, 256 members, the four main outputs"
    yield Row("MORDOR member of `simulate` against hydrogr's GR4J", theirs / ours, "x", at_least=4, detail=detail)

    yield Row("Lumped MORDOR `update()`", min(update_seconds(forcing) for _ in range(3)) * 1e6, "µs", at_most=5)
    yield Row("Compilations in a second process", in_fresh_process(compilations)[0], "", at_most=0)
