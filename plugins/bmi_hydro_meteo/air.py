"""Moist air and its radiation, as pieces of kernels. Temperatures are in degC and pressures in Pa."""

from typing import Any

from bmi_hydro.numerics import Bundle, Real, Tile, clip, exp, inlined, log, power

KELVIN = 273.15
STEFAN_BOLTZMANN = 5.670374e-8
MOLAR_RATIO = 0.622  # of water to dry air
FAO_56 = "Allen, Pereira, Raes and Smith (1998), Crop evapotranspiration. FAO Irrigation and Drainage Paper 56."


@inlined
def saturation_pressure(temperature: Real) -> Real:
    """Over liquid water, as stations report humidity even in frost (FAO-56, equation 11)."""
    return 610.8 * exp(17.27 * temperature / (temperature + 237.3))


@inlined
def dew_point(vapour: Real) -> Real:
    x = log(clip(vapour, 1e-3, 1e5) / 610.8)
    return 237.3 * x / (17.27 - x)


@inlined
def specific_humidity(vapour: Real, pressure: Real) -> Real:
    return MOLAR_RATIO * vapour / (pressure - (1.0 - MOLAR_RATIO) * vapour)


@inlined
def vapour_pressure(humidity: Real, pressure: Real) -> Real:
    return humidity * pressure / (MOLAR_RATIO + (1.0 - MOLAR_RATIO) * humidity)


@inlined
def standard_pressure(elevation: Real) -> Real:
    """FAO-56, equation 7."""
    return 101_300.0 * power(1.0 - 0.0065 / 293.0 * elevation, 5.26)


@inlined
def standard_elevation(pressure: Real) -> Real:
    return 293.0 / 0.0065 * (1.0 - power(pressure / 101_300.0, 1.0 / 5.26))


@inlined
def black_body(temperature: Real) -> Real:
    squared = (temperature + KELVIN) * (temperature + KELVIN)
    return STEFAN_BOLTZMANN * squared * squared


@inlined
def sky_emissivity(temperature: Real, vapour: Real, clearness: Real) -> Real:
    """Brutsaert's clear sky, under black clouds that cover 1 - clearness of it (Crawford and Duchon)."""
    clear = clip(1.24 * power(0.01 * vapour / (temperature + KELVIN), 1.0 / 7.0), 0.4, 1.0)
    return 1.0 - clearness * (1.0 - clear)


@inlined
def snow_share(temperature: Real, p: Any) -> Real:
    """Falls from 1 to 0 over `snow_transition` degrees around `snow_threshold`."""
    return clip(0.5 + (p.snow_threshold - temperature) / (p.snow_transition + 1e-12), 0.0, 1.0)


@inlined
def pressure_and_elevation(measured: Any, site: Bundle, t: int, tile: Tile) -> tuple[Real, Real]:
    """Each stands in for the other."""
    pressure = measured[t, tile] if measured.size else site.standard_pressure[tile]
    return pressure, site.elevation[tile] if site.elevation.size else standard_elevation(pressure)
