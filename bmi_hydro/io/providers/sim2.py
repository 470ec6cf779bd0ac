"""Météo-France's daily SIM2 files: SAFRAN's weather and ISBA's results on cells of 8 km."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from ..conventions import columns_of
from ..ids import positions
from ..options import ReadOptions
from ..reading import Reader
from ..tables import read_series_table
from ..time_table import dataset_of_table


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_series_table(path, options)
    if not table.has("LAMBX"):
        return dataset_of_table(table, options, columns_of("sim2"))
    x, y = table.numbers("LAMBX"), table.numbers("LAMBY")
    cells = np.char.add(np.char.add(table.text("LAMBX"), "_"), table.text("LAMBY"))
    table.frame = table.frame.drop(columns=[table.require("LAMBX"), table.require("LAMBY")])
    data = dataset_of_table(table, options, columns_of("sim2"), cells)
    if "id" not in data.dims:
        return data.assign_coords(x=100 * x[0], y=100 * y[0])
    labels, first = np.unique(cells, return_index=True)
    rows = first[positions(data["id"].values, labels)]
    return data.assign_coords(
        x=("id", 100 * x[rows]), y=("id", 100 * y[rows]), side_m=("id", np.full(len(rows), 8000.0))
    )


sim2 = Reader(lambda head: bool(re.search(r"(?i)\bPRELIQ(_Q)?\b", head)), _open)
