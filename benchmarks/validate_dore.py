"""The whole chain on the Dore, against Météo-France's ISBA and the gauge: `python -m benchmarks.validate_dore`.

The weather and the flow are real, but there is one series for the whole basin and no map of it. So one ISBA
column feeds a schematic hillslope, a strip of aquifer and one reach, and cover and soil are assumed.
"""

import warnings
from typing import Any

import numpy as np
import xarray as xr

import bmi_hydro as bh

from .harness import SHARED

RECORD = SHARED / "data/sim2/CAMELS_FR_tsd_K287191001.csv"
AREA_KM2, STRIPS = 795.0, 8
CALIBRATION, VALIDATION = ["1995-08-01", "2000-07-31"], ["2000-08-01", "2005-07-31"]
"""The periods of Quintana Seguí et al. (2009)."""
PAPER = {"land.f": None, "land.dc_ratio": None, "land.b": None}
ROUTING = {"transfer.Tc": [6, 200], "transfer.aquifer_share": [0, 1], "aquifer.T": [1e-2, 100]}
COLUMNS = ("calibration", "validation", "volume", "wetness")


def chain(end: str = VALIDATION[1]) -> dict[str, Any]:
    """Cells in a row, with the river in the last. The aquifer's are far too large for T to be a property of rock."""
    number, side = np.arange(1, STRIPS + 1), (AREA_KM2 * 1e6 / STRIPS) ** 0.5
    is_river = number == STRIPS
    strip = {"id": number, "downstream_id": np.where(is_river, 0, number + 1), "x": side * number, "y": 0.0 * number}
    strip |= {"side_m": np.full(STRIPS, side), "reach": np.where(is_river, "1", "")}
    reach = {"id": [1], "downstream_id": [0], "length_m": [10_000], "slope": [0.004], "mean_discharge": [10.0]}
    return {
        "time": {"start": "1994-08-01", "end": end},
        "data": {"dore": str(RECORD)},
        "components": {
            "hourly": {"model": "disaggregation", "latitude": 45.6, "elevation": 855, "area_km2": AREA_KM2},
            "land": {"model": "isba", "from": "hourly", "cover": {"grassland": 0.4, "coniferous": 0.6}},
            "transfer": {"model": "modcou_iso", "step": "3h", "cells": strip},
            "aquifer": {
                "model": "modcou_aquifer",
                "cells": {**strip, "Tp": 10.0 * is_river, "Hr": 0.0 * number},
                "parameters": {"S": 0.002, "Qlim": 0.0, "T": 10.0},
            },
            "river": {
                "model": "muskingum",
                "network": {**reach, "muskingum_x": [0.0]},
                "inputs": {"lateral_inflow": ["transfer", {"from": "aquifer", "lag": True}]},
            },
        },
        "observations": {"river.discharge": "dore.discharge"},
        "output": {"variables": ["land.soil_wetness_index", "river.discharge"], "every": "1d"},
    }


def scores(config: dict[str, Any]) -> dict[str, float]:
    result, record = bh.run(config), bh.read(RECORD)
    flow, wetness = result["river"]["discharge"].squeeze(), result["land"]["soil_wetness_index"]
    found = {}
    for name, period in {"calibration": slice(*CALIBRATION), "validation": slice(*VALIDATION)}.items():
        observed = record["discharge"].sel(time=period)
        simulated = flow.sel(time=period).where(observed.notnull())
        found[name] = float(1 - ((simulated - observed) ** 2).mean() / observed.var())
        found["volume"] = float(simulated.mean() / observed.mean())
    return found | {"wetness": float(xr.corr(wetness.sel(time=slice(CALIBRATION[0], None)), record["tsd_swi_isba"]))}


def calibrated(free: dict[str, Any], runs: int) -> tuple[dict[str, Any], str]:
    search = {"period": CALIBRATION, "objective": "sim", "free": free, "runs": runs, "seed": 1}
    fit = bh.calibrate({**chain(CALIBRATION[1]), "calibration": search})
    config = chain()
    for name, parameters in fit.parameters.items():
        config["components"][name]["parameters"] = parameters
    return config, ", ".join(f"{value.name.partition('.')[2]} {value.value:.3g}" for value in fit.values)


def main() -> None:
    warnings.filterwarnings("ignore", "modcou_aquifer: T = ")
    print("| Fitted | Runs | NSE, calibration | NSE, validation | Volume, validation | Wetness, r |")
    print("|---" * 6 + "|")
    for free, runs in (({}, 0), (PAPER, 320), (PAPER | ROUTING, 960)):
        config, values = calibrated(free, runs) if free else (chain(), "Nothing")
        found = scores(config)
        print(f"| {values} | {runs} |", " | ".join(f"{found[name]:.3f}" for name in COLUMNS), "|", flush=True)


if __name__ == "__main__":
    main()
