"""Models for the entry point group `ewatercycle.models`."""

from collections.abc import ItemsView, Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import cftime
import numpy as np
import xarray as xr
from bmipy import Bmi
from ewatercycle.base.model import LocalModel
from grpc4bmi.bmi_optionaldest import OptionalDestBmi
from pydantic import PrivateAttr, create_model

from bmi_hydro.bmi import ChainBmi, bmi_class
from bmi_hydro.bmi.lazy import component_attributes, summary_of
from bmi_hydro.calibration import save_config
from bmi_hydro.clock import parse_span
from bmi_hydro.coupling import Chain, Port, load_config
from bmi_hydro.errors import BmiStateError, ConfigError, suggest
from bmi_hydro.io import Document
from bmi_hydro.version import __version__ as __version__  # eWaterCycle reads it from the module

from .ewatercycle_forcing import basin_area, data_entry

__all__ = ["ChainModel", "ComponentModel"]


class _DatedBmi(OptionalDestBmi):
    """Only eWaterCycle gets a date in the time units: other hosts misread one."""

    def get_time_units(self) -> str:
        span = self.origin.chain.span
        return f"seconds since {span.label(span.start)}"

    def get_end_time(self) -> float:
        span = self.origin.chain.span
        return min(self.origin.get_end_time(), float(parse_span("9999", span.calendar)[0] - span.start))


class _Model(LocalModel):
    _outside: np.ndarray | None = PrivateAttr(None)
    """The cells of a distributed forcing that lie outside its shape."""

    def _document(self, options: dict[str, Any], data: dict[str, Any] | None) -> Document:
        raise NotImplementedError

    def _make_bmi_instance(self) -> OptionalDestBmi:
        return _DatedBmi(self.bmi_class())

    def _make_cfg_file(self, start_time: str | None = None, end_time: str | None = None, **options: Any) -> Path:
        """An ordinary config, which `bmi-hydro run` takes too."""
        data, time = None, {"start": start_time, "end": end_time}
        if self.forcing:
            data, self._outside = data_entry(self.forcing, self._cfg_dir)
            time = {"start": start_time or self.forcing.start_time, "end": end_time or self.forcing.end_time}
        document, path = self._document(options, data), self._cfg_dir / "config.yaml"
        time = {key: str(value).removesuffix("Z") for key, value in time.items() if value}
        content = {**document.content, "time": {**document.content.get("time", {}), **time}}
        with Chain(replace(document, content=content), allow_open=True) as chain:
            save_config(content, chain, path, "Written by setup() in eWaterCycle.")
        return path

    @property
    def parameters(self) -> ItemsView[str, Any]:
        """The values in use. Before `initialize`, those that are known already."""
        try:
            nodes = self._bmi.origin.chain.nodes
        except (AttributeError, BmiStateError):
            return self._known_parameters().items()
        return {
            f"{name}.{key}" if self.bmi_class is ChainBmi else key: float(v[0]) if (v == v[0]).all() else v.copy()
            for name, node in nodes.items()
            for key, v in node.model.parameters.items()
        }.items()

    def _known_parameters(self) -> dict[str, Any]:
        raise NotImplementedError

    def _date(self, seconds: float) -> Any:
        calendar = self._bmi.origin.chain.span.calendar
        return cftime.num2date(seconds, self.time_units, calendar, only_use_cftime_datetimes=False)

    start_time_as_datetime = property(lambda self: self._date(self.start_time))
    end_time_as_datetime = property(lambda self: self._date(self.end_time))
    time_as_datetime = property(lambda self: self._date(self.time))

    def _masked(self, name: str) -> np.ndarray | bool:
        slot = self._bmi.origin._slot(name)
        if self._outside is None or slot.model.grid_of(slot.variable).shape != self._outside.shape:
            return False
        return np.resize(self._outside, slot.values.size)

    def get_value(self, name: str) -> np.ndarray:
        return np.where(self._masked(name), np.nan, super().get_value(name))

    def set_value(self, name: str, value: np.ndarray) -> None:
        if np.shape(masked := self._masked(name)) == (np.size(value),):
            value = np.where(masked & np.isnan(np.ravel(value)), super().get_value(name), np.ravel(value))
        super().set_value(name, value)

    def get_value_at_coords(self, name: str, lat: Iterable[float], lon: Iterable[float]) -> np.ndarray:
        return self.get_value(name)[self._coords_to_indices(name, lat, lon)]

    def _coords_to_indices(self, name: str, lat: Iterable[float], lon: Iterable[float]) -> list[int]:
        """The nearest cell or reach."""
        slot = self._bmi.origin._slot(name)
        grid = slot.model.grid_of(slot.variable)
        if slot.values.size != grid.size:
            raise ConfigError(f"{name} has several values at each place. Use get_value_as_xarray or set_value.")
        if grid.size == 1:
            return [0 for _ in zip(lat, lon, strict=True)]
        north, east = (np.radians(grid.need(key, "Finding a place")) for key in ("latitude", "longitude"))
        return [
            int(np.argmax(np.sin(north) * np.sin(y) + np.cos(north) * np.cos(y) * np.cos(east - x)))
            for y, x in np.radians(list(zip(lat, lon, strict=True)))
        ]

    def get_latlon_grid(self, name: str) -> tuple[Any, Any, Any]:
        """The axes of a raster; a lumped model is one of one cell. Other grids give each place's position."""
        slot = self._bmi.origin._slot(name)
        grid = slot.model.grid_of(slot.variable)
        if (axes := grid.axes()) and axes[2]:
            return axes[0], axes[1], grid.shape
        north, east = (np.full(grid.size, np.nan) if v is None else v for v in (grid.latitude, grid.longitude))
        return north, east, (1, 1) if grid.size == 1 else (grid.size,)

    def get_value_as_xarray(self, name: str) -> xr.DataArray:
        slot = self._bmi.origin._slot(name)
        model, variable = slot.model, slot.variable
        north, east, shape = self.get_latlon_grid(name)
        sizes = {"time": 1, **{dim: model.sizes[dim] for dim in variable.dims}}
        sizes |= {"member": model.members} if model.members > 1 else {}
        if slot.role == "state":  # a queue may have grown past its axis
            sizes |= dict(zip(variable.dims, model.state[variable.name].shape, strict=False))
        if len(shape) == 2:
            sizes |= {"latitude": shape[0], "longitude": shape[1]}
            coords = {"latitude": north, "longitude": east}
        else:
            axis = model.grid_name(variable)
            sizes[axis] = shape[0]
            coords = {axis: model.grid_of(variable).ids, "latitude": (axis, north), "longitude": (axis, east)}
        values = self.get_value(name).reshape(*sizes.values())
        return xr.DataArray(
            values, {"time": [self.time_as_datetime], **coords}, list(sizes), name, {"units": variable.unit}
        )


