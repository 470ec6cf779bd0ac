"""Catches values that weather cannot take, which nearly always means a wrong unit or missing-value code."""

import numpy as np

from bmi_hydro.clock import DAY, Clock
from bmi_hydro.errors import DataError, warn
from bmi_hydro.vocabulary import Quantity

from .recognition import RAIN
from .units import Conversion

WETTEST_DAY = 2500.0  # mm; the world record is 1825
MEAN_LIMITS = {"precipitation": (0.015, 150.0), "pet": (0.015, 11.0)}
"""Means in mm d-1 beyond any climate."""


def _advice_for_code(name: str, code: float) -> str:
    advice = f"If it marks a missing value, add `missing: {{{name}: {code:g}}}`."
    is_rain = name in RAIN
    return f"{advice} If it marks a trace, add `trace: {{{name}: {code:g}}}`." if is_rain else advice


def check_values(
    values: np.ndarray, convert: Conversion, quantity: Quantity, clock: Clock, first: int, place: str
) -> None:
    """`values` are (time, ...) from step `first` of the clock; `convert` gives the vocabulary's unit."""
    low, high = quantity.plausible
    if quantity.name in RAIN and clock.step >= DAY:
        high = WETTEST_DAY
    if not values.size or (low, high) == (-np.inf, np.inf):
        return
    if convert(np.fmin.reduce(values, axis=None)) < low or convert(np.fmax.reduce(values, axis=None)) > high:
        converted = convert(values).reshape(len(values), -1)
        step, column = np.argwhere((converted < low) | (converted > high))[0]
        value = converted[step, column]
        cure = (
            _advice_for_code(quantity.name, float(values.reshape(len(values), -1)[step, column]))
            if value < 0 <= low + 1 or -100 < value <= -99
            else quantity.hint
        )
        raise DataError(
            f"{place}: {quantity.name} on {clock.label(first + step)} is {value:g} {quantity.unit}, "
            f"outside the plausible {round(low):g} to {high:g}. {cure}"
        )


def check_mean(values: np.ndarray, convert: Conversion, quantity: Quantity, step: int, place: str, sure: bool) -> None:
    """Refuse precipitation whose total no climate has. If the user is `sure` of the unit, and for PET, only warn."""
    if quantity.name not in MEAN_LIMITS or len(values) * step < 30 * DAY or np.count_nonzero(values > 0) < 10:
        return
    mean, (low, high) = float(convert(np.nanmean(values))), MEAN_LIMITS[quantity.name]
    # A short record may be a dry season, or a polar night.
    if low <= mean <= high or (len(values) * step < 360 * DAY and quantity.name == "pet"):
        return
    objection = (
        f"{place}: {quantity.name} comes to {mean * 365.25:,.1f} mm a year, which is far too "
        f"{'little' if mean < low else 'much'}. Are m and mm, or seconds and days, mixed up? "
        f"Correct or confirm its unit with `units: {{{quantity.name}: UNIT}}`."
    )
    if not sure and quantity.name != "pet":
        raise DataError(objection)
    warn(objection)
