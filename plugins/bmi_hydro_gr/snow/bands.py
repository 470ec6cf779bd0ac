"""Elevation bands of equal area, and the precipitation that each gets."""

import numpy as np

from bmi_hydro.model import Curve

MOST_BANDS = 100
WETTER_PER_M = 0.00041
WETTEST = 4000.0
"""Precipitation stops growing at this elevation, in m."""


def band_elevations(curve: Curve, count: int) -> np.ndarray:
    """From the lowest band up. airGR reads the curve at whole percents, and the lowest bands take the remainder."""
    span = 100 // count + (np.arange(count) < 100 % count)
    start = np.cumsum(span) - span
    middle = curve.at((start + span // 2) / 100)
    return np.where(span == 2, (curve.at(start / 100) + middle) / 2, middle)


def precipitation_factors(elevations: np.ndarray, forcing_elevation: float) -> np.ndarray:
    """Their mean is 1, so the bands together get the forcing's water."""
    weights = np.exp(WETTER_PER_M * (np.minimum(elevations, WETTEST) - forcing_elevation))
    weights[(elevations > WETTEST) & (forcing_elevation > WETTEST)] = 1.0
    return weights / weights.mean()
