"""What an output records about how it was made, and the guard on where it goes."""

import json
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.coupling import Plan, SavedState
from bmi_hydro.errors import ConfigError
from bmi_hydro.version import __version__

from .netcdf import FORMAT, FORMAT_VERSION


def _hashed(value: object) -> str:
    """Data in memory by a hash of all of it, since its repr leaves values out."""
    if isinstance(value, xr.DataArray):
        value = value.to_dataset(name="values")
    if isinstance(value, xr.Dataset):
        arrays = [(f"{name} {v.dims} {v.attrs.get('units')}", v.values) for name, v in value.variables.items()]
    elif isinstance(value, (pd.DataFrame, pd.Series)):
        arrays = [(str(name), column.to_numpy()) for name, column in value.reset_index().items()]
    elif isinstance(value, np.ndarray):
        arrays = [(str(value.shape), value)]
    elif isinstance(value, SavedState):
        arrays = [(f"{value.date} {key}", v) for one in value.components.values() for key, v in one.arrays.items()]
    else:
        return repr(value)
    digest = sha256()
    for label, array in arrays:
        digest.update(label.encode())
        digest.update((array.astype(str) if array.dtype.kind == "O" else array).tobytes())
    return f"<{type(value).__name__} with SHA-256 {digest.hexdigest()}>"


def provenance(plan: Plan) -> dict[str, str | int]:
    document, folder = plan.document, plan.document.folder
    names = {path: path.relative_to(folder) if path.is_relative_to(folder) else path for path in plan.files.used}
    notes = {
        name: source.data.attrs["notes"] for name, source in plan.sources.items() if source.data.attrs.get("notes")
    }
    return {
        "Conventions": "CF-1.11",
        "title": plan.config.title or "bmi-hydro run",
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "bmi_hydro_version": __version__,
        "config": document.text or json.dumps(document.content, default=_hashed, skipkeys=True),
        "input_sha256": json.dumps({name.as_posix(): plan.files.digest(path) for path, name in names.items()}),
        "input_notes": json.dumps(notes),
    }


def require_distinct(output: Path, others: Iterable[Path]) -> None:
    """Refuse to write over an input, or to write two things to one place."""
    if output.is_dir():
        raise ConfigError(f"{output} is a folder. Give the path of a file.")
    for other in others:
        if output.resolve() == other.resolve() or (output.exists() and other.exists() and output.samefile(other)):
            raise ConfigError(f"{output} is also an input, or another output, and would be lost. Choose another path.")
