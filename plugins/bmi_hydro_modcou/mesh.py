"""Layers of nested squares: which cells share a side, which lie on each other, and which see the sky."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from bmi_hydro.errors import DataError
from bmi_hydro.model import Grid, Table

from .paths import require

SLACK = 1e-4
"""The share of a side by which coordinates may be rounded."""
MOST_HALVINGS = 8


class Contacts(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    size: np.ndarray
    """The length of a shared side, or the area of an overlap."""


def _touching(ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of squares that meet, and how far they overlap along x and y. A square is a row of x, y and side."""
    found = [np.zeros((2, 0), dtype=np.int64)]
    groups = [
        [(rows, KDTree(squares[rows, :2])) for rows in _by_size(squares[:, 2])] for squares in (ours, theirs)
    ]  # fmt: skip
    for rows, tree in groups[0]:
        for others, other_tree in groups[1]:
            within = (ours[rows, 2].max() + theirs[others, 2].max()) / 2 * (1 + SLACK)
            near = tree.sparse_distance_matrix(other_tree, within, p=np.inf, output_type="ndarray")
            found.append(np.stack([rows[near["i"]], others[near["j"]]]))
    first, second = np.concatenate(found, axis=1)
    a, b = ours[first], theirs[second]
    smaller = np.minimum(a[:, 2:], b[:, 2:])
    overlap = np.minimum((a[:, 2:] + b[:, 2:]) / 2 - np.abs(a[:, :2] - b[:, :2]), smaller)
    meet = (overlap > -SLACK * smaller).all(axis=1)
    return first[meet], second[meet], np.where(overlap > SLACK * smaller, overlap, 0.0)[meet]


def _by_size(sides: np.ndarray) -> list[np.ndarray]:
    """Searching each size apart keeps a few large squares from widening the search around all small ones."""
    octave = np.round(np.log2(sides))
    return [np.flatnonzero(octave == value) for value in np.unique(octave)]


def _quarters(squares: np.ndarray) -> np.ndarray:
    shifts = np.array([[-1, -1, -2], [1, -1, -2], [-1, 1, -2], [1, 1, -2]]) / 4
    return (squares[:, None] + shifts * squares[:, None, 2:]).reshape(-1, 3)


def _active_cells(table: Table) -> Grid:
    """A raster's cells are squares of its spacing. Those with no transmissivity lie outside the aquifer."""
    grid = Grid.from_table(table)
    if grid.side is None and (boxes := grid.boxes()) and not boxes[1]:
        west, east, south, north = boxes[0]
        if np.allclose([east - west, north - south], east[0] - west[0], rtol=SLACK):
            grid = replace(grid, side=east - west)
    if grid.side is None or grid.x is None or grid.y is None:
        raise DataError(
            f"{table.source} does not describe squares. Give the columns x, y and side_m, or a raster with equal "
            "spacing along x and y, in metres."
        )
    if table.shape and table.has("T") and (outside := np.isnan(table.numbers("T", gaps=True))).any():
        frame = table.frame.assign(side_m=grid.side)[~outside]
        if frame.empty:
            raise DataError(f"{table.source}: T has no value in any cell. Leave gaps only outside the aquifer.")
        return _active_cells(replace(table, frame=frame.reset_index(drop=True), shape=None))
    require(table, grid.ids, grid.side > 0, "have no positive side", "Correct it.")
    return replace(grid, area=grid.side**2)


