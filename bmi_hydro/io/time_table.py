"""Turns a table with a time column into a dataset. Its columns keep their headers as names."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import calendar_named, to_stamps
from bmi_hydro.errors import ConfigError, DataError, listing, located

from .dates import parse_times
from .headers import split_header, without_unit
from .ids import as_ids
from .naming import Columns, column_entry, mark_columns
from .notes import note
from .numbers import without_codes
from .options import ReadOptions
from .recognition import is_known
from .table import Table
from .time_axis import MAX_VALUES
from .zones import settle_stamps, settle_zone

_DATE = (
    "datetime",
    "date_time",
    "timestamp",
    "date",
    "dates",
    "datum",
    "fecha",
    "time",
    "valid_time",
    "yyyy_mm_dd",
)
_CLOCK = ("time", "hh_mm", "heure", "zeit", "uhrzeit", "hour", "hr", "hh")
_PARTS = (
    ("year", "yyyy", "yr", "annee", "jahr"),
    ("month", "mnth", "mon", "mo", "mm", "mois", "monat"),
    ("day", "dd", "dy", "jour", "tag"),
)
_PLACE = (
    "id",
    "station",
    "station_id",
    "gauge",
    "gauge_id",
    "reach",
    "reach_id",
    "cell",
    "cell_id",
    "basin_id",
    "site",
)
_ZONE_NAME = re.compile(r"(?i)\b(CES?T|MES?Z|[ECMP][SD]T|BST|local)\b")
_LOOKS_DATED = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|(1[89]|2[0-4])\d{6}|\w{3,9} \d\d?, \d{4}")


def _time_columns(table: Table, options: ReadOptions) -> list[str]:
    if options.time:
        with located("time"):
            return [table.require(name) for name in options.time]
    date = table.find(_DATE)
    parts = [table.find(names) for names in _PARTS]
    if all(parts) and not (date and _LOOKS_DATED.match(_cell(table, date))):
        columns = [*parts, table.find(_CLOCK)]
        columns += [table.find(("minute", "minutes", "min", "mn", "mi"))] if columns[-1] else []
        return [column for column in columns if column]
    date = date or next((column for column in table.columns if _LOOKS_DATED.match(_cell(table, column))), None)
    if date is None:
        raise DataError(f"{table.source} has no column of dates among {listing(table.columns)}. Name it: `time: NAME`.")
    clock = table.find(_CLOCK)
    return [date, clock] if clock and clock != date and ":" not in _cell(table, date) else [date]


def _cell(table: Table, column: str) -> str:
    return str(table.frame[column].iloc[0]).strip()


def _clock_text(word: str, minute: str = "00") -> str:
    """An hour column may hold 6, 600 or 06:00."""
    if not word.isdigit():
        return word
    return f"{word[:-2]}:{word[-2:]}" if len(word) > 2 else f"{word}:{minute:0>2}"


def _stamps(table: Table, columns: list[str]) -> list[str]:
    texts = [table.words(column) for column in columns]
    if len(texts) >= 3:
        texts = [[f"{y}-{m}-{d}" for y, m, d in zip(*texts[:3], strict=True)], *texts[3:]]
    if len(texts) == 1:
        return texts[0]
    return [
        f"{date} {_clock_text(*clock)}" if clock[0].strip("-:") else date for date, *clock in zip(*texts, strict=True)
    ]


def _zone_in_header(columns: list[str]) -> str | None:
    stated = re.search(r"(?:UTC|GMT) ?([-+]\d\d?(?::?\d\d)?)", " ".join(columns))
    return stated[1] if stated else None


def _times(table: Table, columns: list[str], options: ReadOptions) -> tuple[np.ndarray, dict[str, str]]:
    """The stamps, and the attributes that name their zone."""
    first, headed = table.frame[columns[0]], _zone_in_header(columns)
    if first.dtype.kind == "M" or hasattr(first.iloc[0], "calendar"):
        stamps = pd.DatetimeIndex(first) if first.dtype.kind == "M" else first.to_numpy()
        return settle_stamps(stamps, options.model_copy(update={"timezone": options.timezone or headed}), table.place)
    with located("calendar"):
        calendar = calendar_named(options.calendar)
    local, offsets = parse_times(_stamps(table, columns), options.date_format, calendar, table.place)
    seconds, zone = settle_zone(local, offsets, headed if offsets is None else None, options, table.place)
    return to_stamps(seconds, calendar), zone


def _values(table: Table, column: str, options: ReadOptions, strict: bool) -> np.ndarray:
    """Numbers; or the text of a column that nothing will read as numbers, such as quality flags."""
    if words := [code for code in options.missing if isinstance(code, str)]:
        table.frame[column] = table.frame[column].mask(np.isin(table.text(column), words), "")
    try:
        values = table.numbers(column, gaps=True)
    except DataError:
        if strict:
            raise
        return table.frame[column].to_numpy(dtype=object)
    return without_codes(values, options.missing)


def _by_place(data: xr.Dataset, table: Table, ids: np.ndarray) -> xr.Dataset:
    """From a row per time and place."""
    place, labels = pd.factorize(ids)
    moment, times = pd.factorize(data["time"].values)
    if len(times) * len(labels) * len(data.data_vars) > MAX_VALUES:
        raise DataError(f"{table.source} spans too many times and places to hold in memory. Save it as NetCDF.")
    if (twice := pd.Index(moment * len(labels) + place).duplicated()).any():
        raise DataError(f"{table.place(int(twice.argmax()))}: this place and time occur twice. Remove one of the rows.")
    spread = xr.Dataset(coords={"time": times, "id": as_ids(labels)}, attrs=data.attrs)
    for name, variable in data.data_vars.items():
        values = np.full((len(times), len(labels)), np.nan, dtype=variable.dtype)
        values[moment, place] = variable.values
        spread[name] = ("time", "id"), values, variable.attrs
    return spread


def _by_column(data: xr.Dataset, name: str) -> xr.Dataset:
    """From a column per place."""
    labels = [str(label) for label in data.data_vars]
    units = {
        data[label].attrs.get("units") or (split_header(label)[1] if without_unit(label) != label else None)
        for label in labels
    }
    if len(units) != 1:
        raise DataError(f"{data.attrs['source']}: the columns of '{name}' need one unit, not: {listing(units)}.")
    ids = as_ids([without_unit(label) for label in labels])
    values = np.stack([data[label].values for label in labels], axis=1)
    variable = ("time", "id"), values, {"units": unit} if (unit := units.pop()) else {}
    return xr.Dataset({name: variable}, {"time": data["time"], "id": ids}, data.attrs)


def dataset_of_table(
    table: Table, options: ReadOptions, columns: Columns | None = None, ids: np.ndarray | None = None
) -> xr.Dataset:
    """`columns` says what a provider's columns mean. `ids` gives each row's place, where no one column does."""
    table.decimal = options.decimal or table.decimal
    time_columns = _time_columns(table, options)
    with located("id"):
        place = table.require(options.id) if options.id else None if options.variable else table.find(_PLACE)
    stamps, zone = _times(table, time_columns, options)
    data = xr.Dataset(coords={"time": stamps}, attrs={"source": table.source, **zone})
    for column in table.columns:
        if column not in (*time_columns, place, "time"):
            strict = (
                bool(options.variable or column_entry(column, columns or ()))
                or is_known(column)
                or column in options.variables.values()
            )
            unit = {"units": table.units[column]} if table.units.get(column) else {}
            data[column] = "time", _values(table, column, options, strict), unit
    if not data.data_vars:
        raise ConfigError(f"{table.source} has times but no other column. Check its separator.")
    if not options.stamp and any(
        " 24:00" in stamp or "T24:00" in stamp for stamp in _stamps_sample(table, time_columns)
    ):
        note(
            data,
            "24:00 is read as midnight of the next day. If stamps close their intervals, add `stamp: end`.",
        )
    if not options.timezone and (named := _ZONE_NAME.search(" ".join(time_columns))):
        note(data, f"The times are in {named[0]}, but are read as they stand. To convert them to UTC, give `timezone`.")
    data = mark_columns(data, columns or {})
    if options.variable:
        return _by_column(data, options.variable)
    ids = table.text(place) if ids is None and place else ids
    count = 0 if ids is None else len(pd.unique(ids))
    counts_rows = count == len(table) and data.indexes["time"].is_unique and not options.id
    if ids is None or counts_rows:
        return data
    return data.assign_coords(id=as_ids(ids[:1])[0]) if count == 1 else _by_place(data, table, ids)


def _stamps_sample(table: Table, columns: list[str]) -> list[str]:
    return _stamps(Table(table.frame.iloc[:300]), columns)
