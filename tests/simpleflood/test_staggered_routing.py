"""j2000_reach advances a thin network with its reaches staggered in time. A sweep must give the same bits."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro_routing import j2000


@pytest.mark.parametrize("seed", range(4))
def test_staggered_equals_swept(seed, monkeypatch):
    rng, size = np.random.default_rng(seed), 70
    ids, below = rng.permutation(size) + 1, np.arange(size) - rng.geometric(0.2, size)
    network = pd.DataFrame({"id": ids, "downstream_id": np.where(below < 0, 0, ids[np.maximum(below, 0)])})
    network = network.assign(length_m=rng.uniform(500, 5000, size), slope=0.01, width_m=rng.uniform(1, 30, size))
    network["bank_slope"] = 2.0 * (rng.random(size) < 0.3)
    inflow = rng.exponential(1, (150, size)) * (rng.random((150, size)) < 0.5)
    time = pd.date_range("2001", periods=150, freq="h")
    forcing = xr.Dataset({"lateral_inflow": (("time", "reach"), inflow)}, {"time": time, "reach": ids})
    members = {"ta": xr.DataArray([1.0, 3.0][: 1 + seed % 2], dims="member")}

    def route():
        return bh.simulate("j2000_reach", forcing, members, network=network, outputs="all")

    with monkeypatch.context() as patch:
        patch.delattr(j2000.Router, "advance")  # leaves the base class's, which cannot run a sweep
        staggered = route()
    monkeypatch.setattr(j2000, "THIN", 0)
    xr.testing.assert_equal(staggered, route())
