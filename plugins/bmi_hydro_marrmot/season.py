"""Where the equations' day `t` starts, and how fast it runs, so that a season keeps to the calendar."""

from functools import lru_cache

import numpy as np

from bmi_hydro.clock import DAY, date_parts

YEAR = 365.25
"""The period of the seasons in the equations, in days."""
DAYS_IN_YEAR = {"360_day": 360, "noleap": 365, "all_leap": 366}


@lru_cache(maxsize=64)
def season_at(origin: int, calendar: str) -> tuple[float, float]:
    """The seconds from New Year to `origin`, and the days of `t` in one day of the calendar."""
    if days := DAYS_IN_YEAR.get(calendar):
        return float(origin % (days * DAY)), YEAR / days
    day_of_year = date_parts(np.array([origin]), calendar)[2][0]
    return float((day_of_year - 1) * DAY + origin % DAY), 1.0
