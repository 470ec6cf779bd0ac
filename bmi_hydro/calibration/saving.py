"""Writes a config so that it means the same from any folder, and whatever its data in memory becomes."""

import os
from collections.abc import Callable, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import format_duration, parse_duration
from bmi_hydro.coupling import Chain, Plan, SavedState
from bmi_hydro.coupling.config import shorthand
from bmi_hydro.coupling.private import private
from bmi_hydro.errors import ConfigError
from bmi_hydro.io import (
    NETCDF_LOCK,
    Table,
    as_floats,
    as_table,
    format_yaml,
    is_netcdf,
    open_netcdf,
    replacing,
    resolve_path,
    write_text,
)
from bmi_hydro.model.values import Form
from bmi_hydro.output.provenance import require_distinct

WRITTEN_HERE = "Saved with a calibrated config of bmi-hydro"
MOST_INLINE = 20_000
"""Larger tables go into files, since a config's size is limited."""


def _listed(form: Form) -> Any:
    if isinstance(form, dict):
        return {key: _listed(item) for key, item in form.items()}
    return form.tolist() if isinstance(form, np.ndarray) else form


def _renamed(value: Any, plan: Plan, name_of: Callable[[Path], str]) -> Any:
    """With new names for the files that were read."""
    if isinstance(value, Mapping) and not isinstance(value, xr.Dataset):
        return {key: _renamed(item, plan, name_of) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_renamed(item, plan, name_of) for item in value]
    is_file = isinstance(value, (str, Path)) and str(value) in plan.files.named
    if not is_file:
        return value
    plan.files.require_unchanged(plan.files.named[str(value)])
    return name_of(plan.files.named[str(value)])


def _component(spec: Any, name: str, plan: Plan, name_of: Callable[[Path], str]) -> dict[str, Any]:
    spec, model = shorthand("model")(spec), plan.nodes[name].model
    found = {key: value if key == "model" else _renamed(value, plan, name_of) for key, value in spec.items()}
    for key, read in (("parameters", model.read_parameters), ("initial", model.read_initial)):
        if spec.get(key):
            found[key] = {variable: _listed(values.form) for variable, values in read(spec[key]).items()}
    for setting in model.declaration.settings:
        if setting.type in (float, int) and hasattr(spec.get(setting.name), "attrs"):
            found[setting.name] = setting.parse(spec[setting.name], plan.files)
        columns = spec.get(setting.name)
        if (
            setting.type is Table
            and isinstance(columns, Mapping)
            and any(hasattr(c, "attrs") for c in columns.values())
        ):
            found[setting.name] = as_table(columns)
    return found


def _settled(content: Mapping[str, Any], plan: Plan, name_of: Callable[[Path], str]) -> dict[str, Any]:
    """Parameters in declared units and by id, and each file under `name_of` its path."""
    found = {
        key: _renamed(value, plan, name_of) if key in ("data", "state") else value for key, value in content.items()
    }
    components = content["components"].items()
    return {**found, "components": {name: _component(spec, name, plan, name_of) for name, spec in components}}


def self_contained(content: Mapping[str, Any], plan: Plan) -> dict[str, Any]:
    """`content`, a variant of the plan's config, with absolute paths and data of its own."""
    found = private(_settled({**content, "data": _data(content, plan, in_memory=False)}, plan, str))
    for section, key in (("output", "path"), ("state", "save")):
        if (entry := shorthand("path")(found.get(section))) and isinstance(entry, dict) and entry.get(key):
            found[section] = {**entry, key: str(resolve_path(entry[key], plan.document.folder))}
    return found


def _data(content: Mapping[str, Any], plan: Plan, *, in_memory: bool) -> dict[str, Any]:
    """Data whose files have changed, and with `in_memory` data that never had one, as it was read."""
    data = dict(content.get("data") or {})
    for name, source in plan.sources.items():
        source.require_unchanged()
        if (in_memory and not source.paths) or any(map(plan.files.has_changed, source.paths)):
            data[name] = source.data
    return data


