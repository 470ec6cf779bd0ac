"""Writes a config to a new place, so that it runs from there."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.coupling import Chain
from bmi_hydro.io import format_yaml, replacing, resolve_path, write_text
from bmi_hydro.output.provenance import inputs_of, require_distinct


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def _portable(value: Any, key: str, chain: Chain, path: Path) -> Any:
    """Plain YAML values. Files that were read are named from the new folder; data in memory goes into files there."""
    if isinstance(value, xr.Dataset):
        file = path.with_name(f"{path.stem}.{key}.nc")
        require_distinct(file, inputs_of(chain))
        with replacing(file) as partial:
            value.drop_encoding().to_netcdf(partial, engine="netcdf4")
        return file.name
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
    return (
        value.item()
        if isinstance(value, np.number)
        else value
        if isinstance(value, (int, float)) or value is None
        else str(value)
    )


def save_config(content: Mapping[str, Any], chain: Chain, path: Path, heading: str) -> None:
    """Write `content`, a variant of the chain's config, so that it runs from `path`."""
    require_distinct(path, inputs_of(chain))
    data = dict(content.get("data", {}))
    for name, source in chain.sources.items():
        if hasattr(chain.config.data[name].path[0], "attrs"):
            data[name] = _portable(source.data, name, chain, path)
    portable = _portable({"version": chain.config.version, **content, "data": data}, "", chain, path)
    write_text(path, f"# {heading}\n{format_yaml(portable)}")
