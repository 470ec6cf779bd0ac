"""The grid half of BMI."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from bmi_hydro.model import Grid


@dataclass(frozen=True)
class BmiGrid:
    """A model's grid, once for each zone, layer or member of a variable."""

    places: "Grid"
    copies: int = 1

    @property
    def size(self) -> int:
        return self.places.size * self.copies

    @property
    def axes(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The y and x of a raster."""
        axes = self.places.axes() if self.copies == 1 else None
        return axes[:2] if axes and min(map(len, axes[:2])) > 1 else None

    @property
    def type(self) -> str:
        if self.axes:
            even = all(np.allclose(np.diff(axis), axis[1] - axis[0], rtol=1e-4) for axis in self.axes)
            return "uniform_rectilinear" if even else "rectilinear"
        return "scalar" if self.size == 1 else "unstructured"

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """y and x: projected if known, else in degrees, else the copy and the place, counted from 0."""
        places = self.places
        for y, x in ((places.y, places.x), (places.latitude, places.longitude)):
            if y is not None and x is not None:
                return self.axes or (np.tile(y, self.copies), np.tile(x, self.copies))
        return np.divmod(np.arange(self.size, dtype=float), places.size)

    def edges(self) -> np.ndarray:
        """(tail, head) pairs, pointing downstream."""
        downstream = self.places.downstream
        if downstream is None or self.copies > 1:
            return np.empty((0, 2), dtype=int)
        tails = np.flatnonzero(downstream >= 0)
        return np.stack([tails, downstream[tails]], axis=1)


def fill(dest: np.ndarray, values: object) -> np.ndarray:
    values = np.ravel(np.asarray(values))
    if dest.size != values.size:
        raise ValueError(f"The buffer has {dest.size} element(s), but {values.size} are needed.")
    dest[...] = values.reshape(dest.shape)
    return dest


class GridMethods:
    def _grid(self, grid: int) -> BmiGrid:
        raise NotImplementedError

    def _axes(self, grid: int, what: str) -> tuple[np.ndarray, np.ndarray] | tuple[()]:
        found = self._grid(grid)
        if found.type == "unstructured":
            raise NotImplementedError(f"Grid {grid} is unstructured, so it has no {what}.")
        return found.axes or ()

    def get_grid_type(self, grid: int) -> str:
        return self._grid(grid).type

    def get_grid_rank(self, grid: int) -> int:
        return 0 if self._grid(grid).type == "scalar" else 2

    def get_grid_size(self, grid: int) -> int:
        return self._grid(grid).size

    def get_grid_shape(self, grid: int, shape: np.ndarray) -> np.ndarray:
        return fill(shape, [len(axis) for axis in self._axes(grid, "shape")])

    def get_grid_spacing(self, grid: int, spacing: np.ndarray) -> np.ndarray:
        return fill(spacing, [np.diff(axis).mean() for axis in self._axes(grid, "spacing")])

    def get_grid_origin(self, grid: int, origin: np.ndarray) -> np.ndarray:
        return fill(origin, [axis[0] for axis in self._axes(grid, "origin")])

    def get_grid_x(self, grid: int, x: np.ndarray) -> np.ndarray:
        return fill(x, self._grid(grid).coordinates()[1])

    def get_grid_y(self, grid: int, y: np.ndarray) -> np.ndarray:
        return fill(y, self._grid(grid).coordinates()[0])

    def get_grid_z(self, grid: int, z: np.ndarray) -> np.ndarray:
        raise NotImplementedError(f"Grid {grid} is {self._grid(grid).type}, with no third coordinate.")

    def get_grid_node_count(self, grid: int) -> int:
        return self._grid(grid).size

    def get_grid_edge_count(self, grid: int) -> int:
        return len(self._grid(grid).edges())

    def get_grid_face_count(self, grid: int) -> int:
        self._grid(grid)
        return 0

    def get_grid_edge_nodes(self, grid: int, edge_nodes: np.ndarray) -> np.ndarray:
        return fill(edge_nodes, self._grid(grid).edges())

    def get_grid_face_edges(self, grid: int, face_edges: np.ndarray) -> np.ndarray:
        return fill(face_edges, np.empty(self.get_grid_face_count(grid)))

    def get_grid_face_nodes(self, grid: int, face_nodes: np.ndarray) -> np.ndarray:
        return fill(face_nodes, np.empty(self.get_grid_face_count(grid)))

    def get_grid_nodes_per_face(self, grid: int, nodes_per_face: np.ndarray) -> np.ndarray:
        return fill(nodes_per_face, np.empty(self.get_grid_face_count(grid)))
