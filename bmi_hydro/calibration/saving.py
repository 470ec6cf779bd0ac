"""Writes a config to a new place, so that it runs from there."""

import os
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import format_duration, parse_duration
from bmi_hydro.coupling import Chain
from bmi_hydro.errors import ConfigError
from bmi_hydro.io import format_yaml, open_netcdf, replacing, resolve_path, write_text
from bmi_hydro.output.provenance import inputs_of, require_distinct

WRITTEN_HERE = "Saved with a calibrated config of bmi-hydro"


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _write_beside(data: xr.Dataset, file: Path, chain: Chain) -> str:
    require_distinct(file, inputs_of(chain))
    if file.exists():
        with open_netcdf(file, decode_times=False) as earlier:
            if earlier.attrs.get("history") != WRITTEN_HERE:
                raise ConfigError(f"{file} would be replaced by the config's data. Move it, or choose another name.")
    with replacing(file) as partial:
        data.drop_encoding().assign_attrs(history=WRITTEN_HERE).to_netcdf(partial, engine="netcdf4")
    return file.name


def _portable(value: Any, key: str, chain: Chain, path: Path) -> Any:
    """Plain YAML values. Files that were read are named from the new folder; data in memory goes into files there."""
    if isinstance(value, xr.Dataset):
        return _write_beside(value, path.with_name(f"{path.stem}.{key}.nc"), chain)
    if isinstance(value, (timedelta, np.timedelta64)):
        return format_duration(parse_duration(value))
    if isinstance(value, pd.DataFrame):
        return _portable(value.reset_index(drop=value.index.name is None).to_dict("list"), key, chain, path)
    if isinstance(value, Mapping):
        return {
            str(name): _portable(item, str(name), chain, path)
            for name, item in value.items()
            if item is not None or key == "inputs"
        }
    if isinstance(value, (list, tuple, np.ndarray, pd.Series, xr.DataArray)):
        items = value if isinstance(value, (list, tuple)) else np.asarray(value).tolist()
        return [_portable(item, key, chain, path) for item in items] if isinstance(items, (list, tuple)) else items
    if isinstance(value, (str, Path)):
        file = resolve_path(value, chain.document.folder)
        return _relative(file, path.parent) if file in chain.files.used else str(value)
    if isinstance(value, type):
        return f"{value.__module__}:{value.__name__}"
    if isinstance(value, np.number):
        return value.item()
    return value if value is None or isinstance(value, (int, float)) else str(value)


def save_config(content: Mapping[str, Any], chain: Chain, path: Path, heading: str) -> None:
    """Write `content`, a variant of the chain's config, so that it runs from `path`."""
    require_distinct(path, inputs_of(chain))
    data = dict(content.get("data", {}))
    for name, source in chain.sources.items():
        if hasattr(chain.config.data[name].path[0], "attrs"):
            data[name] = _portable(source.data, name, chain, path)
    portable = _portable({"version": chain.config.version, **content, "data": data}, "", chain, path)
    write_text(path, f"# {heading}\n{format_yaml(portable)}")
