"""MORDOR's flow and snow on the Durance: python -m benchmarks.validate_mordor"""

import numpy as np
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.evaluation import correlation, nse

from .harness import SHARED

DURANCE = SHARED / "data" / "durance_snow"


def durance() -> None:
    data = bh.read(DURANCE / "X0310010.csv")
    bands = xr.concat([data[f"snow_cover_band{band}"] for band in range(1, 6)], "zone").T
    site = {"latitude": 44.55, "area_km2": 2282.76, "hypsometry": DURANCE / "hypsometry.csv", "zones": 5}
    for model in ("mordor_sd", "mordor_v1"):
        split = bh.split_sample(model, data, data["runoff"], periods=[(2000, 2004), (2005, 2009)], seed=1, **site)
        flow = split.scores.query("period == 'validation'")["nse"].mean()
        runs = [bh.simulate(model, data, fit.parameters, outputs="all", **site) for fit in split.fits]
        whole = bands.mean("zone", skipna=False)
        cover = [np.mean([score(run["snow_cover"], whole) for run in runs]) for score in (nse, correlation)]
        print(f"{model}: validation NSE {flow:.3f}; snow cover against MODIS: NSE {cover[0]:.3f}, r {cover[1]:.3f}")
        for zone in range(5 if model == "mordor_sd" else 0):
            by_run = [correlation(run["zone_snow_cover"][:, zone], bands[:, zone]) for run in runs]
            print(f"  band {zone + 1}: r {np.mean(by_run):.3f}")


if __name__ == "__main__":
    durance()
