"""What snow is like: the closures of Boone and Etchevers (2001), and of Decharme et al. (2016)."""

from typing import NamedTuple

from bmi_hydro.numerics import Real, Scratch, clip, exp, inlined, maximum, minimum, power, sqrt, subroutine, where

from .atmosphere import Weather
from .constants import FREEZING, FUSION, GRAVITY, ICE_CONDUCTIVITY, ICE_HEAT, REFERENCE_PRESSURE, TAU

LAYERS = 3
NOTHING = 1e-30  # keeps an empty layer from dividing by zero
FRESH_ALBEDO = 0.85


class Pack(NamedTuple):
    """From the top down: kg m-2 of ice and liquid, m, J m-2 above liquid at the freezing point, and days."""

    mass: Scratch
    thickness: Scratch
    enthalpy: Scratch
    age: Scratch


@inlined
def temperature_of(mass: Real, enthalpy: Real) -> Real:
    return FREEZING + minimum(0.0, (enthalpy + FUSION * mass) / (ICE_HEAT * maximum(NOTHING, mass)))


@inlined
def liquid_in(mass: Real, enthalpy: Real) -> Real:
    return maximum(0.0, mass + enthalpy * (1.0 / FUSION))


@inlined
def holding_ratio(density: Real) -> Real:
    return 0.03 + 0.07 * maximum(0.0, 1.0 - density * (1.0 / 200.0))


@inlined
def soaked_share(pack: Pack, j: int) -> Real:
    """A layer's liquid water over what it can hold."""
    mass = maximum(NOTHING, pack.mass[j])
    capacity = holding_ratio(mass / maximum(NOTHING, pack.thickness[j])) * mass
    return minimum(1.0, liquid_in(pack.mass[j], pack.enthalpy[j]) / capacity)


@subroutine
def settle(pack: Pack, pressure: Real, dt: float, revised: bool, resistance: Scratch) -> None:
    """Compact each layer, and give the thermal resistance of half its thickness."""
    above = 0.0
    for j in range(LAYERS):
        mass, temperature = pack.mass[j], temperature_of(pack.mass[j], pack.enthalpy[j])
        density, cold = mass / pack.thickness[j], FREEZING - temperature
        if revised:
            viscosity = 7.62237e6 / 250.0 * density * exp(0.023 * density + 0.1 * minimum(5.0, cold))
            rate = GRAVITY * (above if j else 0.5 * mass) * (1.0 + 10.0 * soaked_share(pack, j)) / viscosity
        else:
            rate = GRAVITY / 3.7e7 * (above + mass) * exp(-0.081 * cold - 0.018 * density)
            rate += 2.8e-6 * exp(-0.04 * cold - 0.46 * maximum(0.0, density - 150.0))
        above += mass
        pack.thickness[j] /= where(density < 750.0, 1.0 + dt * rate, 1.0)
        density = mass / pack.thickness[j]
        solid = ICE_CONDUCTIVITY * power(1e-3 * density, 1.88) if revised else 0.02 + 2.5e-6 * density * density
        vapour = maximum(0.0, (-0.06023 - 2.5425 / (temperature - 289.99)) * REFERENCE_PRESSURE / pressure)
        resistance[j] = 0.5 * pack.thickness[j] / (solid + vapour)


@inlined
def _grain_size(density: Real, age: Real) -> Real:
    squared = density * density
    return minimum(2.796e-3, 1.6e-4 + 1.1e-13 * squared * squared + 5e-5 * minimum(15.0, age))


@subroutine
def light_in_one_band(pack: Pack, absorbed: Real, light: Scratch) -> None:
    """The sunlight through the top of each layer and the base of the last, as in 2001."""
    light[0], depth = absorbed, 0.0
    for j in range(LAYERS):
        density = pack.mass[j] / pack.thickness[j]
        depth += pack.thickness[j]
        light[j + 1] = absorbed * exp(-3.8e-3 * density / sqrt(_grain_size(density, 0.0)) * depth)


@subroutine
def light_in_three_bands(pack: Pack, shortwave: Real, pressure: Real, light: Scratch) -> None:
    """The same, as in 2016."""
    grain = _grain_size(pack.mass[0] / pack.thickness[0], pack.age[0])
    root, small = sqrt(grain), minimum(grain, 0.0023)
    dirt = 0.2 / 60.0 * clip(pressure * (1.0 / 87000.0), 0.5, 1.5) * minimum(pack.age[0], 365.0)
    visible = 0.71 * shortwave * (1.0 - maximum(0.6, minimum(0.92, 0.96 - 1.58 * root) - dirt))
    near = 0.21 * shortwave * (1.0 - maximum(0.3, 0.9 - 15.4 * root))
    far = 0.08 * shortwave * (1.0 - maximum(0.0, 0.88 + 346.3 * small - 32.31 * sqrt(small)))
    light[0] = visible + near + far
    for j in range(LAYERS):
        thickness = pack.thickness[j]
        density = pack.mass[j] / thickness
        opacity = density / sqrt(_grain_size(density, pack.age[j]))
        # Beyond 100 e-foldings the products would be subnormal, and slow.
        visible *= exp(-minimum(100.0, maximum(40.0, 1.92e-3 * opacity) * thickness))
        near *= exp(-minimum(100.0, maximum(100.0, 1.098e-2 * opacity) * thickness))
        far *= exp(-minimum(100.0, 2000.0 * thickness))
        light[j + 1] = visible + near + far


@inlined
def aged_albedo(albedo: Real, soaked: Real, weather: Weather, dt: float) -> Real:
    """The albedo of 2001 after a step. `soaked` is 0 unless the surface melts."""
    wet, dry = 0.5 + (albedo - 0.5) * exp(-0.24 * dt / TAU), albedo - 0.008 * dt / TAU
    return clip(dry + soaked * (wet - dry) + 0.035 * weather.snow * dt, 0.5, FRESH_ALBEDO)
