"""The tables of a basin, each made from the one of its cells."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, DataError
from bmi_hydro.io import open_netcdf, require_file
from bmi_hydro.model import Grid
from bmi_hydro.network import Topology

from ..paths import distance
from .raster import Raster, find_axes

DECIMALS = {"x": 3, "y": 3, "latitude": 6, "longitude": 6, "elevation": 2, "length_m": 2, "moved_m": 0, "slope": 7}
DECIMALS |= {"mean_discharge": 6}
PLACE = ["x", "y", "latitude", "longitude", "elevation"]
LEAST_SLOPE = 1e-4
"""A filled hollow is flat, or runs uphill."""


def cells(grid: Raster, inside: np.ndarray, paths: Topology, area: np.ndarray, elevation: Any) -> pd.DataFrame:
    x, y = grid.centres(inside)
    width, height = grid.sides(y)
    table = pd.DataFrame({"id": paths.ids, "downstream_id": np.append(paths.ids, 0)[paths.downstream]})
    if not grid.degrees:
        table = table.assign(x=x, y=y, **({"side_m": width} if np.allclose(width, height) else {}))
    if degrees := grid.to_degrees(x, y):
        table = table.assign(latitude=degrees[1], longitude=degrees[0])
    centres = Grid(latitude=y, longitude=x) if grid.degrees else Grid(x=x, y=y)
    is_outlet = paths.downstream < 0
    length = np.where(is_outlet, np.sqrt(width * height), distance(centres, paths.downstream))  # type: ignore[arg-type]
    table = table.assign(area_km2=area, upstream_area_km2=paths.accumulate(area), length_m=length)
    if elevation is None:
        return table
    slope = (elevation - elevation[paths.downstream]) / length
    for outlet in paths.outlets:  # it takes the slope of its main tributary
        above = np.flatnonzero(paths.downstream == outlet)
        slope[outlet] = slope[above[table["upstream_area_km2"].to_numpy()[above].argmax()]] if len(above) else 0.0
    return table.assign(elevation=elevation, slope=slope)


def _summed_up(cells: pd.DataFrame, key: Any) -> pd.DataFrame:
    """The area and the mean position of groups of cells, and the gauged basin that holds most of each."""
    area, place = cells["area_km2"], cells.filter(PLACE)
    total = area.groupby(key).sum()
    table = place.mul(area, axis=0).groupby(key).sum().div(total, axis=0)
    shares = area.groupby([key, cells["basin"]]).sum().sort_values(kind="stable")
    basin = shares.reset_index(level=1)["basin"].groupby(level=0).last()
    return table.assign(area_km2=total, basin=basin).rename_axis("id").reset_index()


def columns(grid: Raster, inside: np.ndarray, cells: pd.DataFrame, side_km: float) -> tuple[np.ndarray, pd.DataFrame]:
    """Blocks of whole cells from the raster's north-west corner: the block of each cell, and their table."""
    width, height = grid.sides(grid.y.mean())
    across, down = (max(1, round(1000 * side_km / float(side))) for side in (width, height))
    row, column = inside // len(grid.x) // down, inside % len(grid.x) // across
    _, first, block = np.unique(row * len(grid.x) + column, return_index=True, return_inverse=True)
    table = _summed_up(cells, block + 1)
    if "side_m" in cells:
        side = across * float(width)
        west, north = grid.x[0] - width / 2, grid.y[0] + height / 2
        table = table.assign(x=west + (column[first] + 0.5) * side, y=north - (row[first] + 0.5) * side, side_m=side)
    return block + 1, table


def subcatchments(cells: pd.DataFrame, last: np.ndarray, below: np.ndarray) -> pd.DataFrame:
    table = _summed_up(cells, cells["subcatchment"])
    table.insert(1, "downstream_id", below)
    return table.assign(upstream_area_km2=cells["upstream_area_km2"].to_numpy()[last])


def reaches(cells: pd.DataFrame, subcatchments: pd.DataFrame, gauge: np.ndarray, mean_runoff: float) -> pd.DataFrame:
    river = cells[cells["reach"].notna()]
    length = river["length_m"].groupby(river["reach"]).sum().to_numpy()
    table = subcatchments[["id", "downstream_id", "area_km2", "upstream_area_km2"]].assign(length_m=length)
    if "slope" in cells:
        drop = (river["slope"] * river["length_m"]).groupby(river["reach"]).sum().to_numpy()
        table["slope"] = np.maximum(drop / length, LEAST_SLOPE)
    for name in river.filter(PLACE[:4]):
        table[name] = river[name].groupby(river["reach"]).mean().to_numpy()
    return table.assign(mean_discharge=table["upstream_area_km2"] * mean_runoff * 1000 / DAY, gauge=gauge)


def hypsometry(cells: pd.DataFrame) -> pd.DataFrame:
    """A column of elevations for each sub-catchment."""
    percent = np.arange(0, 101, 5)
    groups = cells["elevation"].groupby(cells["subcatchment"])
    curves = {str(name): np.percentile(heights, percent).round(2) for name, heights in groups}
    return pd.DataFrame({"percent_area_below": percent, **curves})


def weights(source: Any, cells: pd.DataFrame) -> pd.DataFrame:
    """The area that each source shares with each sub-catchment."""
    pieces = pd.DataFrame({"source": source, "target": cells["subcatchment"], "area_km2": cells["area_km2"]})
    return pieces.groupby(["source", "target"], as_index=False).sum()


def forcing_cells(forcing: Any, cells: pd.DataFrame) -> np.ndarray:
    """For each cell, the id of the forcing's cell that holds its centre: the flat index along y, then x."""
    if not isinstance(forcing, xr.Dataset):
        with open_netcdf(require_file(Path(forcing)), decode_times=False) as dataset:
            return forcing_cells(dataset, cells)
    if not (axes := find_axes(forcing)) or min(forcing.sizes[axis] for axis in axes[:2]) < 2:
        raise DataError("The forcing is no raster. It needs the coordinates y and x, or lat and lon.")
    index = []
    for axis, name in zip(axes[:2], ("latitude", "longitude") if axes[2] else ("y", "x"), strict=True):
        if name not in cells:
            raise ConfigError(
                f"The forcing lies along {axis}, but the basin has no {name}. Put both in one projection."
            )
        centres, ours = forcing[axis].values.astype(float), cells[name].to_numpy()
        half = np.abs(np.diff(centres)).max() / 2 * 1.0001
        if name == "longitude":
            ours = (ours - centres.min() + half) % 360 + centres.min() - half
        index.append(pd.Index(centres).get_indexer(ours, method="nearest", tolerance=half))
    if (outside := (index[0] < 0) | (index[1] < 0)).any():
        raise DataError(f"The forcing misses {outside.sum()} of the basin's cells. Check its extent and projection.")
    return index[0] * forcing.sizes[axes[1]] + index[1]
