"""Caravan. Its units are fixed by the data set, and its files state them loosely or not at all."""

from pathlib import Path

import numpy as np
import xarray as xr

from ..cf import open_cf
from ..naming import Columns, derived, mark_columns
from ..netcdf import is_netcdf
from ..options import ReadOptions
from ..reading import Reader
from ..tables import read_table
from ..time_table import dataset_of_table

COLUMNS: Columns = {
    "total_precipitation_sum": ("precipitation", "mm d-1"),
    "potential_evaporation_sum_fao_penman_monteith": ("pet", "mm d-1"),
    "potential_evaporation_sum": ("pet", "mm d-1"),
    "potential_evaporation_sum_era5_land": ("pet", "mm d-1"),
    "temperature_2m_mean": ("temperature", "degC"),
    "temperature_2m_min": ("temperature_min", "degC"),
    "temperature_2m_max": ("temperature_max", "degC"),
    "dewpoint_temperature_2m_mean": ("dew_point", "degC"),
    "surface_pressure_mean": ("pressure", "kPa"),
    "snow_depth_water_equivalent_mean": ("swe", "mm"),
    "streamflow": ("runoff", "mm d-1"),
}


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    if is_netcdf(path):
        data = mark_columns(open_cf(path, options), COLUMNS)
    else:
        data = dataset_of_table(read_table(path), options, COLUMNS)
    if "area" in data and "time" not in data["area"].dims:
        data = data.rename_vars(area="area_km2").set_coords("area_km2")
    winds = [f"{axis}_component_of_wind_10m_mean" for axis in "uv"]
    if all(name in data for name in winds):
        data["wind_speed"] = derived(
            xr.apply_ufunc(np.hypot, data[winds[0]], data[winds[1]]), "m s-1", "the day's mean wind vector"
        )
    return data


caravan = Reader(lambda head: "total_precipitation_sum" in head and "temperature_2m_m" in head, _open)
