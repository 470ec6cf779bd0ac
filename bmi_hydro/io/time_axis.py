"""Makes a time axis regular, with stamps that open their intervals."""

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, format_duration, format_time, parse_duration, to_seconds, to_stamps
from bmi_hydro.errors import DataError

from .notes import note, remark
from .options import ReadOptions
from .sampling import SAMPLING, Sampling, in_slots, is_monthly, sampling_of, slots_of
from .zones import STANDING, ZONE

STAMP = "provided_stamp"
"""The attribute by which a reader says where the stamps lie, unless the user does."""
NOON_NOTE = "The daily stamps are at noon; each is taken to stand for its calendar day."
MIXED = "mixed"
"""For a provider whose totals close their steps, while its other values are of the moment."""
MAX_VALUES = 100_000_000
"""Times by places of one variable that gaps may be padded to."""


def _drop_repeats(data: xr.Dataset, seconds: np.ndarray, calendar: str) -> tuple[xr.Dataset, np.ndarray]:
    again = np.flatnonzero(np.diff(seconds) == 0)
    for name, variable in data.data_vars.items():
        if again.size and "time" in variable.dims:
            a, b = (variable.isel(time=again + i).transpose("time", ...).values for i in (0, 1))
            differs = ((a != b) & ((a == a) | (b == b))).reshape(again.size, -1).any(axis=1)
            if differs.any():
                raise DataError(
                    f"{data.attrs['source']}: {format_time(seconds[again[differs.argmax()]], calendar)} occurs twice, "
                    f"with different values of '{name}'. Remove one. If clocks went back, give `timezone`, such as "
                    "Europe/Paris; if the rows are of different places, name their column with `id`; if they are of "
                    "different quantities, keep one with `where: {COLUMN: VALUE}`."
                )
    if again.size:
        note(
            data,
            f"{again.size} repeated row(s) were dropped, the first at {format_time(seconds[again[0]], calendar)}.",
        )
        keep = np.delete(np.arange(seconds.size), again)
        return data.isel(time=keep), seconds[keep]
    return data, seconds


def _find_step(data: xr.Dataset, seconds: np.ndarray, calendar: str, options: ReadOptions) -> int:
    source, steps = data.attrs["source"], np.diff(seconds)
    if options.step:
        step = parse_duration(options.step)
    elif steps.size and steps.min() == steps.max():
        return int(steps[0])
    elif steps.size:
        sizes, counts = np.unique(steps, return_counts=True)
        step = int(sizes[counts.argmax()])
    elif "step_seconds" in data.attrs:
        step = int(data.attrs["step_seconds"])
    else:
        raise DataError(f"{source} has one time only, so its step is unknown. Give it, like `step: 1d`.")
    if (steps % step).any():
        before, after = (format_time(seconds[(steps % step != 0).argmax() + i], calendar) for i in (0, 1))
        raise DataError(
            f"{source}: {after} follows {before}, though the step is {format_duration(step)}. "
            "Correct that time, or resample the record to equal steps. For spot readings, add `sampling: spot`."
        )
    return step


def _sampling(data: xr.Dataset, seconds: np.ndarray, calendar: str, options: ReadOptions) -> Sampling | None:
    """A record that has been read before knows what it is, unless it stands on its regular axis."""
    if options.sampling or options.step:
        return options.sampling
    steps = np.diff(seconds)
    marks = {variable.attrs.get(SAMPLING) for variable in data.data_vars.values() if "time" in variable.dims}
    is_padded = steps.size and steps.min() == steps.max() <= DAY
    if marks == {"monthly"} and not is_padded and (not steps.size or steps.min() >= 27 * DAY):
        return "monthly"
    if marks == {"spot"} and not is_padded and not is_monthly(seconds, calendar):
        return "spot"
    return sampling_of(seconds, calendar)


def _shift(data: xr.Dataset, first: int, step: int, stamp: str | None) -> int:
    if stamp:
        return {"start": 0, "middle": step // 2, "end": step}[stamp]
    if any(v.attrs.get(STANDING) == "UTC" != v.attrs.get(ZONE, "UTC") for v in (data, *data.data_vars.values())):
        return 0  # local days, stamped in UTC
    if step == DAY and abs(first % DAY - 12 * HOUR) <= HOUR:
        note(data, NOON_NOTE, warn=False)
        return first % DAY
    return 0


def regularise(data: xr.Dataset, options: ReadOptions) -> tuple[xr.Dataset, int]:
    """The data in order, with absent times as gaps, and its step in seconds."""
    if not data.sizes["time"]:
        raise DataError(f"{data.attrs['source']} holds no times. Check that it was saved in full.")
    seconds, calendar = to_seconds(data["time"].values)
    if (np.diff(seconds) < 0).any():
        first = format_time(seconds[(np.diff(seconds) < 0).argmax() + 1], calendar)
        note(data, f"The rows were out of order, first at {first}, and were sorted by time.")
        order = np.argsort(seconds, kind="stable")
        data, seconds = data.isel(time=order), seconds[order]
    data, seconds = _drop_repeats(data, seconds, calendar)
    stamp, sampling = options.stamp or data.attrs.get(STAMP), _sampling(data, seconds, calendar, options)
    is_mixed, stamp = stamp == MIXED, None if stamp == MIXED else stamp
    if sampling:
        slots, step = slots_of(seconds, calendar, sampling, stamp)
        data, seconds, stamp = in_slots(data, slots, sampling), np.unique(slots), "start"
    else:
        step = _find_step(data, seconds, calendar, options)
    if is_mixed and step < DAY:
        remark(
            data,
            "This provider stamps rain and radiation at the end of their step, so they are read "
            f"{format_duration(step)} late. Add `stamp: end`, or `stamp: start` to keep the stamps as they are.",
        )
    count = int(seconds[-1] - seconds[0]) // step + 1
    if count > seconds.size:
        jump = int(np.diff(seconds).argmax())
        where = f"between {format_time(seconds[jump], calendar)} and {format_time(seconds[jump + 1], calendar)}"
        size = sum(variable.size for variable in data.data_vars.values()) // seconds.size
        if count * max(size, 10) > MAX_VALUES:
            raise DataError(f"{data.attrs['source']}: too many times are absent, most of them {where}. Check those.")
        if not sampling:
            absent = f"{count - seconds.size} time(s) have no row and count as gaps; the longest is {where}."
            note(data, absent, warn=False)
        data = data.assign_coords(time=seconds).reindex(time=seconds[0] + step * np.arange(count))
    start = int(seconds[0]) - _shift(data, int(seconds[0]), step, stamp)
    stamps = to_stamps(start + step * np.arange(count), calendar)
    if stamps.dtype != data["time"].dtype or not np.array_equal(stamps, data["time"].values):
        data = data.assign_coords(time=stamps)
    data = data.assign_attrs(step_seconds=step)
    data.attrs.pop(STAMP, None)
    return data, step
