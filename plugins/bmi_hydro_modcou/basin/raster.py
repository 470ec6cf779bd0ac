"""A north-up raster from a GeoTIFF, a NetCDF file or a DataArray, with the position and size of its cells."""

import importlib
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from bmi_hydro.errors import ConfigError, DataError, listing, suggest
from bmi_hydro.io import is_netcdf, open_netcdf, require_file

from ..paths import EARTH_RADIUS

AXES = {
    False: (("y", "northing"), ("x", "easting")),
    True: (("lat", "latitude"), ("lon", "longitude")),
}
"""The names of rows and columns, by whether they are in degrees."""
ELEVATIONS = ("elevation", "dem", "elevtn", "elv")
METRES = ("", "m", "meter", "meters", "metre", "metres")
MOST_CELLS = 100_000_000


def optional(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ConfigError(f"This takes {name.partition('.')[0]}: pip install pyflwdir rasterio") from None


@dataclass(frozen=True)
class Raster:
    values: np.ndarray
    """From the north-west corner, with NaN where there is no data."""
    y: np.ndarray
    x: np.ndarray
    degrees: bool
    crs: Any
    source: str

    @property
    def spacing(self) -> tuple[float, float]:
        return float(np.ptp(self.y) / (len(self.y) - 1)), float(np.ptp(self.x) / (len(self.x) - 1))

    def centres(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of cells, which are flat indices."""
        return self.x[cells % len(self.x)], self.y[cells // len(self.x)]

    def sides(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The width and height in m of cells at these y."""
        height, width = (np.full(np.shape(y), step) for step in self.spacing)
        if not self.degrees:
            return width, height
        return EARTH_RADIUS * np.radians(width) * np.cos(np.radians(y)), EARTH_RADIUS * np.radians(height)

    def to_degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Longitude and latitude, if the projection is known."""
        if self.degrees or self.crs is None:
            return (x, y) if self.degrees else None
        longitude, latitude = optional("rasterio.warp").transform(self.crs, "EPSG:4326", x, y)
        return np.array(longitude), np.array(latitude)

    def from_degrees(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        if not self.degrees and self.crs is None:
            raise ConfigError(f"{self.source} names no projection, so degrees cannot be placed on it. Give `crs`.")
        if self.degrees:
            return np.array([longitude, latitude])
        return np.array(optional("rasterio.warp").transform("EPSG:4326", self.crs, longitude, latitude))


def read_raster(source: Any, variable: str | None = None, crs: str | None = None, *, is_dem: bool = False) -> Raster:
    if not isinstance(source, (str, os.PathLike)):
        return _of_array(source, "the raster", crs)
    path = require_file(Path(source))
    if not is_netcdf(path):
        return _read_geotiff(path, crs)
    with open_netcdf(path, decode_times=False) as dataset:
        maps = [str(name) for name, array in dataset.data_vars.items() if array.ndim == 2 and find_axes(array)]
        if variable is None and is_dem:
            variable = next((name for name in maps if name.lower() in ELEVATIONS), None)
        if variable is None and len(maps) != 1:
            raise ConfigError(
                f"{path} has the maps: {listing(maps) or 'none'}. Name one as `variable`, or call a DEM 'elevation'."
            )
        if variable is not None and variable not in maps:
            raise ConfigError(f"{path} has no map '{variable}'. {suggest(variable, maps)}")
        array = dataset[variable or maps[0]].load()
        mapping = dataset.get(array.attrs.get("grid_mapping", "crs"), xr.DataArray()).attrs
        return _of_array(array, str(path), crs or mapping.get("crs_wkt") or mapping.get("spatial_ref"))


def find_axes(data: xr.DataArray | xr.Dataset) -> tuple[str, str, bool] | None:
    """The names of the y and x coordinates, and whether they are in degrees."""
    for degrees, names in AXES.items():
        y, x = ([str(dim) for dim in data.dims if str(dim).lower() in own and dim in data.coords] for own in names)
        if y and x:
            return y[0], x[0], degrees or str(data[x[0]].attrs.get("units", "")).startswith("degree")
    return None


def _projection(crs: Any) -> Any:
    try:
        with optional("rasterio").Env():
            return optional("rasterio.crs").CRS.from_user_input(crs)
    except ValueError as error:
        raise ConfigError(f"'{crs}' is no known projection ({error}). Give one like EPSG:2154.") from None


def _of_array(array: Any, source: str, crs: Any) -> Raster:
    if not isinstance(array, xr.DataArray) or array.ndim != 2 or not (axes := find_axes(array)):
        raise DataError(f"{source} must be a file, or a DataArray along y and x, or along lat and lon.")
    y, x, degrees = axes
    crs = None if crs is None else _projection(crs)
    degrees = degrees or bool(crs and crs.is_geographic)
    unit = str(array[x].attrs.get("units", "")) or (crs.linear_units if crs and not degrees else "")
    if not degrees and unit.lower() not in METRES:
        raise DataError(f"{source} has its coordinates in {unit}. Convert them to metres or degrees.")
    array = array.transpose(y, x).sortby(x).sortby(y, ascending=False)
    for axis in (y, x):
        steps = np.diff(array[axis].values)
        if len(steps) < 1 or not np.allclose(steps, steps.mean(), rtol=0.01):
            raise DataError(f"{source} needs two or more evenly spaced cells along {axis}. Resample it.")
    rows, columns = array[y].values.astype(float), array[x].values.astype(float)
    return Raster(array.values.astype(float), rows, columns, degrees, crs, source)


def _read_geotiff(path: Path, crs: Any) -> Raster:
    rasterio = optional("rasterio")
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path.resolve(), driver="GTiff") as file:
            place, crs = file.transform, crs or file.crs
            if file.width * file.height > MOST_CELLS:
                raise DataError(f"{path} has over {MOST_CELLS:,} cells. Clip it to the basin, or coarsen it.")
            values = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
    except OSError as error:
        raise DataError(f"{path} is neither a readable GeoTIFF nor NetCDF ({error}). Convert it to one.") from None
    if place.is_identity or place.b or place.d:
        raise DataError(f"{path} has no position, or is rotated. Warp it to a north-up grid.")
    if not crs:
        raise ConfigError(f"{path} names no projection. Give it as `crs`, like EPSG:2154.")
    rows, columns = (np.arange(size) + 0.5 for size in values.shape)
    coords = {"y": place.f + place.e * rows, "x": place.c + place.a * columns}
    return _of_array(xr.DataArray(values, coords, ("y", "x")), str(path), crs)
