"""MORDOR's equations. Depths are mm per step; `p` holds the parameters and `d` what derives from them."""

from typing import Any

from bmi_hydro.numerics import Real, any_lane, exp, expm1, inlined, log1p, maximum, minimum, power, where

RAIN_SNOW_MIDPOINT = 1.0  # degC
RAIN_SNOW_RANGE = 4.0  # K


@inlined
def oudin(radiation: Real, temperature: Real) -> Real:
    """Potential evaporation in mm d-1, from extraterrestrial radiation in MJ m-2 d-1."""
    return radiation * (1 / 245) * maximum(temperature + 5.0, 0.0)


@inlined
def snow_pack(
    snow: Real, tst: Real, water: Real, temperature: Real, melt_factor: Real, dt: float, p: Any, d: Any
) -> tuple[Real, Real, Real, Real, Real]:
    """The new snow and its temperature, then the rain, the melt, and the melt that lacked snow."""
    corrected = temperature + p.efp
    snowfall = water
    if any_lane(water > 0.0):
        snowfall = water / (1.0 + exp(10 / RAIN_SNOW_RANGE * (corrected - RAIN_SNOW_MIDPOINT)))
    tst = minimum(d.memory * tst + (1.0 - d.memory) * corrected, 0.0)
    snow += snowfall
    demand = dt * (maximum(melt_factor * (temperature + p.eft + tst), 0.0) + p.gm)
    melt = minimum(snow, demand)
    return snow - melt, tst, water - snowfall, melt, demand - melt


@inlined
def ice_melt(unmet: Real, melt: Real, temperature: Real, dt: float, p: Any) -> Real:
    """Degree-day melt of ice, over the part of the step that the snow did not last."""
    bare = where(melt > 0.0, unmet / (unmet + melt), 1.0)
    return bare * dt * p.kice * maximum(temperature + p.eft, 0.0)


@inlined
def root_zone(u: Real, water: Real, demand: Real, p: Any, d: Any) -> tuple[Real, Real, Real]:
    """The new U, what passes it, and its evaporation."""
    taken = (p.umax - u) * (1.0 - exp(-water * d.per_umax)) if any_lane(water > 0.0) else water
    u += taken
    evaporation = minimum(u, demand * u * d.per_umax)
    return u - evaporation, water - taken, evaporation


@inlined
def hillslope(l: Real, water: Real, p: Any, d: Any) -> tuple[Real, Real, Real]:
    """The new L, the surface runoff, and L's outflow."""
    filling = l * d.per_lmax
    taken = minimum(water * (1.0 - filling * filling), p.lmax - l)
    l += taken
    outflow = d.dt_per_evl * l * power(l * d.per_lmax, p.evl - 1.0)
    return l - outflow, water - taken, outflow


@inlined
def capillarity(zs: Real, water: Real, demand: Real, p: Any, d: Any) -> tuple[Real, Real, Real]:
    """The new Z, what passes it, and its evaporation."""
    taken = minimum(water * (1.0 - zs * d.per_zmax), p.zmax - zs)
    zs += taken
    evaporation = minimum(zs, demand * zs * d.per_zmax)
    return zs - evaporation, water - taken, evaporation


@inlined
def base_flow(n: Real, dt: float, p: Any) -> Real:
    """The exact fall over a step of dn/dt = -24 kn n^evn."""
    excess = p.evn - 1.0
    linear_decay = 24.0 * dt * p.kn * power(n, excess)
    decay = where(excess > 0.0, log1p(excess * linear_decay) / excess, linear_decay)
    return -n * expm1(-decay)
