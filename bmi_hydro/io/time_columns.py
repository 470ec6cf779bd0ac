"""The columns of a table that hold its time, and the stamps that they make."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import calendar_named, to_stamps
from bmi_hydro.errors import DataError, listing, located

from . import time_names
from .dates import parse_times
from .headers import split_header
from .notes import note
from .options import ReadOptions
from .recognition import words_of
from .table import Table
from .zones import settle_stamps, settle_zone

_ZONE_NAME = re.compile(r"(?i)\b(CES?T|MES?Z|[ECMP][SD]T|BST|local)\b")
_LOOKS_DATED = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}|(1[89]|2[0-4])\d{6}|\w{3,9} \d\d?, \d{4}")
_MONTHLY = re.compile(r"\d{4}-\d\d")


def _split_date(table: Table) -> list[str]:
    """The columns of a date in parts: year, month and day, or year and day of the year, or year and month."""
    has_both = {"MM", "mm"} <= set(table.columns)
    year, month = table.find(time_names.YEAR), "MM" if has_both else table.find(time_names.MONTH)
    day = table.find(time_names.DAY)
    if not (year and month and day):
        ordinal = table.find(time_names.DAY_OF_YEAR) or day
        if not year or not (ordinal or month):
            return []
        month, day = (None, ordinal) if ordinal else (month, None)
    hour = _clock_column(table) if day else None
    minute = ("mm" if has_both else table.find(time_names.MINUTE)) if hour else None
    return [column for column in (year, month, day, hour, minute) if column]


def time_columns(table: Table, named: list[str]) -> list[str]:
    if named:
        with located("time"):
            return [table.require(name) for name in named]
    date, parts = table.find(time_names.DATE), _split_date(table)
    is_whole = len(parts) > 2 and not _counts_days(table, parts)
    if is_whole and not (date and _LOOKS_DATED.match(_cell(table, date))):
        return parts
    if date is None or not re.search(r"\d", _cell(table, date)) or re.fullmatch(r"\d\d?:[\d:]+", _cell(table, date)):
        known = [column for name in time_names.OTHER_DATES if (column := table.find(name))]
        dated = (
            column
            for column in (*known, *sorted(table.columns, key=_is_an_end))
            if _LOOKS_DATED.match(_cell(table, column))
        )
        date = next(dated, None if parts else date)
    if date is None and parts:
        return parts
    date = date or next((column for column in table.columns if _MONTHLY.fullmatch(_cell(table, column))), None)
    if date is None:
        raise DataError(f"{table.source} has no column of dates among {listing(table.columns)}. Name it: `time: NAME`.")
    clock = _clock_column(table)
    return [date, clock] if clock and clock != date and ":" not in _cell(table, date) else [date]


def _is_an_end(column: str) -> bool:
    return not set(words_of(column)).isdisjoint(time_names.END)


def _clock_column(table: Table) -> str | None:
    """HR is also relative humidity, in French and Spanish."""
    column = table.find(time_names.CLOCK)
    if column and split_header(column)[0] == "hr":
        values = pd.to_numeric(table.frame[column].iloc[:300], errors="coerce")
        if table.unit(column) == "percent" or values.between(25, 99).mean() > 0.5:
            return None
    return column


def _counts_days(table: Table, columns: list[str]) -> bool:
    """Whether the columns start with a year and a day of the year."""
    if len(columns) < 2 or not re.fullmatch(r"\d{4}(\.0*)?", _cell(table, columns[0])):
        return False
    name = split_header(columns[1])[0]
    return name in (*time_names.DAY_OF_YEAR, *time_names.DAY) or (len(columns) == 2 and name not in time_names.MONTH)


def _cell(table: Table, column: str) -> str:
    return str(table.frame[column].iloc[0]).strip()


def _clock_text(word: str, minute: str = "00") -> str:
    """An hour column may hold 6, 600 or 06:00."""
    if not word.isdigit():
        return word
    return f"{word[:-2]}:{word[-2:]}" if len(word) > 2 else f"{word}:{minute:0>2}"


def _stamps(table: Table, columns: list[str]) -> list[str]:
    texts = [table.words(column) for column in columns]
    if len(texts) > 1 and texts[0][0].endswith(".0"):
        texts = [[word.removesuffix(".0") for word in words] for words in texts]
    if _counts_days(table, columns):
        texts = [[f"{year}-{day:0>3}" for year, day in zip(*texts[:2], strict=True)], *texts[2:]]
    elif len(texts) == 2 and re.fullmatch(r"\d{4}", texts[0][0]):
        texts = [[f"{year}-{month}-1" for year, month in zip(*texts, strict=True)]]
    elif len(texts) >= 3 and not _LOOKS_DATED.match(texts[0][0]):
        texts = [[f"{y}-{m}-{d}" for y, m, d in zip(*texts[:3], strict=True)], *texts[3:]]
    if len(texts) == 1:
        return texts[0]
    return [
        f"{date} {_clock_text(*clock)}" if clock[0].strip("-:") else date for date, *clock in zip(*texts, strict=True)
    ]


def _zone_in_header(columns: list[str]) -> str | None:
    stated = re.search(r"(?:UTC|GMT) ?([-+]\d\d?(?::?\d\d)?)", " ".join(columns))
    return stated[1] if stated else None


def times_of(table: Table, columns: list[str], options: ReadOptions) -> tuple[np.ndarray, dict[str, str]]:
    """The stamps, and the attributes that name their zone."""
    first, headed = table.frame[columns[0]], _zone_in_header(columns)
    if first.dtype.kind == "M" or hasattr(first.iloc[0], "calendar"):
        stamps = pd.DatetimeIndex(first) if first.dtype.kind == "M" else first.to_numpy()
        return settle_stamps(stamps, options.model_copy(update={"timezone": options.timezone or headed}), table.place)
    with located("calendar"):
        calendar = calendar_named(options.calendar)
    date_format = None if _counts_days(table, columns) else options.date_format
    local, offsets = parse_times(_stamps(table, columns), date_format, calendar, table.place)
    seconds, zone = settle_zone(local, offsets, headed if offsets is None else None, options, table.place)
    return to_stamps(seconds, calendar), zone


def note_doubtful_times(data: xr.Dataset, table: Table, columns: list[str], options: ReadOptions) -> None:
    sample = [] if options.stamp else _stamps(Table(table.frame.iloc[:300]), columns)
    if any(" 24:00" in stamp or "T24:00" in stamp for stamp in sample):
        note(data, "24:00 is read as midnight of the next day. If stamps close their intervals, add `stamp: end`.")
    if not options.timezone and (named := _ZONE_NAME.search(" ".join(columns))):
        note(data, f"The times are in {named[0]}, but are read as they stand. To convert them to UTC, give `timezone`.")
