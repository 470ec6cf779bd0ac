"""One step of d ln Q / dt = g(Q) (P - E - Q) / Q. Here x is ln Q, time is in hours and water in mm."""

from math import ceil, log
from typing import Any, NamedTuple

from bmi_hydro.numerics import Real, any_lane, clip, exp, fma, inlined, maximum, minimum, sqrt, where

LONGEST_STRIDE = 0.25
"""The largest change of x in a sub-step. The error estimate is blind to the curvature of exp(x)."""
MOST_SUB_STEPS = 100_000
HIGHEST = log(1e4)
"""Where an unstable fixed step is stopped, so that it stays finite."""
SERIES_TERMS = 12


class Catchment(NamedTuple):
    """What is constant over a step."""

    c1: Real
    c2: Real
    c3: Real
    q_half: Real
    rain: Real
    pet: Real
    limited: bool
    lowest: float
    """The floor of x."""


class Point(NamedTuple):
    x: Real
    flow: Real
    evaporation: Real
    response: Real
    """dx/dS, which is g / Q."""
    slope: Real
    """dx/dt."""


@inlined
def log_response(x: Real, c: Catchment) -> Real:
    return fma(fma(c.c3, x, c.c2 - 1.0), x, c.c1)


@inlined
def point_at(x: Real, c: Catchment) -> Point:
    flow, response = exp(x), exp(log_response(x, c))
    evaporation = c.pet * flow / (flow + c.q_half) if c.limited else c.pet
    return Point(x, flow, evaporation, response, response * (c.rain - evaporation - flow))


@inlined
def runge_kutta(a: Point, h: Real, c: Catchment, low: float) -> tuple[Real, Real, Real, Point]:
    """The classical scheme: the new x, the mean runoff and evaporation by the same stages, and the last stage."""
    b = point_at(clip(fma(0.5 * h, a.slope, a.x), low, HIGHEST), c)
    m = point_at(clip(fma(0.5 * h, b.slope, a.x), low, HIGHEST), c)
    z = point_at(clip(fma(h, m.slope, a.x), low, HIGHEST), c)
    slope = fma(2.0, b.slope + m.slope, a.slope + z.slope) * (1 / 6)
    flow = fma(2.0, b.flow + m.flow, a.flow + z.flow) * (1 / 6)
    evaporation = fma(2.0, b.evaporation + m.evaporation, a.evaporation + z.evaporation) * (1 / 6)
    return fma(h, slope, a.x), flow, evaporation, z


@inlined
def storage_gain(start: Real, end: Real, c: Catchment) -> tuple[Real, Real]:
    """S(end) - S(start) by Taylor's series about the middle, and a measure under 1 where that series is exact."""
    middle, half = 0.5 * (start + end), 0.5 * (end - start)
    linear, square = -half * fma(2.0 * c.c3, middle, c.c2 - 1.0), -2.0 * c.c3 * half * half
    odd, even = linear, 0.5 * fma(linear, linear, square)
    mean = fma(even, 1 / 3, 1.0)
    for n in range(4, SERIES_TERMS + 1, 2):
        odd = fma(linear, even, square * odd) * (1.0 / (n - 1))
        even = fma(linear, odd, square * even) * (1.0 / n)
        mean = fma(even, 1.0 / (n + 1), mean)
    return 2.0 * half * mean * exp(-log_response(middle, c)), 8.0 * fma(linear, linear, 4.0 * abs(square))


@inlined
def is_dry(a: Point, c: Catchment) -> Any:
    """At the floor, which ln(exp(x)) may miss by a rounding, and still losing water."""
    return (a.x <= c.lowest + 1e-12) & (a.slope <= 0.0)


@inlined
def adaptive_step(x: Real, hours: float, c: Catchment, tolerance: float) -> tuple[Real, Real, Real, Real]:
    """The new x, the mm of runoff and of evaporation, and 1 if the sub-steps ran out."""
    runoff = evaporated = x - x
    left = h = runoff + hours
    for _ in range(MOST_SUB_STEPS):
        a = point_at(x, c)

        # At a stiff equilibrium, or at the floor, x stays, and all that falls leaves.
        damping = a.flow + a.evaporation * c.q_half / (a.flow + c.q_half) if c.limited else a.flow
        surplus = c.rain - a.evaporation - a.flow
        settled = (abs(surplus) < 2.0 * tolerance * damping) & (a.response * damping * left > 1.0)
        held = settled | is_dry(a, c)
        if any_lane(held):
            flow = clip(c.rain, 0.0, where(settled, a.flow * (1.0 + surplus / damping), a.flow))
            runoff = where(held, fma(left, flow, runoff), runoff)
            evaporated = where(held, fma(left, c.rain - flow, evaporated), evaporated)
            left = where(held, 0.0, left)

        h = minimum(minimum(h, left), 0.9 * LONGEST_STRIDE / maximum(abs(a.slope), 1e-300))
        reached, flow, evaporation, last = runge_kutta(a, h, c, c.lowest - 1.0)
        z = point_at(reached, c)
        landed = reached < c.lowest
        gain, series = storage_gain(x, where(landed, c.lowest, reached), c)
        # The scheme leaves a little water unaccounted for. Moving x by `shift` puts it in storage.
        shift = where(landed, 0.0, (h * (c.rain - evaporation - flow) - gain) * z.response)
        estimate = maximum(abs(last.x - reached), h * abs(last.slope - z.slope)) * (1 / 6)
        stride = maximum(series, (reached - x) * (reached - x) * (1 / LONGEST_STRIDE**2))
        error = maximum(maximum(estimate, abs(shift)) * (1.0 / tolerance), stride * stride)
        taken = (error <= 1.0) & (abs(reached) < 1e3) & (left > 0.0)

        span = h
        if any_lane(landed):  # the losses stop when the water above the floor is gone
            span = where(landed, (h * c.rain - gain) / (evaporation + flow), h)
        runoff = where(taken, fma(span, flow, runoff), runoff)
        evaporated = where(taken, fma(span, evaporation, evaporated), evaporated)
        bend = 0.5 * fma(2.0 * c.c3, reached, c.c2 - 1.0)
        x = where(taken, maximum(c.lowest, reached + fma(bend * shift, shift, shift)), x)
        left = where(taken, left - h, left)
        if not any_lane(left > 0.0):
            break
        h = h * where(error < 1e4, 0.85 / sqrt(sqrt(maximum(error, 1e-3))), 0.1)
    return x, fma(left, c.rain, runoff), evaporated, where(left > 0.0, 1.0, 0.0)


@inlined
def fixed_step(x: Real, hours: float, c: Catchment) -> tuple[Real, Real, Real, Real]:
    """Like `adaptive_step`, by one Runge-Kutta step an hour. It flags an estimated error above 1 %."""
    runoff = evaporated = inexact = x - x
    count = ceil(hours)
    h = hours / count
    for _ in range(count):
        a = point_at(x, c)
        reached, flow, evaporation, last = runge_kutta(a, h, c, c.lowest)
        dry = is_dry(a, c)
        flow = where(dry, clip(c.rain, 0.0, a.flow), flow)
        runoff += h * flow
        evaporated += h * where(dry, c.rain - flow, evaporation)
        x = where(dry, x, clip(reached, c.lowest, HIGHEST))
        inexact = where(~dry & (abs(last.x - reached) > 0.06), 1.0, inexact)
    return x, runoff, evaporated, inexact
