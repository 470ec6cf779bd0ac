"""NextGen's forcing of one catchment, with AORC's column names or the National Water Model's."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from bmi_hydro.errors import UnitError

from ..headers import plain_name
from ..naming import Columns, derived
from ..options import ReadOptions
from ..reading import Reader
from ..tables import read_table
from ..time_table import dataset_of_table

COLUMNS: Columns = {
    "apcp_surface": ("precipitation", "mm"),
    "rainrate": ("precipitation", "mm s-1"),
    "precip_rate": ("precipitation", None),
    **dict.fromkeys(("tmp_2maboveground", "t2d"), ("temperature", "K")),
    **dict.fromkeys(("spfh_2maboveground", "q2d"), ("specific_humidity", "kg kg-1")),
    **dict.fromkeys(("pres_surface", "psfc"), ("pressure", "Pa")),
    **dict.fromkeys(("dswrf_surface", "swdown"), ("shortwave", "W m-2")),
    **dict.fromkeys(("dlwrf_surface", "lwdown"), ("longwave", "W m-2")),
    **dict.fromkeys(("ugrd_10maboveground", "vgrd_10maboveground", "u2d", "v2d"), (None, "m s-1")),
}


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_table(path)
    data = dataset_of_table(table, options, COLUMNS)
    rain = table.find(options.variables.get("precipitation") or ("apcp_surface", "rainrate", "precip_rate"))
    settled = {"precip_rate", "precipitation"} & set(map(plain_name, options.units))
    if rain and plain_name(rain) == "precip_rate" and not (settled or table.unit(rain)):
        total = float(data[rain].sum()) * 3600
        raise UnitError(
            f"{path}: precip_rate is in mm/s in some of NextGen's files and in m/s in others. Over hourly rows, this "
            f"file's rain would add up to {total:,.1f} mm or to {1000 * total:,.1f} mm. Say which with "
            "`units: {precip_rate: mm/s}` or `units: {precip_rate: m/s}`."
        )
    east, north = table.find(("ugrd_10maboveground", "u2d")), table.find(("vgrd_10maboveground", "v2d"))
    if east and north:
        data["wind_speed"] = derived(xr.apply_ufunc(np.hypot, data[east], data[north]), "m s-1", f"{east} and {north}")
    return data


def _recognises(head: str) -> bool:
    return not head.startswith("netcdf\n") and bool(
        re.search(r"(?i)TMP[_ ]2maboveground|\bprecip[_ ]rate\b|\bT2D\b", head)
    )


aorc = Reader(_recognises, _open)
