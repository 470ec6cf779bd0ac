"""The air above a column, and its turbulent exchange with the surface (Louis, with Mascart's terms)."""

import math
from typing import Any, NamedTuple

from bmi_hydro.numerics import (
    Bundle,
    Real,
    Tile,
    exp,
    inlined,
    log,
    maximum,
    minimum,
    power,
    sqrt,
    subroutine,
    where,
)

from .constants import AIR_HEAT, DRY_GAS, FREEZING, GRAVITY, KELVIN, MOLAR_RATIO, REFERENCE_PRESSURE, TAU, VIRTUAL

LN2 = math.log(2.0)


class Weather(NamedTuple):
    """In K, W m-2 and kg m-2 s-1."""

    rain: Real
    snow: Real
    shortwave: Real
    longwave: Real
    temperature: Real
    humidity: Real
    wind: Real
    pressure: Real


class Air(NamedTuple):
    density: Real
    humidity: Real
    deficit: Real
    wind: Real
    theta: Real
    """Its potential temperature."""
    to_theta: Real
    """Turns the surface's temperature into a potential one."""
    buoyancy: Real
    """The Richardson number of a relative difference of 1 in virtual temperature."""


class Roughness(NamedTuple):
    length: Real
    neutral: Real
    """The exchange coefficient in neutral air."""
    convective: Real


@subroutine
def saturation(temperature: Real, pressure: Real) -> tuple[Real, Real]:
    """Specific humidity at saturation, over ice below freezing, and its slope with temperature."""
    thawed, inverse = temperature > FREEZING, 1.0 / temperature
    k2, k3 = where(thawed, 6822.40021, 6295.42134) * inverse, where(thawed, 5.13926669, 0.563133158)
    vapour = minimum(pressure, exp(where(thawed, 60.2227479, 32.6211798) - k2 - k3 * log(temperature)))
    per_dry = 1.0 / (pressure + (MOLAR_RATIO - 1.0) * vapour)
    humidity = MOLAR_RATIO * vapour * per_dry
    return humidity, humidity * (k2 - k3) * inverse * pressure * per_dry


@subroutine
def read_weather(forcing: Bundle, t: int, tile: Tile, snow_threshold: Real) -> Weather:
    temperature = forcing.temperature[t, tile]
    if forcing.precipitation.size:
        total = forcing.precipitation[t, tile]
        snow = where(temperature <= snow_threshold, total, 0.0)
    else:
        snow = forcing.snowfall[t, tile]
        total = forcing.rainfall[t, tile] + snow
    snow = maximum(0.0, snow)
    return Weather(
        (total - snow) * (1.0 / TAU),
        snow * (1.0 / TAU),
        maximum(0.0, forcing.shortwave[t, tile]),
        forcing.longwave[t, tile],
        temperature + KELVIN,
        forcing.specific_humidity[t, tile],
        forcing.wind_speed[t, tile],
        forcing.pressure[t, tile],
    )


@subroutine
def describe_air(weather: Weather, zt: Real, zu: Real) -> Air:
    temperature, pressure = weather.temperature, weather.pressure
    density = pressure / (DRY_GAS * temperature * (1.0 + VIRTUAL * weather.humidity) + GRAVITY * zt)
    wind = maximum(0.1 * minimum(10.0, zu), weather.wind)
    return Air(
        density,
        weather.humidity,
        saturation(temperature, pressure)[0] - weather.humidity,
        wind,
        temperature * power(REFERENCE_PRESSURE / (pressure - density * GRAVITY * zt), 2.0 / 7.0),
        power(REFERENCE_PRESSURE / pressure, 2.0 / 7.0),
        GRAVITY * zu * zu / (wind * wind * zt),
    )


@inlined
def _blend(snow_cover: Real, over_snow: Real, over_land: Real) -> Real:
    """Logarithms of height over roughness, mixed so that drag coefficients add up."""
    drag = snow_cover / (over_snow * over_snow) + (1.0 - snow_cover) / (over_land * over_land)
    return where(snow_cover > 0.0, 1.0 / sqrt(drag), over_land)


@subroutine
def describe_roughness(z0v: Real, snow_cover: Real, site: Any) -> Roughness:
    """Lengths are held as logarithms: momentum is ln(zu/z0) and heat is ln(zt/z0h)."""
    log_z0v = log(z0v)
    momentum = _blend(snow_cover, site.log_zu - math.log(1e-3), maximum(LN2, site.log_zu - log_z0v))
    heat = _blend(snow_cover, site.log_zt - math.log(1e-4), maximum(LN2, site.log_zt - log_z0v + math.log(10.0)))
    log_z0 = site.log_zu - momentum
    heat = maximum(heat, site.log_zt - log_z0)
    m = log_z0 - site.log_zt + heat
    scale = 3.2165 + m * (4.3431 + m * (0.5360 - 0.0781 * m))
    exponent = 0.5802 + m * (-0.1571 + m * (0.0327 - 0.0026 * m))
    neutral = 0.16 / (momentum * heat)
    return Roughness(exp(log_z0), neutral, 15.0 * neutral * scale * exp(exponent * heat))


@inlined
def exchange_coefficient(richardson: Real, rough: Roughness) -> Real:
    stable = richardson >= 0.0
    root = sqrt(where(stable, 1.0 + 5.0 * richardson, -richardson))
    damping = 1.0 + where(stable, 15.0 * richardson, rough.convective) * root
    return rough.neutral * where(stable, 1.0, damping - 15.0 * richardson) / damping


@inlined
def conductance(temperature: Real, humidity: Real, air: Air, rough: Roughness) -> Real:
    """1/ra in m s-1, above a surface with this temperature and humidity."""
    above = air.theta * (1.0 + VIRTUAL * air.humidity)
    below = temperature * air.to_theta * (1.0 + VIRTUAL * humidity)
    richardson = minimum(0.2, 2.0 * air.buoyancy * (above - below) / (above + below))
    return air.wind * exchange_coefficient(richardson, rough)


@inlined
def sensible_heat(temperature: Real, transfer: Real, air: Air) -> Real:
    """Upward. `transfer` is the air's density over ra."""
    return transfer * AIR_HEAT * (temperature * air.to_theta - air.theta)
