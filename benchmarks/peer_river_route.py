"""Run in river-route's own environment: the seconds that it spends routing a case, without its file handling."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import river_route as rr
import xarray as xr

folder = Path(sys.argv[1])
case = np.load(folder / "case.npz")
ids, lateral, step = case["id"], case["lateral"], int(case["step"])
below = np.where(case["downstream_id"] > 0, case["downstream_id"], -1)
pd.DataFrame({"river_id": ids, "downstream_river_id": below, "k": case["k"], "x": case["x"]}).to_parquet(
    folder / "params.parquet"
)
times = pd.date_range("2001-01-01", periods=len(lateral), freq=f"{step}s")
xr.Dataset({"qlateral": (("time", "river_id"), lateral * step)}, {"time": times, "river_id": ids}).to_netcdf(
    folder / "qlateral.nc"
)
seconds = []


class Timed(rr.RapidMuskingum):
    def _router(self, qlateral):
        start = time.perf_counter()
        routed = super()._router(qlateral)
        seconds.append(time.perf_counter() - start)
        return routed


for _ in range(4):
    Timed(
        params_file=folder / "params.parquet",
        qlateral_files=[folder / "qlateral.nc"],
        discharge_files=[folder / "discharge.nc"],
        channel_state_final_file=folder / "state.parquet",
        dt_routing=int(case["routing_step"]),
        log=False,
        progress_bar=False,
    ).route()
np.save(folder / "final.npy", pd.read_parquet(folder / "state.parquet").iloc[:, -1].to_numpy())
print(json.dumps(min(seconds)))
