"""The three-layer explicit snow pack. Its bookkeeping is in enthalpy, so melting out needs no special case."""

from typing import NamedTuple

from bmi_hydro.numerics import (
    Real,
    Scratch,
    Tile,
    Truth,
    any_lane,
    clip,
    inlined,
    maximum,
    minimum,
    scratch,
    sqrt,
    subroutine,
    where,
)

from .atmosphere import Air, Roughness, Weather, conductance, saturation, sensible_heat
from .constants import AIR_HEAT, FREEZING, FUSION, ICE_DENSITY, ICE_HEAT, SKIN, STEFAN_BOLTZMANN, SUBLIMATION, TAU
from .snow_properties import (
    FRESH_ALBEDO,
    LAYERS,
    NOTHING,
    Pack,
    aged_albedo,
    holding_ratio,
    light_in_one_band,
    light_in_three_bands,
    liquid_in,
    settle,
    soaked_share,
    temperature_of,
)

THINNEST = 3e-4  # m; a thinner pack has no budget of its own
EMISSIVITY = 0.99


class SnowCover(NamedTuple):
    on_ground: Real
    on_plants: Real
    total: Real


class Bed(NamedTuple):
    """What the pack lies on."""

    temperature: Real
    conductivity: Real
    albedo: Real


class SnowFluxes(NamedTuple):
    """Per unit of the column's area, in W m-2 and kg m-2 s-1."""

    radiation: Real
    sensible: Real
    sublimation: Real
    outflow: Real
    to_ground: Real
    kept: Real
    """The heat that stays in the pack."""


@inlined
def total_of(layers: Scratch) -> Real:
    return layers[0] + layers[1] + layers[2]


@inlined
def snow_cover(depth: Real, veg: Real, z0v: Real) -> SnowCover:
    on_ground = where(depth < THINNEST, 0.0, minimum(1.0, 100.0 * depth))
    on_plants = minimum(on_ground, depth / (depth + 5.0 * z0v))
    return SnowCover(on_ground, on_plants, (1.0 - veg) * on_ground + veg * on_plants)


@inlined
def _add_snowfall(pack: Pack, weather: Weather, dt: float) -> None:
    """It arrives at the temperature of the uppermost layer that holds snow."""
    temperature = FREEZING
    for j in range(LAYERS - 1, -1, -1):
        temperature = where(pack.mass[j] > 0.0, temperature_of(pack.mass[j], pack.enthalpy[j]), temperature)
    fresh = dt * weather.snow
    density = maximum(50.0, 109.0 + 6.0 * (weather.temperature - FREEZING) + 26.0 * sqrt(weather.wind))
    pack.age[0] *= where(fresh > 0.0, pack.mass[0] / (pack.mass[0] + fresh), 1.0)
    pack.mass[0] += fresh
    pack.thickness[0] += fresh / density
    pack.enthalpy[0] += fresh * (ICE_HEAT * (temperature - FREEZING) - FUSION)


@subroutine
def _remesh(old: Pack, new: Pack) -> None:
    depth = total_of(old.thickness)
    mixed, thin, shallow = depth < 0.03, depth <= 0.04, depth <= 0.2
    first = where(mixed, depth * (1.0 / 3.0), where(thin, 0.01, where(shallow, 0.25 * depth, 0.05)))
    second = where(shallow, depth - 2.0 * first, minimum(0.5, 0.05 + 0.34 * (depth - 0.05)))
    new.thickness[0], new.thickness[1], new.thickness[2] = first, second, depth - first - second
    for k in range(LAYERS):
        new.mass[k] = new.enthalpy[k] = new.age[k] = 0.0
    top = 0.0
    for j in range(LAYERS):
        per_metre = 1.0 / maximum(NOTHING, old.thickness[j])
        upper = where(mixed, 1.0 / 3.0, clip((first - top) * per_metre, 0.0, 1.0))
        middle = where(mixed, 2.0 / 3.0, clip((first + second - top) * per_metre, 0.0, 1.0))
        for k, share in enumerate((upper, middle - upper, 1.0 - middle)):
            new.mass[k] += share * old.mass[j]
            new.enthalpy[k] += share * old.enthalpy[j]
            new.age[k] += share * old.mass[j] * old.age[j]
        top += old.thickness[j]
    for k in range(LAYERS):
        new.age[k] /= new.mass[k]


