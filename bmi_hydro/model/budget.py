"""Water budgets, in m3."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bmi_hydro.errors import UnitError
from bmi_hydro.io.units import find_conversion

from .grid import Grid

NOMINAL_AREA = 1e6
"""The m2 of a cell whose area is not given. It cancels wherever budgets are shown as depths."""


@cache
def water_unit(unit: str) -> tuple[float, bool] | None:
    """The factor from a unit of water to SI, and whether it is a depth rather than a volume."""
    for target, is_depth in (("m3", False), ("m3 s-1", False), ("m", True), ("m s-1", True)):
        if found := find_conversion(unit, target):
            return found.scale, is_depth
    return None


def area_of(grid: Grid) -> np.ndarray:
    return np.full(grid.size, NOMINAL_AREA) if grid.area is None else grid.area


def volume_per_unit(unit: str, grid: Grid) -> np.ndarray:
    """For each place, the m3 (or m3 s-1) that one `unit` of water amounts to."""
    if (found := water_unit(unit)) is None:
        raise UnitError(f"'{unit}' is no unit of water, so it cannot enter a budget.")
    return found[0] * (area_of(grid) if found[1] else np.ones(grid.size))


@dataclass(frozen=True)
class Balance:
    """The water of one component or chain over a run: an array along members for each term."""

    inflow: dict[str, np.ndarray]
    outflow: dict[str, np.ndarray]
    storage_change: np.ndarray
    area: float | None = None
    """The m2 over which to show it as a depth."""

    @property
    def residual(self) -> np.ndarray:
        return sum(self.inflow.values()) - sum(self.outflow.values()) - self.storage_change

    @property
    def relative_residual(self) -> np.ndarray:
        """The residual over the water that came in, or over what left if the stores only drained."""
        came, left = (sum(map(np.abs, side.values()), np.zeros(1)) for side in (self.inflow, self.outflow))
        scale = np.maximum(came, left)
        return np.abs(self.residual) / np.where(scale > 0, scale, 1.0)

    def summary(self) -> tuple[str, list[tuple[str, str]]]:
        """A unit, and each term as text in it. An ensemble's terms are means."""
        unit, size = ("mm", self.area / 1000) if self.area else ("m3", 1.0)
        terms = [(f"in: {name}", volume) for name, volume in self.inflow.items() if volume.any()]
        terms += [(f"out: {name}", volume) for name, volume in self.outflow.items() if volume.any()]
        terms += [("change in storage", self.storage_change)]
        rows = [(name, f"{volume.mean() / size:,.{2 if self.area else 0}f}") for name, volume in terms]
        return unit, [*rows, ("residual, share of inflow", f"{self.relative_residual.max():.1e}")]
