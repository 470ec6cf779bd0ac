"""Dates as people write them. Where two readings are possible, the user has to choose."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime

import cftime
import numpy as np
import pandas as pd

from bmi_hydro.clock import DAY, EPOCH, HOUR, STANDARD
from bmi_hydro.errors import ConfigError, DataError

from .headers import plain_name
from .zones import Place, offset_in

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan",
            "feb fev",
            "mar mrz",
            "apr avr",
            "may mai",
            "jun juin",
            "jul juil",
            "aug aou",
            "sep",
            "oct okt",
            "nov",
            "dec dez",
        ),
        1,
    )
    for name in names.split()
}
_TIME = re.compile(r"(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AaPp][Mm])?\s*(Z|UTC|GMT|[-+]\d\d:?(?:\d\d)?)?")
_STAMP = re.compile(r"(.+?),?[T _]+(\d\d?[:h]\d\d.*)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_COMPACT = re.compile(r"(\d{8})[T _]?(\d\d)(\d\d)?(\d\d)?(Z?)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +", re.IGNORECASE)
_EXCEL_EPOCH = 25569


def _split_stamp(text: str) -> tuple[str, str]:
    if len(text) <= 10 and (len(text) < 10 or not text.isdigit()):
        return text, ""
    if text[10:11] in ("T", " ") and text[13:14] == ":":
        return text[:10], text[11:]
    if match := _COMPACT.fullmatch(text):
        return match[1], f"{match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5]}"
    match = _STAMP.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def _time_of_day(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the stated offset from UTC or NaN."""
    if not text.strip("-: "):
        return 0.0, np.nan
    match = _TIME.fullmatch(text.strip())
    if not match:
        raise ValueError
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "pm" else 0)
    seconds = hour * HOUR + minute * 60 + round(second)
    if minute > 59 or second >= 60 or seconds > DAY:
        raise ValueError
    return seconds, offset_in(match[5]) if match[5] else np.nan


def _fields(text: str, order: str) -> tuple[int, int, int]:
    """Year, month and day. `order` applies to dates that end with the year and number their month."""
    if re.fullmatch(r"\d{8}(\.0)?", text):
        return int(text[:4]), int(text[4:6]), int(text[6:8])
    if re.fullmatch(r"\d{4}-\d\d", text):
        return int(text[:4]), int(text[5:]), 1
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text)))
    if len(words) != 3:
        raise ValueError
    if named := [word for word in words if word.isalpha()]:
        name = plain_name(named[0])
        first, last = (word for word in words if word is not named[0])
        year, day = (first, last) if len(first) == 4 else (last, first)
        month = str(_MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0))
    elif len(words[0]) == 4:
        year, month, day = words
    else:
        day, month, year = words if order == "day-first" else (words[1], words[0], words[2])
    if len(year) != 4:
        raise ValueError
    return int(year), int(month), int(day)


def _by_pattern(text: str, pattern: str) -> tuple[int, int, int]:
    """A two-digit year is the latest one that is not in the future."""
    if pattern.replace("%y", "%Y") in (f"%d{mark}%m{mark}%Y" for mark in "/.-") and re.fullmatch(
        r"\d+\D\d+\D\d{4}", text
    ):
        return _fields(text, "day-first")  # strptime knows no 30 February
    moment = datetime.strptime(text, pattern)
    year = moment.year if "%y" not in pattern else date.today().year - (date.today().year - moment.year) % 100
    return year, moment.month, moment.day


def _day_number(text: str, order: str, calendar: str) -> int:
    if "%" not in order and re.fullmatch(r"\d{4}-\d{3}", text):
        year, day = int(text[:4]), int(text[5:])
        first, after = (_day_number(f"{number:04}-01-01", order, calendar) for number in (year, year + 1))
        if not 1 <= day <= after - first:
            raise ValueError
        return first + day - 1
    fields = _by_pattern(text, order) if "%" in order else _fields(text, order)
    if calendar == STANDARD:
        return datetime(*fields).toordinal() - datetime(1970, 1, 1).toordinal()
    return int(cftime.date2num(cftime.datetime(*fields, calendar=calendar), EPOCH, calendar)) // DAY


def _each(words: list[str], read: Callable[[str], object]) -> tuple[list, int | None]:
    """The readings, and the index of the first word that has none."""
    found: list = []
    try:
        found.extend(map(read, words))
    except ValueError:
        return found, len(found)
    return found, None


