"""eWaterCycle's forcing objects, as the `data` entry of a config."""

from pathlib import Path
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.io import NETCDF_LOCK, ReadOptions, open_netcdf, replacing
from bmi_hydro.io.netcdf import ascending, raster_dims
from bmi_hydro.io.reading import open_series


def _files(forcing: Any) -> list[str]:
    if not forcing.filenames:
        raise ConfigError("The forcing lists no `filenames`. Generate it again, or give them.")
    return [str(Path(forcing.directory, name)) for name in dict.fromkeys(forcing.filenames.values())]


def data_entry(forcing: Any, folder: Path) -> tuple[dict[str, Any], np.ndarray | None]:
    """The entry, and which cells of a raster never have a value because they lie outside the catchment.

    A raster must be whole, so those cells get the mean of the others, in a copy in `folder`.
    """
    entry = {"path": _files(forcing)}
    with open_series(entry["path"], ReadOptions.checked({})) as opened:
        if not (dims := raster_dims(opened)):
            return entry, None
        data = ascending(opened[[name for name, v in opened.items() if {"time", *dims} == set(v.dims)]], dims)[0]
        # One look at the first step spares a whole raster from being read.
        if not any(values.isel(time=0).isnull().any() for values in data.values()):
            return entry, None
        outside = data.isnull().all("time").to_dataarray().all("variable").transpose(*dims)
        filled = data.map(lambda values: values.where(~outside, values.mean(dims)), keep_attrs=True)
        with replacing(folder / "forcing.nc") as partial, NETCDF_LOCK:
            filled.drop_encoding().drop_attrs(deep=False).to_netcdf(partial, engine="netcdf4")
    return {"path": str(folder / "forcing.nc")}, outside.values


def basin_area(forcing: Any) -> float | None:
    """In km2. Caravan's files state it, without a unit."""
    if not any(cls.__name__ == "CaravanForcing" for cls in type(forcing).__mro__):
        return None
    with open_netcdf(Path(_files(forcing)[0])) as data:
        return float(data["area"]) if "area" in data.variables else None
