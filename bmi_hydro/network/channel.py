"""Width, roughness and slope where they were not surveyed, after Häfliger et al. (2015)."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from bmi_hydro.errors import DataError

from .topology import Topology

WIDTH_COEFFICIENT, WIDTH_EXPONENT = 7.119, 0.531


def width_from_discharge(
    mean_discharge: Any, coefficient: float = WIDTH_COEFFICIENT, exponent: float = WIDTH_EXPONENT, least: float = 1.0
) -> np.ndarray:
    """The width in m, from the long-term mean in m3 s-1. The defaults were fitted on the Garonne."""
    return np.maximum(coefficient * np.maximum(mean_discharge, 0.0) ** exponent, least)


def strickler_from_width(width: Any, narrowest: float = 10.0, widest: float = 40.0) -> np.ndarray:
    """Strickler's coefficient, with Manning's n linear in width. Equal or unknown widths lie midway."""
    width = np.asarray(width, dtype=float)
    known = width[np.isfinite(width)]
    span = np.ptp(known) if known.size else 0.0
    narrowness = np.nan_to_num((known.max() - width) / span, nan=0.5) if span else np.full(width.shape, 0.5)
    return 1 / (1 / widest + (1 / narrowest - 1 / widest) * narrowness)


class RatingFit(NamedTuple):
    strickler: float
    zero: float
    """The gauge's reading, in m, at which the flow stops."""
    rmse: float
    """In m3 s-1."""


def fit_rating_curve(stage: Any, discharge: Any, width: float, slope: float, zero: float | None = None) -> RatingFit:
    """The roughness of a wide rectangle that fits gaugings best. The gauge's `zero` is fitted too, unless given."""
    stage, discharge = _gaugings(stage, discharge, 3 if zero is None else 1)
    if not (width > 0 and slope > 0):
        raise DataError(f"A rating curve needs a positive width and slope, not {width:g} and {slope:g}.")

    def fit(level: float) -> RatingFit:
        shape = width * np.sqrt(slope) * (stage - level) ** (5 / 3)
        strickler = shape @ discharge / (shape @ shape)
        return RatingFit(float(strickler), float(level), float(np.sqrt(np.mean((strickler * shape - discharge) ** 2))))

    if zero is not None:
        if zero > stage.min() or zero >= stage.max():
            raise DataError(
                f"The gauge's zero, {zero:g} m, must lie below the readings, which start at {stage.min():g}."
            )
        return fit(zero)
    lowest, reach = stage.min(), 20 * np.ptp(stage)
    best = minimize_scalar(lambda below: fit(lowest - below).rmse ** 2, bounds=(0, reach), options={"xatol": 1e-10})
    if best.x > 0.999 * reach:
        raise DataError("The discharge rises too little with the stage to tell the gauge's zero. Give `zero`.")
    return fit(lowest - best.x)


def _gaugings(stage: Any, discharge: Any, needed: int) -> tuple[np.ndarray, np.ndarray]:
    if np.shape(stage) != np.shape(discharge):
        raise DataError(f"There are {np.size(stage)} stages for {np.size(discharge)} discharges. Give them in pairs.")
    pairs = np.array([stage, discharge], dtype=float).reshape(2, -1)
    stage, discharge = pairs[:, np.isfinite(pairs).all(axis=0)]
    if len(np.unique(stage)) < needed:
        raise DataError(f"The fit needs gaugings at {needed} or more different stages.")
    return stage, discharge


def interpolate_along(topology: Topology, length: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Fill the NaN of `known` on reaches that lie between two known ones, linearly in distance.

    Below a confluence, the nearest known reach upstream counts. All other reaches stay NaN.
    """
    is_known = np.isfinite(known)
    distance = topology.sum_to_outlet(length) - length / 2
    above, below = np.where(is_known, np.arange(topology.size), -1), topology.first_below(is_known)
    for reach in topology.order:
        target, source = topology.downstream[reach], above[reach]
        if target >= 0 and source >= 0 and (above[target] < 0 or distance[source] < distance[above[target]]):
            above[target] = source
    between = ~is_known & (above >= 0) & (below >= 0)
    top, bottom = above[between], below[between]
    share = (distance[between] - distance[bottom]) / (distance[top] - distance[bottom])
    filled = np.array(known, dtype=float)
    filled[between] = known[bottom] + share * (known[top] - known[bottom])
    return filled


def slope_from_elevation(topology: Topology, length: np.ndarray, elevation: np.ndarray) -> np.ndarray:
    """From the bed's elevation at the top of each reach. An outlet takes the slope of those that feed it."""
    inner = topology.downstream >= 0
    drop = np.where(inner, elevation - elevation[topology.downstream], np.nan)
    drops, lengths = (np.bincount(topology.downstream[inner], v[inner], topology.size) for v in (drop, length))
    return np.where(inner, drop / length, drops / np.where(lengths > 0, lengths, np.nan))


def smooth_slope(topology: Topology, length: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """The mean slope, weighted by length, of each stretch between confluences. It may still be flat or uphill."""
    stretch = topology.stretches()
    return np.bincount(stretch, slope * length)[stretch] / np.bincount(stretch, length)[stretch]
