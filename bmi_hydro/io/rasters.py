"""The axes of gridded data: which they are, their order, and whether two files share them."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from bmi_hydro.errors import ConfigError, DataError, suggest

from .options import Role

X_NAMES = ("x", "lon", "longitude", "west_east", "east_west", "easting", "rlon")
Y_NAMES = ("y", "lat", "latitude", "south_north", "north_south", "northing", "rlat")
_OTHER_NAMES = {"x": ("xc", "e", "chx", "projection_x_coordinate"), "y": ("yc", "n", "chy", "projection_y_coordinate")}
_DEGREES = {"x": ("longitude", "degrees_east", "degree_east"), "y": ("latitude", "degrees_north", "degree_north")}
ROUNDING = 0.01
"""The share of a cell's side by which two files may differ about its position."""


def _labels(data: xr.Dataset | xr.DataArray, dim: Hashable) -> set[str]:
    """All that says what an axis is."""
    attrs = data.coords[dim].attrs if dim in data.coords else {}
    return {str(dim).lower(), *(str(attrs.get(key, "")).lower() for key in ("axis", "standard_name", "units"))}


def _axis(data: xr.Dataset | xr.DataArray, axis: str, names: tuple[str, ...]) -> str | None:
    signs = {axis, *_OTHER_NAMES[axis], *_DEGREES[axis]}
    named = [dim for dim in data.dims if str(dim).lower() in names]
    found = named or [dim for dim in data.dims if dim in data.coords and signs & _labels(data, dim)]
    return str(found[0]) if found else None


def raster_dims(data: xr.Dataset | xr.DataArray) -> tuple[str, str] | None:
    """The y and x dimensions, known by their names or CF attributes, if the data lie on a raster."""
    if len(data.dims) < 2:
        return None
    y, x = _axis(data, "y", Y_NAMES), _axis(data, "x", X_NAMES)
    return (y, x) if y and x and y != x else None


def with_named_axes(data: xr.Dataset, axes: Mapping[Role, str]) -> xr.Dataset:
    """Apply the option `axes`."""
    for role, dim in axes.items():
        if dim not in data.dims:
            cure = suggest(dim, data.dims)
            raise ConfigError(f"{data.attrs['source']} has no axis '{dim}'. {cure}", key=("axes", role))
    renamed = {dim: role for role, dim in axes.items() if dim != role}
    return data.drop_vars([role for role in renamed.values() if role not in renamed], errors="ignore").rename(renamed)


def with_positions(data: xr.Dataset) -> xr.Dataset:
    """Axes under other names also give the coordinates x and y, or latitude and longitude."""
    for axis, dim in zip("yx", raster_dims(data) or (), strict=False):
        labels = _labels(data, dim)
        name = _DEGREES[axis][0] if labels & set(_DEGREES[axis]) else axis
        is_rotated = name == axis and any("degree" in label for label in labels)
        if dim.lower() not in (*X_NAMES, *Y_NAMES) and name not in data.variables and not is_rotated:
            unit = str(data[dim].attrs.get("units", "")).removesuffix("_east").removesuffix("_north")
            data = data.assign_coords({name: (dim, data[dim].values, {"units": unit} if name == axis and unit else {})})
    return data


def _is_longitude(data: xr.Dataset, dim: Hashable) -> bool:
    return bool(_labels(data, dim) & {"lon", *_DEGREES["x"]})


def _unbroken(longitudes: np.ndarray) -> np.ndarray:
    """Longitudes without the jump of 360 degrees that a region has if it spans the seam of its numbering."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered)
    if not gaps.size or gaps.max() <= 1.5 * (around := ordered[0] + 360 - ordered[-1]) or around <= 0:
        return longitudes
    east = longitudes > ordered[gaps.argmax()]
    return longitudes - 360 * east if ordered[-1] > 180 else longitudes + 360 * ~east


def ascending(data: xr.Dataset, dims: tuple[str, str]) -> tuple[xr.Dataset, np.ndarray]:
    """The raster from its lower left corner, and each cell's id: its flat index in the file."""
    ids = np.arange(data.sizes[dims[0]] * data.sizes[dims[1]]).reshape(data.sizes[dims[0]], -1)
    for number, dim in enumerate(dims):
        if dim not in data.coords:
            continue
        values = data[dim].values
        if _is_longitude(data, dim) and (whole := _unbroken(values)) is not values:
            copies = [name for name in (dim, "longitude") if name in data.coords and data[name].dims == (dim,)]
            data, values = data.assign_coords({name: (dim, whole, data[name].attrs) for name in copies}), whole
        order = np.argsort(values, kind="stable")
        if (np.diff(order) != 1).any():
            data = data.isel({dim: slice(None, None, -1) if (np.diff(order) == -1).all() else order})
            ids = ids.take(order, number)
    return data, ids.ravel()


def _snapped(ours: np.ndarray, theirs: np.ndarray, circular: bool) -> np.ndarray | None:
    """Our positions, as theirs where they are the same but for rounding. None if ours lie between theirs."""
    spacing = min((np.abs(np.diff(axis)).min() for axis in (ours, theirs) if axis.size > 1), default=1e-3)
    apart = ours[:, None].astype(float) - theirs
    apart = np.abs((apart + 180) % 360 - 180 if circular else apart)
    same = apart.min(axis=1) <= ROUNDING * spacing
    if (~same & (apart.min(axis=1) < (1 - ROUNDING) * spacing)).any() or (~same & _within(ours, theirs)).any():
        return None
    return np.where(same, theirs[apart.argmin(axis=1)], ours)


def _within(values: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return (values > axis.min()) & (values < axis.max()) & (np.ptp(axis) < 180)


def on_grid_of(data: xr.Dataset, model: xr.Dataset) -> xr.Dataset:
    """The data with the positions of `model`, for a join. Files round them differently."""
    for dim in raster_dims(data) or ():
        if dim in data.coords and dim in model.indexes and not data.indexes[dim].equals(model.indexes[dim]):
            snapped = _snapped(data[dim].values, model[dim].values, _is_longitude(data, dim))
            if snapped is None:
                raise DataError(
                    f"The grids of {model.attrs['source']} and {data.attrs['source']} differ along {dim}. "
                    "List the files as separate data."
                )
            data = data.assign_coords({dim: (dim, snapped, data[dim].attrs)})
    for name, ours in data.coords.items():
        rounded = name in model.coords and ours.ndim and name not in data.dims and ours.dtype.kind == "f"
        if rounded and ours.sizes == model[name].sizes and np.allclose(ours, model[name], rtol=1e-6, atol=0):
            data = data.assign_coords({name: model[name].variable})
    return data