@subroutine
def _conduct(
    pack: Pack, resistance: Scratch, flux: Scratch, gain: Real, loss: Real, bed: Bed, dt: float
) -> tuple[Real, Truth]:
    """Add conduction to the downward `flux` of sunlight at each interface, by one implicit step.

    The surface receives `gain - loss * warming`. Returns that warming, and whether the surface melts.
    """
    t1, t2 = temperature_of(pack.mass[0], pack.enthalpy[0]), temperature_of(pack.mass[1], pack.enthalpy[1])
    t3, per_mass = temperature_of(pack.mass[2], pack.enthalpy[2]), ICE_HEAT / dt
    k1, k2 = 1.0 / (resistance[0] + resistance[1]), 1.0 / (resistance[1] + resistance[2])
    k3 = 1.0 / (resistance[2] + 0.5 * SKIN / bed.conductivity)
    f1, f2, f3 = flux[1] + k1 * (t1 - t2), flux[2] + k2 * (t2 - t3), flux[3] + k3 * (t3 - bed.temperature)
    # From the base up, each layer's warming is own + follows * the warming of the layer above.
    pivot = 1.0 / (per_mass * pack.mass[2] + k2 + k3)
    own3, follows3 = (f2 - f3) * pivot, k2 * pivot
    pivot = 1.0 / (per_mass * pack.mass[1] + k1 + k2 * (1.0 - follows3))
    own2, follows2 = (f1 - f2 + k2 * own3) * pivot, k1 * pivot
    free = (flux[0] + gain - f1 + k1 * own2) / (per_mass * pack.mass[0] + loss + k1 * (1.0 - follows2))
    warming1 = minimum(FREEZING - t1, free)
    warming2 = own2 + follows2 * warming1
    warming3 = own3 + follows3 * warming2
    flux[0] += gain - loss * warming1
    flux[1], flux[2] = f1 + k1 * (warming1 - warming2), f2 + k2 * (warming2 - warming3)
    flux[3] = f3 + k3 * minimum(FREEZING - t3, warming3)
    return warming1, free > warming1


@subroutine
def _melt(pack: Pack, flux: Scratch, water: Real, dt: float) -> tuple[Real, Real]:
    """Warm, melt, refreeze and drain from the top down. Returns the water and the heat that leave the base."""
    spare = 0.0
    for j in range(LAYERS):
        before = pack.mass[j] - liquid_in(pack.mass[j], pack.enthalpy[j])
        holding = holding_ratio(pack.mass[j] / pack.thickness[j])
        mass, enthalpy = pack.mass[j] + water, pack.enthalpy[j] + dt * (flux[j] - flux[j + 1]) + spare
        spare = maximum(0.0, enthalpy)
        enthalpy -= spare
        ice = minimum(mass, enthalpy * (-1.0 / FUSION))
        water = maximum(0.0, mass - ice / (1.0 - holding))
        pack.mass[j], pack.enthalpy[j] = mass - water, enthalpy
        shrunk = pack.thickness[j] * minimum(1.0, ice / maximum(NOTHING, before))
        pack.thickness[j] = maximum(shrunk, pack.mass[j] * (1.0 / ICE_DENSITY))
    return water, spare


@inlined
def _sublimate(pack: Pack, wanted: Real) -> Real:
    """Take mass from the top down, or add frost. Returns what the pack could not settle."""
    for j in range(LAYERS):
        present = pack.mass[j] > 1e-9
        taken = where(present, minimum(wanted, pack.mass[j]), 0.0)
        left = where(present, 1.0 - taken / pack.mass[j], 1.0)
        pack.mass[j] -= taken
        pack.thickness[j] *= left
        pack.enthalpy[j] *= left
        wanted -= taken
    return wanted


