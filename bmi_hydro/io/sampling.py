"""Observations with no regular step: spot readings and monthly means.

They are marked as such, and laid on a regular axis with gaps between them. A month's mean stands on its first day.
"""

import re
from typing import Literal

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, Clock, date_parts, parse_span, to_seconds
from bmi_hydro.errors import DataError

from .units import find_conversion, spell

SAMPLING = "sampling"
"""The attribute of a variable that says "spot" or "monthly"."""
Sampling = Literal["spot", "monthly"]
MONTH = 30 * DAY
"""Stands for the step where all that matters is that it is no day."""


def months_of(seconds: np.ndarray, calendar: str) -> np.ndarray:
    """Counted from January of the year 0."""
    year, month, _ = date_parts(seconds, calendar)
    return 12 * year + month - 1


def month_starts(months: np.ndarray, calendar: str) -> np.ndarray:
    return np.array([parse_span(f"{month // 12:04}-{month % 12 + 1:02}", calendar)[0] for month in months], np.int64)


def is_monthly(seconds: np.ndarray, calendar: str) -> bool:
    """Whether rising stamps are of months that mostly follow each other, and all at their start, middle or end."""
    if len(seconds) < 3 or np.diff(seconds).min() < 27 * DAY:
        return False
    months = months_of(seconds, calendar)
    days = (seconds - month_starts(months, calendar)) // DAY
    alike = not days.any() or ((days >= 13) & (days <= 15)).all() or (months_of(seconds + DAY, calendar) > months).all()
    # Nobody gauges on the first of the month alone, however many months are absent.
    is_sparse = not days.any() and np.gcd.reduce(np.diff(months)) == 1
    return bool(is_sparse or (alike and 2 * np.count_nonzero(np.diff(months) == 1) >= len(months) - 1))


def sampling_of(seconds: np.ndarray, calendar: str) -> Sampling | None:
    """None for a record with a step, even if some of its rows are absent or astray."""
    steps = np.diff(seconds)
    if steps.size < 2 or steps.min() == steps.max():
        return None
    if is_monthly(seconds, calendar):
        return "monthly"
    sizes, counts = np.unique(steps, return_counts=True)
    usual = sizes[counts.argmax()]
    fits = not (steps % usual).any()
    return None if 2 * counts.max() > steps.size or (fits and usual <= DAY) else "spot"


def slots_of(seconds: np.ndarray, calendar: str, sampling: Sampling, stamp: str | None) -> tuple[np.ndarray, int]:
    """The start of the step that holds each value, and the step: a day, or an hour for readings with a time."""
    if sampling == "monthly":
        closes_month = stamp == "end" and (months_of(seconds - DAY, calendar) < months_of(seconds, calendar)).all()
        return month_starts(months_of(seconds, calendar) - closes_month, calendar), DAY
    step = HOUR if (seconds % DAY).any() else DAY
    return seconds - seconds % step, step


def in_slots(data: xr.Dataset, slots: np.ndarray, sampling: Sampling) -> xr.Dataset:
    """With one value in each slot. Readings within one hour are averaged."""
    data = data.assign_coords(time=slots)
    if (np.diff(slots) == 0).any():
        if sampling == "monthly":
            raise DataError(f"{data.attrs['source']} has two values in one month. Remove `sampling`, or one of them.")
        numeric = [name for name, v in data.data_vars.items() if "time" in v.dims and v.dtype.kind in "fiu"]
        means = data[numeric].groupby("time").mean(keep_attrs=True)
        data = data.drop_duplicates("time").assign({name: means[name].variable for name in numeric})
    data = data.copy()
    for variable in data.data_vars.values():
        variable.attrs = {**variable.attrs, SAMPLING: sampling} if "time" in variable.dims else variable.attrs
    return data


def whole_months(clock: Clock, count: int) -> np.ndarray:
    """Among `count` steps of a day or less, the first of each whole month, and the one after the last."""
    first, last = months_of(clock.seconds(0, count + 1)[[0, -1]], clock.calendar)
    edges = -((clock.start - month_starts(np.arange(first, last + 1), clock.calendar)) // clock.step)
    return edges[edges >= 0]


def monthly_means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Of values as (..., time), between the `whole_months`."""
    if len(edges) < 2:
        return values[..., :0]
    return np.add.reduceat(values[..., : edges[-1]], edges[:-1], axis=-1) / np.diff(edges)


def as_rate(unit: str, seconds: np.ndarray, calendar: str) -> tuple[str, np.ndarray] | None:
    """For the unit of a month's total, that of its rate, and the days in the month of each stamp."""
    unit = re.sub(r" ?(/ ?(month|mon|mois|monat)|(month|mon)-1)$", "", spell(unit))
    if not any(find_conversion(unit, amount) for amount in ("mm", "m3")):
        return None
    months, index = np.unique(months_of(seconds, calendar), return_inverse=True)
    return f"({unit})/d", ((month_starts(months + 1, calendar) - month_starts(months, calendar)) / DAY)[index]


def per_day(variable: xr.DataArray) -> xr.DataArray:
    """A flux that is given as each month's total, as a rate. Any other is returned as it is."""
    is_by_month = variable.attrs.get(SAMPLING) == "monthly"
    rate = as_rate(str(variable.attrs.get("units", "1")), *to_seconds(variable["time"].values)) if is_by_month else None
    if rate is None:
        return variable
    rates = (variable.variable / xr.Variable("time", rate[1])).transpose(*variable.dims)
    return variable.copy(data=rates.values).assign_attrs(units=rate[0])


def without_padding(data: xr.Dataset) -> xr.Dataset:
    """Only the times that have a value, if no series in the record has a step."""
    series = [variable for variable in data.data_vars.values() if "time" in variable.dims]
    if not all(SAMPLING in variable.attrs for variable in series):
        return data
    known = [variable.notnull().any([dim for dim in variable.dims if dim != "time"]).values for variable in series]
    data = data.isel(time=np.any(known, axis=0))
    del data.attrs["step_seconds"]
    return data
