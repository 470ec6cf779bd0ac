"""Moves values from one set of places to another: amounts are conserved, intensities averaged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from bmi_hydro.errors import ConfigError, listing
from bmi_hydro.model import Grid
from bmi_hydro.model.budget import water_unit
from bmi_hydro.numerics import compiled, in_parts

from .matching import Pieces, nearest_sources

ROUNDING = 1e-3
"""Shares that sum to 1 within this are rescaled to sum to it exactly."""
SPARE_STATIONS = 60


@compiled
def _weighted(
    values: np.ndarray, starts: np.ndarray, sources: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    for row in range(values.shape[0]):
        for target in range(out.shape[1]):
            total = 0.0
            for k in range(starts[target], starts[target + 1]):
                total += weights[k] * values[row, sources[k]]
            out[row, target] = total


@compiled
def _nearest_mean(values: np.ndarray, sources: np.ndarray, weights: np.ndarray, wanted: int, out: np.ndarray) -> None:
    for row in range(values.shape[0]):
        for target in range(out.shape[1]):
            total, weight, taken = 0.0, 0.0, 0
            for k in range(sources.shape[1]):
                value = values[row, sources[target, k]]
                if not np.isnan(value):
                    total += weights[target, k] * value
                    weight += weights[target, k]
                    taken += 1
                    if taken == wanted:
                        break
            out[row, target] = total / weight


@dataclass(frozen=True)
class Remap:
    matrix: sparse.csr_array
    split: sparse.csr_array
    """The share of each source's water that goes to each target."""

    @property
    def shares(self) -> np.ndarray:
        """The share of each source's water that arrives."""
        return self.split.sum(axis=0)

    @property
    def changes_nothing(self) -> bool:
        return (
            self.matrix.nnz == min(self.matrix.shape) == max(self.matrix.shape) and (self.matrix.diagonal() == 1).all()
        )

    @cached_property
    def used(self) -> np.ndarray | None:
        """The source places that count, or None for all."""
        used = np.unique(self.matrix.indices)
        return None if used.size == self.matrix.shape[1] else used

    def __call__(self, values: np.ndarray) -> np.ndarray:
        matrix, (targets, sources) = self.matrix, self.matrix.shape
        out = np.empty((values.size // sources, targets))
        rows, links = values.reshape(-1, sources), (matrix.indptr, matrix.indices, matrix.data)
        in_parts(lambda part: _weighted(rows[part], *links, out[part]), len(out), len(out) * matrix.nnz)
        return out.reshape(*values.shape[:-1], -1)


_UNCHANGED = Remap(sparse.csr_array([[1.0]]), sparse.csr_array([[1.0]]))


class InverseDistance:
    """The nearest stations that have a value, so that one's gap is filled from the others."""

    def __init__(self, source: Grid, target: Grid, neighbours: int, power: float) -> None:
        distances, self.sources = nearest_sources(source, target, neighbours + SPARE_STATIONS)
        self.weights = np.maximum(distances, 1e-3) ** -power
        self.neighbours, self.source_size = neighbours, source.size
        self.used = np.unique(self.sources)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        out = np.empty((values.size // self.source_size, len(self.sources)))
        _nearest_mean(values.reshape(-1, self.source_size), self.sources, self.weights, self.neighbours, out)
        return out.reshape(*values.shape[:-1], -1)


def is_volume(unit: str) -> bool:
    found = water_unit(unit)
    return found is not None and not found[1]


def _scaled(
    matrix: sparse.csr_array, rows: np.ndarray | float = 1.0, columns: np.ndarray | float = 1.0
) -> sparse.csr_array:
    rows, columns = np.broadcast_to(rows, matrix.shape[0]), np.broadcast_to(columns, matrix.shape[1])
    scaled = matrix.copy()
    scaled.data *= np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return scaled


def _inverse(values: np.ndarray) -> np.ndarray:
    return np.divide(1.0, values, out=np.zeros(len(values)), where=values > 0)


def _shares(pieces: Pieces, source: Grid, conserve: bool, partial: bool) -> sparse.csr_array:
    """The share of each source that goes to each target."""
    whole = pieces.matrix.sum(axis=0) if source.area is None else source.area
    shares = _scaled(pieces.matrix, columns=_inverse(whole)) if pieces.are_areas else pieces.matrix
    totals = shares.sum(axis=0)
    complete = np.abs(totals - 1) <= ROUNDING
    wrong = ~complete & ((totals > 1) | (not partial)) & (True if source.area is None else source.area > 0)
    if conserve and wrong.any():
        cases = listing([f"{i} ({100 * t:.4g} %)" for i, t in zip(source.ids[wrong], totals[wrong], strict=True)], 8)
        raise ConfigError(
            f"Water would be lost or made: the link does not deliver 100 % of the source places {cases}. Give each a "
            "target and weights that cover its area. If the rest leaves the basin, add `partial: true` to the link."
        )
    return _scaled(shares, columns=np.where(complete, _inverse(totals), 1.0)) if conserve else shares


def _mean(pieces: Pieces, source: Grid, target: Grid) -> sparse.csr_array:
    sizes = (
        pieces.matrix if pieces.are_areas or source.area is None else _scaled(pieces.matrix, 1.0, source.area + 1e-9)
    )
    totals = sizes.sum(axis=1)
    if (totals == 0).any():
        raise ConfigError(f"The source has no value for the ids {listing(target.ids[totals == 0])}. Add them to it.")
    means = sizes.copy()
    means.data /= np.repeat(totals, np.diff(sizes.indptr))
    return means


def _into_volume(pieces: Pieces, split: sparse.csr_array, source: Grid, target: Grid) -> sparse.csr_array:
    """A depth times the area of its source, or else of its target."""
    if source.area is None and target.area is not None:
        return _scaled(_mean(pieces, source, target), rows=target.area)
    return _scaled(split, columns=source.need("area", "Turning a depth into a volume"))


def remap(
    pieces: Pieces, source: Grid, target: Grid, *, volumes: tuple[bool, bool], conserve: bool, partial: bool
) -> Remap:
    """The link's spatial step.

    `volumes` tells whether the source and the target are volumes rather than depths or other
    intensities. With `conserve`, all water of the source has to arrive.
    """
    is_averaged = volumes == (False, False) and not (conserve and source.area is not None and target.area is not None)
    has_own_areas = not volumes[0] and pieces.are_areas and not conserve
    if is_averaged and source.size == 1 == target.size and pieces.matrix.nnz == 1:
        return _UNCHANGED
    split = _shares(pieces, source, conserve and not is_averaged, partial)
    if is_averaged:
        matrix = _mean(pieces, source, target)
    elif has_own_areas:
        matrix = pieces.matrix
    else:
        matrix = split if volumes[0] else _into_volume(pieces, split, source, target)
        if not volumes[1]:
            matrix = _scaled(matrix, rows=_inverse(target.need("area", "Turning a volume into a depth")))
    matrix.sort_indices()
    return Remap(matrix, split)
