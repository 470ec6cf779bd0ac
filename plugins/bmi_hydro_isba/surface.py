"""The energy budget of the snow-free surface, linear in the change of its temperature."""

import math
from typing import Any, NamedTuple

from bmi_hydro.numerics import Real, clip, fma, inlined, maximum, subroutine, where

from .atmosphere import Air, Roughness, Weather, conductance, saturation, sensible_heat
from .constants import AIR_HEAT, DRIEST, STEFAN_BOLTZMANN, SUBLIMATION, VAPORISATION
from .snow import SnowCover
from .vegetation import Season, transpiring_share

SINE = tuple((-1.0) ** n / math.factorial(2 * n + 1) for n in reversed(range(10)))


class Pores(NamedTuple):
    """The top of the soil: its frozen share, and the relative humidity over its water and its ice."""

    frozen: Real
    over_water: Real
    over_ice: Real


class Leaves(NamedTuple):
    stomata: Real
    supply: Real
    water: Real


class Fluxes(NamedTuple):
    """Per unit of the column's area, in W m-2 and kg m-2 s-1."""

    radiation: Real
    sensible: Real
    soil: Real
    ice: Real
    wet_leaves: Real
    transpiration: Real


@inlined
def _half_wave(x: Real) -> Real:
    """(1 - cos(pi x)) / 2 from 0 to 1, and level beyond. Kernels have no cosine, so this is Taylor's series."""
    angle = 0.5 * math.pi * clip(x, 0.0, 1.0)
    series = 0.0
    for coefficient in SINE:
        series = fma(series, angle * angle, coefficient)
    return (angle * series) * (angle * series)


@inlined
def describe_pores(water: Real, ice: Real, soil: Any) -> Pores:
    capacity = soil.wfc * soil.per_wsat
    return Pores(
        ice / (water + ice),
        _half_wave((water - DRIEST) / (capacity * (soil.wsat - ice))),
        _half_wave(ice / (capacity * maximum(DRIEST, soil.wsat - water))),
    )


@inlined
def _pore_air(relative: Real, saturated: Real, humidity: Real) -> tuple[Real, Real]:
    """Its relative humidity, and 0 in place of 1 where soil is too dry to evaporate and too warm for dew."""
    drier, dew = relative * saturated < humidity, saturated <= humidity
    return where(drier, where(dew, 1.0, humidity / saturated), relative), where(drier & ~dew, 0.0, 1.0)


@subroutine
def linearise(
    temperature: Real,
    resistance: Real,
    wet: Real,
    pores: Pores,
    leaves: Leaves,
    season: Season,
    snow: SnowCover,
    weather: Weather,
    air: Air,
    rough: Roughness,
    dt: float,
) -> tuple[Fluxes, Fluxes, Real, Real]:
    """The fluxes at this temperature and their slopes with it, then the new ra and wet share of the leaves."""
    q, slope = saturation(temperature, weather.pressure)
    qa, veg, dew = air.humidity, season.veg, q < air.humidity
    hu, water_active = _pore_air(pores.over_water, q, qa)
    hi, ice_active = _pore_air(pores.over_ice, q, qa)

    halstead = where(dew, 1.0, wet + (1.0 - wet) * transpiring_share(resistance, leaves.stomata, leaves.supply))
    humidity = (1.0 - veg) * (hu + pores.frozen * (hi - hu)) * q + veg * (qa + halstead * (q - qa))
    speed = conductance(temperature, humidity, air, rough)
    resistance, transfer = 1.0 / speed, air.density * speed

    leafy, bare = veg * (1.0 - snow.on_plants), (1.0 - veg) * (1.0 - snow.on_ground)
    wanted, at_hand = dt * transfer * leafy * wet * (q - qa), leaves.water + dt * leafy * maximum(0.0, weather.rain)
    wet = where(wanted > at_hand, wet * maximum(0.01, at_hand / wanted), wet)

    soil = transfer * bare * (1.0 - pores.frozen) * water_active
    ice = transfer * bare * pores.frozen * ice_active
    drying = transfer * leafy * where(dew, 1.0, wet)
    breathing = where(dew, 0.0, (1.0 - wet) * transpiring_share(resistance, leaves.stomata, leaves.supply))
    breathing *= transfer * leafy
    free, emission = 1.0 - snow.total, STEFAN_BOLTZMANN * temperature * temperature * temperature
    absorbed = (1.0 - season.albedo) * weather.shortwave
    now = Fluxes(
        free * (absorbed + season.emissivity * (weather.longwave - emission * temperature)),
        free * sensible_heat(temperature, transfer, air),
        soil * (hu * q - qa),
        ice * (hi * q - qa),
        drying * (q - qa),
        breathing * (q - qa),
    )
    slopes = Fluxes(
        -4.0 * free * season.emissivity * emission,
        free * transfer * AIR_HEAT * air.to_theta,
        soil * hu * slope,
        ice * hi * slope,
        drying * slope,
        breathing * slope,
    )
    return now, slopes, resistance, wet


@inlined
def latent_heat(fluxes: Fluxes) -> Real:
    return VAPORISATION * (fluxes.soil + fluxes.wet_leaves + fluxes.transpiration) + SUBLIMATION * fluxes.ice


@inlined
def net_heat(fluxes: Fluxes) -> Real:
    return fluxes.radiation - fluxes.sensible - latent_heat(fluxes)


@inlined
def add_fluxes(base: Fluxes, weight: Real, more: Fluxes) -> Fluxes:
    return Fluxes(
        fma(weight, more.radiation, base.radiation),
        fma(weight, more.sensible, base.sensible),
        fma(weight, more.soil, base.soil),
        fma(weight, more.ice, base.ice),
        fma(weight, more.wet_leaves, base.wet_leaves),
        fma(weight, more.transpiration, base.transpiration),
    )
