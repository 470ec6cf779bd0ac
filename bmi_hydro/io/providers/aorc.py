"""NextGen's forcing, as CSV or NetCDF, with AORC's column names or the National Water Model's."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import to_stamps
from bmi_hydro.errors import DataError, UnitError

from ..cf import tidy
from ..conventions import columns_of, mark_columns
from ..headers import plain_name, split_header
from ..lazy import computed
from ..naming import derived
from ..netcdf import is_netcdf, open_netcdf
from ..numbers import without_codes
from ..options import ReadOptions
from ..reading import Reader
from ..tables import read_series_table
from ..time_table import dataset_of_table

_PER_SECOND = {"s": 1, "seconds": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _open_netcdf(path: Path, options: ReadOptions) -> xr.Dataset:
    """Each catchment has its own row of times, counted from 1970 or from `epoch_start`."""
    data = open_netcdf(path, decode_times=False).assign_attrs(source=str(path))
    times, unit = data["Time"].transpose(..., "time"), str(data["Time"].attrs.get("units", "s"))
    counts = times.values.reshape(-1, times.sizes["time"])
    if unit not in _PER_SECOND or (counts != counts[0]).any():
        raise DataError(f"{path}: `Time` needs the same values for each catchment, in s, ms, us or ns. Correct it.")
    epoch = pd.to_datetime(times.attrs.get("epoch_start", "01/01/1970 00:00:00"), format="%m/%d/%Y %H:%M:%S")
    seconds = np.rint(counts[0] / _PER_SECOND[unit] + epoch.timestamp()).astype(np.int64)
    if (np.diff(seconds) == 0).any():
        raise DataError(f"{path}: `Time` is said to be in {unit}, which leaves no time between its steps. Correct it.")
    data = data.drop_vars("Time").assign_coords(time=to_stamps(seconds))
    return mark_columns(tidy(data, options.model_copy(update={"id": options.id or "ids"})), columns_of("aorc"))


def _speed(_steps: np.ndarray, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    return np.hypot(without_codes(east), without_codes(north))


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    if is_netcdf(path):
        data = _open_netcdf(path, options)
    else:
        data = dataset_of_table(read_series_table(path, options), options, columns_of("aorc"))
    labels = {split_header(str(label))[0]: str(label) for label in data.data_vars}

    def find(*names: str) -> str | None:
        return next((labels[name] for name in names if name in labels), None)

    rain = find(plain_name(options.variables.get("precipitation", "")), "apcp_surface", "rainrate", "precip_rate")
    settled = {"precip_rate", "precipitation"} & set(map(plain_name, options.units))
    if rain and plain_name(rain) == "precip_rate" and not (settled or "units" in data[rain].attrs):
        total = float(data[rain].sum("time").mean()) * 3600
        raise UnitError(
            f"{path}: precip_rate is in mm/s in some of NextGen's files and in m/s in others. Over hourly rows, this "
            f"file's rain would add up to {total:,.1f} mm or to {1000 * total:,.1f} mm. Say which with "
            "`units: {precip_rate: mm/s}` or `units: {precip_rate: m/s}`."
        )
    east, north = find("ugrd_10maboveground", "u2d"), find("vgrd_10maboveground", "v2d")
    if east and north:
        speed = xr.DataArray(computed(_speed, data.variables[east], data.variables[north]))
        data["wind_speed"] = derived(speed, "m s-1", f"{east} and {north}")
    return data


def _recognises(head: str) -> bool:
    if head.startswith("netcdf\n"):
        return {"Time", "ids"} <= set(head.split("\n"))
    return bool(re.search(r"(?i)TMP[_ ]2maboveground|\bprecip[_ ]rate\b|\bT2D\b", head))


aorc = Reader(_recognises, _open)
