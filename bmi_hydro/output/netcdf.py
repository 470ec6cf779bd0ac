"""Output as CF NetCDF, with a group per component."""

from collections.abc import Callable, Mapping, Sequence
from math import prod
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from bmi_hydro.clock import EPOCH
from bmi_hydro.coupling import Probe
from bmi_hydro.coupling.datasets import describe
from bmi_hydro.errors import DataError
from bmi_hydro.io import NETCDF_LOCK, replacing
from bmi_hydro.io.netcdf import open_tree

FORMAT = "bmi-hydro output"
FORMAT_VERSION = 1
CHUNK = 500_000
LOADED_BYTES = 16 * 2**20

Attributes = dict[str, dict[str, object]]
Records = Callable[[int, int, int], np.ndarray]
"""Given a probe's number, a first record and a count."""


def _add(
    group: netCDF4.Dataset, name: str, dims: Sequence[str], values: np.ndarray, attrs: Mapping[str, object]
) -> None:
    text = values.dtype.kind in "UO"
    variable = group.createVariable(name, str if text else values.dtype, dims)
    variable.setncatts(attrs)
    variable[:] = values.astype(object) if text else values


def _add_time(group: netCDF4.Dataset, probe: Probe, count: int) -> None:
    group.createDimension("time", count)
    group.createDimension("bounds", 2)
    attrs = {"standard_name": "time", "units": EPOCH, "calendar": probe.clock.calendar, "bounds": "time_bounds"}
    seconds = probe.clock.seconds(0, count)
    _add(group, "time", ("time",), seconds, attrs)
    _add(group, "time_bounds", ("time", "bounds"), np.stack([seconds, seconds + probe.every], axis=1), {})


def write_netcdf(
    path: Path, probes: Sequence[Probe], records: Records, seconds: int, attrs: Mapping[str, Mapping[str, object]]
) -> None:
    """`attrs` has the attributes of each component, and under "/" those of the file."""
    with replacing(path) as partial:
        try:
            with NETCDF_LOCK, netCDF4.Dataset(partial, "w") as file:
                file.set_fill_off()
                for name, values in attrs.items():
                    (file if name == "/" else file.createGroup(name)).setncatts(values)
                for number, probe in enumerate(probes):
                    _write_probe(file.groups[probe.component], probe, number, records, seconds // probe.every)
        except RuntimeError as error:  # how netCDF4 reports a full disk
            raise OSError(f"{error}; is the disk full?") from error


def _write_probe(group: netCDF4.Dataset, probe: Probe, number: int, records: Records, count: int) -> None:
    sizes, coords, attrs = describe(probe)
    if "time" not in group.dimensions:
        _add_time(group, probe, count)
    for dim in sizes.keys() - group.dimensions.keys():
        group.createDimension(dim, sizes[dim])
    for name in [name for name in coords if name not in group.variables]:
        _add(group, name, (coords[name][0],), *coords[name][1:])
    variable = group.createVariable(probe.variable.name, "f8", ("time", *sizes), fill_value=False)
    positions = " ".join(name for name in coords if name not in sizes)
    variable.setncatts({**attrs, **({"coordinates": positions} if positions else {})})
    rows = max(1, CHUNK // prod(probe.shape))
    for first in range(0, count, rows):
        values = records(number, first, min(rows, count - first))
        variable[first : first + len(values)] = values.reshape(len(values), *sizes.values())


def open_output(path: str | Path) -> xr.DataTree:
    """A run's NetCDF file, with a node per component. A large one is read as it is used."""
    tree = open_tree(Path(path), drop_variables=["time_bounds"])
    if (tree.attrs.get("format"), tree.attrs.get("format_version")) != (FORMAT, FORMAT_VERSION):
        tree.close()
        raise DataError(f"{path} is not an output of format version {FORMAT_VERSION}. Check it, or upgrade bmi-hydro.")
    if Path(path).stat().st_size <= LOADED_BYTES:
        with tree:
            tree.load()
    return tree
