"""The three-layer force-restore soil. Layer 1 lies inside layer 2, the root zone; layer 3 is below it."""

import math
from typing import Any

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
    sqrt,
    subroutine,
    where,
)

from .constants import (
    DRIEST,
    FREEZING,
    FUSION,
    ICE_CONDUCTIVITY,
    ICE_DENSITY,
    ICE_HEAT,
    PHASE_TIME,
    SKIN,
    TAU,
    WATER_DENSITY,
)
from .soil import Demand, Ground, Layers, Scheme, heat_capacity, shelter_from_frost, thermal_conductivity
from .vegetation import Season

C1, C2, WEQ = range(3)  # places in `Layers.work`
RESTORE = 2.0 * math.pi / TAU
ICE_INERTIA = math.sqrt(ICE_CONDUCTIVITY * ICE_HEAT * ICE_DENSITY * TAU / math.pi)
FREEZING_RATE = 0.5 * ICE_INERTIA / FUSION  # kg m-2 K-1
FUSION_PER_METRE = FUSION * WATER_DENSITY


@subroutine
def load(state: Bundle, patch: int, tile: Tile, layers: Layers) -> None:
    layers.temperature[0], layers.temperature[1] = state.Ts[patch, tile], state.T2[patch, tile]
    layers.water[0], layers.water[1] = state.w1[patch, tile], state.w2[patch, tile]
    layers.water[2] = state.w3[patch, tile]
    layers.ice[0], layers.ice[1] = state.wi1[patch, tile], state.wi2[patch, tile]


@subroutine
def save(state: Bundle, patch: int, tile: Tile, layers: Layers) -> None:
    state.Ts[patch, tile], state.T2[patch, tile] = layers.temperature[0], layers.temperature[1]
    state.w1[patch, tile], state.w2[patch, tile] = layers.water[0], layers.water[1]
    state.w3[patch, tile] = layers.water[2]
    state.wi1[patch, tile], state.wi2[patch, tile] = layers.ice[0], layers.ice[1]


@inlined
def forcing_coefficient(water: Real, ice: Real, temperature: Real, soil: Any) -> Real:
    """C1 in m-1. Below the wilting point, vapour moves the water, and a Gaussian continues the curve."""
    pores = maximum(DRIEST, soil.wsat - ice)
    open_share = pores * soil.per_wsat
    scale, wilting = soil.c1sat * sqrt(open_share), soil.wwilt * open_share
    wet = scale * power(pores / water, 0.5 * soil.slope + 1.0)
    if not any_lane(water <= wilting):
        return wet
    joint = scale * soil.c1_rise_to_wilting
    peak = maximum(maximum(10.0, joint), (1.19 * wilting - 5.09) * temperature - 146.4 * wilting + 1786.0)
    dry_side, wet_side = sqrt(log(peak / 10.0)), sqrt(log(peak / joint))
    distance = water / wilting * (dry_side + wet_side) - dry_side
    return where(water <= wilting, peak * exp(-distance * distance), wet)


@inlined
def restoring_terms(water: Real, ice: Real, skin_ice: Real, soil: Any) -> tuple[Real, Real]:
    """C2, and the surface water at which gravity and capillarity balance, from the root zone's state."""
    pores = maximum(DRIEST, soil.wsat - ice)
    felt = clip(water * soil.felt_at_surface, DRIEST, pores)
    once = power(felt / pores, soil.equilibrium_p)
    fourfold = (once * once) * (once * once)
    c2 = soil.c2ref * felt / (pores - felt + 0.01) * (1.0 - skin_ice * soil.per_room)
    return c2, felt - soil.equilibrium_a * pores * once * (1.0 - fourfold * fourfold)


@subroutine
def prepare(
    layers: Layers, soil: Any, tables: Bundle, column: Tile, season: Season, leaf_water: Real, h: float
) -> Ground:
    water, ice = layers.water[1], layers.ice[1]
    if tables.noilhan_planton:
        thawed = soil.cgsat * power((soil.wsat - ice) / water, soil.slope * (0.5 / math.log(10.0)))
        cg = (1.0 - ice) * thawed + ice * (2.0 / ICE_INERTIA)
    else:
        inertia = thermal_conductivity(water, ice, soil) * heat_capacity(water, ice, 1.0 - soil.wsat)
        cg = 2.0 * sqrt(math.pi / TAU / inertia)
    cg = minimum(2e-5, cg)
    ct = cg / (1.0 - season.veg + season.veg * cg * soil.per_cv)
    layers.work[C1] = forcing_coefficient(layers.water[0], layers.ice[0], layers.temperature[0], soil)
    layers.work[C2], layers.work[WEQ] = restoring_terms(water, ice, layers.ice[0], soil)
    supply = clip((water / (1.0 - ice * soil.per_wsat) - soil.wwilt) * soil.per_available, 0.0, 1.0)
    return Ground(ct, cg, 2.0 * RESTORE * SKIN * ct / (cg * cg), supply, water + ice)


