"""Optimal interpolation from stations to a few elevation levels in each zone, and from those to its cells."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from bmi_hydro.errors import ConfigError
from bmi_hydro.model import Grid

EARTH_RADIUS_KM = 6371.0
LEVEL_SPACING = 300.0  # m


def positions_km(cells: Grid, stations: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Points whose straight distances are those on the ground, for the cells and for the stations."""

    def projected(grid: Grid) -> np.ndarray | None:
        return None if grid.x is None or grid.y is None else np.column_stack([grid.x, grid.y]) / 1000

    def on_globe(grid: Grid) -> np.ndarray | None:
        if grid.latitude is None or grid.longitude is None:
            return None
        north, east = np.radians(grid.latitude), np.radians(grid.longitude)
        across = np.cos(north)
        return EARTH_RADIUS_KM * np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])

    for locate in (projected, on_globe):
        if (here := locate(cells)) is not None and (there := locate(stations)) is not None:
            return here, there
    raise ConfigError(
        "The cells and the stations need the same coordinates. Give both x and y, or latitude and longitude."
    )


@dataclass(frozen=True)
class Levels:
    """The points that are analysed. Each cell lies between two in its zone's centre."""

    position: np.ndarray
    elevation: np.ndarray
    below: np.ndarray
    """For each cell, the point below it. The next point is the one above."""
    rise: np.ndarray
    """For each cell, how far up it lies between the two, from 0 to 1."""

    @classmethod
    def of(cls, zone: np.ndarray, position: np.ndarray, elevation: np.ndarray) -> "Levels":
        """`zone` numbers the cells' zones from 0."""
        centres = np.column_stack([np.bincount(zone, axis) / np.bincount(zone) for axis in position.T])
        level, rise = np.divmod(elevation / LEVEL_SPACING, 1)
        pairs = np.concatenate([np.column_stack([zone, level + up]) for up in (0, 1)]).astype(int)
        points, index = np.unique(pairs, axis=0, return_inverse=True)
        return cls(centres[points[:, 0]], LEVEL_SPACING * points[:, 1], index.ravel()[: len(zone)], rise)

    def to_cells(self, values: np.ndarray) -> np.ndarray:
        return (1 - self.rise) * values[:, self.below] + self.rise * values[:, self.below + 1]


@dataclass(frozen=True)
class Covariance:
    """Of the first guess's errors: a second-order autoregressive function of distance, a Gaussian of height."""

    length_km: float
    height: float
    noise: float
    """The variance of the stations' errors over that of the first guess."""

    def between(self, apart: np.ndarray, above: np.ndarray) -> np.ndarray:
        distance = np.linalg.norm(apart, axis=-1) / self.length_km
        return (1 + distance) * np.exp(-distance - 0.5 * (above / self.height) ** 2)

    def weights(
        self, levels: Levels, position: np.ndarray, elevation: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The nearest stations to each point, and the weights of least error, both as (point, neighbour)."""
        count = min(count, len(position))
        nearest = KDTree(position).query(levels.position, list(range(1, count + 1)))[1]
        where, height = position[nearest], elevation[nearest]
        among = self.between(where[:, :, None] - where[:, None], height[:, :, None] - height[:, None])
        towards = self.between(where - levels.position[:, None], height - levels.elevation[:, None])
        return nearest, np.linalg.solve(among + self.noise * np.eye(count), towards[..., None])[..., 0]
