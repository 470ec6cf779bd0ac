"""How fast temperature falls with elevation, on each day of the calendar."""

from numbers import Real

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.model import Domain, Files, Table

MID_MONTH = (0.451, 0.517, 0.572, 0.598, 0.602, 0.602, 0.596, 0.575, 0.543, 0.504, 0.456, 0.428)
"""airGR's rates for the mean temperature on the 15th of each month, in K per 100 m."""
MONTH_LENGTHS = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_STARTS = np.cumsum(MONTH_LENGTHS) - MONTH_LENGTHS
PLAUSIBLE = Domain(-1.5, 1.5)


def _through_the_year(days: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """As (month, day), from 0. The 30 February of a model's calendar has the rate of the 29th."""
    if not PLAUSIBLE.admits(rates).all():
        wrong = rates[~PLAUSIBLE.admits(rates)][0]
        raise ConfigError(f"A lapse rate of {wrong:g} K per 100 m is not possible. If it is per km, divide it by 10.")
    if 0 < np.abs(rates).max() <= PLAUSIBLE.high / 100:
        raise ConfigError(
            f"A lapse rate is a fall in K per 100 m. If {rates[0]:g} is per m, give {100 * abs(rates[0]):g}."
        )
    if rates.mean() < 0:
        raise ConfigError("These lapse rates make the heights warmer. A rate is a fall, so change their sign.")
    every = MONTH_STARTS[:, None] + np.minimum(np.arange(1, 32), MONTH_LENGTHS[:, None])
    return np.interp(every, days, rates, period=366)


def _days_of(table: Table) -> np.ndarray:
    month, day = table.numbers("month"), table.numbers("day")
    dates = [(m, d) for m, length in enumerate(MONTH_LENGTHS, 1) for d in range(1, length + 1)]
    unused = {date: number for number, date in enumerate(dates, 1)}
    days = []
    for m, d in zip(month, day, strict=True):
        if (m, d) not in unused:
            raise ConfigError(f"{table.source}: month {m:g}, day {d:g} is no date, or is repeated. Give each day once.")
        days.append(unused.pop((m, d)))
    if not days:
        raise ConfigError(f"{table.source} has no rows. Give the rate of at least one day.")
    return np.array(days)


def lapse_rates(given: object, files: Files) -> np.ndarray:
    """For the mean, the minimum and the maximum, as (3, month, day). Days that are not given are interpolated."""
    if isinstance(given, (list, tuple, np.ndarray, bool)):
        raise ConfigError("Give one number in K per 100 m, or a table with the columns month, day and mean.")
    if given is None or isinstance(given, Real):
        rates = np.array(MID_MONTH) if given is None else np.full(12, float(given))
        return np.stack([_through_the_year(MONTH_STARTS + 15, rates)] * 3)
    table = files.table(given, "lapse_rates")
    days, columns = _days_of(table), [name if table.has(name) else "mean" for name in ("mean", "min", "max")]
    return np.stack([_through_the_year(days, table.numbers(name, "K hm-1")) for name in columns])
