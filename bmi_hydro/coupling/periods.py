"""The periods over which runs are scored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmi_hydro.clock import DAY, STANDARD, Clock, format_time, parse_duration, parse_span
from bmi_hydro.errors import ConfigError, located


@dataclass(frozen=True)
class Period:
    start: int
    stop: int
    calendar: str = STANDARD

    @classmethod
    def parse(cls, value: Any, calendar: str = STANDARD) -> "Period":
        """From ("2000", "2008"), which includes all of 2008, or from "2000/2008"."""
        if isinstance(value, Period):
            return value
        ends = (
            value.split("/")
            if isinstance(value, str)
            else [value.start, value.stop]
            if isinstance(value, slice)
            else value
        )
        ends = ends.tolist() if isinstance(ends, np.ndarray) else ends
        if not isinstance(ends, (list, tuple)) or len(ends) != 2:
            raise ConfigError(f"A period is its first and last date, like [2000, 2008], not {value!r}.")
        start, stop = parse_span(ends[0], calendar)[0], parse_span(ends[1], calendar)[1]
        if stop <= start:
            raise ConfigError(f"The period ends, at {ends[1]}, before it starts, at {ends[0]}. Swap them.")
        return cls(start, stop, calendar)

    @classmethod
    def after_warm_up(cls, start: int, stop: int, calendar: str, warm_up: Any = None) -> "Period":
        """By default the warm-up is a year, or a fifth of a run that is shorter than three."""
        if warm_up is None:
            fifth = (stop - start) // 5
            seconds = 365 * DAY if stop - start >= 3 * 365 * DAY else fifth - fifth % DAY if fifth > DAY else fifth
        else:
            seconds = 0 if warm_up in (0, "0", "0d") else parse_duration(warm_up)
        if start + seconds >= stop:
            raise ConfigError(f"A warm-up of {warm_up} leaves nothing of the run to score. Shorten it.")
        return cls(start + seconds, stop, calendar)

    def only(self, values: np.ndarray, clock: Clock) -> np.ndarray:
        """The values, with NaN at steps that start outside the period."""
        seconds = clock.seconds(0, values.shape[-1])
        return np.where((seconds >= self.start) & (seconds < self.stop), values, np.nan)

    def within(self, other: "Period") -> "Period":
        """The part that lies in the other period, or all of it if none does."""
        start, stop = max(self.start, other.start), min(self.stop, other.stop)
        return Period(start, stop, self.calendar) if start < stop else self

    def ends(self) -> list[str]:
        """What `parse` turns into this period."""
        last = self.stop - (DAY if self.stop % DAY == 0 else 1)
        return [
            format_time(self.start, self.calendar),
            format_time(last, self.calendar) + (" 00:00" if last % DAY == 0 != self.stop % DAY else ""),
        ]

    def __str__(self) -> str:
        if self.stop % DAY:
            return f"{self.ends()[0]} up to {format_time(self.stop, self.calendar)}"
        return " to ".join(self.ends())


def scored_periods(calibration: Mapping[str, Any], scorable: Period) -> dict[str, Period]:
    """The periods that a config's `calibration` states, cut to the run less its stated warm-up."""
    periods = {}
    for name, key in (("calibration", "period"), ("validation", "validation")):
        if calibration.get(key) is not None:
            with located(key):
                periods[name] = Period.parse(calibration[key], scorable.calendar).within(scorable)
    return periods
