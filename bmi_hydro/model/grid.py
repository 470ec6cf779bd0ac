"""The places at which a variable has values: one catchment, a set of cells or reaches, or a raster."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, DataError, listing
from bmi_hydro.io import Table

EARTH_RADIUS = 6_371_000.0
_COLUMNS = {
    "x": (("x", "centroid_x", "easting"), "m"),
    "y": (("y", "centroid_y", "northing"), "m"),
    "latitude": (("latitude", "lat", "centroid_lat"), None),
    "longitude": (("longitude", "lon", "centroid_lon"), None),
    "elevation": (("elevation", "altitude"), "m"),
}


@dataclass(frozen=True, eq=False)
class Grid:
    ids: np.ndarray = field(default_factory=lambda: np.array([1]))
    area: np.ndarray | None = None
    """In m2."""
    x: np.ndarray | None = None
    """Projected, in m, as is y."""
    y: np.ndarray | None = None
    latitude: np.ndarray | None = None
    longitude: np.ndarray | None = None
    elevation: np.ndarray | None = None
    side: np.ndarray | None = None
    """The side in m of square cells centred on x and y."""
    shape: tuple[int, int] | None = None
    """Rows and columns of a raster, which starts at its lower left corner."""
    downstream: np.ndarray | None = None
    """In a network, the index of the next place, or -1."""
    table: Table | None = None
    """A row per place. Parameters and links look for their columns here."""
    lumped: bool = False
    """One place with no id of its own: results have no axis for it."""
    label: str | None = None
    """What the data calls a lumped place, such as a gauge's code."""
    numbered: bool = False
    """The data gave no ids, so they count from 1."""

    @property
    def size(self) -> int:
        return len(self.ids)

    @classmethod
    def from_table(cls, table: Table, ids: np.ndarray | None = None) -> "Grid":
        """From the columns id, area_km2, x, y, side_m, latitude, longitude and elevation, where present."""
        found: dict[str, Any] = {
            key: table.numbers(names, unit, gaps=table.shape is not None)
            for key, (names, unit) in _COLUMNS.items()
            if table.has(names)
        }
        if table.has("side"):
            found["side"] = table.numbers("side", "m", stated=True)
            found["area"] = found["side"] ** 2
        if table.has("area"):
            found["area"] = table.numbers("area", "m2", stated=True)
        grid = cls(table.ids() if ids is None else ids, shape=table.shape, table=table, **found)
        if grid.area is not None and (grid.area < 0).any():
            raise DataError(f"{table.source}: the area is negative at {listing(grid.ids[grid.area < 0])}. Correct it.")
        if grid.latitude is not None and (np.abs(grid.latitude) > 90).any():
            raise DataError(f"{table.source}: latitudes must lie within 90 degrees. Name projected ones x and y.")
        return grid if grid.area is not None else replace(grid, area=grid._raster_area())

    def filled(self, **values: float | None) -> "Grid":
        """A copy with one value for every place. It replaces a lumped place's, but not those of a table or raster."""
        values = {key: value for key, value in values.items() if self.lumped or getattr(self, key) is None}
        given: dict[str, Any] = {key: np.full(self.size, v, float) for key, v in values.items() if v is not None}
        return replace(self, **given)

    def need(self, name: str, purpose: str) -> np.ndarray:
        """A field that the caller cannot do without."""
        if (values := getattr(self, name)) is None:
            key = "area_km2" if name == "area" else name
            raise ConfigError(f"{purpose} needs the {name}. Give `{key}`, as a setting or a column of the table.")
        return values

    def axes(self) -> tuple[np.ndarray, np.ndarray, bool] | None:
        """The centres of a regular raster's rows and columns, and whether they are in degrees."""
        for y, x, degrees in ((self.y, self.x, False), (self.latitude, self.longitude, True)):
            if self.shape and y is not None and x is not None:
                rows, columns = y.reshape(self.shape), x.reshape(self.shape)
                if (rows == rows[:, :1]).all() and (columns == columns[:1]).all():
                    return rows[:, 0], columns[0], degrees
        return None

    def boxes(self) -> tuple[np.ndarray, bool] | None:
        """The west, east, south and north edges of each cell, and whether they are in degrees."""
        if self.side is not None and self.x is not None and self.y is not None:
            half = self.side / 2
            return np.stack([self.x - half, self.x + half, self.y - half, self.y + half]), False
        if not (axes := self.axes()) or min(self.shape or (0,)) < 2:
            return None
        (south, north), (west, east) = _edges(axes[0]), _edges(axes[1])
        sides = np.broadcast_arrays(west, east, south[:, None], north[:, None])
        return np.stack([side.ravel() for side in sides]), axes[2]

    def _raster_area(self) -> np.ndarray | None:
        return box_area(*boxes) if (boxes := self.boxes()) else None


def _edges(centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    inner = (centres[1:] + centres[:-1]) / 2
    edges = np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])
    return edges[:-1], edges[1:]


def box_area(boxes: np.ndarray, degrees: bool) -> np.ndarray:
    """In m2."""
    west, east, south, north = boxes
    if not degrees:
        return (east - west) * (north - south)
    sines = np.sin(np.radians(np.clip([south, north], -90, 90)))
    return EARTH_RADIUS**2 * np.radians(east - west) * (sines[1] - sines[0])