class ComponentModel(_Model):
    """One component. `setup` takes its parameters and settings by name, and the other keys of its config."""

    _given: dict[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def _declared(self) -> Any:
        return self.bmi_class.model_class().declaration

    def _document(self, options: dict[str, Any], data: dict[str, Any] | None) -> Document:
        named = {p.name: options.pop(p.name) for p in self._declared.parameters if p.name in options}
        self._given = {**dict(options.pop("parameters", {})), **named}
        content = {"parameters": self._given, **({"forcing": data} if data else {}), **options}
        if any(setting.name == "area_km2" for setting in self._declared.settings) and "cells" not in options:
            content = {"area_km2": basin_area(self.forcing), **content}
        return load_config(content, self.bmi_class.model)

    def _known_parameters(self) -> dict[str, Any]:
        return {**{p.name: p.default for p in self._declared.parameters}, **self._given}


class ChainModel(_Model):
    """A whole chain. `setup` takes `parameters={"COMPONENT.NAME": value}`, and top-level keys of the config."""

    config: Path
    forcing_name: str = "forcing"
    """The entry under `data` that the forcing becomes, or replaces."""
    bmi_class: type[Bmi] = ChainBmi

    def _document(self, options: dict[str, Any], data: dict[str, Any] | None) -> Document:
        document = load_config(self.config)
        given = dict(options.pop("parameters", {}))
        content = {**document.content, **options}
        content["data"] = {**content.get("data", {}), **({self.forcing_name: data} if data else {})}
        specs = {
            name: s if isinstance(s, Mapping) else {"model": s} for name, s in content.get("components", {}).items()
        }
        for label, value in given.items():
            name, key = Port.parse(label)
            if name not in specs or not key:
                raise ConfigError(f"Name the parameter '{label}' as COMPONENT.NAME. {suggest(name, specs)}")
            specs[name] = {**specs[name], "parameters": {**specs[name].get("parameters", {}), key: value}}
        return replace(document, content={**content, "components": specs})

    def _known_parameters(self) -> dict[str, Any]:
        specs = load_config(getattr(self, "_cfg_file", self.config)).content.get("components", {})
        listed = {name: spec.get("parameters", {}) for name, spec in specs.items() if isinstance(spec, Mapping)}
        return {f"{name}.{key}": value for name, values in listed.items() for key, value in values.items()}


@cache
def _class_of(name: str) -> type[ComponentModel]:
    field: Any = (type[Bmi], bmi_class(name))
    return create_model(name, __base__=ComponentModel, __module__=__name__, __doc__=summary_of(name), bmi_class=field)


__getattr__ = component_attributes(globals(), _class_of)
