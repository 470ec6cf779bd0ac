"""States on disk: NetCDF with a group per component, in float64."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from bmi_hydro.clock import format_time
from bmi_hydro.errors import DataError
from bmi_hydro.io import is_netcdf, replacing
from bmi_hydro.model import Model
from bmi_hydro.version import __version__

FORMAT = "bmi-hydro state"
FORMAT_VERSION = 1


@dataclass
class SavedComponent:
    identity: dict[str, Any]
    """What has to be the same for the arrays to mean the same."""
    origin: int
    members: int
    arrays: dict[str, np.ndarray]
    """States by name, and what its links hold, as "input.index.what"."""


@dataclass
class SavedState:
    time: int
    calendar: str
    components: dict[str, SavedComponent]
    path: Path | None = None


def identity_of(model: Model) -> dict[str, Any]:
    digest = sha256()
    for grid in model.grids.values():
        digest.update("\n".join(grid.ids.astype(str)).encode())
        digest.update(b"" if grid.downstream is None else grid.downstream.astype("<i8").tobytes())
    return {
        "model": model.declaration.name,
        "step_seconds": model.clock.step,
        "places": digest.hexdigest()[:16],
    }


def write_state(state: SavedState, path: Path) -> None:
    with replacing(path) as partial:
        try:
            with netCDF4.Dataset(partial, "w") as file:
                file.setncatts({"format": FORMAT, "format_version": FORMAT_VERSION, "bmi_hydro_version": __version__})
                file.setncatts({"date": format_time(state.time, state.calendar), "calendar": state.calendar})
                file.seconds_since_1970 = np.int64(state.time)
                for name, component in state.components.items():
                    _write_component(file.createGroup(name), component)
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(f"{error}; is the disk full?") from error


def _write_component(group: Any, component: SavedComponent) -> None:
    group.setncatts({**component.identity, "origin": np.int64(component.origin), "members": component.members})
    for name, values in component.arrays.items():
        dims = [group.createDimension(f"{name}_axis_{i}", size).name for i, size in enumerate(values.shape)]
        group.createVariable(name, "f8", dims, fill_value=False)[...] = values


def read_state(path: Path) -> SavedState:
    try:
        if is_netcdf(path):
            with netCDF4.Dataset(path) as file:
                if getattr(file, "format", None) == FORMAT:
                    return _read(file, path)
    except (OSError, RuntimeError, AttributeError) as error:
        raise DataError(f"The state file {path} is damaged ({error}). Use an earlier one.") from error
    raise DataError(f"{path} is not a state file of bmi-hydro. Write one with `state: {{save: FILE}}`.")


def _read(file: Any, path: Path) -> SavedState:
    if file.format_version != FORMAT_VERSION:
        raise DataError(
            f"{path} has state format version {file.format_version}; this release reads version {FORMAT_VERSION}. "
            "Upgrade bmi-hydro."
        )
    file.set_auto_mask(False)
    components = {
        name: SavedComponent(
            {key: group.getncattr(key) for key in ("model", "step_seconds", "places")},
            int(group.origin),
            int(group.members),
            {key: np.array(variable[...]) for key, variable in group.variables.items()},
        )
        for name, group in file.groups.items()
    }
    return SavedState(int(file.seconds_since_1970), file.calendar, components, path)
