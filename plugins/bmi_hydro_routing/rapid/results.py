"""Qout, Qfinal and V, in RAPID's NetCDF layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from bmi_hydro import __version__
from bmi_hydro.errors import DataError
from bmi_hydro.io import NETCDF_LOCK

# fmt: off
LAYOUTS = {
    "Qout": ("Qout", "f4", {"long_name": "mean discharge out of each reach", "units": "m3 s-1",
                            "cell_methods": "time: mean"}),
    "Qfinal": ("Qout", "f8", {"long_name": "instantaneous discharge out of each reach", "units": "m3 s-1",
                              "cell_methods": "time: point"}),
    "V": ("V", "f4", {"long_name": "mean volume of water in each reach", "units": "m3", "cell_methods": "time: mean"}),
}
AXES = {
    "rivid": {"long_name": "id of the reach", "units": "1", "cf_role": "timeseries_id"},
    "time": {"standard_name": "time", "long_name": "time", "axis": "T", "calendar": "gregorian"},
    "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
    "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "crs": {"grid_mapping_name": "latitude_longitude", "semi_major_axis": 6378137.0,
            "inverse_flattening": 298.257223563},
}
# fmt: on


def _integers(values: np.ndarray) -> str:
    """RAPID's 32 bits, where they suffice: they end in 2038."""
    return "i4" if np.abs(values).max() < 2**31 else "i8"


@contextmanager
def result_file(
    path: Path, kind: str, ids: np.ndarray, coordinates: dict[str, np.ndarray], edges: np.ndarray, calendar: str | None
) -> Iterator[Any]:
    """The variable to fill. `edges` are the bounds of the steps in seconds, or the one moment of a state.

    Without a calendar they are no dates.
    """
    dated = calendar is not None
    name, dtype, attributes = LAYOUTS[kind]
    stamps = edges if kind == "Qfinal" else edges[:-1]
    try:
        with NETCDF_LOCK, netCDF4.Dataset(path, "w") as file:
            file.setncatts({"Conventions": "CF-1.6", "featureType": "timeSeries", "source": f"bmi-hydro {__version__}"})
            file.createDimension("time", None)
            file.createDimension("rivid", len(ids))
            file.createVariable("rivid", _integers(ids), "rivid")[:] = ids
            time = file.createVariable("time", _integers(edges), "time")
            file.createVariable("crs", "i4")
            for axis in ("lon", "lat"):
                file.createVariable(axis, "f8", "rivid", fill_value=-9999.0)[:] = coordinates.get(axis, np.ma.masked)
            for axis, described in AXES.items():
                file[axis].setncatts(described)
            time.calendar = calendar or time.calendar
            # Like RAPID, invent no date for an inflow that has none.
            time.units = "seconds since 1970-01-01 00:00:00 +00:00" if dated else ""
            time[: len(stamps)] = np.ma.masked_array(stamps, not dated)
            if kind != "Qfinal":
                file.createDimension("nv", 2)
                time.bounds = "time_bnds"
                bounds = np.ma.masked_array(np.column_stack([stamps, edges[1:]]), not dated)
                file.createVariable("time_bnds", time.dtype, ("time", "nv"))[:] = bounds
            variable = file.createVariable(name, dtype, ("time", "rivid"), fill_value=1e20)
            variable.setncatts({**attributes, "coordinates": "lon lat", "grid_mapping": "crs"})
            yield variable
    except RuntimeError as error:
        raise DataError(
            f"{kind} could not be completed: {error}. Check the disk's space and the inflow file."
        ) from error
