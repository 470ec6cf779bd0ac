"""Reads the forms in which users give parameters and initial states. Nothing else interprets them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import ConfigError, listing, suggest
from bmi_hydro.io import Table, as_floats, conversion, positions
from bmi_hydro.io.netcdf import raster_dims

from .axes import axis_order
from .declaration import Variable
from .grid import Grid
from .members import Members, common_labels
from .near_misses import classes_left_out
from .settings import unquoted
from .values import Form, Values, following

FORMS = "a number, a list, {times: FACTOR}, {column: NAME} or {by: COLUMN, values: {CLASS: VALUE}}"
PLACE_AXES = ("id", "cell", "reach")


@dataclass(frozen=True, eq=False)
class PerMember:
    """A value for each member of an ensemble."""

    values: Any


def _numbers(value: Any) -> np.ndarray:
    try:
        numbers = as_floats(value) if np.ma.isMaskedArray(value) else np.asarray(unquoted(value))
    except ValueError:
        numbers = np.array(None)
    if numbers.dtype.kind not in "fiu" or numbers.size == 0:
        raise ConfigError(f"{value!r} is not a number. Give {FORMS}.")
    return numbers.astype(float)


def is_mere_count(index: pd.Index) -> bool:
    """Whether this is the index that pandas gives to rows that have no labels."""
    return index.name not in (*PLACE_AXES, "member") and index.equals(pd.RangeIndex(len(index)))


def _table_with(grid: Grid, column: str) -> Table:
    if grid.table is None:
        raise ConfigError(f"There is no table of cells to hold the column '{column}'. Give `cells`.")
    return grid.table


def classes_of(grid: Grid, column: str) -> np.ndarray:
    """The class of each place, as text."""
    return grid.ids.astype(str) if column == "id" else _table_with(grid, column).text(column)


@dataclass(frozen=True)
class FormReader:
    """Reads values of one variable. `labels` is the model's hook of that name."""

    variable: Variable
    grid: Grid
    labels: Callable[[str], np.ndarray | None]

    def read(self, value: Any) -> Values:
        if isinstance(value, Values):
            return value
        if isinstance(value, pd.Series) and self._is_by_id(value):
            value = xr.DataArray(value.to_numpy(), {"id": value.index.to_numpy()}, attrs=value.attrs)
        if isinstance(value, PerMember):
            return self._per_member(value, self.variable.unit)
        if isinstance(value, xr.DataArray):
            return self._labelled(value)
        return self._rule(value) if isinstance(value, Mapping) else self._plain(value)

    def _is_by_id(self, series: pd.Series) -> bool:
        """With one place, a series is an ensemble unless it names that place."""
        if self.variable.dims and self.grid.size == 1:
            return False
        if is_mere_count(series.index) or series.index.name == "member":
            return False
        is_named = not self.grid.lumped and series.index.is_unique and positions(self.grid.ids, series.index)[0] >= 0
        return self.grid.size > 1 or is_named

    def _whole(self, fixed: np.ndarray, form: Form, members: Members | None = None) -> Values:
        name = self.variable.name
        if (gaps := np.isnan(fixed).reshape(-1, fixed.shape[-1]).any(axis=0)).any():
            where = f" (ids {listing(self.grid.ids[gaps], 6)})" if len(gaps) == self.grid.size > 1 else ""
            raise ConfigError(f"{name}{where} must be finite, but is nan. Give it a value.")
        members = members or (Members(name, fixed.shape[-2]) if fixed.shape[-2] > 1 else None)
        return Values(name, fixed, np.ones((1, 1)), form, members)

    def _in_unit(self, value: Any, numbers: np.ndarray, unit: str) -> np.ndarray:
        return conversion(getattr(value, "attrs", {}).get("units", unit), unit)(numbers)

    def _plain(self, value: Any) -> Values:
        """A list runs along places if there are several, and else along members."""
        dims = self.variable.dims
        if isinstance(value, pd.Series) and not is_mere_count(value.index):
            axis = dims[0] if dims and value.index.name != "member" else "member"
            return self._labelled(xr.DataArray(value.to_numpy(), {axis: value.index.to_numpy()}, attrs=value.attrs))
        numbers = self._in_unit(value, _numbers(value), self.variable.unit)
        if numbers.ndim == 0:
            return self._whole(numbers.reshape(1, 1), float(numbers))
        if dims and numbers.ndim == len(dims) + 2:
            return self._whole(numbers, numbers)
        if dims:
            return self._whole(numbers.reshape(*numbers.shape[: len(dims)], 1, -1), numbers)
        along_members = numbers.ndim == 1 and self.grid.size == 1
        values = self._whole(numbers[:, None] if along_members else np.atleast_2d(numbers), numbers)
        return replace(values, doubts=self._doubts_about_order(value)) if isinstance(value, pd.Series) else values

    def _doubts_about_order(self, series: pd.Series) -> tuple[str, ...]:
        rows = positions(self.grid.ids, series.index)
        if len(series) != self.grid.size or (rows < 0).any() or (rows == np.arange(len(rows))).all():
            return ()
        return (
            f"the index of {self.variable.name} counts from 0, and is not taken for the ids, which are "
            f"{listing(self.grid.ids, 5)}. If it holds them, name it with rename_axis('id'); if not, pass its values.",
        )

    def _per_member(self, value: Any, unit: str) -> Values:
        numbers = _numbers(value.values if isinstance(value, (PerMember, xr.DataArray)) else value)
        numbers = self._in_unit(value, numbers, unit).reshape(-1, 1)
        members = Members.of(self.variable.name, value) if isinstance(value, xr.DataArray) else None
        return self._whole(numbers, numbers.item() if numbers.size == 1 else numbers, members)

    def _labelled(self, value: xr.DataArray) -> Values:
        variable, grid = self.variable, self.grid
        for dim in (dim for dim in variable.dims if dim in value.indexes):
            value = value.isel({dim: axis_order(value[dim].values, self.labels(dim), variable.name, dim)})
        places = [dim for dim in value.dims if dim != "member" and dim not in variable.dims]
        ids = [name for name in ("id", *places) if name in value.coords and value[name].dims == tuple(places)]
        if len(places) == 1 and ids and not grid.lumped:
            value = value.isel({places[0]: self._rows_of(value[ids[0]].values)})
        elif raster := raster_dims(value):
            value, places = self._on_raster(value, raster), list(raster)
        elif grid.size == 1 == len(places) and "member" not in value.dims:
            value, places = value.drop_vars(places, errors="ignore").rename({places[0]: "member"}), []
        members, front = Members.of(variable.name, value), [*variable.dims, "member"]
        value = value.expand_dims([dim for dim in front if dim not in value.dims]).transpose(*front, *places)
        fixed = self._in_unit(value, _numbers(value.values), variable.unit).reshape(*value.shape[: len(front)], -1)
        form: Form = fixed.item() if fixed.size == 1 else fixed
        if fixed.shape == (1, grid.size) and grid.size > 1:
            form = {"by": "id", "values": dict(zip(grid.ids.astype(str).tolist(), fixed[0].tolist(), strict=True))}
        return self._whole(fixed, form, members)

    def _rows_of(self, ids: np.ndarray) -> np.ndarray:
        name, index = self.variable.name, pd.Index(ids)
        if not index.is_unique:
            raise ConfigError(f"{name} has the ids {listing(index[index.duplicated()])} twice. Keep each once.")
        if ((rows := positions(self.grid.ids, ids)) < 0).any():
            raise ConfigError(f"{name} has no value for the ids {listing(self.grid.ids[rows < 0])}. Add them.")
        return rows

    def _on_raster(self, value: xr.DataArray, dims: tuple[str, str]) -> xr.DataArray:
        """In the grid's order, whichever way the map's axes run."""
        axes = self.grid.axes()
        if axes is None or not all(dim in value.coords for dim in dims):
            raise ConfigError("A map needs coordinates, and a model on a raster. Otherwise give a value per id.")
        value = value.sortby(list(dims))
        for dim, axis in zip(dims, axes[:2], strict=True):
            if value.sizes[dim] != len(axis) or not np.allclose(value[dim], axis, rtol=1e-6):
                raise ConfigError(f"The map's {dim} is not that of the model's raster. Regrid it.")
        return value

    def _rule(self, rule: Mapping[str, Any]) -> Values:
        keys, has_base = set(rule) - {"times", "base"}, rule.get("base") is not None
        values = self.read(rule["base"]) if has_base else following(self.variable.name)
        form: dict[str, Form] = {"base": values.form} if has_base else {}
        if keys == {"by", "values"} and isinstance(rule["values"], Mapping):
            listed = {str(label): self._per_member(v, self.variable.unit) for label, v in rule["values"].items()}
            values = self._by_class(values, str(rule["by"]), listed)
            form |= {"by": str(rule["by"]), "values": {label: one.form for label, one in listed.items()}}
        elif keys == {"column"}:
            column = str(rule["column"])
            values = self._plain(_table_with(self.grid, column).numbers(column, self.variable.unit)[None])
            form = {"column": column}
        elif keys or not rule:
            raise ConfigError(f"The keys {listing(rule)} are not understood. Give {FORMS}.")
        if "times" in rule:
            members, (values, times) = self._together([values, self._per_member(rule["times"], "1")])
            fixed, factor = values.fixed * times.fixed, values.factor * times.fixed
            values, form = replace(values, fixed=fixed, factor=factor, members=members), {**form, "times": times.form}
        return replace(values, form=form or values.form)

    def _by_class(self, base: Values, column: str, listed: Mapping[str, Values]) -> Values:
        codes, classes = pd.factorize(classes_of(self.grid, column))
        members, (base, *ordered) = self._together([base, *listed.values()])
        table = np.full((members.count if members else 1, len(classes)), np.nan)
        for label, code, values in zip(listed, pd.Index(classes).get_indexer(list(listed)), ordered, strict=True):
            if code < 0:
                raise ConfigError(f"No place has {column} '{label}'. {suggest(label, sorted(classes))}")
            table[:, code] = values.fixed[:, 0]
        rest = base.over(np.array(np.nan), (*base.fixed.shape[:-2], len(table), self.grid.size))
        doubts = classes_left_out(self.variable.name, column, list(map(str, classes)), listed) if column != "id" else ()
        fixed = np.where(np.isnan(table[:, codes]), rest, table[:, codes])
        return replace(base, fixed=fixed, members=members, doubts=(*base.doubts, *doubts))

    def _together(self, parts: list[Values]) -> tuple[Members | None, list[Values]]:
        """The members that the parts of a rule share, and the parts in their order."""
        name, count = self.variable.name, max(part.count for part in parts)
        if len(counts := {part.count for part in parts} - {1}) > 1:
            raise ConfigError(f"The parts of {name} have {listing(sorted(counts))} members. Give one size.")
        labels = common_labels(part.members for part in parts).get(count)
        members = Members(name, count, labels) if any(part.members for part in parts) else None
        return members, [part.in_order(labels) for part in parts]
