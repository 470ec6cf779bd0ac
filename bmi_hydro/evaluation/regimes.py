"""The mean year of any variable."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import date_parts
from bmi_hydro.coupling.probes import WARM_UP_UNTIL
from bmi_hydro.errors import ConfigError, DataError

from .pairing import Dated

Season = Literal["day", "month"]


def mean_year(values: np.ndarray, seconds: np.ndarray, calendar: str, by: Season) -> pd.DataFrame:
    """A column for each row of `values`, which is as (series, time). Gaps are left out. Day 366 counts as 365."""
    if by not in ("day", "month"):
        raise ConfigError(f"A regime is by 'day' or by 'month', not by {by!r}.")
    _, month, day = date_parts(seconds, calendar)
    return pd.DataFrame(values.T).groupby(month if by == "month" else np.minimum(day, 365)).mean().rename_axis(by)


def regime(series: Any, by: Season = "month") -> Any:
    """The mean of each month or day of the year, after the warm-up that the run stated.

    Args:
        series: A DataArray with any other axes, such as zones; a Dataset; or a Series.
        by: "month" or "day".
    """
    if isinstance(series, xr.Dataset):
        return xr.Dataset({name: regime(one, by) for name, one in series.data_vars.items() if "time" in one.dims})
    dated = None if isinstance(series, pd.DataFrame) else Dated.of(series, "series")
    if dated is None:
        raise DataError("A regime is of a Series or a DataArray that has dates. Give it a time axis.")
    kept = dated.seconds >= (dated.date(WARM_UP_UNTIL) or dated.seconds[0])
    values = dated.values[..., kept]
    table = mean_year(values.reshape(-1, values.shape[-1]), dated.seconds[kept], dated.calendar, by)
    if isinstance(series, pd.Series):
        return table[0].rename(series.name)
    time = next(dim for dim in series.dims if series[dim].dtype.kind in "MO" and series.sizes[dim] == len(kept))
    rest = series.isel({time: 0}, drop=True)
    attrs = {key: series.attrs[key] for key in ("units", "long_name") if key in series.attrs}
    means = table.to_numpy().reshape(len(table), *rest.shape)
    return xr.DataArray(means, {by: table.index, **rest.coords}, (by, *rest.dims), series.name, attrs)
