"""The sun's course, after FAO-56 (Allen et al. 1998, equations 21 to 25)."""

import numpy as np
from numpy.typing import ArrayLike

SOLAR_CONSTANT = 0.0820  # MJ m-2 min-1


def solar_declination(day_of_year: ArrayLike) -> np.ndarray:
    """In radians."""
    return 0.409 * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39)


def sunset_angle(latitude: ArrayLike, day_of_year: ArrayLike) -> np.ndarray:
    """The hour angle of sunset in radians: 0 in the polar night, pi under the midnight sun."""
    cosine = -np.tan(np.radians(latitude)) * np.tan(solar_declination(day_of_year))
    return np.arccos(np.clip(cosine, -1.0, 1.0))


def extraterrestrial_radiation(latitude: ArrayLike, day_of_year: ArrayLike) -> np.ndarray:
    """The day's radiation at the top of the atmosphere, in MJ m-2 d-1. Latitude is in degrees."""
    phi, delta = np.radians(latitude), solar_declination(day_of_year)
    sunset = sunset_angle(latitude, day_of_year)
    nearness = 1 + 0.033 * np.cos(2 * np.pi * np.asarray(day_of_year) / 365)
    exposure = sunset * np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.sin(sunset)
    return 24 * 60 / np.pi * SOLAR_CONSTANT * nearness * exposure
