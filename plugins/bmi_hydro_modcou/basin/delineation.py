"""Cuts a raster's drainage into reaches and sub-catchments."""

import os
import warnings
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.errors import ConfigError, DataError, HydroWarning, listing
from bmi_hydro.io import write_table
from bmi_hydro.model import NON_NEGATIVE, POSITIVE
from bmi_hydro.network import Topology

from . import tables
from .drainage import check_elevations, drainage_of
from .gauges import place_gauges
from .raster import Raster, read_raster


@dataclass(frozen=True)
class Basin:
    """The tables of a basin. Each can be given to a component as it is, or written to a file."""

    cells: pd.DataFrame
    reaches: pd.DataFrame
    subcatchments: pd.DataFrame
    columns: pd.DataFrame
    weights: pd.DataFrame
    gauges: pd.DataFrame | None
    hypsometry: pd.DataFrame | None
    forcing_weights: pd.DataFrame | None

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write each table as NAME.csv. Tables get edited, so those that exist are kept unless `overwrite`."""
        found = {Path(folder, f"{field.name}.csv"): getattr(self, field.name) for field in fields(self)}
        found = {path: table for path, table in found.items() if table is not None}
        if not overwrite and (existing := [path.name for path in found if path.exists()]):
            raise ConfigError(f"{folder} already has {listing(existing)}. Name another folder, or give `overwrite`.")
        for path, table in found.items():
            write_table(path, table)
        return list(found)


def delineate(
    raster: Any,
    gauges: Any = None,
    *,
    directions: str | None = None,
    dem: Any = None,
    variable: str | None = None,
    crs: str | None = None,
    river_km2: float = 10.0,
    reach_km: float = 10.0,
    column_km: float = 8.0,
    snap_km: float = 1.5,
    mean_runoff: float = 1.0,
    forcing: Any = None,
) -> Basin:
    """The basins of the gauges, or else the raster's largest basin.

    Args:
        raster: Elevations in m, or flow directions: a GeoTIFF, a NetCDF file or a DataArray.
        gauges: A table with id, x and y or latitude and longitude, and perhaps area_km2.
        directions: The encoding, if the raster holds directions: d8, ldd, clockwise, grass or taudem.
        dem: Elevations on the same grid, to go with directions.
        variable: The map to read from a NetCDF file that has several.
        crs: The projection, like "EPSG:2154", where the file names none.
        river_km2: The drained area at which a river begins.
        reach_km: The length at which a river is cut between confluences.
        column_km: The side of the land model's columns.
        snap_km: How far a gauge may be moved.
        mean_runoff: In mm d-1. It gives each reach a mean discharge, and so a width.
        forcing: Gridded forcing, as a NetCDF file or a Dataset, for which to make weights.
    """
    sizes = {"river_km2": river_km2, "reach_km": reach_km, "column_km": column_km, "mean_runoff": mean_runoff}
    for name, value in sizes.items():
        POSITIVE.require(name, value)
    NON_NEGATIVE.require("snap_km", snap_km)
    grid = read_raster(raster, variable, crs, is_dem=directions is None)
    elevation = _elevation(grid, directions, dem)
    everywhere, valid = drainage_of(grid, directions)
    area = np.repeat(np.prod(grid.sides(grid.y), axis=0), len(grid.x)) * valid / 1e6
    drained = everywhere.accumulate(area)

    placed = None if gauges is None else place_gauges(gauges, grid, drained, river_km2, snap_km)
    ends = np.zeros(len(area), dtype=bool)
    ends[drained.argmax() if placed is None else placed["cell"]] = True
    inside = np.flatnonzero(everywhere.first_below(ends) >= 0)
    index = np.full(len(area) + 1, -1)
    index[inside] = np.arange(len(inside))
    paths = Topology(index[everywhere.downstream[inside]], inside + 1)
    if elevation is not None and np.isnan(elevation := elevation[inside]).any():
        raise DataError(f"The DEM has no value in {np.isnan(elevation).sum()} cells of the basin. Fill its gaps.")
    if grid.crs is None and not grid.degrees:
        message = f"{grid.source} names no projection, so the tables have no latitude. Give `crs` to add it."
        warnings.warn(message, HydroWarning, stacklevel=2)

    cells = tables.cells(grid, inside, paths, area[inside], elevation)
    gauge = np.full(paths.size, "", dtype=object)
    if placed is not None:
        gauge[index[placed["cell"]]] = placed["id"]
    river = (drained[inside] >= river_km2) | (paths.accumulate(ends[inside]) > 0)
    last, number = _cut_reaches(paths, river, ends[inside], cells["length_m"].to_numpy(), 1000 * reach_km)
    cells["reach"] = pd.Series(number, dtype="Int64").where(river)
    cells["subcatchment"], cells["basin"] = number, np.append(gauge, "")[paths.first_below(gauge != "")]
    cells["column"], columns = tables.columns(grid, inside, cells, column_km)
    subcatchments = tables.subcatchments(cells, last, np.append(number, 0)[paths.downstream[last]])
    if placed is not None:
        placed = placed.assign(reach=number[index[placed["cell"]]], cell=placed["cell"] + 1).round(tables.DECIMALS)
    return Basin(
        cells=cells.round(tables.DECIMALS),
        reaches=tables.reaches(cells, subcatchments, gauge[last], mean_runoff).round(tables.DECIMALS),
        subcatchments=subcatchments.round(tables.DECIMALS),
        columns=columns.round(tables.DECIMALS),
        weights=tables.weights(cells["column"], cells),
        gauges=placed,
        hypsometry=None if elevation is None else tables.hypsometry(cells),
        forcing_weights=None if forcing is None else tables.weights(tables.forcing_cells(forcing, cells), cells),
    )


def _elevation(grid: Raster, directions: str | None, dem: Any) -> np.ndarray | None:
    if directions is None and dem is not None:
        raise ConfigError("`dem` goes with a raster of flow directions. Name their encoding as `directions`.")
    if dem is None:
        return None if directions else grid.values.ravel()
    heights = read_raster(dem, crs=grid.crs, is_dem=True)
    check_elevations(heights)
    axes = zip((heights.y, heights.x), (grid.y, grid.x), grid.spacing, strict=True)
    if heights.values.shape != grid.values.shape or any(np.abs(a - b).max() > 0.01 * step for a, b, step in axes):
        raise DataError(f"{heights.source} is not on the grid of {grid.source}. Resample it.")
    return heights.values.ravel()


def _cut_reaches(
    paths: Topology, river: np.ndarray, gauged: np.ndarray, length: np.ndarray, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The last cell of each reach, upstream ones first, and for every cell the number of its reach, from 1."""
    below = paths.downstream
    tributaries = np.bincount(below[river] + 1, minlength=paths.size + 1)[1:]
    ends = river & (gauged | (below < 0) | (tributaries[below] > 1))
    stretch = paths.first_below(ends)
    total = np.bincount(stretch, length * river, paths.size)[stretch]
    middle = paths.cut(ends).sum_to_outlet(length) - length / 2
    part = np.floor(middle / total * np.ceil(total / longest))
    ends |= river & (part != part[below])
    last = paths.order[ends[paths.order]]
    number = np.zeros(paths.size, dtype=np.int64)
    number[last] = np.arange(1, len(last) + 1)
    return last, paths.first_below(ends, number)
