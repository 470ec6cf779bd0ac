"""Data as a chain sees it: named fields, read a window at a time."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from bmi_hydro.clock import Clock
from bmi_hydro.errors import DataError, UnitError
from bmi_hydro.io import as_ids, conversion, resolve_path
from bmi_hydro.io.gaps import fill_advice
from bmi_hydro.io.naming import require_settled
from bmi_hydro.io.netcdf import ascending, raster_dims
from bmi_hydro.io.numbers import without_codes
from bmi_hydro.io.plausibility import check_mean, check_values
from bmi_hydro.io.reading import open_series, series_file
from bmi_hydro.io.sampling import SAMPLING
from bmi_hydro.io.tables import table_of_dataset
from bmi_hydro.io.zones import STANDING, ZONE
from bmi_hydro.model import Files, Grid, Model
from bmi_hydro.model.axes import axis_order
from bmi_hydro.model.members import Labels, Members
from bmi_hydro.vocabulary import Timing, quantity_named

from .config import DataSpec
from .resampling import reduction_of
from .time_zones import Zoned

PLACE_NAMES = ("id", "reach", "cell", "gauge", "station")
SMALL = 2_000_000
"""A field of up to this many values is read, and checked, once."""


def _file(path: Any, files: Files) -> Path:
    if isinstance(path, (str, Path)):
        files.named.setdefault(str(path), series_file(resolve_path(path, files.folder)))
    return files.path(path)


class Source:
    def __init__(self, name: str, spec: DataSpec, files: Files) -> None:
        self.name, self._files = name, files
        in_memory = hasattr(spec.path[0], "attrs")
        if len(spec.path) > 1 and any(hasattr(item, "attrs") for item in spec.path):
            raise DataError("A list holds files. Join data in memory first, or give each an entry of its own.")
        self.paths = [] if in_memory else [_file(path, files) for path in spec.path]
        given: Any = spec.path[0] if in_memory else list(self.paths)
        if spec.places is not None:
            spec = spec.model_copy(update={"places": files.table(spec.places, "places")})
        self.data = open_series(given, spec, label=name)
        self.paths += [files.path(path) for path in self.data.encoding["listed_files"]]
        self.is_loaded = in_memory or sum(variable.size for variable in self.data.data_vars.values()) <= SMALL
        """A small record is held in memory, where no later change of its file reaches it."""
        if self.is_loaded and not in_memory:
            self._load()
        self.label = self.data.attrs["source"]
        self.clock = Clock.of(self.data["time"].values, self.data.attrs["step_seconds"])
        self.length = self.data.sizes["time"]
        self.zoned = Zoned(self.label, self.clock.start, self.clock.step, *map(self.data.attrs.get, (ZONE, STANDING)))
        self.is_forcing = False
        self.variables = [str(name) for name, variable in self.data.data_vars.items() if "time" in variable.dims]
        self.grids: dict[tuple[str, ...], Grid] = {}

    def _load(self) -> None:
        try:
            with self.data:
                self.data.load()
        except (OSError, RuntimeError) as error:
            raise DataError(f"{self.paths[0]} cannot be read ({error}). Copy it again.") from error

    @property
    def stop(self) -> int:
        return self.clock.start + self.length * self.clock.step

    def require_unchanged(self) -> None:
        for path in () if self.is_loaded else self.paths:
            self._files.require_unchanged(path)


class Field:
    """One variable of a source. `dims` are the input's own axes, such as zones; `labels` order its members."""

    def __init__(
        self, source: Source, name: str, dims: tuple[str, ...] = (), labels: Mapping[int, Labels] | None = None
    ) -> None:
        self.source, self.name, self.dims = source, name, dims
        self.label = f"{source.name}.{name}"
        self.clock = source.clock
        variable = source.data[name]
        require_settled(variable)
        if variable.dtype.kind not in "fiub":
            raise DataError(
                f"{source.label}: '{name}' holds text, not numbers. Correct it, or list it under `missing`."
            )
        self.quantity = quantity_named(name)
        self.timing: Timing = self.quantity.timing if self.quantity else "flux"
        self.reduction = reduction_of(self.quantity, self.timing)
        self.members, self.member_axis = variable.sizes.get("member", 1), Members.of(self.label, variable)
        if self.member_axis and self.members > 1:
            variable = variable.isel(member=self.member_axis.order_for((labels or {}).get(self.members)))
            self.member_axis = Members.of(self.label, variable)
        places = [str(dim) for dim in variable.dims if dim not in ("time", "member", *dims)]
        if absent := [dim for dim in dims if dim not in variable.dims]:
            # A table with a column per zone calls that axis `id`.
            if len(places) != 1 or len(absent) != 1:
                raise DataError(f"{source.label}: '{name}' needs the dimension '{absent[0]}'.")
            variable = variable.rename({places.pop(): absent[0]})
        raster = raster_dims(variable) if len(places) == 2 else None
        if len(places) > 1 and not raster:
            raise DataError(
                f"{source.label}: '{name}' has the axes {places}. It needs one axis of places, or y and x. "
                "Say which is which with `axes: {y: NAME, x: NAME}`, and `member` for an ensemble's."
            )
        self._places = raster or tuple(places)
        self._variable = ascending(variable.to_dataset(name=name), raster)[0][name] if raster else variable
        self.own_shape = tuple(variable.sizes[dim] for dim in dims)
        if self._places not in source.grids:
            source.grids[self._places] = _grid_of(variable, self._places, source.label, _grid_mapping(source.data))
        self.grid = source.grids[self._places]
        self._sampled = False

    def in_order_of(self, model: Model) -> Self:
        """With the entries of its own axes, if they have labels, in the order of a model's."""
        labelled = [dim for dim in self.dims if dim in self._variable.indexes]
        if not labelled:
            return self
        ordered = copy(self)
        vars(ordered).pop("_whole", None)
        orders = {
            dim: axis_order(self._variable[dim].values, model.axis_labels(dim), self.label, dim) for dim in labelled
        }
        ordered._variable = self._variable.isel(orders)
        return ordered

    @property
    def sampling(self) -> str | None:
        """Whether it holds "spot" readings or "monthly" means, with gaps between them."""
        return self._variable.attrs.get(SAMPLING)

    @property
    def is_mean(self) -> bool:
        """Whether it says of itself that its values are means over their steps."""
        return self.sampling == "monthly" or "time: mean" in str(self._variable.attrs.get("cell_methods", ""))

    @property
    def unit(self) -> str:
        if "units" not in self._variable.attrs:
            raise UnitError(f"{self.source.label}: '{self.name}' states no unit. Add `units: {{{self.name}: UNIT}}`.")
        return self._variable.attrs["units"]

    @property
    def states_unit(self) -> bool:
        return "units" in self._variable.attrs

    @cached_property
    def _whole(self) -> np.ndarray | None:
        if self._variable.size > SMALL:
            return None
        values = self._load(0, self.source.length)
        self._check_mean(values)
        return values

    def _check_mean(self, values: np.ndarray) -> None:
        if self.quantity:
            convert = conversion(self.unit, self.quantity.unit, step=self.clock.step)
            sure = self.source.data[self.name].encoding.get("unit_confirmed", False)
            check_mean(values, convert, self.quantity, self.clock.step, self.source.label, sure)

    def _load(self, first: int, stop: int) -> np.ndarray:
        window = self._variable.variable.isel(time=slice(first, stop))
        order = ["time", *self.dims, *(["member"] if "member" in window.dims else []), *self._places]
        try:
            values = window.load().transpose(*order).values
        except (OSError, RuntimeError) as error:
            raise DataError(f"{self.source.label}: '{self.name}' cannot be read ({error}). Copy it again.") from error
        return np.ascontiguousarray(without_codes(values)).reshape(stop - first, *self.own_shape, -1)

    def read(self, first: int, stop: int) -> np.ndarray:
        """Steps `first` up to `stop` as (time, ..., members * places), gaps included."""
        if self._whole is not None:
            return self._whole[first:stop]
        if not self._sampled:
            self._sampled = True
            self._check_mean(
                self._load(0, min(self.source.length, max(1, SMALL * self.source.length // self._variable.size)))
            )
        return self._load(first, stop)

    def check(self, values: np.ndarray, first: int, used: np.ndarray | None, *, gaps: bool = False) -> None:
        """Refuse gaps and impossible values at the places in use."""
        if used is not None:
            values = values.reshape(*values.shape[:-1], -1, self.grid.size)[..., used]
        if not gaps and not np.isfinite(values.sum()):
            step, *_, lane = np.argwhere(~np.isfinite(values))[0]
            ids = self.grid.ids if used is None else self.grid.ids[used]
            where = "" if self.grid.lumped else f" at id {ids[lane % len(ids)]}"
            raise DataError(
                f"{self.source.label}: {self.name} is missing on {self.clock.label(first + step)}{where}. "
                + fill_advice(self.name)
                + ("" if self.grid.lumped else " If that place is outside the basin, give `cells`.")
            )
        if self.quantity:
            convert = conversion(self.unit, self.quantity.unit, step=self.clock.step)
            check_values(values, convert, self.quantity, self.clock, first, self.source.label)


def _grid_mapping(data: xr.Dataset) -> dict:
    """The attributes that state the projection, if the data has just one."""
    stated = [v.attrs for v in data.variables.values() if v.attrs.keys() & {"grid_mapping_name", "crs_wkt"}]
    return dict(stated[0]) if len(stated) == 1 else {}


def _grid_of(variable: xr.DataArray, places: tuple[str, ...], label: str, grid_mapping: dict) -> Grid:
    fixed = {name: value.variable for name, value in variable.coords.items() if set(value.dims) <= set(places)}
    scalars = {str(name): float(v.values) for name, v in fixed.items() if not v.ndim and v.dtype.kind in "fiu"}
    shared = {key: scalars.get(key) for key in ("x", "y", "latitude", "longitude", "elevation")}
    shared["area"] = scalars["area_km2"] * 1e6 if "area_km2" in scalars else None
    if not places:
        label_of = next((str(fixed[name].values) for name in PLACE_NAMES if name in fixed), None)
        return Grid(lumped=True, label=label_of).filled(**shared)
    numbered = {dim: np.arange(variable.sizes[dim]) + 1 for dim in places if dim not in fixed}
    if len(places) == 2:
        fixed["_cell"] = xr.Variable(places, np.zeros([variable.sizes[dim] for dim in places]))
    table = table_of_dataset(xr.Dataset(coords={**fixed, **(numbered if len(places) == 1 else {})}), label)
    table.grid_mapping = grid_mapping
    ids = table.ids() if len(places) == 2 else as_ids(table.ids(str(places[0])))
    return replace(Grid.from_table(table, ids), numbered=len(places) == 1 and bool(numbered)).filled(**shared)
