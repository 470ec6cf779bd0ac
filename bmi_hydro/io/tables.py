"""One way in for every table: text, xlsx, Parquet, NetCDF, or data already in memory."""

import os
import zipfile
from collections import Counter
from collections.abc import Hashable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import ConfigError, DataError, listing

from .files import MAX_TEXT_BYTES, read_bytes, spreadsheet_safe, write_text
from .formats import refuse_unread
from .layout import Hints
from .netcdf import is_netcdf, open_netcdf
from .numbers import looks_numeric
from .options import ReadOptions
from .rasters import ascending, raster_dims, with_positions
from .rows import table_from_rows
from .table import Table
from .text_table import read_text_table
from .vectors import is_vector, read_vector


def read_table(
    path: str | os.PathLike[str],
    *,
    header: bool = True,
    sheet: str | None = None,
    layer: str | None = None,
    skip: int = 0,
    purpose: str = "",
) -> Table:
    """The table in a file, whose format is told by its content.

    Of several layers of a GeoPackage, the usual one is taken if the `purpose` is "network" or "cells".
    """
    if is_vector(Path(path)):
        return read_vector(Path(path), layer, purpose)
    return _read(Path(path), Hints(header, skip=skip), sheet)


def read_series_table(path: Path, options: ReadOptions) -> Table:
    """The table in a file whose rows have dates."""
    is_plain = not options.date_format and options.calendar == "standard" and options.decimal != ","
    hints = Hints(True, True, options.skip, tuple(options.columns), options.ragged, is_plain)
    return _read(path, hints, options.sheet)


def _read(path: Path, hints: Hints, sheet: str | None) -> Table:
    magic = read_bytes(path, 4)
    if is_netcdf(path):
        with open_netcdf(path, decode_times=False) as dataset:
            return table_of_dataset(dataset, str(path))
    if magic == b"PK\x03\x04":
        return _read_workbook(path, hints, sheet)
    if magic == b"PAR1":
        return _read_parquet(path)
    refuse_unread(path)
    return read_text_table(path, hints)


def as_table(value: Any, name: str = "the table") -> Table:
    """A table from a path, a DataFrame, a Dataset, a mapping of columns or a list of rows."""
    if isinstance(value, Table):
        return value
    if isinstance(value, (str, os.PathLike)):
        return read_table(value, purpose=name)
    if isinstance(value, xr.Dataset):
        return table_of_dataset(value, name)
    units = stated_units(value)
    if isinstance(value, (Mapping, list)):
        try:
            value = pd.DataFrame(value)
        except (ValueError, TypeError) as error:
            raise ConfigError(f"{name} is no table ({error}). Give a file, or columns of equal length.") from None
    if not isinstance(value, pd.DataFrame):
        raise ConfigError(f"{name} must be a file's path or a table, not {value!r}.")
    if value.empty:
        raise DataError(f"{name} has no rows. Give it at least one.")
    keep_index = value.index.name is not None and value.index.name not in value.columns
    return Table(value.reset_index(drop=not keep_index).rename(columns=str), name, units=units)


def stated_units(columns: object) -> dict[str, str]:
    """From the `units` attribute of each column in a mapping, or from that of a DataFrame, which is by column."""
    if isinstance(columns, Mapping):
        found: object = {name: getattr(column, "attrs", {}).get("units") for name, column in columns.items()}
    else:
        found = getattr(columns, "attrs", {}).get("units")
    named = found.items() if isinstance(found, Mapping) else ()
    return {str(name): unit for name, unit in named if isinstance(unit, str)}


def table_of_dataset(dataset: xr.Dataset, source: str) -> Table:
    """The variables along the commonest dimension, or over the raster, as columns."""
    if raster := raster_dims(dataset):
        dataset, ids = ascending(with_positions(dataset), raster)
        table = _along(dataset, raster, source, {"id": ids})
        table.shape = dataset.sizes[raster[0]], dataset.sizes[raster[1]]
        return table
    counts = Counter(variable.dims for variable in dataset.variables.values() if variable.ndim == 1)
    if not counts:
        raise DataError(f"{source} has no variable with one value per place, so it is no table.")
    (dims, _), *others = counts.most_common()
    table = _along(dataset, dims, source, {})
    table.related = {str(other[0]): _along(dataset, other, source, {}) for other, count in others if count > 1}
    return table


def _along(dataset: xr.Dataset, dims: tuple[Hashable, ...], source: str, columns: dict[str, np.ndarray]) -> Table:
    sizes, units = {dim: dataset.sizes[dim] for dim in dims}, {}
    for name, variable in dataset.variables.items():
        if variable.ndim and set(variable.dims) <= set(dims):
            columns[str(name)] = variable.set_dims(sizes).transpose(*dims).values.ravel()
            units[str(name)] = str(variable.attrs.get("units", ""))
    return Table(pd.DataFrame(columns), source, units=units)


def _read_parquet(path: Path) -> Table:
    try:
        return as_table(pd.read_parquet(path), str(path))
    except ImportError:
        raise DataError(f"Reading {path} takes pyarrow: pip install pyarrow (with numpy 1, 'pyarrow<26')") from None
    except (OSError, ValueError) as error:
        raise DataError(f"{path} cannot be read as Parquet: {error}") from error


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime):  # Excel's dates are floats, a few microseconds off
        return pd.Timestamp(value).round("s").isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _read_workbook(path: Path, hints: Hints, sheet: str | None) -> Table:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise DataError(f"Reading {path} takes openpyxl: pip install openpyxl. Or save it as CSV.") from None
    try:
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in (members := archive.namelist()) and "[Content_Types].xml" not in members:
                raise DataError(f"{path} is a zip archive of {listing(members, 4)}. Unpack it, and name the file.")
            if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
                raise DataError(f"{path} unpacks to more than {MAX_TEXT_BYTES >> 20} MiB. Save it as NetCDF.")
        with path.open("rb") as file:
            book = load_workbook(file, read_only=True, data_only=True)
            sheets = {
                page.title: [[_cell_text(value) for value in row] for row in page.iter_rows(values_only=True)]
                for page in book.worksheets
                if sheet in (None, page.title)
            }
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise DataError(f"{path} is not a readable xlsx workbook ({error}). Unpack it, or save it as CSV.") from error
    # A sheet of notes has no two rows with numbers.
    filled = [title for title, rows in sheets.items() if any(map(any, rows))]
    filled = [
        title for title in filled if sum(any(map(looks_numeric, row)) for row in sheets[title][:200]) > 1
    ] or filled
    if len(filled) != 1:
        raise DataError(f"{path} has the sheets {', '.join(book.sheetnames)}. Name the one to read: `sheet: NAME`.")
    width = max(map(len, sheets[filled[0]]))
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in enumerate(sheets[filled[0]], 1)]
    return table_from_rows(rows, str(path), hints)


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write a CSV file, whole or not at all, in which no text can act as a spreadsheet formula."""
    safe = frame.rename(columns=spreadsheet_safe)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]).columns:
        safe[column] = safe[column].map(lambda value: spreadsheet_safe(value) if isinstance(value, str) else value)
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))
