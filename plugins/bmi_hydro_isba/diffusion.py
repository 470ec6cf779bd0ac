"""The 14-layer soil: Richards' equation down to the soil's depth, and Fourier's law down to 12 m."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from bmi_hydro.numerics import (
    Bundle,
    Real,
    Tile,
    any_lane,
    clip,
    exp,
    inlined,
    log,
    maximum,
    minimum,
    power,
    spread,
    subroutine,
    where,
)

from .constants import (
    DRIEST,
    FREEZING,
    FUSION,
    GRAVITY,
    ICE_DENSITY,
    ICE_HEAT,
    PHASE_TIME,
    SKIN,
    TINY,
    WATER_DENSITY,
    WATER_HEAT,
)
from .soil import Demand, Ground, Layers, Scheme, heat_capacity, shelter_from_frost, thermal_conductivity
from .vegetation import Season

BASES = np.array([0.01, 0.04, 0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.5, 2, 3, 5, 8, 12])
COUNT = len(BASES)
THICKNESS = np.diff(BASES, prepend=0.0)
PER_THICKNESS = 1 / THICKNESS
CENTRE = BASES - THICKNESS / 2
PER_SPACING = np.array([*(1 / (lower - upper) for upper, lower in pairwise(CENTRE)), 0.0])
WATER_TABLE = 100.0  # m; layers too deep to carry water are in equilibrium with it

# Where each row of `Layers.work` starts: a value per layer.
CAPACITY, CONTACT, PIVOT, UPTAKE, OWN, FOLLOWS, SUCTION, ROOT_K = range(0, 8 * COUNT, COUNT)
WORK_SIZE = 8 * COUNT


@subroutine
def load(state: Bundle, patch: int, tile: Tile, layers: Layers) -> None:
    for j in range(COUNT):
        layers.temperature[j] = state.T[patch, j, tile]
        layers.water[j], layers.ice[j] = state.w[patch, j, tile], state.wi[patch, j, tile]


@subroutine
def save(state: Bundle, patch: int, tile: Tile, layers: Layers) -> None:
    for j in range(COUNT):
        state.T[patch, j, tile] = layers.temperature[j]
        state.w[patch, j, tile], state.wi[patch, j, tile] = layers.water[j], layers.ice[j]


@inlined
def _most_liquid(temperature: Real, soil: Any) -> tuple[Real, Real]:
    """The water that stays liquid at this temperature, and the suction in m that holds it."""
    suction = minimum(soil.psat, FUSION / GRAVITY * (temperature - FREEZING) / temperature)
    return soil.wsat * power(suction / soil.psat, -soil.per_slope), suction


@inlined
def _fill_deep_layers(layers: Layers, soil: Any) -> None:
    """Layers that carry no water need some, for their thermal properties alone."""
    lowest = layers.water[0]
    for j in range(COUNT):
        lowest = where(soil.wet_layers > j, layers.water[j] + layers.ice[j], lowest)
    suction = power(minimum(1.0, lowest * soil.per_wsat), -soil.slope)
    for j in range(COUNT):
        deep, cold = soil.wet_layers <= j, layers.temperature[j] < FREEZING
        if any_lane(deep):
            blend = (CENTRE[j] - soil.last_centre + (WATER_TABLE - CENTRE[j]) * suction) / (
                WATER_TABLE - soil.last_centre
            )
            total = liquid = soil.wsat * power(blend, -soil.per_slope)
            if any_lane(cold):
                liquid = where(cold, minimum(total, _most_liquid(layers.temperature[j], soil)[0]), total)
            layers.water[j] = where(deep, liquid, layers.water[j])
            layers.ice[j] = where(deep, total - liquid, layers.ice[j])


@subroutine
def prepare(
    layers: Layers, soil: Any, tables: Bundle, column: Tile, season: Season, leaf_water: Real, h: float
) -> Ground:
    _fill_deep_layers(layers, soil)
    work = layers.work
    # From the base up, since only the top row of the heat equation changes between sub-steps.
    conductivity = resistance_below = leak = supply = wetness = spread(column, 0.0)
    for j in range(COUNT - 1, -1, -1):
        water, ice = layers.water[j], layers.ice[j]
        conductivity = thermal_conductivity(water, ice, soil)
        resistance = 0.5 * THICKNESS[j] / conductivity
        work[CAPACITY + j] = heat_capacity(water, ice, 1.0 - soil.wsat)
        work[CONTACT + j] = 0.0
        if j < COUNT - 1:
            contact = 1.0 / (resistance + resistance_below)
            pivot = 1.0 / (work[CAPACITY + j + 1] * (THICKNESS[j + 1] / h) + contact + leak)
            work[CONTACT + j], work[PIVOT + j + 1], leak = contact, pivot, contact * (1.0 - contact * pivot)
        resistance_below = resistance
        work[UPTAKE + j] = tables.roots[j, column] * clip((water - soil.wwilt) * soil.per_available, 0.0, 1.0)
        supply += work[UPTAKE + j]
        wetness += where(soil.runoff_depth >= BASES[j], THICKNESS[j] * (water + ice), 0.0)
    soil_heat = maximum(1e4, SKIN * work[CAPACITY])
    plant_heat = maximum(1e4, 0.2 * soil.per_cv + WATER_HEAT * leaf_water)
    ct = 1.0 / ((1.0 - season.veg) * soil_heat + season.veg * plant_heat)
    return Ground(ct, 1.0 / soil_heat, conductivity, minimum(1.0, supply), wetness / soil.runoff_depth)


@subroutine
def conduct(layers: Layers, ground: Ground, gain: Real, loss: Real, h: float) -> tuple[Real, Real]:
    """The surface's warming when it receives `gain - loss * warming`, and the heat that the soil took."""
    temperature, work = layers.temperature, layers.work
    # Each layer's new temperature is its own part, plus a share of the new one above.
    own = 0.0
    for j in range(COUNT - 1, 0, -1):
        own = (work[CAPACITY + j] * (THICKNESS[j] / h) * temperature[j] + work[CONTACT + j] * own) * work[PIVOT + j]
        work[OWN + j] = own
    coupling, lag = ground.cg * work[CONTACT], 1.0 - work[CONTACT] * work[PIVOT + 1]
    warming = (ground.ct * gain - coupling * (lag * temperature[0] - own)) / (
        1.0 / h + ground.ct * loss + coupling * lag
    )
    temperature[0] += warming
    for j in range(1, COUNT):
        temperature[j] = work[OWN + j] + work[CONTACT + j - 1] * work[PIVOT + j] * temperature[j - 1]
    return warming, (warming * (1.0 / h) + coupling * (temperature[0] - temperature[1])) / ground.ct


