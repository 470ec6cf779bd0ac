"""The steps of MORDOR6 and V0, for a tile of catchments or members. Depths are mm per step."""

from typing import Any

import numpy as np

from bmi_hydro.model import Block
from bmi_hydro.numerics import (
    Kernel,
    Lanes,
    Real,
    Tile,
    any_lane,
    clip,
    convolve,
    expm1,
    inlined,
    kernel,
    lags_in_use,
    maximum,
    minimum,
    power,
    spread,
)

BANDS = 10


@inlined
def intake(offered: Real, store: Real, capacity: Real, per_capacity: Real) -> Real:
    """A store takes in proportion to its room, and never more than fills it."""
    return minimum(offered * (1.0 - store * per_capacity), capacity - store)


@inlined
def deep_rate(level: Real, m: float) -> Real:
    if m == 1.0:
        return level
    return level * level * level if m == 3.0 else power(level, m)


@inlined
def solid_share(temperature: Real, Ts: Real, warmer: np.ndarray, tile: Tile) -> Real:
    total = spread(tile, 0.0)
    for j in range(BANDS):
        total += clip(0.5 + 0.25 * (Ts - (temperature + warmer[j, tile])), 0.0, 1.0)
    return total / BANDS


@inlined
def melt_rate(S: Real, warmth: Real, p: Any, warmer: np.ndarray, tile: Tile) -> Real:
    """In mm d-1. The snow lies on the highest ground, so a band is covered only if all above it are."""
    cover, degrees = -expm1(-S / p.Sc), spread(tile, 0.0)
    for j in range(BANDS):
        degrees += clip(BANDS * cover - (BANDS - 1.0 - j), 0.0, 1.0) * maximum(warmth + warmer[j, tile], 0.0)
    return p.km * degrees / BANDS + p.gm * cover


def kernel_for(*, from_temperature: bool) -> Kernel:
    """`from_temperature` adds V0's snow and its own potential evaporation."""

    def advance(lanes: Lanes, block: Block) -> None:
        forcing, state, out, derived = block.forcing, block.state, block.out, block.derived
        dt, per_dt = block.dt_days, 1.0 / block.dt_days
        for tile in lanes:
            p = block.parameters[tile]
            Zmax, kr, drained = derived.Zmax[tile], derived.kr[tile], minimum(dt / p.tL, 1.0)
            per_Umax, per_Lmax, per_Zmax, per_tN = 1.0 / p.Umax, 1.0 / p.Lmax, 1.0 / Zmax, 1.0 / p.tN
            U, L, Z, N = state.U[tile], state.L[tile], state.Z[tile], state.N[tile]
            lags = lags_in_use(derived.ordinates, state.in_transit, tile)
            if from_temperature:
                S, h, memory = state.S[tile], state.h[tile], derived.memory[tile]
            for t in range(block.steps):
                precipitation = forcing.precipitation[t, tile]
                water = dt * p.cp * precipitation
                if from_temperature:
                    air = forcing.temperature[t, tile]
                    above = maximum(air - p.Te, 0.0)
                    demand = dt * p.ce * above * above
                    snowfall = water * solid_share(air, p.Ts, derived.warmer, tile)
                    S += snowfall
                    h = minimum(memory * h + (1.0 - memory) * air, 0.0)
                    melt = spread(tile, 0.0)
                    if any_lane(S > 0.0):
                        melt = minimum(S, dt * melt_rate(S, air + h - p.Tm, p, derived.warmer, tile))
                    S -= melt
                    water = water - snowfall + melt
                    out.swe[t, tile], out.h[t, tile] = S, h
                    out.melt[t, tile], out.demand[t, tile] = per_dt * melt, per_dt * demand
                    if out.snow_cover.size:
                        out.snow_cover[t, tile] = 0.0 - expm1(-S / p.Sc)
                else:
                    demand = dt * forcing.pet[t, tile]

                into_U = intake(water, U, p.Umax, per_Umax)
                U += into_U
                from_U = minimum(U, demand * U * per_Umax)
                U -= from_U
                into_L = intake(water - into_U, L, p.Lmax, per_Lmax)
                L += into_L
                seepage = L * drained
                L -= seepage
                into_Z = intake(seepage, Z, Zmax, per_Zmax)
                Z += into_Z
                from_Z = minimum(Z, (demand - from_U) * Z * per_Zmax)
                Z -= from_Z
                surface, subsurface = water - into_U - into_L, kr * (seepage - into_Z)
                N += seepage - into_Z - subsurface
                base = minimum(N, dt * deep_rate(N * per_tN, derived.m))
                N -= base

                routed = convolve(surface + subsurface + base, derived.ordinates, state.in_transit, lags, tile)
                out.runoff[t, tile], out.evaporation[t, tile] = per_dt * routed, per_dt * (from_U + from_Z)
                out.rsurf[t, tile], out.rvers[t, tile] = per_dt * surface, per_dt * subsurface
                out.rbase[t, tile], out.correction[t, tile] = per_dt * base, (p.cp - 1.0) * precipitation
                out.U[t, tile], out.L[t, tile], out.Z[t, tile], out.N[t, tile] = U, L, Z, N
            state.U[tile], state.L[tile], state.Z[tile], state.N[tile] = U, L, Z, N
            if from_temperature:
                state.S[tile], state.h[tile] = S, h

    return kernel(width=16)(advance)
