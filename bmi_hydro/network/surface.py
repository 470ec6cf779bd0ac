"""Water surface elevation as an altimeter such as SWOT sees it: averaged along the river, at given times."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from bmi_hydro.errors import DataError, listing
from bmi_hydro.io import positions

from .table import Network


def river_segments(network: Network, length: float) -> np.ndarray:
    """For each reach, the index of the lowest reach of its segment.

    Each stretch between confluences is cut, at the ends of reaches, into segments of about `length` metres.
    """
    if not length > 0:
        raise DataError(f"The length of a segment must be positive, not {length:g}.")
    network.require(np.isfinite(network.length), "there is no length", "Give the column length_m.")
    stretch = network.topology.stretches()
    total = np.bincount(stretch, network.length)[stretch]
    middle = network.topology.cut(stretch).sum_to_outlet(network.length) - network.length / 2
    part = np.floor(middle / total * np.maximum(np.rint(total / length), 1))
    lowest = (stretch == np.arange(network.size)) | (part != part[network.topology.downstream])
    return network.topology.first_below(lowest)


def water_surface(
    network: Network, depth: xr.DataArray, *, length: float | None = None, times: Any = None
) -> xr.DataArray:
    """The column `bed_elevation` plus a router's `depth`, in m.

    With `length`, it is averaged over segments of about so many metres, each named after its lowest reach.
    With `times`, it is interpolated to them. A router's depth holds at the end of the step that its
    stamp opens; the result's stamps are the moments themselves.
    """
    bed = network.table.numbers("bed_elevation", "m")
    if "reach" not in depth.dims or depth.sizes.get("time", 0) < 2:
        raise DataError("The depth must lie along `reach`, and along two or more steps of `time`.")
    found = positions(network.ids, depth["reach"].values)
    network.require(found >= 0, "there is no depth", "Give the depth of every reach.")
    stamps = depth["time"].values
    level = depth.isel(reach=found).assign_coords(time=stamps + (stamps[1] - stamps[0])).transpose(..., "reach")
    level = (level if times is None else _sampled(level, times)) + bed
    if length is not None:
        lowest, segment = np.unique(river_segments(network, length), return_inverse=True)
        lengths = np.bincount(segment, network.length)
        weights = sparse.csr_array((network.length / lengths[segment], (np.arange(network.size), segment)))
        means = (level.values.reshape(-1, network.size) @ weights).reshape(*level.shape[:-1], -1)
        level = level.isel(reach=lowest).copy(data=means).assign_coords(length=("reach", lengths, {"units": "m"}))
    level.attrs = {"units": "m", "long_name": "Water surface elevation"}
    return level.rename("water_surface_elevation")


def _sampled(level: xr.DataArray, times: Any) -> xr.DataArray:
    stamps = level["time"].values
    moments = np.atleast_1d(np.asarray(times, dtype=stamps.dtype))
    if (outside := ~((moments >= stamps[0]) & (moments <= stamps[-1]))).any():
        raise DataError(
            f"The run has depths from {stamps[0]} to {stamps[-1]}, but not at {listing(moments[outside], 3)}."
        )
    return level.interp(time=moments)