@inlined
def conduct(layers: Layers, ground: Ground, gain: Real, loss: Real, h: float) -> tuple[Real, Real]:
    """The surface's warming when it receives `gain - loss * warming`, and the heat that the soil took."""
    surface, deep = layers.temperature[0], layers.temperature[1]
    warming = (ground.ct * gain - RESTORE * (surface - deep)) / (1.0 / h + RESTORE + ground.ct * loss)
    surface += warming
    layers.temperature[0], layers.temperature[1] = surface, (deep + h / TAU * surface) * (1.0 / (1.0 + h / TAU))
    return warming, (warming * (1.0 / h) + RESTORE * (surface - deep)) / ground.ct


@inlined
def _slab_ice(water: Real, ice: Real, temperature: Real, rate: Real, may_freeze: Real, soil: Any, h: float) -> Real:
    """A slab's ice after a sub-step. `rate` is the m3 m-3 that one kelvin can freeze or melt."""
    free, potential = maximum(0.0, water - DRIEST), rate * (FREEZING - temperature)
    frozen = minimum(free, maximum(0.01, free * soil.per_wsat) * maximum(0.0, potential))
    melted = minimum(ice, maximum(0.01, ice * soil.per_room) * maximum(0.0, -potential))
    return clip(ice + (may_freeze * frozen - melted) * (h / max(h, PHASE_TIME)), 0.0, soil.wsat - DRIEST)


@inlined
def _freezing(layers: Layers, ground: Ground, soil: Any, season: Season, h: float) -> tuple[Real, Real]:
    """The ice that layers 1 and 2 gain."""
    w1, w2, ice1, ice2 = layers.water[0], layers.water[1], layers.ice[0], layers.ice[1]
    rate = FREEZING_RATE / (WATER_DENSITY * SKIN) * shelter_from_frost(season.veg, season.lai)
    skin = _slab_ice(w1, ice1, layers.temperature[0], rate, 1.0, soil, h)
    share = SKIN * soil.per_d2
    per_rest, solid = 1.0 / (1.0 - share), 1.0 - soil.wsat
    # The daily wave does not reach below this depth, so frost stops there.
    too_deep = soil.d2 * ice2 * heat_capacity(w2, ice2, solid * solid) * ground.cg > 4.0 * (w2 + ice2)
    rest = _slab_ice(
        (w2 - share * w1) * per_rest,
        maximum(0.0, (ice2 - share * ice1) * per_rest),
        layers.temperature[1],
        FREEZING_RATE / WATER_DENSITY * soil.per_d2 * per_rest,
        where(too_deep, 0.0, 1.0),
        soil,
        h,
    )
    return skin - ice1, (1.0 - share) * rest + share * skin - ice2


@inlined
def _drainage_driver(water: Real, capacity: Real, lowest: Real, wdrain: Real, emptying: Real) -> tuple[Real, Real]:
    """The excess that drains is `slope * new water + offset`. Below field capacity, only the subgrid part does.

    That part is explicit, so it is held to `emptying` times the water above `lowest`, which drains all of it.
    """
    rate = minimum(emptying, wdrain / maximum(1e-6, capacity - lowest))
    residual = rate * maximum(0.0, minimum(water, capacity) - lowest)
    is_wet = water - capacity > residual
    return where(is_wet, 1.0, 0.0), where(is_wet, -capacity, residual)


