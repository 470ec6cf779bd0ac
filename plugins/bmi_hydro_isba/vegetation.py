"""Leaves: their stomata (Jarvis), and the rain that they intercept."""

from typing import Any, NamedTuple

from bmi_hydro.numerics import Bundle, Real, Tile, any_lane, clip, inlined, maximum, minimum, power, subroutine

from .atmosphere import Air, Weather
from .constants import TINY

CLOSED = 5000.0  # the largest stomatal resistance, s m-1


class Season(NamedTuple):
    """The cover in one month."""

    veg: Real
    lai: Real
    z0v: Real
    albedo: Real
    emissivity: Real
    capacity: Real
    """The most water that the leaves hold, kg m-2."""


@subroutine
def read_season(monthly: Bundle, month: int, column: Tile) -> Season:
    return Season(
        monthly.veg[month, column],
        monthly.lai[month, column],
        monthly.z0v[month, column],
        monthly.albedo[month, column],
        monthly.emissivity[month, column],
        monthly.capacity[month, column],
    )


@inlined
def watered_resistance(weather: Weather, air: Air, season: Season, site: Any) -> Real:
    """The stomatal resistance with no lack of soil water."""
    lai = maximum(TINY, season.lai)
    light = 1.1 * weather.shortwave / (site.rgl * lai)
    by_light = (light + site.rsmin * (1.0 / CLOSED)) / (1.0 + light)
    by_dryness = maximum(0.001, 1.0 - 1000.0 * site.gamma * air.deficit)
    chill = 298.15 - weather.temperature
    return site.rsmin / (lai * by_light * by_dryness * maximum(0.001, 1.0 - 0.0016 * chill * chill))


@inlined
def stressed_resistance(watered: Real, supply: Real) -> Real:
    return clip(watered / maximum(TINY, supply), 1e-4, CLOSED)


@inlined
def wet_fraction(water: Real, season: Season, roughness_length: Real) -> Real:
    """The share of the leaves that is wet. Tall canopies wet more slowly."""
    filled = minimum(water, season.capacity) / maximum(TINY, season.capacity)
    if not any_lane(filled > 0.0):
        return filled
    tall = clip(2.0 * roughness_length - 1.0, 0.0, 1.0)
    return (1.0 - tall) * power(filled, 2.0 / 3.0) + tall * filled / (1.0 + 2.0 * season.lai * (1.0 - filled))


@inlined
def transpiring_share(resistance: Real, stomata: Real, supply: Real) -> Real:
    """Transpiration over potential evaporation, on dry leaves. It vanishes at the wilting point."""
    open_path, closed_path = resistance + stomata, resistance + CLOSED
    return resistance * (closed_path - (1.0 - supply) * open_path) / (open_path * closed_path)


@inlined
def intercept(water: Real, rain: Real, evaporation: Real, season: Season, dt: float) -> tuple[Real, Real]:
    """The new store, and the rate at which water reaches the ground. The soil pays for an overdraft."""
    offered = water + dt * (season.veg * rain - evaporation)
    held = clip(offered, 0.0, season.capacity)
    return held, (1.0 - season.veg) * rain + (offered - held) * (1.0 / dt)
