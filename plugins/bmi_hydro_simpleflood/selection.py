"""The steps of a record in which only discharge drains the catchment."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, Clock, date_parts, parse_duration
from bmi_hydro.errors import ConfigError, DataError, listing, suggest
from bmi_hydro.io import conversion

NIGHT = (22, 3)
NORTHERN_WINTER, SOUTHERN_WINTER = (11, 3), (5, 9)
LONGEST_NIGHT_STEP = 3 * HOUR
STORM_RISE, STORM_SPAN = 0.02, 3 * HOUR
"""Without precipitation, rain is a rise within this time by this share of the flow and of its mean."""


def one_gauge(data: xr.Dataset, gauge: str | None) -> xr.Dataset:
    flow = next((data[name] for name in ("runoff", "discharge") if name in data), None)
    if flow is None:
        raise DataError(
            f"The record has no discharge or runoff, only: {listing(data.data_vars)}. Name its column, as in "
            "`variables: {discharge: COLUMN}`, or give `variable: discharge` if each column is a gauge."
        )
    axes = [dim for dim in flow.dims if dim != "time"]
    if not axes:
        if gauge is not None:
            raise ConfigError("The record has one series of flow, so there is no gauge to choose. Leave `gauge` out.")
        return data
    ids = [str(name) for name in flow[axes[0]].values]
    if len(axes) > 1 or (gauge is None and len(ids) > 1):
        raise ConfigError(f"The record has several gauges: {listing(ids)}. Choose one with `gauge`.")
    if gauge is not None and str(gauge) not in ids:
        raise ConfigError(f"The record has no gauge '{gauge}'. {suggest(gauge, ids)}")
    return data.isel({axes[0]: 0 if gauge is None else ids.index(str(gauge))})


def series(data: xr.Dataset, name: str, unit: str, step: int) -> np.ndarray:
    """A variable in `unit`. One that states no unit is in the vocabulary's."""
    if data[name].dims != ("time",):
        raise DataError(f"The record's {name} is not one series along time. Give the catchment's mean.")
    stated = data[name].attrs.get("units", "m3 s-1" if name == "discharge" else "mm d-1")
    return conversion(stated, unit, step=step)(data[name].values.astype(float))


def specific_flow(data: xr.Dataset, area_km2: float | None, step: int) -> np.ndarray:
    """In mm/h."""
    if area_km2 is not None and not 0 < area_km2 < np.inf:
        raise ConfigError(f"area_km2 must be above 0, but is {area_km2:g}.")
    if "runoff" in data and not (area_km2 and "discharge" in data):
        flow = series(data, "runoff", "mm h-1", step)
    elif area := area_km2 or float(data.get("area_km2", 0)):
        flow = series(data, "discharge", "m3 s-1", step) * 3.6 / area
    else:
        raise ConfigError("The record gives discharge, and the parameters hold for mm/h. Give the area: `area_km2`.")
    if (flow < 0).any():
        raise DataError(f"The flow is negative at {(flow < 0).sum()} steps. List the code of gaps under `missing`.")
    return flow


def _within(values: np.ndarray, span: Sequence[int], name: str, low: int, high: int) -> np.ndarray:
    """From the first to the last of `span`, which may wrap round."""
    if len(span) != 2 or not all(low <= end <= high for end in span):
        raise ConfigError(f"`{name}` takes the first and the last, each from {low} to {high}, not {listing(span)}.")
    first, last = span
    return (values >= first) & (values <= last) if first <= last else (values >= first) | (values <= last)


def little_evaporation(
    data: xr.Dataset, clock: Clock, hours: Sequence[int] | None, months: Sequence[int] | None, max_pet: float | None
) -> tuple[np.ndarray, list[str]]:
    """The steps that meet every criterion given, or else nights or winters; and the criteria in words."""
    if hours is None and months is None and max_pet is None:
        if clock.step <= LONGEST_NIGHT_STEP:
            hours = NIGHT
        else:
            months = SOUTHERN_WINTER if float(data.get("latitude", 0)) < 0 else NORTHERN_WINTER
    seconds = clock.seconds(0, data.sizes["time"])
    chosen, words = np.ones(len(seconds), dtype=bool), []
    if hours is not None:
        if clock.step >= DAY:
            raise ConfigError("A daily record has no hours to choose. Give `months` or `max_pet`.")
        ahead = round(float(np.nan_to_num(data.get("longitude", 0))) / 15)
        chosen &= _within((seconds // HOUR + ahead) % 24, hours, "hours", 0, 23)
        words.append(f"hours {hours[0]} to {hours[1]} {'solar time' if ahead else 'UTC'}")
    if months is not None:
        chosen &= _within(date_parts(seconds, clock.calendar)[1], months, "months", 1, 12)
        words.append(f"months {months[0]} to {months[1]}")
    if max_pet is not None:
        if "pet" not in data:
            raise DataError("`max_pet` needs potential evaporation, which the record lacks. Give `hours` or `months`.")
        chosen &= series(data, "pet", "mm d-1", clock.step) <= max_pet
        words.append(f"PET up to {max_pet:g} mm/d")
    return chosen, words


def rainless(data: xr.Dataset, flow: np.ndarray, step: int, dry_before: str, dry_after: str) -> np.ndarray:
    """The steps with no rain, and no gap in the rain, in a window around them."""
    if "precipitation" in data:
        wet = ~(series(data, "precipitation", "mm h-1", step) <= 0)
    else:
        lag = ceil(STORM_SPAN / step)
        # Low flows are noisy, and to drop their every rise would make them seem to fall fast.
        scale = np.maximum(flow[:-lag], np.nansum(flow) / max(np.isfinite(flow).sum(), 1))
        wet = np.concatenate([np.ones(lag, dtype=bool), ~(flow[lag:] - flow[:-lag] <= STORM_RISE * scale)])[: len(flow)]
    before = ceil(parse_duration(dry_before) / step)
    after = 0 if str(dry_after) in ("0", "0h") else parse_duration(dry_after) // step
    steps, wet_so_far = np.arange(len(wet)), np.concatenate([[0], np.cumsum(wet)])
    return wet_so_far[np.minimum(steps + after + 1, len(wet))] == wet_so_far[np.maximum(steps - before, 0)]
