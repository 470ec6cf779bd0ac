"""Météo-France's daily SIM2 files: SAFRAN's weather and ISBA's results on cells of 8 km."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from ..ids import positions
from ..naming import Columns
from ..options import ReadOptions
from ..reading import Reader
from ..tables import read_table
from ..time_table import dataset_of_table

# ISBA's own fluxes keep their names, so that no component takes them for forcing.
_NAMES: Columns = {
    "prenei": ("snowfall", "mm d-1"),
    "preliq": ("rainfall", "mm d-1"),
    "t": ("temperature", "degC"),
    "tinf_h": ("temperature_min", "degC"),
    "tsup_h": ("temperature_max", "degC"),
    "ff": ("wind_speed", "m s-1"),
    "q": ("specific_humidity", "g kg-1"),
    "hu": ("relative_humidity", "percent"),
    "dli": ("longwave", "J cm-2 d-1"),
    "ssi": ("shortwave", "J cm-2 d-1"),
    "etp": ("pet", "mm d-1"),
    "resr_neige": ("swe", "mm"),
    "swi": (None, "1"),
    **dict.fromkeys(("evap", "pe", "drainc", "runc", "ecoulement"), (None, "mm d-1")),
}
COLUMNS = {name + suffix: meaning for name, meaning in _NAMES.items() for suffix in ("_q", "")}


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_table(path)
    if not table.has("LAMBX"):
        return dataset_of_table(table, options, COLUMNS)
    x, y = table.numbers("LAMBX"), table.numbers("LAMBY")
    cells = np.char.add(np.char.add(table.text("LAMBX"), "_"), table.text("LAMBY"))
    table.frame = table.frame.drop(columns=[table.require("LAMBX"), table.require("LAMBY")])
    data = dataset_of_table(table, options, COLUMNS, cells)
    if "id" not in data.dims:
        return data.assign_coords(x=100 * x[0], y=100 * y[0])
    labels, first = np.unique(cells, return_index=True)
    rows = first[positions(data["id"].values, labels)]
    return data.assign_coords(
        x=("id", 100 * x[rows]), y=("id", 100 * y[rows]), side_m=("id", np.full(len(rows), 8000.0))
    )


sim2 = Reader(lambda head: bool(re.search(r"(?i)\bPRELIQ(_Q)?\b", head)), _open)
