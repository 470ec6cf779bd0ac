"""Filling gaps, which happens only on request."""

import numpy as np
import xarray as xr

from bmi_hydro.errors import ConfigError, suggest
from bmi_hydro.vocabulary import QUANTITIES

from .notes import note
from .numbers import without_codes
from .options import ReadOptions

OBSERVED = ("runoff", "discharge", "swe", "snow_cover", "depth", "head", "soil_moisture", "evaporation")
"""These, and columns outside the vocabulary, are filled only when named,
 since a filled observation would count in scores."""


def _filled(series: np.ndarray, method: str) -> np.ndarray:
    """Gaps before the first value stay, as do those after the last when interpolating."""
    known = ~np.isnan(series)
    if method == "zero":
        return np.where(known, series, 0.0)
    steps = np.arange(series.size)
    if method == "previous" or not known.any():
        return series[np.maximum.accumulate(np.where(known, steps, 0))]
    return np.interp(steps, steps[known], series[known], left=np.nan, right=np.nan)


def fill_gaps(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """Also turns the user's codes into gaps. Both take the variable into memory."""
    for key, coded in data.data_vars.items() if options.missing else ():
        if "time" in coded.dims and coded.dtype.kind in "fiu":
            data[key] = coded.copy(data=without_codes(coded.values, options.missing))
    methods = options.fill or {}
    if isinstance(methods, str):
        numeric = [name for name, v in data.data_vars.items() if "time" in v.dims and v.dtype.kind == "f"]
        methods = {str(name): methods for name in numeric if name in QUANTITIES and name not in OBSERVED}
    for name, method in methods.items():
        if name not in data.data_vars:
            raise ConfigError(f"There is no '{name}' to fill. {suggest(name, data.data_vars)}", key=("fill", name))
        variable = data[name].copy(data=without_codes(data[name].values))
        if before := int(variable.isnull().sum()):
            values = np.apply_along_axis(_filled, variable.dims.index("time"), variable.values, method)
            data[name] = variable.copy(data=values)
            note(
                data,
                f"{before - int(np.isnan(values).sum())} missing value(s) of {name} were filled ({method}).",
            )
    return data
