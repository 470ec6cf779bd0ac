"""ISBA against runs of SURFEX 8.1 at three sites: `python -m benchmarks.validate_isba` prints the table."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import bmi_hydro as bh

from .harness import SHARED

ALMA_UNITS = {"Rainf": "kg m-2 s-1", "Snowf": "kg m-2 s-1", "Tair": "K", "Qair": "kg kg-1", "PSurf": "Pa"}
ALMA_UNITS |= {"SWdown": "W m-2", "LWdown": "W m-2", "Wind": "m s-1"}

# fmt: off
SITES: dict[str, dict[str, Any]] = {
    "US-Bo1": {
        "parameters": {"zt": 3, "zu": 6, "sand": 10, "clay": 25}, "kelvin": 275,
        "cover": {"like": "crop", "albedo_soil": 0.15, "emissivity_veg": 0.96, "emissivity_soil": 0.96,
                  "lai": [0.1, 0.1, 0.1, 0.1, 0.2, 1.0, 3.5, 4.5, 2.0, 0.2, 0.1, 0.1],
                  "veg": [0.06, 0.06, 0.06, 0.06, 0.11, 0.45, 0.88, 0.93, 0.70, 0.11, 0.06, 0.06],
                  "z0v": [0.01, 0.01, 0.01, 0.01, 0.01, 0.02, 0.10, 0.12, 0.06, 0.01, 0.01, 0.01]},
    },
    "FR-Pue": {
        "parameters": {"zt": 11, "zu": 11, "sand": 14, "clay": 40}, "kelvin": 281,
        "cover": {"like": "deciduous", "lai": 2.9, "z0v": 0.7, "d2": 1.5, "d3": 2, "albedo_veg": 0.11,
                  "albedo_soil": 0.15, "emissivity_soil": 0.97},
    },
    "ColDePorte": {
        "parameters": {"zt": 1.5, "zu": 10, "sand": 30, "clay": 30}, "kelvin": 284,
        "cover": {"like": "alpine_moor", "lai": 1, "z0v": 0.01, "albedo_soil": 0.2, "emissivity_soil": 0.97},
    },
}
# fmt: on
CONFIGURATIONS = {"fr": "force-restore", "frexp": "with f = 2", "dif": "diffusion"}
WATER = {"evaporation": "Evap", "surface_runoff": "Qs", "drainage": "Qsb"}
HEAT = {"latent_heat": "Qle", "sensible_heat": "Qh"}


def site_forcing(site: str) -> xr.Dataset:
    table = pd.read_csv(SHARED / "data/sites" / site / "forcing.csv.gz", index_col="time", parse_dates=True)
    columns = {name: ("time", table[name].to_numpy(float), {"units": unit}) for name, unit in ALMA_UNITS.items()}
    return xr.Dataset(columns, {"time": table.index})


def run_site(site: str, configuration: str) -> xr.Dataset:
    """As SURFEX was run: uncalibrated, with no spin-up, each row of the forcing held over steps of 15 minutes."""
    known = SITES[site]
    options = {"covers": {site: known["cover"]}, "cover": site, "outputs": "all"}
    if configuration == "dif":
        return bh.simulate("isba_dif", site_forcing(site), known["parameters"], {"T": known["kelvin"]}, **options)
    parameters = {**known["parameters"], "f": 2 if configuration == "frexp" else 0}
    initial = {"Ts": known["kelvin"], "T2": known["kelvin"]}
    return bh.simulate("isba", site_forcing(site), parameters, initial, soil_heat="noilhan_planton", **options)


def nse(simulated: pd.Series, observed: pd.Series) -> float:
    observed = observed.dropna()
    return float(1 - np.mean((simulated[observed.index].to_numpy() - observed.to_numpy()) ** 2) / observed.var(ddof=0))


def scores(site: str, configuration: str) -> dict[str, float]:
    """Differences of water in % of precipitation, daily NSE of heat, and what the budgets leave over."""
    result = run_site(site, configuration)
    ours = result.to_dataframe().resample("1D").mean()
    theirs = pd.read_csv(
        SHARED / "reference/isba" / site / f"{configuration}_daily.csv.gz", index_col=0, parse_dates=True
    )
    fallen = theirs.Precip.sum()
    found = {name: 100 * (ours[name].sum() - theirs[other].sum()) / fallen for name, other in WATER.items()}
    found |= {name: nse(ours[name], theirs[other]) for name, other in HEAT.items()}
    if site == "ColDePorte":
        observed = pd.read_csv(SHARED / "data/sites" / site / "obs_daily.csv.gz", index_col=0, parse_dates=True)
        found["swe"] = nse(ours.swe, observed.SWE)
    unspent = result.net_radiation - result.latent_heat - result.sensible_heat - result.ground_heat
    return found | {
        "water_left": result.attrs["budget_relative_residual"] * fallen,
        "heat_left": float(abs(unspent).max()),
    }


def main() -> None:
    print("| Site | Soil | Evaporation | Surface runoff | Drainage | Latent heat | Sensible heat | Observed SWE |")
    print("|---" * 8 + "|")
    water = heat = 0.0
    for site in SITES:
        for configuration, label in CONFIGURATIONS.items():
            found = scores(site, configuration)
            cells = [f"{found[name]:+z.2f}" for name in WATER] + [f"{found[name]:.4f}" for name in HEAT]
            print("|", " | ".join([site, label, *cells, f"{found['swe']:.3f}" if "swe" in found else ""]), "|")
            water, heat = max(water, found["water_left"]), max(heat, found["heat_left"])
    print(f"\nLargest residuals: {water:.0e} mm of water over a run, {heat:.0e} W m-2 of heat in a step.")


if __name__ == "__main__":
    main()
