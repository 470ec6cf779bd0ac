"""States in memory and on disk: NetCDF with a group per component, in float64."""

import json
import os
from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import netCDF4
import numpy as np

from bmi_hydro.clock import format_time
from bmi_hydro.errors import DataError
from bmi_hydro.io import NETCDF_LOCK, is_netcdf, netcdf_dataset, replacing
from bmi_hydro.model.members import Labels, Members
from bmi_hydro.version import __version__

FORMAT = "bmi-hydro state"
FORMAT_VERSION = 2
"""Version 1 lacks the attribute `belongs_to`, so its zones, parameters, members and links cannot be checked."""


@dataclass(frozen=True)
class Identity:
    """What has to be the same for a component's arrays to mean the same."""

    model: str
    step: int
    places: str
    axes: Mapping[str, tuple[float, ...]]
    parameters: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class SavedComponent:
    identity: Identity
    origin: int
    members: int
    arrays: dict[str, np.ndarray]
    """States by name, and what its links hold, as "input.index.what"."""
    labels: Labels | None = None
    links: Mapping[str, str] = field(default_factory=dict)
    """The source of each "input.index"."""


@dataclass(frozen=True, eq=False, repr=False)
class SavedState:
    """The whole state of a model or a chain at one time."""

    time: int
    calendar: str
    components: dict[str, SavedComponent]
    path: Path | None = None
    totals: dict[str, np.ndarray] | None = None
    """The water budget so far. It is not saved in the file."""
    exchanged: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The inputs and outputs that BMI showed. They are not saved in the file either."""

    @property
    def date(self) -> str:
        """The start of the next step."""
        return format_time(self.time, self.calendar)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a state file, which `state: {load: FILE}` continues from."""
        write_state(self, Path(path))
        return Path(path)

    def copy(self) -> Self:
        return deepcopy(self)

    def by_component(self, names: Collection[str]) -> dict[str, SavedComponent]:
        """The state of a lone component serves a lone component of any name."""
        if len(names) == 1 == len(self.components):
            return dict(zip(names, self.components.values(), strict=True))
        return self.components

    def member_axes(self, names: Collection[str]) -> dict[str, Members]:
        found = self.by_component(names).items()
        return {name: Members(str(self), one.members, one.labels) for name, one in found if one.members > 1}

    def __str__(self) -> str:
        return str(self.path or "the given state")

    def __repr__(self) -> str:
        return f"<State of {', '.join(one.identity.model for one in self.components.values())} on {self.date}>"


def write_state(state: SavedState, path: Path) -> None:
    with replacing(path) as partial:
        try:
            with NETCDF_LOCK, netCDF4.Dataset(partial, "w") as file:
                file.setncatts({"format": FORMAT, "format_version": FORMAT_VERSION, "bmi_hydro_version": __version__})
                file.setncatts({"date": state.date, "calendar": state.calendar})
                file.seconds_since_1970 = np.int64(state.time)
                for name, component in state.components.items():
                    _write_component(file.createGroup(name), component)
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(f"{error}; is the disk full?") from error


def _write_component(group: netCDF4.Group, component: SavedComponent) -> None:
    identity = component.identity
    plain = all(isinstance(label, (str, int, float)) for label in component.labels or ())
    belongs_to = {"axes": identity.axes, "parameters": identity.parameters, "links": component.links}
    group.setncatts({"model": identity.model, "step_seconds": identity.step, "places": identity.places})
    group.setncatts({"origin": np.int64(component.origin), "members": component.members})
    group.belongs_to = json.dumps({**belongs_to, "members": component.labels if plain else None})
    for name, values in component.arrays.items():
        dims = [group.createDimension(f"{name}_axis_{i}", size).name for i, size in enumerate(values.shape)]
        group.createVariable(name, "f8", dims, fill_value=False)[...] = values


def read_state(path: Path) -> SavedState:
    try:
        if is_netcdf(path):
            with netcdf_dataset(path) as file:
                if getattr(file, "format", None) == FORMAT:
                    return _read(file, path)
    except (OSError, RuntimeError, AttributeError, json.JSONDecodeError) as error:
        raise DataError(f"The state file {path} is damaged ({error}). Use an earlier one.") from error
    raise DataError(f"{path} is not a state file of bmi-hydro. Write one with `state: {{save: FILE}}`.")


def _read_component(group: netCDF4.Group) -> SavedComponent:
    known = json.loads(getattr(group, "belongs_to", "{}"))
    return SavedComponent(
        Identity(
            group.model, int(group.step_seconds), group.places, known.get("axes", {}), known.get("parameters", {})
        ),
        int(group.origin),
        int(group.members),
        {key: np.array(variable[...]) for key, variable in group.variables.items()},
        tuple(known["members"]) if known.get("members") else None,
        known.get("links", {}),
    )


def _read(file: netCDF4.Dataset, path: Path) -> SavedState:
    if file.format_version not in range(1, FORMAT_VERSION + 1):
        raise DataError(
            f"{path} has state format version {file.format_version}; this release reads up to {FORMAT_VERSION}. "
            "Upgrade bmi-hydro."
        )
    file.set_auto_mask(False)
    components = {name: _read_component(group) for name, group in file.groups.items()}
    return SavedState(int(file.seconds_since_1970), file.calendar, components, path)