def _days(words: list[str], date_format: str | None, calendar: str, place: Place) -> np.ndarray:
    needs_order = any(re.match(r"\d\d?\D+\d\d?\D+\d", word) for word in words)
    orders = [date_format] if date_format else ["day-first", "month-first"][: 1 + needs_order]
    readings = [_each(words, lambda word, order=order: _day_number(word, order, calendar)) for order in orders]  # type: ignore[misc]
    valid = [days for days, failed in readings if failed is None]
    if len(valid) == 2 and valid[0] != valid[1]:
        index = next(i for i, (a, b) in enumerate(zip(*valid, strict=True)) if a != b)
        raise DataError(
            f"{place(index)}: '{words[index]}' could have the day or the month first. "
            "Add `date_format: day-first` or `date_format: month-first`."
        )
    if valid:
        return np.array(valid[0], dtype=np.int64)
    index = max(failed or 0 for _, failed in readings)
    word = words[index]
    cure = 'Correct it, or give `date_format` (such as "%d/%m/%Y") or `calendar` (such as 360_day).'
    if re.fullmatch(r"\d\d?\W+\w+\W+\d\d", word):
        cure = 'A two-digit year leaves the century and the order open: add `date_format: "%d/%m/%y"` or the like.'
    elif re.fullmatch(r"\d{6}", word):
        cure = 'If it is a year of two digits, a month and a day, add `date_format: "%y%m%d"`; for months, `"%Y%m"`.'
    elif re.fullmatch(r"\d{5}([.,]\d*)?", word):
        cure = "If it counts days as Excel does, add `date_format: excel`."
    raise DataError(f"{place(index)}: '{word}' cannot be read as a date. {cure}")


def parse_times(
    stamps: list[str], date_format: str | None, calendar: str, place: Place
) -> tuple[np.ndarray, np.ndarray | None]:
    """Seconds since 1970 as they are written, and how far each is ahead of UTC, if the stamps say so."""
    if date_format == "excel":
        serials, failed = _each(stamps, lambda stamp: float(stamp.replace(",", ".")))
        if failed is not None:
            raise DataError(f"{place(failed)}: '{stamps[failed]}' is no Excel day number. Remove `date_format`.")
        local, offsets = (
            np.rint((np.array(serials) - _EXCEL_EPOCH) * 1440).astype(np.int64) * 60,
            np.array([np.nan]),
        )
    else:
        if date_format and "%" not in date_format and date_format not in ("day-first", "month-first"):
            raise ConfigError("Give day-first, month-first, excel or a pattern like %d/%m/%y.", key=("date_format",))
        if date_format and "%H" in date_format and "%H:%M" not in date_format:
            parsed, failed = _each(stamps, lambda stamp: datetime.strptime(stamp, date_format or "").isoformat())
            if failed is not None:
                raise DataError(f"{place(failed)}: '{stamps[failed]}' does not fit {date_format}. Correct one of them.")
            stamps, date_format = parsed, None
        date_format = date_format and re.sub(r"[T _]*%[HI].*", "", date_format)
        local, offsets = _local_times(stamps, date_format, calendar, place)
    if np.isnan(offsets).all():
        return local, None
    if np.isnan(offsets).any():
        if not np.ptp(local % DAY):
            return local, None
        raise DataError(f"{place(int(np.isnan(offsets).argmax()))}: this time has no zone, but others do. Add it.")
    return local, offsets.astype(np.int64)


def _local_times(
    stamps: list[str], date_format: str | None, calendar: str, place: Place
) -> tuple[np.ndarray, np.ndarray]:
    if calendar == STANDARD and _ISO.fullmatch(stamps[0]) and len(set(map(len, stamps))) == 1 and not date_format:
        with suppress(ValueError):
            return np.array(stamps, dtype="datetime64[s]").astype(np.int64), np.array([np.nan])
    # A long record has few distinct days and fewer times of day, so each is read once.
    parts = np.array(list(map(_split_stamp, stamps)), dtype=object)
    (date_codes, dates), (time_codes, times) = pd.factorize(parts[:, 0]), pd.factorize(parts[:, 1])
    days = _days(list(dates), date_format, calendar, lambda index: place(int((date_codes == index).argmax())))
    readings, failed = _each(list(times), _time_of_day)
    if failed is not None:
        row = int((time_codes == failed).argmax())
        raise DataError(f"{place(row)}: '{times[failed]}' is no time of day. Write it like 15:00 or 15:00+01:00.")
    seconds, offsets = np.array(readings).T
    return days[date_codes] * DAY + seconds.astype(np.int64)[time_codes], offsets[time_codes]
