"""Catches values that weather cannot take, which nearly always means a wrong unit or missing-value code."""

import numpy as np

from bmi_hydro.clock import DAY, Clock
from bmi_hydro.errors import DataError
from bmi_hydro.vocabulary import Quantity

from .units import Conversion

WETTEST_DAY = 2500.0  # mm; the world record is 1825
MEAN_LIMITS = {"precipitation": (0.008, 150.0), "pet": (0.015, 30.0)}
"""Means over a year or more, in mm d-1, that only a factor like 1000 explains."""


def check_values(
    values: np.ndarray, convert: Conversion, quantity: Quantity, clock: Clock, first: int, place: str
) -> None:
    """`values` are (time, ...) from step `first` of the clock; `convert` gives the vocabulary's unit."""
    low, high = quantity.plausible
    if quantity.name in ("precipitation", "rainfall", "snowfall") and clock.step >= DAY:
        high = WETTEST_DAY
    if not values.size or (low, high) == (-np.inf, np.inf):
        return
    if convert(np.fmin.reduce(values, axis=None)) < low or convert(np.fmax.reduce(values, axis=None)) > high:
        converted = convert(values).reshape(len(values), -1)
        step, column = np.argwhere((converted < low) | (converted > high))[0]
        value = converted[step, column]
        cure = "If it marks a missing value, list it under `missing`." if value < 0 <= low + 1 else quantity.hint
        raise DataError(
            f"{place}: {quantity.name} on {clock.label(first + step)} is {value:g} {quantity.unit}, "
            f"outside the plausible {round(low):g} to {high:g}. {cure}"
        )


def unlikely_mean(values: np.ndarray, convert: Conversion, quantity: Quantity, step: int) -> str | None:
    """An objection to the mean of a long record, if there is one."""
    if quantity.name not in MEAN_LIMITS or len(values) * step < 360 * DAY or np.isnan(values).all():
        return None
    mean, (low, high) = float(convert(np.nanmean(values))), MEAN_LIMITS[quantity.name]
    if mean == 0 or low <= mean <= high:
        return None
    return (
        f"{quantity.name} comes to {mean * 365.25:.3g} mm a year, which looks a thousand times too "
        f"{'small' if mean < low else 'large'}. Check its unit, and correct it under `units`."
    )
