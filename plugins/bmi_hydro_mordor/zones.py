"""Elevation zones, from a hypsometric curve, a DEM or a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, located
from bmi_hydro.model import Curve, Files, Table, curve_of

SMALLEST, LARGEST, TALLEST = 0.05, 0.5, 350.0
MOST_ZONES = 100


@dataclass(frozen=True)
class Zones:
    share: np.ndarray
    elevation: np.ndarray


def zones_between(curve: Curve, edges: np.ndarray) -> Zones:
    return Zones(np.diff(edges), curve.at((edges[1:] + edges[:-1]) / 2))


def edges_by_rule(curve: Curve) -> np.ndarray:
    """Each zone as tall as allowed, from the valley up. Where the rules conflict, the area rule wins."""
    edges = [0.0]
    while edges[-1] < 1:
        low = edges[-1]
        reach = np.interp(curve.at(low) + TALLEST * (1 - 1e-9), curve.elevation, curve.below, right=1.0)
        high = min(max(reach, low + SMALLEST), low + LARGEST, 1.0)
        if 1e-12 < 1 - high < SMALLEST:
            high = 1 - SMALLEST if 1 - low >= 2 * SMALLEST else 1.0
        edges.append(1.0 if high > 1 - 1e-12 else high)
    return np.array(edges)


def _listed_zones(table: Table, cell: str) -> Zones:
    own = table.text("cell") == cell if table.has("cell") else np.ones(len(table), dtype=bool)
    share = table.numbers(("area_fraction", "fraction", "share"), "1")[own]
    if len(share) > MOST_ZONES:
        raise ConfigError(f"The cell {cell} has {len(share)} zones. Merge them into {MOST_ZONES} or fewer.")
    if abs(share.sum() - 1) > 1e-3 or (share < 0).any():
        raise ConfigError(
            f"The zones' area fractions add up to {share.sum():g} for cell {cell}. Make them add up to 1."
        )
    return Zones(share / share.sum(), table.numbers(("elevation", "median_elevation"), "m")[own])


def zones_of(cell: str, settings: Any, files: Files) -> Zones:
    """With no word on elevation, a catchment is one zone."""
    zones = settings.zones
    if zones is not None and not isinstance(zones, (int, float, np.number)):
        with located("zones"):
            return _listed_zones(files.table(zones, "zones"), cell)
    if zones is not None and zones not in range(1, MOST_ZONES + 1):
        raise ConfigError(f"The number of zones must be a whole number from 1 to {MOST_ZONES}.", key=("zones",))
    if curve := curve_of(cell, settings, files):
        return zones_between(curve, edges_by_rule(curve) if zones is None else np.linspace(0, 1, int(zones) + 1))
    if zones not in (None, 1):
        raise ConfigError("Zones are cut from a curve. Give `hypsometry` or `dem` too.", key=("zones",))
    return Zones(np.ones(1), np.zeros(1))
