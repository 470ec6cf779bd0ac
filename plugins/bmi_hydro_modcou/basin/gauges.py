"""Puts gauges on the raster's rivers."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError, HydroWarning, listing
from bmi_hydro.io import Table, as_table

from .raster import Raster

NAMES = ("id", "code", "gauge", "gauge_id", "station", "name")
X, Y, LONGITUDE, LATITUDE = ("x", "easting"), ("y", "northing"), ("longitude", "lon"), ("latitude", "lat")
AREA_WARNING, AREA_REFUSAL = 1.15, 2.0


def _positions(table: Table, raster: Raster) -> np.ndarray:
    if table.has(LATITUDE) and (raster.degrees or not table.has(X)):
        return raster.from_degrees(table.numbers(LONGITUDE), table.numbers(LATITUDE))
    return np.array([table.numbers(axis, None if raster.degrees else "m") for axis in (X, Y)])


def _around(raster: Raster, x: float, y: float, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells within the radius, in m, and their distances. The cell that holds the point is always one."""
    (width, height), (step_y, step_x) = raster.sides(np.array(y)), raster.spacing
    north, east = (raster.y - y) / step_y * height, (raster.x - x) / step_x * width
    radius = max(radius, float(np.hypot(width, height)) / 2 * 1.001)
    rows, columns = np.flatnonzero(np.abs(north) <= radius), np.flatnonzero(np.abs(east) <= radius)
    distance = np.hypot(north[rows, None], east[columns])
    return (rows[:, None] * len(raster.x) + columns)[distance <= radius], distance[distance <= radius]


def place_gauges(gauges: Any, raster: Raster, drained: np.ndarray, river_km2: float, snap_km: float) -> pd.DataFrame:
    """A gauge goes to the nearby cell that matches its area best, or else to the nearest river cell."""
    table = as_table(gauges, "gauges")
    names = table.ids(NAMES).astype(str)
    stated = table.numbers("area", "km2", gaps=True, stated=True) if table.has("area") else np.full(len(table), np.nan)
    rows = []
    for row, (x, y) in enumerate(_positions(table, raster).T):
        where, area = f"{table.place(row)}: the gauge {names[row]}", stated[row]
        cells, distance = _around(raster, x, y, 1000 * snap_km)
        if area <= 0:
            raise DataError(f"{where} has an area of {area:g}. Correct it, or leave it empty.")
        if not drained[cells].any():
            raise DataError(
                f"{where}, at {x:.7g}, {y:.7g}, is not on {raster.source}, which spans x {raster.x[0]:.7g} to "
                f"{raster.x[-1]:.7g} and y {raster.y[-1]:.7g} to {raster.y[0]:.7g}. Check its coordinates."
            )
        if np.isnan(area):
            misfit = np.where(drained[cells] >= river_km2, 1.0, np.inf)
        else:
            misfit = np.maximum(drained[cells] / area, area / np.maximum(drained[cells], 1e-9))
        # Distance decides between cells whose areas are about as good.
        best = np.argmin(misfit + 0.02 * distance / max(distance.max(), 1.0))
        found = f"{where} has {area:g} km2, but the best cell within {snap_km:g} km drains {drained[cells[best]]:g}."
        if np.isinf(misfit[best]):
            raise DataError(f"{where} has no river within {snap_km:g} km. Give its area_km2, or raise `snap_km`.")
        if misfit[best] > AREA_REFUSAL:
            raise DataError(f"{found} Check its position, the encoding, and that the raster covers its whole basin.")
        if misfit[best] > AREA_WARNING:
            warnings.warn(found, HydroWarning, stacklevel=3)
        rows.append((names[row], cells[best], area, drained[cells[best]], distance[best]))
    placed = pd.DataFrame(rows, columns=["id", "cell", "stated_area_km2", "area_km2", "moved_m"])
    if (together := placed["cell"].duplicated(keep=False)).any():
        raise DataError(f"{table.source}: the gauges {listing(placed['id'][together])} share a cell. Keep one of them.")
    return placed
