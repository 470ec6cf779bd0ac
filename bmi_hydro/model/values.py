"""The forms in which users give parameters and initial states, laid out over members and places."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import ConfigError, listing
from bmi_hydro.io import as_floats, conversion, positions
from bmi_hydro.io.netcdf import raster_dims

from .declaration import Variable
from .grid import Grid
from .settings import unquoted

FORMS = "a number, a list, {times: FACTOR}, {column: NAME} or {by: COLUMN, values: {CLASS: VALUE}}"


@dataclass(frozen=True, eq=False)
class PerMember:
    """A value for each member of an ensemble."""

    values: Any


def count_members(value: Any, places: int) -> int:
    """How many members a parameter's value asks for. A plain list runs along places, if there are several."""
    if isinstance(value, PerMember):
        return len(value.values)
    if isinstance(value, xr.DataArray) and ("member" in value.dims or places > 1):
        return value.sizes.get("member", 1)
    if isinstance(value, Mapping):
        parts = [
            value.get("times"),
            *(value["values"].values() if isinstance(value.get("values"), Mapping) else ()),
        ]
        return max(count_members(part, 1) for part in parts)
    shape = _numbers(value).shape if value is not None else ()
    return shape[0] if len(shape) == 2 or (len(shape) == 1 and places == 1) else 1


def _numbers(value: Any) -> np.ndarray:
    try:
        numbers = as_floats(value) if np.ma.isMaskedArray(value) else np.asarray(unquoted(value))
    except ValueError:
        numbers = np.array(None)
    if numbers.dtype.kind not in "fiu" or numbers.size == 0:
        raise ConfigError(f"{value!r} is not a number. Give {FORMS}.")
    return numbers.astype(float)


def _per_member(value: Any) -> np.ndarray:
    return _numbers(value.values if isinstance(value, (PerMember, xr.DataArray)) else value).reshape(-1, 1)


def _on_raster(value: xr.DataArray, dims: tuple[str, str], grid: Grid) -> xr.DataArray:
    """In the grid's order, whichever way the map's axes run."""
    axes = grid.axes()
    if axes is None or not all(dim in value.coords for dim in dims):
        raise ConfigError("A map needs coordinates, and a model on a raster. Otherwise give a value per id.")
    value = value.sortby(list(dims))
    for dim, axis in zip(dims, axes[:2], strict=True):
        if value.sizes[dim] != len(axis) or not np.allclose(value[dim], axis, rtol=1e-6):
            raise ConfigError(f"The map's {dim} is not that of the model's raster. Regrid it.")
    return value


def _from_labelled(value: xr.DataArray, variable: Variable, grid: Grid) -> np.ndarray:
    place_dims = [dim for dim in value.dims if dim != "member" and dim not in variable.dims]
    if len(place_dims) == 1 and place_dims[0] in value.coords and not grid.lumped:
        found = positions(grid.ids, value[place_dims[0]].values)
        if (found < 0).any():
            raise ConfigError(f"{variable.name} has no value for the ids {listing(grid.ids[found < 0])}. Add them.")
        value = value.isel({place_dims[0]: found})
    elif raster := raster_dims(value):
        value, place_dims = _on_raster(value, raster, grid), list(raster)
    elif grid.size == 1 == len(place_dims) and "member" not in value.dims:
        value, place_dims = value.rename({place_dims[0]: "member"}), []
    front = [*variable.dims, "member"]
    value = value.expand_dims([dim for dim in front if dim not in value.dims]).transpose(*front, *place_dims)
    convert = conversion(value.attrs.get("units", variable.unit), variable.unit)
    return convert(_numbers(value.values)).reshape(*value.shape[: len(front)], -1)


def _by_class(value: Mapping[str, Any], grid: Grid, base: np.ndarray, members: int) -> np.ndarray:
    by = str(value["by"])
    if by != "id" and grid.table is None:
        raise ConfigError(f"There is no table of cells to hold the column '{by}'. Give `cells`.")
    classes = grid.ids.astype(str) if by == "id" or grid.table is None else grid.table.text(by)
    result = np.array(np.broadcast_to(base, (members, grid.size)))
    for label, given in value["values"].items():
        if not (chosen := classes == str(label)).any():
            raise ConfigError(f"No place has {by} '{label}'. The table has: {listing(np.unique(classes))}.")
        result[:, chosen] = _fit(_per_member(given), (members, 1), str(label))
    return result


def _from_rule(value: Mapping[str, Any], variable: Variable, grid: Grid, base: np.ndarray, members: int) -> np.ndarray:
    keys = set(value) - {"times", "base"}
    if value.get("base") is not None:
        base = lay_out(value["base"], variable, grid, (members, grid.size), base)
    if keys == {"by", "values"} and isinstance(value["values"], Mapping):
        base = _by_class(value, grid, base, members)
    elif keys == {"column"} and grid.table is not None:
        base = grid.table.numbers(str(value["column"]), variable.unit)
    elif keys or not value:
        needs = " A column needs a table of cells." if keys == {"column"} else ""
        raise ConfigError(f"The keys {listing(value)} are not understood. Give {FORMS}.{needs}")
    return base * _fit(_per_member(value.get("times", 1.0)), (members, 1), variable.name)


def _fit(values: np.ndarray, shape: tuple[int, ...], name: str) -> np.ndarray:
    try:
        return np.broadcast_to(values, shape)
    except ValueError:
        raise ConfigError(
            f"{name} has {values.size} values, for {shape[-2]} member(s) of {shape[-1]} place(s). Give one value, "
            "one per place, or a DataArray with a `member` dimension as long as the other parameters'."
        ) from None


def lay_out(value: Any, variable: Variable, grid: Grid, shape: tuple[int, ...], base: np.ndarray) -> np.ndarray:
    """`value` as an array of `shape`: the variable's own axes, members, places.

    `base` holds what would apply without it, for multipliers and for classes left unnamed.
    """
    if isinstance(value, pd.Series) and grid.size > 1 and not value.index.equals(pd.RangeIndex(len(value))):
        value = xr.DataArray(value.to_numpy(), {"id": value.index.to_numpy()})
    if isinstance(value, PerMember):
        values = _per_member(value)
    elif isinstance(value, xr.DataArray):
        values = _from_labelled(value, variable, grid)
    elif isinstance(value, Mapping):
        values = _from_rule(value, variable, grid, base, shape[-2])
    else:
        values = _numbers(value)
        if variable.dims and values.ndim:
            values = values.reshape(*values.shape[: len(variable.dims)], 1, -1)
        elif values.ndim == 1 and grid.size == 1:
            values = values[:, None]
    return _fit(values, shape, variable.name)