class _Writer:
    """Makes plain YAML values. What is too rich or too large for those goes into files beside the config."""

    def __init__(self, plan: Plan, path: Path) -> None:
        self.plan, self.path = plan, path

    def name_of(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file.resolve(), self.path.parent.resolve())).as_posix()
        except ValueError:  # on another drive
            return file.resolve().as_posix()

    def _free_place(self, key: tuple[str, ...], suffix: str) -> Path:
        file = self.path.with_name(".".join([self.path.stem, *(key[1:] or key), suffix]))
        require_distinct(file, self.plan.inputs)
        if file.exists() and not _is_ours(file):
            raise ConfigError(f"{file} would be replaced by the config's data. Move it, or choose another name.")
        return file

    def _dataset(self, data: xr.Dataset, key: tuple[str, ...]) -> str:
        with replacing(file := self._free_place(key, "nc")) as partial, NETCDF_LOCK:
            data.drop_encoding().assign_attrs(history=WRITTEN_HERE).to_netcdf(partial, engine="netcdf4")
        return file.name

    def _table(self, frame: pd.DataFrame, key: tuple[str, ...]) -> Any:
        frame = frame.reset_index(drop=frame.index.name is None or frame.index.name in frame.columns)
        if frame.size <= MOST_INLINE:
            return self.plain(frame.to_dict("list"), key)
        write_text(file := self._free_place(key, "csv"), f"# {WRITTEN_HERE}\n{frame.to_csv(index=False)}")
        return file.name

    def plain(self, value: Any, key: tuple[str, ...] = ()) -> Any:
        if isinstance(value, xr.Dataset):
            return self._dataset(value, key)
        if isinstance(value, SavedState):
            return value.save(self._free_place(("", "state"), "nc")).name
        if isinstance(value, Table):
            headers = {column: f"{column} ({unit})" for column, unit in value.units.items() if unit}
            return self._table(value.frame.rename(columns=headers), key)
        if isinstance(value, pd.DataFrame):
            return self.plain(as_table(value), key)
        if isinstance(value, Mapping):
            kept = {str(name): item for name, item in value.items() if item is not None or key[-1:] == ("inputs",)}
            return {name: self.plain(item, (*key, name)) for name, item in kept.items()}
        if isinstance(value, (np.ndarray, pd.Series, xr.DataArray)):
            unit, values = getattr(value, "attrs", {}).get("units"), np.ma.asanyarray(value)
            if values.ndim and (unit or values.size > MOST_INLINE) and values.dtype.kind in "fiu":
                column = "row", as_floats(values).ravel(), {"units": unit} if unit else {}
                return self._dataset(xr.Dataset({key[-1]: column}), key)
            return self.plain(values.tolist(), key)
        if isinstance(value, (list, tuple, range)):
            return [self.plain(item, key) for item in value]
        return _scalar(value)


def _scalar(value: Any) -> Any:
    if isinstance(value, (timedelta, np.timedelta64)):
        return format_duration(parse_duration(value))
    if isinstance(value, type):
        return f"{value.__module__}:{value.__name__}"
    value = value.item() if isinstance(value, (np.number, np.bool_)) else value
    if value is None or isinstance(value, (int, float)):
        return value if value == value else None
    return str(value)


def _is_ours(file: Path) -> bool:
    if not is_netcdf(file):
        return file.read_bytes().startswith(f"# {WRITTEN_HERE}".encode())
    with open_netcdf(file, decode_times=False) as earlier:
        return earlier.attrs.get("history") == WRITTEN_HERE


def save_config(content: Mapping[str, Any], chain: Chain | Plan, path: Path, heading: str) -> None:
    """Write `content`, a variant of the config of a chain or plan, so that it runs from `path`."""
    plan = chain.plan if isinstance(chain, Chain) else chain
    require_distinct(path, plan.inputs)
    writer = _Writer(plan, path)
    content = {"version": plan.config.version, **content, "data": _data(content, plan, in_memory=True)}
    text = format_yaml(writer.plain(_settled(content, plan, writer.name_of)))
    write_text(path, f"# {' '.join(heading.split())}\n{text}")
