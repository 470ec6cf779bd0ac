"""Opening NetCDF files and Zarr stores."""

from pathlib import Path

import netCDF4
import xarray as xr

from bmi_hydro.errors import DataError, listing

from .files import ZARR_INDEXES, read_bytes
from .netcdf_files import NETCDF_LOCK, Lease
from .rasters import ascending, raster_dims

DECODING = {"decode_times": xr.coders.CFDatetimeCoder(time_unit="s"), "decode_timedelta": False}


def is_netcdf(path: Path) -> bool:
    return read_bytes(path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_zarr(path: Path) -> bool:
    """Whether this is the index file that stands for a store."""
    return path.name in ZARR_INDEXES


def _require_whole(file: netCDF4.Dataset, path: Path) -> None:
    """The library reads the missing end of a classic file as zeros."""
    if file.data_model.startswith("NETCDF3"):
        needed = sum(variable.size * variable.dtype.itemsize for variable in file.variables.values())
        if path.stat().st_size < needed:
            raise OSError(f"it has {path.stat().st_size:,} bytes, but its variables take {needed:,}")


def _open_zarr(store: Path, group: str | None, decoding: dict) -> xr.Dataset:
    try:
        import zarr  # noqa: F401
    except ImportError:
        raise DataError(f"Reading {store} takes zarr: pip install zarr.") from None
    return xr.open_dataset(store.resolve(), engine="zarr", group=group, cache=False, consolidated=False, **decoding)


def open_netcdf(path: Path, *, decode_times: bool = True, group: str | None = None) -> xr.Dataset:
    """The file's variables, read when they are used and not kept afterwards."""
    if not is_zarr(path) and not is_netcdf(path):
        raise DataError(f"{path} is not a NetCDF file. Check its format.")
    decoding: dict = DECODING if decode_times else {**DECODING, "decode_times": False}
    try:
        if is_zarr(path):
            return _open_zarr(path.parent, group, decoding)
        with (lease := Lease(path)).acquire_context() as file:
            _require_whole(file, path)
            store = xr.backends.NetCDF4DataStore(lease, group=group, mode="r", lock=NETCDF_LOCK)
            return xr.open_dataset(store, engine="store", cache=False, **decoding)
    except DataError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError, KeyError, AttributeError) as error:
        cause = str(error).split(". ")[0].removesuffix(": 'image'")
        raise DataError(f"{path} cannot be read: {cause}. It may be cut short, or have a faulty time axis.") from error


def open_tree(path: Path, drop_variables: list[str]) -> xr.DataTree:
    """A file with one level of groups, read as `open_netcdf` reads."""
    root = open_netcdf(path)
    with Lease(path).acquire_context() as file:
        groups = {name: open_netcdf(path, group=name) for name in file.groups}
    nodes = {name: group.drop_vars(drop_variables, errors="ignore") for name, group in groups.items()}
    tree = xr.DataTree.from_dict({"/": root, **nodes})
    for name, opened in {"/": root, **groups}.items():
        tree[name].set_close(opened.close)
    return tree


def only_group(path: Path) -> str | None:
    """The group that holds the variables, if the root of the file has none."""
    if is_zarr(path):
        return None
    with Lease(path).acquire_context() as file:
        groups = [] if file.variables else [name for name, group in file.groups.items() if group.variables]
    if len(groups) > 1:
        raise DataError(f"{path} has the groups {listing(groups)}. Name the one to read: `group: {groups[-1]}`.")
    return groups[0] if groups else None


__all__ = ["DECODING", "ascending", "is_netcdf", "is_zarr", "only_group", "open_netcdf", "open_tree", "raster_dims"]
