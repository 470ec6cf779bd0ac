"""Brings a NetCDF file to the layout of `read`, without loading its values."""

import re
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import to_seconds
from bmi_hydro.errors import DataError, listing

from .ids import as_ids
from .netcdf import open_netcdf, raster_dims
from .notes import note
from .options import ReadOptions
from .place_ids import with_place_ids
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
    axis = data[name]
    stamps, bounds = axis.values, axis.attrs.get("bounds") or axis.encoding.get("bounds")
    if bounds in data.variables and data[bounds].dtype.kind in "MO":
        edges, _ = to_seconds(data[bounds].values)
        if (edges[:, 1] > edges[:, 0]).all() and not options.stamp:
            stamps = data[bounds].values[:, 0]
            data = data.assign_attrs(step_seconds=int(edges[0, 1] - edges[0, 0]))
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


def _only_group(path: Path) -> str | None:
    with netCDF4.Dataset(path) as file:
        groups = [] if file.variables else [name for name, group in file.groups.items() if group.variables]
    if len(groups) > 1:
        raise DataError(f"{path} has the groups {listing(groups)}. Name the one to read: `group: {groups[-1]}`.")
    return groups[0] if groups else None


def open_cf(path: Path, options: ReadOptions) -> xr.Dataset:
    data = open_netcdf(path, group=options.group or _only_group(path))
    data.attrs["source"] = str(path)
    if not options.stamp and any(v.attrs.get("GRIB_stepType") == "accum" for v in data.data_vars.values()):
        note(
            data, "ECMWF stamps its accumulations at their end: add `stamp: end`. ERA5-Land's also add up over the day."
        )
    return tidy_places(with_time_axis(data, options), options)
