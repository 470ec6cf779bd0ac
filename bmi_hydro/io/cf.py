"""Brings a NetCDF file to the layout of `read`, without loading its values."""

import re
from functools import reduce
from pathlib import Path

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import to_seconds
from bmi_hydro.errors import DataError, listing

from .conventions import find_convention, mark_columns
from .ids import as_ids
from .lazy import computed
from .netcdf import only_group, open_netcdf
from .notes import note
from .options import ReadOptions
from .place_ids import with_place_ids
from .rasters import raster_dims, with_named_axes, with_positions
from .totals import BOUNDS, ECMWF_NOTE
from .zones import format_offset, known_zone, offset_in, settle_stamps

_POSITIONS = {"lat": "latitude", "lon": "longitude", "area": "area_km2", "altitude": "elevation"}


def _is_dated(variable: xr.Variable) -> bool:
    if variable.ndim != 1 or variable.dtype.kind not in "MO":
        return False
    return variable.dtype.kind == "M" or (variable.size > 0 and isinstance(variable.values[0], cftime.datetime))


def _offset_of(axis: xr.DataArray) -> str | None:
    """The offset in units like 'days since 2013-01-01 00:00 +01:00'."""
    stated = re.search(
        r":\d\d?(?:\.\d*)? ?(Z|UTC|GMT|[-+]\d\d?(?::?\d\d)?)$", str(axis.encoding.get("units", "")).strip()
    )
    return format_offset(offset_in(stated[1])) if stated else None


def _with_zone(data: xr.Dataset, zone: dict[str, str]) -> xr.Dataset:
    data = data.copy()
    for holder in (data, *data.data_vars.values()) if zone else ():
        holder.attrs = {**holder.attrs, **zone}
    return data


def with_time_axis(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """The dataset with its dated axis named `time`, stamped at the lower bounds if it has bounds."""

    def place(index: int) -> str:
        return f"{data.attrs['source']}, time {index + 1}"

    known = known_zone(data)
    zone: dict[str, str] = {}
    for dim, index in data.indexes.items():
        if getattr(index, "tz", None):
            stamps, zone = settle_stamps(pd.DatetimeIndex(index), options, place)
            data = data.assign_coords({dim: stamps})
    dated = [str(name) for name, variable in data.variables.items() if _is_dated(variable)]
    name = next((name for name in (*options.time, "time") if name in dated), dated[0] if dated else None)
    if name is None:
        raise DataError(
            f"{data.attrs['source']} has no axis of dates among {listing(data.variables)}. "
            "Give its time variable dates, or units like 'days since 2000-01-01'."
        )
    if name != "time" and "time" in data.variables and not data["time"].ndim:  # a forecast's start
        data = data.rename_vars(time="issued")
    axis = data[name]
    stamps, bounds = axis.values, axis.attrs.get("bounds") or axis.encoding.get("bounds")
    if bounds in data.variables and data[bounds].dtype.kind in "MO":
        edges, _ = to_seconds(data[bounds].values)
        # The bounds of a running total all start together.
        if (edges[:, 1] > edges[:, 0]).all() and not options.stamp and (len(edges) < 2 or np.diff(edges[:, 0]).any()):
            stamps, length = data[bounds].values[:, 0], int(edges[0, 1] - edges[0, 0])
            data = data.assign_attrs({"step_seconds": length, BOUNDS: length})
        data = data.drop_vars(str(bounds))
    if not zone and not known:
        stamps, zone = settle_stamps(stamps, options, place, _offset_of(axis))
    data = _with_zone(data, zone)
    if name == "time" and axis.dims == ("time",) and not bounds and not zone and name in data.indexes:
        return data
    return (
        data.drop_vars(name).rename({axis.dims[0]: "time"} if axis.dims[0] != "time" else {}).assign_coords(time=stamps)
    )


def tidy_places(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """Positions and areas as coordinates, ids as text or integers, and no axes of length one."""
    single = [dim for dim, size in data.sizes.items() if size == 1 and dim not in ("time", "member")]
    raster = raster_dims(data) or ()
    if all(dim in single for dim in raster):
        data = data.squeeze([dim for dim in single if dim in raster or dim not in data.coords or dim == "height"])
    for old, new in _POSITIONS.items():
        if old in data.variables and new not in data.variables and old not in data.dims:
            unit = data[old].attrs.get("units")
            data = data.rename_vars({old: new}) if old != "area" or unit in ("km2", "km^2", "km²") else data
    fixed = ("latitude", "longitude", "elevation", "area_km2", "x", "y")
    data = data.set_coords([name for name in fixed if name in data.data_vars and "time" not in data[name].dims])
    for name, variable in data.variables.items():
        if variable.ndim == 1 and variable.attrs.get("cf_role") == "timeseries_id":
            data = data.assign_coords({variable.dims[0]: as_ids(data[name].values)})
    encoded = [
        dim
        for dim, size in data.sizes.items()
        if size and dim in data.coords and isinstance(data[dim].values[0], (bytes, np.bytes_))
    ]
    data = data.assign_coords({dim: as_ids(data[dim].values.astype("S")) for dim in encoded})
    along = {str(dim) for variable in data.data_vars.values() if "time" in variable.dims for dim in variable.dims}
    axes = sorted(dim for dim in along - {"time", "member", *raster} if data.sizes[dim])
    return with_place_ids(data, axes, options.id)


def _first_known(_steps: np.ndarray, *layers: np.ndarray) -> np.ndarray:
    return reduce(lambda final, early: np.where(np.isnan(final), early, final), layers)


def _with_one_version(data: xr.Dataset) -> xr.Dataset:
    """ERA5 keeps its latest months, which are provisional, in a layer of their own along `expver`."""
    if data.sizes.get("expver", 0) < 2:
        return data
    order = np.argsort(data["expver"].values)
    merged = data.isel(expver=order[0], drop=True)
    for name, variable in data.data_vars.items():
        if {"expver", "time"} <= set(variable.dims):
            merged[name] = computed(_first_known, *(variable.variable.isel(expver=layer) for layer in order))
    return merged


def tidy(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """A dataset from a file or from memory, in the layout of `read`."""
    convention = find_convention(map(str, data.variables))
    data = _with_one_version(with_time_axis(with_named_axes(data, options.axes), options))
    return mark_columns(tidy_places(with_positions(data), options), convention.columns, inferred=True)


def open_cf(path: Path, options: ReadOptions) -> xr.Dataset:
    data = open_netcdf(path, group=options.group or only_group(path))
    data.attrs["source"] = str(path)
    if not options.stamp and any(v.attrs.get("GRIB_stepType") == "accum" for v in data.data_vars.values()):
        note(data, ECMWF_NOTE, warn=False)
    return tidy(data, options)
