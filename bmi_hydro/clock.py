"""Time as whole seconds since 1970 in a CF calendar, and the ways people write it."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import cftime
import numpy as np

from .errors import ConfigError, DataError, suggest

MINUTE, HOUR, DAY = 60, 3600, 86400
EPOCH = "seconds since 1970-01-01 00:00:00"
STANDARD = "proleptic_gregorian"
CALENDARS = {
    **dict.fromkeys(("standard", "gregorian", STANDARD), STANDARD),
    **dict.fromkeys(("noleap", "365_day"), "noleap"),
    **dict.fromkeys(("all_leap", "366_day"), "all_leap"),
    "360_day": "360_day",
}
_MONTH_LENGTHS = {
    "noleap": (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31),
    "all_leap": (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31),
    "360_day": (30,) * 12,
}
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
_MOMENT = re.compile(
    r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d)(?:\.0+)?)?)?\s*(?:Z|\+00:?00)?)?)?)?"
)
DATE_FIELDS = ("day_of_year", "month", "second_of_day", "elapsed", "day_of_month")


def parse_duration(value: Any) -> int:
    """Seconds in '15min', '3h', '1d' or a timedelta."""
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        seconds = float(value / np.timedelta64(1, "s"))
    else:
        match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*", str(value).lower())
        if not match or match[2] not in _SECONDS_IN:
            raise ConfigError(f"'{value}' is not a duration. Write a number and a unit: 900s, 15min, 3h or 1d.")
        seconds = float(match[1]) * _SECONDS_IN[match[2]]
    if not 1 <= seconds < 1e12 or abs(seconds - round(seconds)) > 1e-6:
        raise ConfigError(f"The duration '{value}' must be a whole number of seconds, 1 or more.")
    return round(seconds)


def format_duration(seconds: int) -> str:
    units = ((DAY, "d"), (HOUR, "h"), (MINUTE, "min"), (1, "s"))
    return next(f"{seconds // size}{unit}" for size, unit in units if seconds % size == 0)


def calendar_named(name: str) -> str:
    if name.lower() not in CALENDARS:
        raise ConfigError(f"The calendar '{name}' is not supported. {suggest(name, CALENDARS)}")
    return CALENDARS[name.lower()]


def parse_span(value: Any, calendar: str = STANDARD) -> tuple[int, int]:
    """Where '2008', '2008-06' or '2008-06-30' starts and stops. A time of day lasts one second."""
    if isinstance(value, (datetime, date, cftime.datetime)):
        value = value.isoformat()
    match = _MOMENT.fullmatch(str(value).strip())
    if not match:
        raise ConfigError(f"'{value}' is not a date. Write it as 2008-06-30 or 2008-06-30 15:00, in UTC.")
    given = [int(part) for part in match.groups() if part is not None]
    year, month, day, hour, minute, second = [*given, *(0, 1, 1, 0, 0, 0)[len(given) :]]

    def seconds(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> int:
        moment = cftime.datetime(year, month, day, hour, minute, second, calendar=calendar)
        return int(cftime.date2num(moment, EPOCH, calendar))

    try:
        start = seconds(year, month, day, hour, minute, second)
    except ValueError:
        raise ConfigError(f"'{value}' does not exist in the {calendar} calendar.") from None
    if len(given) > 2:
        return start, start + (DAY if len(given) == 3 else 1)
    last_month = 12 if len(given) == 1 else month
    return start, seconds(year + last_month // 12, last_month % 12 + 1, 1)


def format_time(seconds: int, calendar: str = STANDARD) -> str:
    text = cftime.num2date(int(seconds), EPOCH, calendar).isoformat(" ")
    return text.removesuffix(" 00:00:00") if seconds % DAY == 0 else text.removesuffix(":00")


def to_seconds(stamps: Any) -> tuple[np.ndarray, str]:
    """A time axis as seconds since 1970, and its calendar."""
    values = np.asarray(stamps)
    if values.dtype.kind == "O" and values.size and isinstance(values.flat[0], cftime.datetime):
        calendar = values.flat[0].calendar
        return np.rint(cftime.date2num(values, EPOCH, calendar)).astype(np.int64), calendar_named(calendar)
    if values.dtype.kind != "M":
        raise DataError("The time axis holds no dates. Give it datetime64 or cftime values.")
    if np.isnat(values).any():
        raise DataError(f"Entry {int(np.isnat(values).argmax()) + 1} of the time axis is empty. Give it a date.")
    milliseconds = values.astype("datetime64[ms]").astype(np.int64)
    return (milliseconds + 500) // 1000, STANDARD


def to_stamps(seconds: np.ndarray, calendar: str = STANDARD) -> np.ndarray:
    if calendar != STANDARD:
        return np.asarray(cftime.num2date(seconds, EPOCH, calendar))
    stamps = np.asarray(seconds).astype("datetime64[s]")
    return stamps.astype("datetime64[ns]") if np.abs(seconds).max(initial=0) < 9e9 else stamps


def _standard_parts(days: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Converting a date is slow, so only each month's first day is converted."""
    ends = np.array([days.min(), days.max()] if days.size else [0, 0], "datetime64[D]")
    first, last = ends.astype("datetime64[Y]").astype(np.int64)
    months = np.arange(12 * first, 12 * (last + 1) + 1)
    starts = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    index = np.repeat(np.arange(len(months) - 1), np.diff(starts))[days - starts[0]]
    new_years = starts[(months - months[0]) // 12 * 12]
    return (months // 12 + 1970)[index], (months % 12 + 1)[index], days - (new_years - 1)[index]


def date_parts(seconds: np.ndarray, calendar: str = STANDARD) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Year, month and day of the year. A 360-day year is stretched over the sun's 365 days."""
    days = np.asarray(seconds) // DAY
    if calendar == STANDARD:
        return _standard_parts(days)
    month_ends = np.cumsum(_MONTH_LENGTHS[calendar])
    year, day = np.divmod(days, month_ends[-1])
    month = np.digitize(day, month_ends) + 1
    return year + 1970, month, (day * 365 // 360 if calendar == "360_day" else day) + 1


def _day_of_month(seconds: np.ndarray, calendar: str) -> np.ndarray:
    if calendar == STANDARD:
        days = (seconds // DAY).astype("datetime64[D]")
        return (days - days.astype("datetime64[M]")).astype(np.int64) + 1
    year = np.concatenate([np.arange(1, length + 1) for length in _MONTH_LENGTHS[calendar]])
    return year[seconds // DAY % len(year)]


@dataclass(frozen=True)
class Clock:
    """Equal steps from `start`. A stamp opens its step."""

    start: int
    step: int
    calendar: str = STANDARD

    @classmethod
    def of(cls, stamps: Any, step: int | None = None) -> "Clock":
        """The clock of a time axis, which must be regular. `step` serves an axis of one stamp."""
        seconds, calendar = to_seconds(stamps)
        if seconds.size == 0 or (seconds.size == 1 and step is None):
            raise DataError("The time axis is too short to tell its step. Give at least two stamps, or `step`.")
        steps = np.diff(seconds)
        if steps.size:
            _require_regular(seconds, steps, calendar)
        return cls(int(seconds[0]), int(steps[0] if steps.size else step or 0), calendar)

    def seconds(self, first: int, count: int) -> np.ndarray:
        return self.start + self.step * np.arange(first, first + count, dtype=np.int64)

    def stamps(self, first: int, count: int) -> np.ndarray:
        return to_stamps(self.seconds(first, count), self.calendar)

    def label(self, index: int) -> str:
        text = format_time(self.start + index * self.step, self.calendar)
        return f"{text} 00:00" if self.step % DAY and " " not in text else text

    def dates(self, first: int, count: int, origin: int) -> np.ndarray:
        """The rows of DATE_FIELDS at the start of each step. `elapsed` counts seconds from `origin`."""
        seconds = self.seconds(first, count)
        _, month, day_of_year = date_parts(seconds, self.calendar)
        return np.stack([day_of_year, month, seconds % DAY, seconds - origin, _day_of_month(seconds, self.calendar)])


def _require_regular(seconds: np.ndarray, steps: np.ndarray, calendar: str) -> None:
    if (steps <= 0).any():
        stamp = format_time(seconds[(steps <= 0).argmax() + 1], calendar)
        raise DataError(f"The time {stamp} is repeated or out of order. Sort the record and keep each time once.")
    if (steps != steps.min()).any():
        before, after = (format_time(seconds[(steps != steps.min()).argmax() + i], calendar) for i in (0, 1))
        raise DataError(
            f"The record jumps from {before} to {after}, though its step is {format_duration(int(steps.min()))}. "
            "Add the missing times."
        )


__all__ = [
    "DAY",
    "EPOCH",
    "HOUR",
    "MINUTE",
    "Clock",
    "date_parts",
    "format_duration",
    "format_time",
    "parse_duration",
    "parse_span",
    "to_seconds",
    "to_stamps",
]
