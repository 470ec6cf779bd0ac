"""An observed series in any of the forms that Python users hold one in."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import DataError, warn
from bmi_hydro.vocabulary import quantity_named

from .headers import split_header
from .numbers import as_floats, without_codes
from .options import ReadOptions
from .reading import open_series
from .recognition import is_known
from .sampling import SAMPLING, per_day
from .units import find_conversion
from .zones import zone_attributes


def unit_attribute(series: Any) -> str | None:
    """A column inherits the attributes of its DataFrame, whose `units` are by column."""
    unit = getattr(series, "attrs", {}).get("units")
    return unit.get(getattr(series, "name", None)) if isinstance(unit, Mapping) else unit


def _unit_of(series: Any, name: str, otherwise: str) -> str:
    bare, stated = split_header(name)
    quantity = quantity_named(bare)
    if unit := unit_attribute(series) or stated or (quantity and quantity.unit):
        return str(unit)
    if otherwise and is_known(name):
        message = (
            f"The series '{name}' states no unit, and is taken in {otherwise}. If it is not, name it like 'Q (m3/s)'."
        )
        warn(message)
    return otherwise


def as_series(series: Any, time: np.ndarray | None, unit: str, name: str | None = None) -> xr.DataArray:
    """Along a regular time axis, with NaN for gaps and a `units` attribute.

    The unit is the attribute's, else the one in the name, else the vocabulary's, else `unit`.
    Values without dates are taken to lie along `time`.
    """
    own_name = getattr(series, "name", None)
    if isinstance(series, pd.Series) and series.index.dtype.kind not in "iuf":
        source: Any = series.to_frame("series")
        source.attrs = zone_attributes(series.attrs)
    elif isinstance(series, xr.DataArray) and any(series[dim].dtype.kind in "MO" for dim in series.dims):
        source = series.reset_coords([series.name] if series.name in series.coords else [], drop=True).to_dataset(
            name="series"
        )
    elif time is not None and as_floats(series).shape == time.shape:
        source = xr.Dataset({"series": ("time", as_floats(series))}, {"time": time})
    else:
        raise DataError(
            f"A series of shape {np.shape(series)} has no dates, and is not as long as the run. Give it dates."
        )
    sampling = getattr(series, "attrs", {}).get(SAMPLING) if isinstance(series, pd.Series) else None
    # Its caller knows what it is, so reading must not name it by its attributes.
    if isinstance(source, xr.Dataset):
        source["series"].attrs = {
            k: v for k, v in source["series"].attrs.items() if k not in ("standard_name", "long_name")
        }
    array = open_series(source, ReadOptions.checked({"sampling": sampling}), label="the observed series")["series"]
    array = array.copy(data=without_codes(as_floats(array.values))).rename(own_name)
    array = array.assign_attrs(units=_unit_of(series, str(name if own_name is None else own_name), unit))
    # A depth is a month's total where it is compared with a flux, and may be a store otherwise.
    is_flux = any(find_conversion(unit or "1", rate) for rate in ("mm d-1", "m3 s-1"))
    return per_day(array) if is_flux else array
