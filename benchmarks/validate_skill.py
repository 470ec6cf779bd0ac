"""Split-sample skill on 13 French catchments, beside airGR's: python -m benchmarks.validate_skill [FOLDER]

The simulated flows are kept in the folder, a file per model and objective. A rerun fits only those that are missing.
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.evaluation import nse

from .harness import ROOT, SHARED

DATA = SHARED / "data" / "camels_fr"
PERIODS = {"P1": ("2000", "2008"), "P2": ("2009", "2018")}
OTHER = {"P1": "P2", "P2": "P1"}
RUNS = 5000
FITS = [
    ("mordor_sd", "nse"),
    ("cemaneige+gr4j", "nse"),
    ("cemaneige+gr6j", "nse"),
    ("marrmot_hbv", "nse"),
    ("mordor_sd", "kge"),
    ("cemaneige+gr4j", "kge"),
    ("cemaneige+gr6j", "kge"),
]
MEANS = {
    "mean of MORDOR and GR6J": [("mordor_sd", "nse"), ("cemaneige+gr6j", "nse")],
    "mean of those and HBV": [("mordor_sd", "nse"), ("cemaneige+gr6j", "nse"), ("marrmot_hbv", "nse")],
}
"""By the name of a row, the fits whose flows are averaged."""


def chain_of(model: str, site: pd.Series) -> dict[str, Any]:
    curve = {"hypsometry": {"path": DATA / "hypsometry.csv", "column": site.name}}
    *snow, runoff = model.split("+")
    land = {"model": runoff, "area_km2": site.area_km2, "latitude": site.lat}
    components = {"land": land | (curve if runoff == "mordor_sd" else {})}
    if snow:
        components = {"snow": {"model": snow[0], **curve}, "land": land | {"from": "snow"}}
    return {
        "data": {"record": DATA / f"{site.name}.csv"},
        "components": components,
        "observations": {"land.runoff": "record.runoff"},
    }


def fitted_flows(model: str, objective: str, site: pd.Series) -> xr.DataArray:
    """The whole record's flow, along the period that was fitted."""
    chain = chain_of(model, site)
    fits = [bh.calibrate(chain, period=period, objective=objective, runs=RUNS, seed=1) for period in PERIODS.values()]
    flows = [bh.run(fit.config)["land"]["runoff"].squeeze(drop=True) for fit in fits]
    return xr.concat(flows, pd.Index(PERIODS, name="fitted_on"))


def kept_flows(model: str, objective: str, sites: pd.DataFrame, folder: Path) -> xr.DataArray:
    path = folder / f"{model}.{objective}.nc"
    if not path.exists():
        flows = [fitted_flows(model, objective, site) for _, site in sites.iterrows()]
        xr.concat(flows, pd.Index(sites.index, name="code", dtype=object)).to_netcdf(path.with_suffix(".part"))
        path.with_suffix(".part").rename(path)
    return xr.load_dataarray(path)


def validation_nse(flows: xr.DataArray) -> pd.Series:
    scores = {}
    for code in map(str, flows.code.values):
        observed = bh.read(DATA / f"{code}.csv").runoff
        for fitted_on, other in OTHER.items():
            simulated = flows.sel(code=code, fitted_on=fitted_on, time=slice(*PERIODS[other]), drop=True)
            scores[code, fitted_on] = float(nse(simulated, observed.sel(time=slice(*PERIODS[other]))))
    return pd.Series(scores)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    sites = pd.read_csv(DATA / "catchments.csv", index_col="code")
    flows = {fit: kept_flows(*fit, sites, folder) for fit in FITS}
    scores = {f"{model}, {objective}": validation_nse(flows[model, objective]) for model, objective in FITS}
    for name, fits in MEANS.items():
        scores[name] = validation_nse(xr.concat([flows[fit] for fit in fits], "model").mean("model", skipna=False))
    peer = pd.read_csv(SHARED / "reference" / "airgr_skill.csv", index_col=["code", "calibration_period"])
    scores |= {f"airGR {model}, kge": rows.validation_nse for model, rows in peer.groupby("model")}
    table = pd.DataFrame(scores)
    print(table.groupby(level=0).mean().to_csv(sep="|", float_format="%.3f"))
    print(table.agg(["median", "mean", "min"]).T.round(3).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "out" / "skill")