class Mesh:
    """Layers are numbered from the top down."""

    def __init__(self, table: Table) -> None:
        self.cells = _active_cells(table)
        self.table = self.cells.table or table
        self.squares = np.stack([self.cells.need(name, "An aquifer") for name in ("x", "y", "side")], axis=1)
        layer = self.table.numbers("layer") if table.has("layer") else np.ones(self.cells.size)
        self._layers = [np.flatnonzero(layer == number) for number in np.unique(layer)]
        self.sides = Contacts(*map(np.concatenate, zip(*map(self._shared_sides, self._layers), strict=True)))
        self.aquitards, self.surface, self.under_surface = self._stack()

    def _shared_sides(self, rows: np.ndarray) -> Contacts:
        first, second, overlap = _touching(self.squares[rows], self.squares[rows])
        apart = np.ones(self.cells.size, dtype=bool)
        apart[rows[first[(first != second) & overlap.all(axis=1)]]] = False
        require(self.table, self.cells.ids, apart, "overlap", "Correct x, y and side_m, or give them a `layer` each.")
        keep = (first < second) & overlap.any(axis=1)
        return Contacts(rows[first[keep]], rows[second[keep]], overlap[keep].max(axis=1))

    def _stack(self) -> tuple[Contacts, Grid, np.ndarray]:
        """From the top down, each cell lies under the lowest cells so far, or else under the sky."""
        owner = self._layers[0]
        squares, sky, contacts = self.squares[owner], [(self.squares[owner], owner)], []
        for rows in self._layers[1:]:
            upper, lower, overlap = _touching(squares, self.squares[rows])
            area = overlap.prod(axis=1)
            contacts.append((owner[upper[area > 0]], rows[lower[area > 0]], area[area > 0]))
            sky.append(self._uncovered(self.squares[rows], rows, squares))
            bare, bare_owner = self._uncovered(squares, owner, self.squares[rows])
            squares, owner = np.concatenate([bare, self.squares[rows]]), np.concatenate([bare_owner, rows])
        none = np.zeros(0, dtype=np.int64)
        aquitards = Contacts(*map(np.concatenate, zip((none, none, np.zeros(0)), *contacts, strict=True)))
        pieces, under = map(np.concatenate, zip(*sky, strict=True))
        return aquitards, self._surface_grid(pieces, under), under

    def _uncovered(self, squares: np.ndarray, owner: np.ndarray, cover: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parts of these squares that `cover` leaves free, as squares again, each with its cell."""
        free, free_owner = [], []
        for _ in range(MOST_HALVINGS):
            ours, _, overlap = _touching(squares, cover)
            covered = np.bincount(ours, overlap.prod(axis=1), len(squares)) / squares[:, 2] ** 2
            free.append(squares[covered == 0])
            free_owner.append(owner[covered == 0])
            partly = (covered > 0) & (covered < 1 - 4 * SLACK)
            squares, owner = _quarters(squares[partly]), np.repeat(owner[partly], 4)
            if not len(owner):
                break
        cure = "Make each square a half, a quarter or an eighth of the larger ones, on the same lines."
        nested = ~np.isin(np.arange(self.cells.size), owner)
        require(self.table, self.cells.ids, nested, "do not nest with the other layers", cure)
        return np.concatenate(free), np.concatenate(free_owner)

    def _surface_grid(self, pieces: np.ndarray, under: np.ndarray) -> Grid:
        if len(self._layers) == 1:
            return self.cells
        ids, is_part = self.cells.ids[under], pieces[:, 2] < self.squares[under, 2]
        if is_part.any():
            ids = np.where(is_part, [f"{cell}:{part}" for cell, part in zip(ids, is_part.cumsum(), strict=True)], ids)
        lines = None if self.table.lines is None else self.table.lines[under]
        table = replace(self.table, frame=self.table.frame.iloc[under].reset_index(drop=True), lines=lines)
        x, y, side = pieces.T
        return Grid(ids, side**2, x, y, side=side, table=table)

    def conductances(self, transmissivity: np.ndarray, leakance: np.ndarray) -> np.ndarray:
        """In m2 s-1, across the shared sides and then the aquitards, from parameters as (member, cell)."""
        resistance = self.squares[:, 2] / 2 / transmissivity
        within = self.sides.size / (resistance[:, self.sides.first] + resistance[:, self.sides.second])
        return np.concatenate([within, leakance[:, self.aquitards.first] * self.aquitards.size], axis=1)

    @property
    def pairs(self) -> np.ndarray:
        """The two cells of each conductance, as (2, contact)."""
        return np.concatenate([self.sides[:2], self.aquitards[:2]], axis=1)
