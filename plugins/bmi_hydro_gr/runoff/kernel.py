"""The steps of the GR models, for a tile of catchments or members. Depths are mm per step."""

from math import prod

from bmi_hydro.model import Block
from bmi_hydro.numerics import (
    Kernel,
    Lanes,
    Real,
    any_lane,
    exp,
    expm1,
    fma,
    inlined,
    kernel,
    log,
    maximum,
    minimum,
    scratch,
    sqrt,
    where,
)

from .hydrographs import STACKED, close, delayed, opened

SERIES = tuple(-prod((-0.25 - j) / (j + 1) for j in range(n)) for n in range(1, 12))
"""1 - (1 + u)^(-1/4) is u times this polynomial in u, to rounding, while u is under SERIES_END."""
SERIES_END = 0.04


@inlined
def kept(store: Real, per_scale: Real) -> Real:
    """What is left after a step of a store that drains with the fifth power of its level."""
    level = store * per_scale
    square = level * level
    return store / sqrt(sqrt(fma(square, square, 1.0)))


@inlined
def percolation(s: Real, per_scale: Real) -> Real:
    """The same drainage, without roots. A store within its capacity is within the series' reach."""
    square = (s * per_scale) * (s * per_scale)
    u, c = square * square, SERIES
    u2 = u * u
    u4 = u2 * u2
    low, middle = fma(fma(c[3], u, c[2]), u2, fma(c[1], u, c[0])), fma(fma(c[7], u, c[6]), u2, fma(c[5], u, c[4]))
    drained = s * u * fma(fma(fma(c[10], u2, fma(c[9], u, c[8])), u4, middle), u4, low)
    if any_lane(u > SERIES_END):
        return where(u > SERIES_END, s - kept(s, per_scale), drained)
    return drained


@inlined
def soil_gain(s: Real, surplus: Real, x1: Real, per_x1: Real) -> Real:
    """What the production store takes of the water less the demand; negative if it evaporates."""
    # tanh is -decay / (2 + decay). Left as a fraction, it shares one division with both cases.
    decay = expm1(-2.0 * minimum(abs(surplus) * per_x1, 13.0))
    filling, is_wet = s * per_x1, surplus > 0.0
    room = where(is_wet, x1 * fma(filling, filling, -1.0), s * (2.0 - filling))
    return maximum(room * decay / fma(where(is_wet, -filling, filling - 1.0), decay, 2.0 + decay), -s)


@inlined
def exponential_outflow(e: Real, x6: Real, per_x6: Real) -> Real:
    """x6 ln(1 + exp(e / x6)), with airGR's two asymptotes."""
    distance = abs(e) * per_x6
    small = exp(-minimum(distance, 33.0))
    return fma(x6, where(distance > 7.0, small, log(1.0 + small)), maximum(e, 0.0))


def kernel_for(*, linear_exchange: bool = False, one_hydrograph: bool = False, exponential: bool = False) -> Kernel:
    """The switches are constants of the build, so a model pays only for its own parts."""

    def advance(lanes: Lanes, block: Block) -> None:
        forcing, state, out, derived = block.forcing, block.state, block.out, block.derived
        dt, per_dt = block.dt_days, 1.0 / block.dt_days
        for tile in lanes:
            p = block.parameters[tile]
            per_x1, per_x3, per_percolation = 1.0 / p.x1, 1.0 / p.x3, 1.0 / (derived.beta * p.x1)
            s, r = state.s[tile], state.r[tile]
            b = opened(derived.ordinates_b, state.queue_b, tile, scratch(tile, STACKED), scratch(tile, STACKED))
            if not one_hydrograph:
                a = opened(derived.ordinates_a, state.queue_a, tile, scratch(tile, STACKED), scratch(tile, STACKED))
            if exponential:
                e, per_x6 = state.e[tile], 1.0 / p.x6
            for t in range(block.steps):
                water, demand = dt * forcing.precipitation[t, tile], dt * forcing.pet[t, tile]
                surplus = water - demand
                gain = soil_gain(s, surplus, p.x1, per_x1)
                drained = percolation(s + gain, per_percolation)
                s = s + gain - drained
                # Rounding must not put negative water into a queue.
                effective = where(surplus > 0.0, maximum(surplus - gain, 0.0), 0.0) + drained

                if one_hydrograph:
                    routed = delayed(effective, b, derived.ordinates_b, state.queue_b, tile)
                    slow, quick = 0.9 * routed, 0.1 * routed
                else:
                    slow = delayed(0.9 * effective, a, derived.ordinates_a, state.queue_a, tile)
                    quick = delayed(0.1 * effective, b, derived.ordinates_b, state.queue_b, tile)

                level = r * per_x3
                potential = p.x2 * (level - p.x5) if linear_exchange else p.x2 * level * level * level * sqrt(level)
                runoff = maximum(quick + potential, 0.0)
                exchange = runoff - quick
                if exponential:
                    e += 0.4 * slow + potential
                    tail = exponential_outflow(e, p.x6, per_x6)
                    e -= tail
                    slow, runoff, exchange = 0.6 * slow, runoff + tail, exchange + potential
                    out.e[t, tile] = e
                fed = r + slow
                filled = maximum(fed + potential, 0.0)
                r = kept(filled, per_x3)

                out.runoff[t, tile] = per_dt * (runoff + (filled - r))
                out.evaporation[t, tile] = per_dt * where(surplus > 0.0, demand, water - gain)
                out.exchange[t, tile] = per_dt * (exchange + (filled - fed))
                out.percolation[t, tile] = per_dt * drained
                out.s[t, tile], out.r[t, tile] = s, r
            state.s[tile], state.r[tile] = s, r
            close(b, state.queue_b, tile)
            if not one_hydrograph:
                close(a, state.queue_a, tile)
            if exponential:
                state.e[tile] = e

    return kernel(width=32)(advance)
