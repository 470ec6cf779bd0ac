"""SIMPLEFLOOD against a tight ODE solution and real catchments: `python -m benchmarks.validate_simpleflood`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.integrate import solve_ivp

import bmi_hydro as bh
from bmi_hydro.network import width_from_discharge
from bmi_hydro.terminal import print_table
from bmi_hydro_simpleflood import recession
from bmi_hydro_simpleflood.declaration import COEFFICIENTS, GEOLOGY

from .harness import SHARED

HOURLY = SHARED / "data" / "hourly"
SEVERN = (-2.439, 0.966, -0.1)
GAUGES = ("V3524010", "V3515010", "V3517010")
MODES = ("potential", "limited")


def forcing_of(rain: Any, pet: Any = 0.0, hours: float = 1) -> xr.Dataset:
    """From rates in mm/h."""
    rain, pet = np.broadcast_arrays(np.asarray(rain, dtype=float), pet)
    time = pd.date_range("2001-01-01", periods=len(rain), freq=pd.Timedelta(hours=hours))
    return xr.Dataset({"precipitation": ("time", 24 * rain), "pet": ("time", 24.0 * pet)}, {"time": time})


def named(coefficients: Any) -> dict[str, float]:
    return dict(zip(COEFFICIENTS, coefficients, strict=True))


def tight_runoff(forcing: xr.Dataset, c: Any, start: float, hours: float, q_half: float = 0.0) -> np.ndarray:
    """Step means in mm/d, by SciPy at a tolerance of 1e-11."""

    def slopes(_: float, y: np.ndarray, rain: float, pet: float) -> list[float]:
        flow = np.exp(y[0])
        g = np.exp(c[0] + c[1] * y[0] + c[2] * y[0] ** 2)
        return [g * ((rain - pet * flow / (flow + q_half)) / flow - 1), flow]

    x, means = np.log(start), []
    for rates in zip(forcing.precipitation.values / 24, forcing.pet.values / 24, strict=True):
        x, volume = solve_ivp(slopes, (0, hours), [x, 0.0], "LSODA", args=rates, rtol=1e-11, atol=1e-14).y[:, -1]
        means.append(24 * volume / hours)
    return np.array(means)


def storms(hours: float, steps: int = 120, seed: int = 0) -> xr.Dataset:
    """Showers between dry spells, up to 100 mm in an hour or 600 mm in a day."""
    rng, top = np.random.default_rng(seed), 100 if hours == 1 else 600 / hours
    rain = top * rng.random(steps) ** 4 * (rng.random(steps) < 0.3)
    rain[[1, steps // 2, steps // 2 + 1]] = top
    return forcing_of(rain, 0.1 * rng.random(steps), hours)


def solver_error(c: Any, hours: float, evaporation: str, seed: int = 0, **settings: Any) -> tuple[float, float]:
    """The largest relative error of a step's runoff, and the budget's relative residual."""
    forcing = storms(hours, seed=seed)
    out = bh.simulate("simpleflood", forcing, named(c), {"Q": 0.02}, evaporation=evaporation, **settings)
    exact = tight_runoff(forcing, c, 0.02, hours, 0.01 * (evaporation == "limited"))
    return np.abs(out.runoff.values / exact - 1).max(), out.attrs["budget_relative_residual"]


def cance(folder: Path = HOURLY / "cance", **land: Any) -> dict[str, Any]:
    """The chain. The source has no bed slopes or widths: 0.02 is assumed, and widths follow from 12 l/s/km2."""
    units = pd.read_csv(folder / "subcatchments.csv")
    units = units.assign(slope=0.02, width_m=width_from_discharge(0.012 * units.upstream_area_km2))
    first_flow = pd.read_csv(folder / "discharge.csv")[GAUGES[0]][0]
    gauges = {"variable": "discharge", "units": {"discharge": "m3/s"}, "stamp": "end"}
    return {
        "title": "The Cance at Sarras",
        "data": {"weather": str(folder / "forcing.nc"), "gauges": {"path": str(folder / "discharge.csv"), **gauges}},
        "components": {
            "land": {"model": "simpleflood", "cells": units, "initial_discharge": first_flow, **land},
            "river": {"model": "j2000_reach", "network": units, "parameters": {"strickler": 30}},
        },
        "observations": {"river.discharge": "gauges.discharge"},
        "warm_up": 0,
    }


def nse(simulated: Any, observed: Any) -> float:
    known = np.isfinite(observed := np.asarray(observed))
    return 1 - np.mean((np.asarray(simulated)[known] - observed[known]) ** 2) / observed[known].var()


def cance_scores(folder: Path = HOURLY / "cance", **land: Any) -> list[float]:
    """The hourly NSE at each gauge."""
    flow = bh.run(cance(folder, **land))["river"]["discharge"]
    observed, units = pd.read_csv(folder / "discharge.csv"), pd.read_csv(folder / "gauges.csv", index_col="code")
    return [nse(flow.sel(reach=units.subcatchment_id[gauge]), observed[gauge]) for gauge in GAUGES]


def calibrate_cance(folder: Path = HOURLY / "cance", runs: int = 1500, **land: Any) -> dict[str, float]:
    free = [*COEFFICIENTS, *["q_half"] * (land.get("evaporation") == "limited")]
    objective = {"metric": "nse", "at": GAUGES[0]}
    return bh.calibrate(cance(folder, **land), free=free, objective=objective, runs=runs, seed=1).parameters["land"]


def _listed(parameters: dict[str, float]) -> str:
    return ", ".join(f"{value:.3g}" for value in parameters.values())


def _solver_rows() -> list[tuple[str, ...]]:
    rows = []
    for hours, solver in ((1, "adaptive"), (24, "adaptive"), (1, "rk4")):
        cases = [(c, mode, seed) for c in (SEVERN, *GEOLOGY.values()) for mode in MODES for seed in range(3)]
        worst = np.max([solver_error(c, hours, mode, seed, solver=solver) for c, mode, seed in cases], axis=0)
        rows.append((f"{solver}, {hours} h", *(f"{value:.1e}" for value in worst)))
    return rows


def _cance_rows() -> list[tuple[str, ...]]:
    rows = []
    for mode in MODES:
        fitted = calibrate_cance(evaporation=mode)
        cases = {name: {"geology": name} for name in ("granite", "schists")} | {_listed(fitted): {"parameters": fitted}}
        for name, land in cases.items():
            rows.append((name, mode, *(f"{score:.3f}" for score in cance_scores(evaporation=mode, **land))))
    return rows


def _hupsel_rows() -> list[tuple[str, ...]]:
    record, rows = bh.read(HOURLY / "hupsel" / "hupsel_2011_2013.csv"), []
    for mode in MODES:
        options = {"evaporation": mode, "initial": {"Q": float(record.runoff[0]) / 24}}
        fit = bh.calibrate("simpleflood", record, record.runoff, period=("2011", "2011"), runs=2000, seed=1, **options)
        runoff = bh.simulate("simpleflood", record, fit.parameters, **options).runoff
        periods = slice("2011", "2011"), slice("2012", None)
        scores = [nse(runoff.sel(time=period), record.runoff.sel(time=period)) for period in periods]
        rows.append((_listed(fit.parameters), mode, *(f"{score:.3f}" for score in scores)))
    return rows


def _severn_rows() -> list[tuple[str, ...]]:
    fits = {path.name: recession(path) for path in sorted((HOURLY / "plynlimon").iterdir())}
    return [
        (name, *(f"{fit.parameters[c]:.3f} +- {fit.standard_errors[c]:.3f}" for c in COEFFICIENTS))
        for name, fit in fits.items()
    ]


def main() -> None:
    warnings.simplefilter("ignore", bh.HydroWarning)
    print_table("Worst relative error in storms", ("solver", "runoff", "budget"), _solver_rows())
    print_table("The Cance, hourly NSE", ("parameters", "evaporation", *GAUGES), _cance_rows())
    print_table("Hupsel, hourly NSE", ("fitted on 2011", "evaporation", "2011", "2012-2013"), _hupsel_rows())
    print_table("Recessions of the Severn", ("record", *COEFFICIENTS), _severn_rows())


if __name__ == "__main__":
    main()
