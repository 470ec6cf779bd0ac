"""Opening NetCDF files, and the layout of their places."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from bmi_hydro.errors import DataError

from .files import read_bytes

X_NAMES = ("x", "lon", "longitude", "west_east", "east_west", "easting", "rlon")
Y_NAMES = ("y", "lat", "latitude", "south_north", "north_south", "northing", "rlat")
DECODING = {"decode_times": xr.coders.CFDatetimeCoder(time_unit="s"), "decode_timedelta": False}


def is_netcdf(path: Path) -> bool:
    return read_bytes(path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def _require_whole(path: Path) -> None:
    """The library reads the missing end of a classic file as zeros."""
    if read_bytes(path, 3) == b"CDF":
        with netCDF4.Dataset(path) as file:
            needed = sum(variable.size * variable.dtype.itemsize for variable in file.variables.values())
        if path.stat().st_size < needed:
            raise OSError(f"it has {path.stat().st_size:,} bytes, but its variables take {needed:,}")


def open_netcdf(path: Path, *, decode_times: bool = True, group: str | None = None) -> xr.Dataset:
    """The file's variables, read when they are used and not kept afterwards."""
    if not is_netcdf(path):
        raise DataError(f"{path} is not a NetCDF file. Check its format.")
    try:
        options: dict = DECODING if decode_times else {**DECODING, "decode_times": False}
        _require_whole(path)
        return xr.open_dataset(path, engine="netcdf4", group=group, cache=False, **options)
    except (OSError, ValueError, RuntimeError, OverflowError) as error:
        cause = str(error).split(". ")[0]
        raise DataError(f"{path} cannot be read: {cause}. It may be cut short, or have a faulty time axis.") from error


def raster_dims(data: xr.Dataset | xr.DataArray) -> tuple[str, str] | None:
    """The y and x dimensions, if the data lie on a raster."""
    found = [[str(dim) for dim in data.dims if str(dim).lower() in names] for names in (Y_NAMES, X_NAMES)]
    return (found[0][0], found[1][0]) if all(found) else None


def ascending(data: xr.Dataset, dims: tuple[str, str]) -> tuple[xr.Dataset, np.ndarray]:
    """The raster from its lower left corner, and each cell's id: its flat index in the file."""
    falling = [dim for dim in dims if dim in data.coords and data[dim].values[0] > data[dim].values[-1]]
    ids = np.arange(data.sizes[dims[0]] * data.sizes[dims[1]]).reshape(data.sizes[dims[0]], -1)
    flipped = np.flip(ids, tuple(dims.index(dim) for dim in falling)).ravel()
    return data.isel({dim: slice(None, None, -1) for dim in falling}), flipped