@inlined
def _percolate(layers: Layers, soil: Any, gained: Real, h: float) -> Real:
    """Add `gained` m to the root zone, then drain and diffuse, implicitly. Returns the m that leave."""
    w2, w3, ice, d2, below = layers.water[1], layers.water[2], layers.ice[1], soil.d2, soil.below_roots
    thawed = 1.0 - ice * soil.per_wsat
    capacity, lowest = soil.wfc * thawed, maximum(DRIEST, soil.drains_to * thawed)
    k2, k3 = h / TAU * soil.c32, h / TAU * soil.c33
    slope2, offset2 = _drainage_driver(w2, capacity, lowest, soil.wdrain2, d2 / k2)
    slope3, offset3 = _drainage_driver(w3, soil.wfc, soil.drains_to, soil.wdrain3, below / k3)
    cube2, cube3 = w2 * w2 * w2, w3 * w3 * w3
    interface = log((d2 * cube2 * cube2 + below * cube3 * cube3) / (d2 + below)) * (1.0 / 6.0)
    mixing = h / TAU * d2 * soil.c4ref * exp(soil.c4b * (interface - math.log(10.0) * ice * soil.per_room))

    # The two fluxes as they are now, corrected for the changes that they cause.
    down, out = k2 * (slope2 * w2 + offset2) + mixing * (w2 - w3), k3 * (slope3 * w3 + offset3)
    by_w2, by_w3 = k2 * slope2 + mixing, k3 * slope3
    per_determinant = 1.0 / ((d2 + by_w2) * (below + by_w3) + d2 * mixing)
    change2 = ((gained - down) * (below + mixing + by_w3) + mixing * (down - out)) * per_determinant
    change3 = ((d2 + by_w2) * (down - out) + by_w2 * (gained - down)) * per_determinant
    down, out = gained - d2 * change2, maximum(0.0, out + by_w3 * change3)

    is_deep, filled = below > 0.0, w2 + gained * soil.per_d2
    if any_lane(~is_deep):
        direct = minimum(k2, d2) * maximum((1.0 - slope2) * offset2, filled - capacity)
        down, out = where(is_deep, down, direct), where(is_deep, out, direct)
    layers.water[1] = filled - down * soil.per_d2
    layers.water[2] = w3 + (down - out) * soil.per_below_roots
    return out


@inlined
def _change_phase(layers: Layers, j: int, frozen: Real, sublimed: Real, most: Real, trace: float, heat: Real) -> None:
    """Freeze water, within what the layer has and has room for. `heat` is the warming per m3 m-3."""
    water, ice = layers.water[j] - frozen, layers.ice[j] + frozen - sublimed
    kept = clip(ice, 0.0, most)
    kept = maximum(0.0, minimum(kept, water + ice - DRIEST))
    kept = where(kept < trace, 0.0, kept)
    layers.water[j], layers.ice[j] = water + (ice - kept), kept
    layers.temperature[j] += heat * (frozen + (kept - ice))


@subroutine
def move_water(
    layers: Layers, ground: Ground, soil: Any, tables: Bundle, season: Season, demand: Demand, h: float
) -> tuple[Real, Real, Real]:
    """The mm of overflow, of drainage, and of evaporation that the soil could not supply."""
    coldest = minimum(layers.temperature[0], layers.temperature[1])
    icy = any_lane((coldest < FREEZING) | (layers.ice[0] + layers.ice[1] + abs(demand.sublimation) > 0.0))
    frozen1 = frozen2 = 0.0
    if icy:
        frozen1, frozen2 = _freezing(layers, ground, soil, season, h)

    metres = h / WATER_DENSITY
    at_surface, restored = metres * (demand.infiltration - demand.evaporation), h / TAU * layers.work[C2]
    layers.water[0] = (layers.water[0] + layers.work[C1] * at_surface + restored * layers.work[WEQ]) / (1.0 + restored)
    drained = _percolate(layers, soil, at_surface - metres * demand.transpiration, h)

    if icy:
        sublimed, most = metres * demand.sublimation, soil.wsat - DRIEST
        _change_phase(layers, 0, frozen1, sublimed * (1.0 / SKIN), most, 1e-10, ground.ct * (FUSION_PER_METRE * SKIN))
        _change_phase(
            layers, 1, frozen2, sublimed * soil.per_d2, most, 1e-10 * h, ground.cg * FUSION_PER_METRE * soil.d2
        )
    w2, w3 = layers.water[1], layers.water[2]
    for j in range(2):
        layers.water[j] = maximum(DRIEST, minimum(layers.water[j], soil.wsat - layers.ice[j]))
    layers.water[2] = clip(w3, DRIEST, soil.wsat)
    excess = WATER_DENSITY * soil.d2 * (w2 - layers.water[1])
    drained += soil.below_roots * (w3 - layers.water[2])
    return maximum(0.0, excess), WATER_DENSITY * drained, maximum(0.0, -excess)


@inlined
def contents(layers: Layers, soil: Any, tables: Bundle) -> tuple[Real, Real, Real]:
    """The mm of water with ice, the mm of ice, and the root zone's liquid water in m3 m-3."""
    ice = WATER_DENSITY * soil.d2 * layers.ice[1]
    liquid = WATER_DENSITY * (soil.d2 * layers.water[1] + soil.below_roots * layers.water[2])
    return liquid + ice, ice, layers.water[1]


FORCE_RESTORE = Scheme(load, save, prepare, conduct, move_water, contents)
