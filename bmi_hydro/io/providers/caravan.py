"""Caravan. Its units are fixed by the data set, and its files state them loosely or not at all."""

from pathlib import Path

import numpy as np
import xarray as xr

from ..cf import open_cf
from ..conventions import columns_of, mark_columns
from ..naming import derived
from ..netcdf import is_netcdf
from ..options import ReadOptions
from ..reading import Reader
from ..tables import read_series_table
from ..time_table import dataset_of_table


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    if is_netcdf(path):
        data = mark_columns(open_cf(path, options), columns_of("caravan"))
    else:
        data = dataset_of_table(read_series_table(path, options), options, columns_of("caravan"))
    if "area" in data and "time" not in data["area"].dims:
        data = data.rename_vars(area="area_km2").set_coords("area_km2")
    winds = [f"{axis}_component_of_wind_10m_mean" for axis in "uv"]
    if all(name in data for name in winds):
        data["wind_speed"] = derived(
            xr.apply_ufunc(np.hypot, data[winds[0]], data[winds[1]]), "m s-1", "the day's mean wind vector"
        )
    return data


caravan = Reader(lambda head: "total_precipitation_sum" in head and "temperature_2m_m" in head, _open)
