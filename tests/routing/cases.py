"""Networks, forcing and a quiet `simulate` for the routing tests."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.errors import HydroWarning

HYDRAULIC = ("kinematic_wave", "muskingum_cunge_todini", "j2000_reach")
SCHEMES = ("muskingum", *HYDRAULIC)


def route(scheme, forcing, network, outputs="all", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HydroWarning)
        return bh.simulate(scheme, forcing, network=network, outputs=outputs, **options)


def inflow(values, ids, step="1h"):
    time = pd.date_range("2001-01-01", periods=len(values), freq=step)
    return xr.Dataset({"lateral_inflow": (("time", "reach"), np.array(values, float))}, {"time": time, "reach": ids})


def chain(count, **columns):
    ids = np.arange(1, count + 1)
    return pd.DataFrame({"id": ids, "downstream_id": np.where(ids < count, ids + 1, 0), **columns})


def random_forest(rng, size):
    """Reaches from 1 m to 50 km, flat to steep, of all three sections, with confluences of many."""
    ids = rng.permutation(size) + 1
    below = np.arange(size) - rng.geometric(rng.choice([0.05, 0.3, 0.9]), size)
    section = rng.integers(3, size=size)
    return pd.DataFrame(
        {
            "id": ids,
            "downstream_id": np.where(below < 0, 0, ids[np.maximum(below, 0)]),
            "length_m": 10 ** rng.uniform(0, 4.7, size),
            "slope": 10 ** rng.uniform(-6, 0, size),
            "width_m": 10 ** rng.uniform(-0.5, 2, size) * (section > 0),
            "bank_slope": rng.uniform(0.5, 5, size) * (section < 2),
        }
    )
