"""Filling gaps, which happens only on request."""

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, Clock, format_duration
from bmi_hydro.vocabulary import QUANTITIES

from .naming import entries_by_name
from .notes import note, remark
from .numbers import without_codes
from .options import ReadOptions
from .recognition import RAIN
from .units import find_conversion

OBSERVED = ("runoff", "discharge", "swe", "snow_cover", "depth", "head", "soil_moisture", "evaporation")
"""These, and columns outside the vocabulary, are filled only when named,
 since a filled observation would count in scores."""


def fill_advice(name: str) -> str:
    """How to go on in spite of a gap in this variable."""
    if name in RAIN:
        return (
            f"Complete the record from another gauge, shorten the run, or count the gaps as dry with "
            f"`fill: {{{name}: zero}}`."
        )
    return f"Complete the record, shorten the run, or fill gaps with `fill: {{{name}: linear}}` (or zero, or previous)."


def _filled(series: np.ndarray, method: str) -> np.ndarray:
    """Gaps before the first value stay, as do those after the last when interpolating."""
    known = ~np.isnan(series)
    if method == "zero":
        return np.where(known, series, 0.0)
    steps = np.arange(series.size)
    if method == "previous" or not known.any():
        return series[np.maximum.accumulate(np.where(known, steps, 0))]
    return np.interp(steps, steps[known], series[known], left=np.nan, right=np.nan)


def _longest(filled: np.ndarray) -> tuple[int, int]:
    """The first step and the length of the longest run in (time, place)."""
    steps = np.arange(1, len(filled) + 1)[:, None]
    lengths = (steps - np.maximum.accumulate(np.where(filled, 0, steps))).max(axis=1)
    return int(lengths.argmax() + 1 - lengths.max()), int(lengths.max())


def _effect(name: str, before: np.ndarray, after: np.ndarray, unit: str, clock: Clock) -> str:
    """The values are (time, place)."""
    filled = np.isnan(before) & ~np.isnan(after)
    first, length = _longest(filled)
    text = f" The longest gap is {format_duration(length * clock.step)}, from {clock.label(first)}."
    is_depth = name in QUANTITIES and QUANTITIES[name].unit == "mm d-1"
    if is_depth and (convert := find_conversion(unit, "mm d-1", step=clock.step)):
        added = convert(np.where(filled, after, 0).sum(axis=0)) * clock.step / DAY
        place = int(np.abs(added).argmax())
        measured = convert(np.nansum(before[:, place])) * clock.step / DAY
        where = " at the place that gains most" if added.size > 1 else ""
        text += f" That adds {added[place]:,.1f} mm to the {measured:,.1f} mm measured{where}."
    return text if length else ""


def fill_gaps(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """A variable that is filled is taken into memory."""
    if isinstance(options.fill, str):
        numeric = [name for name, v in data.data_vars.items() if "time" in v.dims and v.dtype.kind == "f"]
        methods = {str(name): options.fill for name in numeric if name in QUANTITIES and name not in OBSERVED}
    else:
        methods = entries_by_name("fill", options.fill or {}, data)
    for name, method in methods.items():
        variable = data[name].copy(data=without_codes(data[name].values))
        if gaps := int(variable.isnull().sum()):
            axis = variable.dims.index("time")
            values = np.apply_along_axis(_filled, axis, variable.values, method)
            data[name] = variable.copy(data=values)
            count = f"{gaps - int(np.isnan(values).sum())} missing value(s) of {name} were filled ({method})."
            before, after = (np.moveaxis(v, axis, 0).reshape(v.shape[axis], -1) for v in (variable.values, values))
            clock = Clock.of(data["time"].values, data.attrs["step_seconds"])
            # A variable that is known by a newer name must not change the notes of a run that is resumed.
            if "also_called" not in variable.encoding:
                note(data, count, warn=False)
            remark(data, count + _effect(name, before, after, str(variable.attrs.get("units")), clock))
    return data
