"""Records as CF datasets."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bmi_hydro.model import Balance

from .probes import Probe

_POSITIONS = {
    "x": {"units": "m", "standard_name": "projection_x_coordinate"},
    "y": {"units": "m", "standard_name": "projection_y_coordinate"},
    "latitude": {"units": "degrees_north", "standard_name": "latitude"},
    "longitude": {"units": "degrees_east", "standard_name": "longitude"},
}

Coordinates = dict[str, tuple[str, np.ndarray, dict[str, str]]]
"""The axis, values and attributes of each."""


def _places(probe: Probe) -> tuple[dict[str, int], Coordinates]:
    """The probe's spatial axes with their sizes, and their coordinates."""
    grid, axis = probe.grid, probe.model.grid_name(probe.variable)
    if grid.lumped:
        return {}, {}
    if probe.places is None and (axes := grid.axes()):
        names = ("latitude", "longitude") if axes[2] else ("y", "x")
        coords = {name: (name, values, _POSITIONS[name]) for name, values in zip(names, axes[:2], strict=True)}
        return dict(zip(names, grid.shape or (), strict=True)), coords
    chosen = slice(None) if probe.places is None else probe.places
    prefix = "" if grid is probe.model.grid else f"{axis}_"
    positions = {name: values for name in _POSITIONS if (values := getattr(grid, name)) is not None}
    found = {prefix + name: (axis, values[chosen], _POSITIONS[name]) for name, values in positions.items()}
    return {axis: probe.shape[-1]}, {axis: (axis, grid.ids[chosen], {"cf_role": "timeseries_id"}), **found}


def describe(probe: Probe) -> tuple[dict[str, int], Coordinates, dict[str, str]]:
    """The axes of a probe's records after time, their coordinates, and the variable's attributes."""
    variable, (*own, members, _) = probe.variable, probe.shape
    sizes, coords = _places(probe)
    sizes = {
        **dict(zip(variable.dims, own, strict=True)),
        **({"member": members} if members > 1 else {}),
        **sizes,
    }
    attrs = {"units": variable.unit, "long_name": variable.description or variable.name}
    if variable.quantity and variable.quantity.cf_name and variable.unit == variable.quantity.unit:
        attrs["standard_name"] = variable.quantity.cf_name
    if members > 1 and probe.model.member_labels:
        labels = probe.model.member_labels
        is_plain = all(isinstance(label, (str, int, float)) for label in labels)
        coords["member"] = "member", np.array(labels if is_plain else list(map(str, labels))), {}
    if probe.reduction == "store":
        attrs["comment"] = "The value at the end of the interval that the time stamp opens."
    else:
        attrs["cell_methods"] = f"time: {probe.reduction if probe.reduction in ('minimum', 'maximum') else 'mean'}"
    return sizes, coords, {**attrs, **probe.marks}


def as_dataset(probes: Sequence[Probe], records: Sequence[np.ndarray]) -> xr.Dataset:
    """The records of one component's probes."""
    variables = {}
    coords: Coordinates = {"time": ("time", probes[0].clock.stamps(0, len(records[0])), {})}
    for probe, values in zip(probes, records, strict=True):
        sizes, places, attrs = describe(probe)
        variables[probe.variable.name] = ("time", *sizes), values.reshape(len(values), *sizes.values()), attrs
        coords |= places
    return xr.Dataset(variables, coords, {"model": probes[0].model.declaration.name})


def budget_attributes(balance: Balance) -> dict[str, object]:
    """A budget as attributes, in m3. An ensemble's hold a value per member."""
    terms = {
        **{f"budget_in_{term}": volume for term, volume in balance.inflow.items()},
        **{f"budget_out_{term}": volume for term, volume in balance.outflow.items()},
        "budget_storage_change": balance.storage_change,
        "budget_residual": balance.residual,
        "budget_relative_residual": balance.relative_residual,
    }
    area = {"budget_area_m2": balance.area} if balance.area else {}
    return {"budget_units": "m3", **area, **{key: v.item() if v.size == 1 else v for key, v in terms.items()}}