@inlined
def _pour(layers: Layers, soil: Any, count: int, depth: Real) -> Real:
    """Fill the layers to saturation from the top down. Returns the m left over."""
    for j in range(count):
        if not any_lane(depth > 0.0):
            break
        room = maximum(0.0, soil.wsat - layers.ice[j] - layers.water[j]) * THICKNESS[j]
        taken = where(soil.wet_layers > j, minimum(depth, room), 0.0)
        layers.water[j] += taken * PER_THICKNESS[j]
        depth -= taken
    return depth


@inlined
def _richards(layers: Layers, soil: Any, count: int, top: Real, uptake: Real, overdraft: Real, h: float) -> Real:
    """One linearised Crank-Nicolson step, with fluxes in m s-1. Returns the free drainage at the base."""
    water, work, slope = layers.water, layers.work, soil.slope
    held = 0.0
    for j in range(count):
        ice = layers.ice[j]
        dryness = log(minimum(1.0, water[j] / maximum(DRIEST, soil.wsat - ice)))
        impedance = 3.0 * math.log(10.0) * ice / (water[j] + ice)
        work[SUCTION + j], work[ROOT_K + j] = (
            soil.psat * exp(-slope * dryness),
            exp((slope + 1.5) * dryness - impedance),
        )
        held += where(soil.wet_layers > j + 1, water[j] * THICKNESS[j], 0.0)
    overdraft /= held

    # A flux, and half its slopes with the water above and below it. Rows under the soil's base stay zero.
    inflow, in_by_above, in_by_own, own, follows = top, 0.0, 0.0, 0.0, 0.0
    drainage = 0.0
    per_water = 1.0 / water[0]
    for j in range(count):
        lower, is_wet, is_inner = min(j + 1, count - 1), soil.wet_layers > j, soil.wet_layers > j + 1
        k = soil.ksat * work[ROOT_K + j] * where(is_inner, work[ROOT_K + lower], work[ROOT_K + j])
        upper_pull, lower_pull = work[SUCTION + j] * PER_SPACING[j], work[SUCTION + lower] * PER_SPACING[j]
        gradient, per_lower = where(is_inner, 1.0 + upper_pull - lower_pull, 1.0), 1.0 / water[lower]
        outflow, steepness = k * gradient, (slope + 1.5) * gradient
        by_own = 0.5 * k * per_water * (steepness + where(is_inner, -slope * upper_pull, steepness))
        by_below = where(is_inner, 0.5 * k * per_lower * (steepness + slope * lower_pull), 0.0)
        source = where(is_inner, overdraft * water[j] * THICKNESS[j], 0.0) - uptake * work[UPTAKE + j]
        pivot = 1.0 / (THICKNESS[j] / h + by_own - in_by_own - in_by_above * follows)
        own = where(is_wet, (inflow - outflow + source + in_by_above * own) * pivot, 0.0)
        follows = where(is_wet, -by_below * pivot, 0.0)
        work[OWN + j], work[FOLLOWS + j] = own, follows
        drainage = where(is_wet, outflow + by_own * own, drainage)
        inflow, in_by_above, in_by_own, per_water = outflow, by_own, by_below, per_lower

    change = 0.0
    for j in range(count - 1, -1, -1):
        change = work[OWN + j] + work[FOLLOWS + j] * change
        water[j] += change
    return drainage


