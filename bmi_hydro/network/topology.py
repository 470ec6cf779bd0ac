"""Trees of places that each drain to at most one other: their order, and sums along them."""

from functools import cached_property
from typing import Any

import numpy as np

from bmi_hydro.errors import DataError, listing
from bmi_hydro.numerics import compiled


@compiled
def _upstream_first(downstream: np.ndarray) -> np.ndarray:
    """Places on a cycle are left out."""
    waiting = np.zeros(len(downstream), np.int64)
    for below in downstream:
        if below >= 0:
            waiting[below] += 1
    order, count = np.empty(len(downstream), np.int64), 0
    for start in range(len(downstream)):
        place = start
        while place >= 0 and waiting[place] == 0:
            order[count], waiting[place] = place, -1
            count += 1
            place = downstream[place]
            if place >= 0:
                waiting[place] -= 1
    return order[:count]


@compiled
def _add_downward(rows: np.ndarray, downstream: np.ndarray, order: np.ndarray) -> None:
    for row in rows:
        for place in order:
            if downstream[place] >= 0:
                row[downstream[place]] += row[place]


@compiled
def _add_upward(rows: np.ndarray, downstream: np.ndarray, order: np.ndarray) -> None:
    for row in rows:
        for place in order[::-1]:
            if downstream[place] >= 0:
                row[place] += row[downstream[place]]


class Topology:
    """A forest, from the index of the place below each place (-1 at an outlet). Cycles are refused.

    `ids` and `source` name the places and their file in messages.
    """

    def __init__(self, downstream: Any, ids: np.ndarray | None = None, source: str = "the network") -> None:
        self.downstream = np.maximum(np.asarray(downstream, dtype=np.int64), -1)
        self.size = len(self.downstream)
        self.ids = np.arange(self.size) if ids is None else ids
        if (beyond := self.downstream >= self.size).any():
            raise DataError(f"{source}: {listing(self.ids[beyond])} drain to an index beyond the last place.")
        self.order: np.ndarray = _upstream_first(self.downstream)
        """Every index, each before the one it drains to."""
        if len(self.order) < self.size:
            raise DataError(
                f"{source} has a cycle: {self._cycle()}. Correct one of these links, or leave it empty at an outlet."
            )

    def _cycle(self) -> str:
        cycle = [np.setdiff1d(np.arange(self.size), self.order)[0]]
        while (below := self.downstream[cycle[-1]]) != cycle[0]:
            cycle.append(below)
        return listing(self.ids[[*cycle, cycle[0]]], 20).replace(", ", " -> ")

    @cached_property
    def outlets(self) -> np.ndarray:
        return np.flatnonzero(self.downstream < 0)

    @cached_property
    def basin(self) -> np.ndarray:
        """For each place, the position of its outlet in `outlets`."""
        return self.first_below(self.downstream < 0, np.cumsum(self.downstream < 0) - 1)

    @cached_property
    def inflow_count(self) -> np.ndarray:
        """How many places drain directly into each."""
        return np.bincount(self.downstream + 1, minlength=self.size + 1)[1:]

    def _swept(self, sweep: Any, values: Any) -> np.ndarray:
        totals = np.array(np.broadcast_to(values, (*np.shape(values)[:-1], self.size)), dtype=float, order="C")
        sweep(totals.reshape(-1, self.size), self.downstream, self.order)
        return totals

    def accumulate(self, values: Any) -> np.ndarray:
        """Each place's value plus all those upstream, as for drained area. Places are the last axis."""
        return self._swept(_add_downward, values)

    def sum_to_outlet(self, values: Any) -> np.ndarray:
        """Each place's value plus all those on its way to the outlet, as for distance or travel time."""
        return self._swept(_add_upward, values)

    def first_below(self, marked: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
        """The index, or the label, of the first marked place at or below each place; -1 if there is none."""
        labels = np.arange(self.size) if labels is None else labels
        return self.cut(marked).sum_to_outlet(np.where(marked, labels + 1, 0)).astype(np.int64) - 1

    def cut(self, places: np.ndarray) -> "Topology":
        """The same places, with outlets at these indices, or where this mask holds."""
        downstream = self.downstream.copy()
        downstream[places] = -1
        return Topology(downstream, self.ids)

    def stretches(self) -> np.ndarray:
        """For each place, the index of the last one before the next confluence or the outlet."""
        return self.first_below((self.downstream < 0) | (self.inflow_count[self.downstream] > 1))

    def path(self, start: int, end: int | None = None) -> np.ndarray:
        """The indices from `start` down to `end`, or to the outlet, with both ends."""
        path = [start]
        while path[-1] != end and self.downstream[path[-1]] >= 0:
            path.append(self.downstream[path[-1]])
        if end is not None and path[-1] != end:
            raise DataError(f"{self.ids[end]} is not downstream of {self.ids[start]}. Name the upstream one first.")
        return np.array(path)
