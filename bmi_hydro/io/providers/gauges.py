"""Discharge records of the GRDC, the USGS and France's HydroPortail."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import DataError, listing

from ..conventions import columns_of
from ..files import read_text
from ..layout import Hints
from ..options import ReadOptions
from ..reading import Reader
from ..table import Table
from ..tables import read_series_table
from ..text_table import parse_text_table
from ..time_table import dataset_of_table
from ..units import find_conversion

GRDC_SITE = {"latitude": "Latitude", "longitude": "Longitude", "area_km2": "Catchment area", "elevation": "Altitude"}
USGS_NO_VALUE = ["Ice", "Eqp", "Ssn", "Bkw", "Dis", "Dry", "Fld", "Mnt", "Rat", "Tst", "Pr", "***"]
USGS_ZONES = {
    "UTC": 0, "AST": -4, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
    "AKDT": -8, "AKST": -9, "HST": -10,
}  # fmt: skip


def _open_grdc(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_series_table(path, options)
    header = "\n".join(table.preamble)
    unit = re.search(r"Unit[^:\n]*:\s*(\S+)", header)
    # A superscript does not survive every change of encoding.
    if unit and not re.fullmatch(r"m.{1,3}/s", unit[1]):
        raise DataError(f"{path} holds values in {unit[1]}, not discharge. Read it with `format: table`.")
    data = dataset_of_table(table, options, columns_of("grdc"))
    found = {
        name: re.search(rf"{label}[^:\n]*:[ \t]*(-?\d+\.?\d*)", header, re.IGNORECASE)
        for name, label in GRDC_SITE.items()
    }
    return data.assign_coords(
        {name: float(match[1]) for name, match in found.items() if match and float(match[1]) > -999}
    )


def _usgs_site(table: Table) -> pd.DataFrame:
    flows = [column for column in table.columns if re.search(r"_00060(_00003)?$", column)]
    if len(flows) != 1:
        found = f"several discharges ({listing(flows)})" if flows else "no mean discharge (parameter 00060)"
        raise DataError(f"{table.source} has {found}. Choose a column with `format: table` and `variables`.")
    stamps = table.text("datetime")
    if table.has("tz_cd"):
        if unknown := set(table.text("tz_cd")) - set(USGS_ZONES):
            raise DataError(f"{table.source}: the time zone {listing(unknown)} is not known. Download it in UTC.")
        stamps = np.char.add(stamps, [f"{USGS_ZONES[zone]:+03}:00" for zone in table.text("tz_cd")])
    frame = pd.DataFrame({"id": table.text("site_no"), "time": stamps, "flow": table.text(flows[0])}, table.lines)
    return frame.assign(flag=table.text(f"{flows[0]}_cd")) if table.has(f"{flows[0]}_cd") else frame


def _padded(text: str) -> str:
    """A day with no value ends after its date. `ZFl` stands for zero flow."""
    lines = re.sub(r"(?i)\tZFl\b", "\t0", text).split("\n")
    tabs = next(line for line in lines if line).count("\t")
    return "\n".join(line + "\t" * (tabs - line.count("\t")) if line.startswith("USGS\t") else line for line in lines)


def _open_usgs(path: Path, options: ReadOptions) -> xr.Dataset:
    """Each site of a file has a header of its own."""
    text = read_text(path)
    starts = [match.start() for match in re.finditer(r'(?im)^"?agency_cd', text)]
    parts = ["\n" * text.count("\n", 0, a) + text[a:b] for a, b in zip(starts, [*starts[1:], len(text)], strict=True)]
    parts = [_padded(part) for part in parts]
    frame = pd.concat([_usgs_site(parse_text_table(part, str(path), Hints())) for part in parts])
    table = Table(frame.fillna("").reset_index(drop=True), str(path), frame.index.to_numpy())
    table.frame["flow"] = table.frame["flow"].replace(USGS_NO_VALUE, "")
    options = options.model_copy(update={"id": "id"})
    return dataset_of_table(table, options, {"flow": ("discharge", "ft3 s-1")})


def _open_hydroportail(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_series_table(path, options)
    unit = table.unit(table.require("valeur")) or ""
    if not find_conversion(unit, "m3 s-1"):
        raise DataError(f"{path} holds values in '{unit}', such as water levels. Export the discharge, in m3/s or l/s.")
    return dataset_of_table(table, options, {"valeur": ("discharge", unit)})


grdc = Reader(lambda head: "GRDC STATION DATA" in head.upper(), _open_grdc)
usgs = Reader(lambda head: bool(re.search(r'(?im)^"?agency_cd\W+site_no', head)), _open_usgs)
hydroportail = Reader(
    lambda head: bool(re.search(r"(?i)date\W+tu\b", head)) and "valeur" in head.lower(), _open_hydroportail
)