@inlined
def _keep_within_pores(layers: Layers, soil: Any, count: int) -> Real:
    """Pass any excess or lack of water down. Returns the m that pass the base."""
    passed = 0.0
    for j in range(count):
        is_wet, water = soil.wet_layers > j, layers.water[j] + passed * PER_THICKNESS[j]
        kept = maximum(DRIEST, minimum(water, soil.wsat - layers.ice[j]))
        layers.water[j] = where(is_wet, kept, layers.water[j])
        passed = where(is_wet, (water - kept) * THICKNESS[j], passed)
    return passed


@inlined
def _freeze(layers: Layers, soil: Any, j: int, shelter: Real, h: float) -> None:
    """Along the soil's suction curve. An apparent heat capacity damps oscillations."""
    temperature, water, ice = layers.temperature[j], layers.water[j], layers.ice[j]
    liquid, suction = _most_liquid(temperature, soil)
    held_by = soil.psat * power(water * soil.per_wsat, -soil.slope)
    warmth = temperature - FUSION * FREEZING / (FUSION - GRAVITY * held_by)
    meltable, spare = ICE_HEAT * ICE_DENSITY / (WATER_DENSITY * FUSION) * shelter * warmth, water - liquid
    freezing = minimum(maximum(0.0, -meltable), maximum(0.0, minimum(spare, water - DRIEST)))
    frozen = min(1.0, h / PHASE_TIME) * (freezing - minimum(maximum(0.0, meltable), ice))
    frozen = where((soil.wet_layers > j) & ((temperature < FREEZING) | (ice > 0.0)), frozen, 0.0)
    apparent = -FREEZING * WATER_DENSITY * FUSION * FUSION / GRAVITY * liquid * soil.per_slope
    apparent /= suction * temperature * temperature
    capacity = layers.work[CAPACITY + j] + where((warmth < 0.0) & (spare >= 0.0) & (spare <= -meltable), apparent, 0.0)
    layers.water[j], layers.ice[j] = water - frozen, ice + frozen
    layers.temperature[j] = temperature + WATER_DENSITY * FUSION * frozen / capacity


@inlined
def _settle_ice(layers: Layers, soil: Any, count: int, sublimed: Real) -> Real:
    """Sublimate from the top, pass ice that has no room down, and melt traces. Returns the m that pass the base."""
    passed = -sublimed
    for j in range(count):
        is_wet, ice = soil.wet_layers > j, layers.ice[j] + passed * PER_THICKNESS[j]
        kept = minimum(ice, soil.wsat - DRIEST)
        melted = where(is_wet & (kept < 1e-6), kept, 0.0)
        layers.ice[j] = where(is_wet, kept - melted, layers.ice[j])
        layers.water[j] += melted
        layers.temperature[j] -= WATER_DENSITY * FUSION * maximum(0.0, melted) / layers.work[CAPACITY + j]
        passed = where(is_wet, (ice - kept) * THICKNESS[j], passed)
    return passed


@subroutine
def move_water(
    layers: Layers, ground: Ground, soil: Any, tables: Bundle, season: Season, demand: Demand, h: float
) -> tuple[Real, Real, Real]:
    """The mm of overflow, of drainage, and of evaporation that the soil could not supply."""
    count, metres = tables.most_wet_layers, 1.0 / WATER_DENSITY
    overflow = _pour(layers, soil, count, maximum(0.0, demand.infiltration) * (h * metres))
    uptake = metres * demand.transpiration / maximum(TINY, ground.supply)
    overdraft = metres * minimum(0.0, demand.infiltration)
    drained = h * _richards(layers, soil, count, -metres * demand.evaporation, uptake, overdraft, h)
    drained += _keep_within_pores(layers, soil, count)

    icy = demand.sublimation != 0.0
    for j in range(count):
        cold = (soil.wet_layers > j) & ((layers.temperature[j] < FREEZING) | (layers.ice[j] > 0.0))
        if any_lane(cold):
            icy |= cold
            _freeze(layers, soil, j, 1.0 if j else shelter_from_frost(season.veg, season.lai), h)
    if any_lane(icy):
        drained += _settle_ice(layers, soil, count, demand.sublimation * (h * metres))
        drained += _keep_within_pores(layers, soil, count)
    drained *= WATER_DENSITY
    unmet = demand.transpiration * h * (1.0 - ground.supply / maximum(TINY, ground.supply))
    return WATER_DENSITY * overflow, maximum(0.0, drained), unmet + maximum(0.0, -drained)


@inlined
def contents(layers: Layers, soil: Any, tables: Bundle) -> tuple[Real, Real, Real]:
    """The mm of water with ice, the mm of ice, and the root zone's liquid water in m3 m-3."""
    liquid = ice = rooted = 0.0 * soil.d2
    for j in range(tables.most_wet_layers):
        millimetres = where(soil.wet_layers > j, WATER_DENSITY * THICKNESS[j], 0.0)
        liquid += millimetres * layers.water[j]
        ice += millimetres * layers.ice[j]
        rooted += clip(soil.d2 - (BASES[j] - THICKNESS[j]), 0.0, THICKNESS[j]) * layers.water[j]
    return liquid + ice, ice, rooted / soil.d2


DIFFUSION = Scheme(load, save, prepare, conduct, move_water, contents)