@subroutine
def advance_snow(
    tile: Tile,
    pack: Pack,
    albedo: Real,
    cover: Real,
    bed: Bed,
    weather: Weather,
    air: Air,
    rough: Roughness,
    dt: float,
    revised: bool,
) -> tuple[SnowFluxes, Real]:
    """One step of the pack, with the closures of 2016 if `revised`. Returns its fluxes and the albedo of 2001."""
    albedo = where((total_of(pack.mass) <= 0.0) & (weather.snow > 0.0), FRESH_ALBEDO, albedo)
    _add_snowfall(pack, weather, dt)
    thick = total_of(pack.thickness) >= THINNEST
    vanishes = ~thick & (weather.snow <= 0.0)
    outflow = where(vanishes, total_of(pack.mass), 0.0) * (1.0 / dt)
    chill = where(vanishes, total_of(pack.enthalpy), 0.0) * (1.0 / dt)

    new = Pack(scratch(tile, LAYERS), scratch(tile, LAYERS), scratch(tile, LAYERS), scratch(tile, LAYERS))
    resistance, flux = scratch(tile, LAYERS), scratch(tile, 4)
    _remesh(pack, new)
    settle(new, weather.pressure, dt, revised, resistance)
    if not any_lane(weather.shortwave > 0.0):
        flux[0] = flux[1] = flux[2] = flux[3] = 0.0
    elif revised:
        light_in_three_bands(new, weather.shortwave, weather.pressure, flux)
    else:
        light_in_one_band(new, (1.0 - albedo) * weather.shortwave, flux)
    flux[3] *= 1.0 - bed.albedo

    temperature = temperature_of(new.mass[0], new.enthalpy[0])
    q, slope = saturation(temperature, weather.pressure)
    transfer = air.density * conductance(temperature, q, air, rough)
    emission = EMISSIVITY * STEFAN_BOLTZMANN * temperature * temperature * temperature
    sunlight, thermal = flux[0], EMISSIVITY * weather.longwave - emission * temperature
    gain = thermal - sensible_heat(temperature, transfer, air) - SUBLIMATION * transfer * (q - air.humidity)
    loss = 4.0 * emission + transfer * (AIR_HEAT * air.to_theta + SUBLIMATION * slope)
    warming, melting = _conduct(new, resistance, flux, gain, loss, bed, dt)
    sublimation = cover * transfer * (q + slope * warming - air.humidity)

    enthalpy = total_of(new.enthalpy)
    drained, spare = _melt(new, flux, cover * weather.rain * dt, dt)
    kept = (total_of(new.enthalpy) - enthalpy) * (1.0 / dt)
    if not revised:
        albedo = where(thick, aged_albedo(albedo, where(melting, soaked_share(new, 0), 0.0), weather, dt), albedo)
    drained -= _sublimate(new, sublimation * dt)

    for j in range(LAYERS):
        pack.mass[j] = where(thick, new.mass[j], where(vanishes, 0.0, pack.mass[j]))
        pack.thickness[j] = where(thick, new.thickness[j], where(vanishes, 0.0, pack.thickness[j]))
        pack.enthalpy[j] = where(thick, new.enthalpy[j], where(vanishes, 0.0, pack.enthalpy[j]))
        pack.age[j] = where(thick, new.age[j] + dt / TAU, pack.age[j])
    fluxes = SnowFluxes(
        where(thick, cover * (sunlight + thermal - 4.0 * emission * warming), 0.0),
        where(thick, cover * sensible_heat(temperature + warming, transfer, air), 0.0),
        where(thick, sublimation, 0.0),
        where(thick, drained * (1.0 / dt), outflow),
        where(thick, cover * (flux[3] + spare * (1.0 / dt)), chill),
        where(thick, cover * kept, -chill),
    )
    return fluxes, albedo
