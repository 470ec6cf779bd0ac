"""Sunlight at the top of the atmosphere over a step of any length, and how much of it gets through."""

import math
from typing import Any

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.numerics import (
    Bundle,
    Real,
    clip,
    extraterrestrial_radiation,
    inlined,
    maximum,
    solar_declination,
    subroutine,
    where,
)

WATTS = 1e6 / DAY  # in one MJ m-2 d-1
SOLAR_CONSTANT = 0.0820e6 / 60  # W m-2, as in FAO-56
SAMPLE_SECONDS = 900.0
LOW_SUN = SOLAR_CONSTANT * math.sin(0.3)  # below it, the ratio to clear-sky radiation says little of clouds


def daily_radiation(latitude: np.ndarray) -> np.ndarray:
    """In W m-2, as (day of year, place). Places on one latitude share a column."""
    latitude = latitude[:1] if (latitude == latitude[0]).all() else latitude
    return WATTS * extraterrestrial_radiation(latitude, np.arange(1, 367)[:, None])


def sun_course() -> Bundle:
    """By day of year: FAO-56, equations 23, 24 and 32."""
    day = np.arange(1, 367)
    declination, season = solar_declination(day), 2 * np.pi * (day - 81) / 364
    return Bundle(
        sine=np.sin(declination),
        cosine=np.cos(declination),
        beam=SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * day / 365)),
        seconds_fast=3600 * (0.1645 * np.sin(2 * season) - 0.1255 * np.cos(season) - 0.025 * np.sin(season)),
    )


def globe_position(latitude: np.ndarray, longitude: np.ndarray) -> Bundle:
    north, east = np.radians(latitude), np.radians(longitude)
    return Bundle(sin_north=np.sin(north), cos_north=np.cos(north), sin_east=np.sin(east), cos_east=np.cos(east))


@inlined
def hour_cosine(second: float, place: Any) -> Real:
    """1 at the place's mean solar noon and -1 at its midnight. `second` is of the UTC day."""
    angle = 2.0 * math.pi * (second / DAY - 0.5)
    return math.cos(angle) * place.cos_east - math.sin(angle) * place.sin_east


@subroutine
def step_radiation(sun: Bundle, day: int, second: float, dt: float, place: Any) -> Real:
    """The mean in W m-2 over `dt` seconds from `second` of the UTC day. `day` counts from 0."""
    samples = math.ceil(dt / SAMPLE_SECONDS)
    steady, turning = sun.sine[day] * place.sin_north, sun.cosine[day] * place.cos_north
    total = 0.0
    for sample in range(samples):
        moment = second + (sample + 0.5) * dt / samples + sun.seconds_fast[day]
        total += maximum(0.0, steady + turning * hour_cosine(moment, place))
    return total * (sun.beam[day] / samples)


@inlined
def sky_clearness(shortwave: Real, top: Real, elevation: Real, dt: float, before: Real) -> Real:
    """Sunlight over that of a clear sky (FAO-56, equation 37). While the sun is low, it stays as it was."""
    is_telling = top > (LOW_SUN if dt < DAY else 1.0)
    return where(is_telling, clip(shortwave / ((0.75 + 2e-5 * elevation) * top), 0.0, 1.0), before)
