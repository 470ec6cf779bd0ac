"""Finds the ids of an axis of places, where a file keeps them in a plain variable."""

import re

import numpy as np
import xarray as xr

from bmi_hydro.errors import ConfigError, DataError, listing, suggest

from .headers import plain_name, quoted
from .ids import as_ids, repeated
from .notes import add_caution

_PLACES = r"(hru|gru|seg|segment|reach|riv|river|com|link|feature|station|stn|site|gauge|gage|basin|sub|subbasin|cell|catchment|cat|divide|node|hydro)"  # noqa: E501
_ID = re.compile(rf"(\w+_)?ids?|id_\w+|{_PLACES}s?_?(ids?|no|code|number)?|code")
_NAME = re.compile(rf"({_PLACES}_?)?names?")
_POINTS_ELSEWHERE = re.compile(r"^(to|ds|dn|us|up)_|down|next|upstream|^to(id|seg|node|com)|2", re.IGNORECASE)


def _could_be_ids(variable: xr.DataArray) -> bool:
    values = variable.values
    if values.dtype.kind not in "iufSUO" or (values.dtype.kind == "f" and not (values % 1 == 0).all()):
        return False
    return not repeated(_ids_in(variable)).size


def _ids_in(variable: xr.DataArray) -> np.ndarray:
    values = variable.values
    return as_ids(values.astype("S") if isinstance(values[0], bytes) else values)


def _candidates(data: xr.Dataset, dim: str) -> list[str]:
    """The variables that are named like ids; if several are, those named after the axis, or just `id`."""
    along = [str(name) for name, v in data.variables.items() if v.dims == (dim,) and name != dim]
    along = [name for name in along if not _POINTS_ELSEWHERE.search(name)]
    own = re.compile(rf"({re.escape(plain_name(dim).removesuffix('s'))}s?_?)?ids?")
    for pattern in (own, _ID, _NAME):
        named = [name for name in along if pattern.fullmatch(plain_name(re.sub(r"(?<=[a-z])I[Dd]", "_id", name)))]
        if found := [name for name in named if _could_be_ids(data[name])]:
            return found
    return []


def _is_counter(values: np.ndarray) -> bool:
    return values.dtype.kind in "iu" and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _with_chosen(data: xr.Dataset, name: str) -> xr.Dataset:
    if data[name].ndim != 1 or not _could_be_ids(data[name]):
        raise DataError(
            f"{data.attrs['source']}: '{name}' does not hold one id for each place, each once. Name another as `id`."
        )
    return data.assign_coords({data[name].dims[0]: _ids_in(data[name])})


def _mark(data: xr.Dataset, dim: str, objection: str | ConfigError) -> xr.Dataset:
    """It matters only if a series along the axis is used."""
    data = data.copy()
    for variable in data.data_vars.values():
        if dim in variable.dims and "time" in variable.dims:
            if isinstance(objection, str):
                add_caution(variable, objection)
            else:
                variable.encoding["doubt"] = objection
    return data


def with_place_ids(data: xr.Dataset, axes: list[str], chosen: str | None) -> xr.Dataset:
    """`axes` may be axes of places, and `chosen` is the option `id`. An axis with no ids stays without."""
    source = data.attrs["source"]
    if chosen in data.variables and data[chosen].ndim:
        data, axes = _with_chosen(data, str(chosen)), [dim for dim in axes if dim not in data[chosen].dims]
    elif chosen and any(dim not in data.coords for dim in axes):
        raise ConfigError(f"{source} has no variable '{chosen}'. {suggest(chosen, data.variables)}", key=("id",))
    for dim in axes:
        if dim in data.coords and not _is_counter(data[dim].values):
            continue
        found = _candidates(data, dim)
        if dim in data.coords:
            numbered = [name for name in found if data[name].dtype.kind in "iuf"]
            if other := [name for name in numbered if not np.array_equal(data[name], data[dim])]:
                caution = (
                    f"{source}: the places are known by the axis '{dim}', which only counts them, though '{other[0]}' "
                    f"holds other ids. Say which are meant with `id: {quoted(other[0])}` or `id: {quoted(dim)}`."
                )
                data = _mark(data, dim, caution)
        elif len({tuple(_ids_in(data[name])) for name in found}) == 1:
            data = _with_chosen(data, found[0])
        elif found:
            cure = f"Name the right one, such as `id: {quoted(found[0])}`."
            doubt = ConfigError(f"{source}: the ids of the axis '{dim}' could be in {listing(found)}. {cure}")
            data = _mark(data, dim, doubt)
    return data
