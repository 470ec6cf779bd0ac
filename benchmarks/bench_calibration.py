"""The MORDOR paper's calibration: 40,000 runs of 50 daily years with 10 zones and the three-KGE objective."""

import time
from collections.abc import Iterator

import numpy as np

import bmi_hydro as bh
from bmi_hydro.testing import example_forcing
from bmi_hydro_mordor.declaration import MORDOR_SD

from .harness import Row, in_fresh_process

CATCHMENT = {"latitude": 44.6, "area_km2": 2175.0, "hypsometry": [800, 1700, 2100, 2500, 3800], "zones": 10}
PAPER_SECONDS = 600


def papers_job(runs: int = 40_000) -> tuple[float, int]:
    forcing = example_forcing(MORDOR_SD, 18_262)
    flow = bh.simulate("mordor_sd", forcing, {"umax": 90, "kr": 0.6, "kf": 3}, **CATCHMENT).runoff
    observed = flow * np.random.default_rng(0).lognormal(0, 0.2, flow.size)
    start = time.perf_counter()
    fit = bh.calibrate("mordor_sd", forcing, observed, runs=runs, **CATCHMENT)
    return time.perf_counter() - start, fit.runs


def rows() -> Iterator[Row]:
    papers_job(64)
    (seconds, runs), peak = in_fresh_process(papers_job)
    detail = f"{runs:,} runs of 50 years, 10 zones; the paper reports {PAPER_SECONDS} s"
    yield Row("The MORDOR paper's calibration", seconds * 40_000 / runs, "s", at_most=60, detail=detail)
    yield Row("The same, against the aim", seconds * 40_000 / runs, "s", at_most=25)
    yield Row("Its peak memory", peak, "MB", at_most=1000)
