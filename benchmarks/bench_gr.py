"""GR4J against hydrogr, and a calibration of CemaNeige-GR4J."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bmi_hydro as bh
from bmi_hydro.calibration import latin_hypercube
from bmi_hydro.testing import example_forcing
from bmi_hydro_gr.runoff.declaration import GR4J
from bmi_hydro_gr.snow.declaration import CEMANEIGE

from .bench_mordor import CATCHMENT, DAYS, gr4j_seconds
from .harness import Row, best_time


def ensemble_rows() -> Iterator[Row]:
    forcing = example_forcing(GR4J, DAYS)
    for size in (256, 2048):
        run = partial(bh.simulate, "gr4j", forcing, latin_hypercube("gr4j", size), outputs="runoff")
        ours, theirs = best_time(run, 10) / size / DAYS * 1e9, gr4j_seconds(forcing) / DAYS * 1e9
        with bh.threads(1):
            alone = best_time(run) / size / DAYS * 1e9
        detail = f"{ours:.1f} against {theirs:.0f} ns per step, or {alone:.1f} on one thread; whole ranges, runoff only"
        yield Row(
            f"GR4J member of {size:,} in `simulate` against hydrogr", theirs / ours, "x", at_least=20, detail=detail
        )


def calibration_rows() -> Iterator[Row]:
    record = example_forcing(GR4J, DAYS).assign(temperature=example_forcing(CEMANEIGE, DAYS).temperature)
    snow = {"model": "cemaneige", "hypsometry": CATCHMENT["hypsometry"]}
    chain = {"data": {"record": record}, "components": {"snow": snow, "land": {"model": "gr4j", "from": "snow"}}}
    flow = bh.run(chain)["land"]["runoff"].squeeze(drop=True)
    gauge = (flow * np.random.default_rng(0).lognormal(0, 0.2, DAYS)).assign_attrs(units="mm d-1").to_dataset()
    chain |= {"data": {"record": record, "gauge": gauge}, "observations": {"land.runoff": "gauge.runoff"}}
    for runs in (2000, 5000):
        seconds = best_time(partial(bh.calibrate, chain, runs=runs, seed=1), 3)
        detail = f"20 years, five bands, six parameters, {bh.calibrate(chain, runs=runs, seed=1).runs:,} runs made"
        yield Row(f"CemaNeige-GR4J calibration, up to {runs:,} runs", seconds, "s", at_most=1, detail=detail)


def rows() -> Iterator[Row]:
    yield from ensemble_rows()
    yield from calibration_rows()
