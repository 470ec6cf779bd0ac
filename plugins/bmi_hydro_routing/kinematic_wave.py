"""The Manning-Strickler kinematic wave: each reach is a non-linear reservoir."""

from typing import Any

from bmi_hydro.network import depth_of_area, normal_depth, velocity_of_area, wetted_area
from bmi_hydro.numerics import Lanes, Real, any_lane, clip, expm1, fma, inlined, kernel, maximum, where

from .declaration import KINEMATIC_WAVE
from .router import Router
from .sweep import from_upstream, hand_down, record_outflow, wires

FASTEST_FOR_RUNGE_KUTTA = 0.9
"""The share of a reach that water may cross in a step. The wave is up to 5/3 as fast, so the
Courant number stays below 1.5: Runge-Kutta is stable up to 2.785, but no longer accurate."""


@inlined
def runge_kutta(area: Real, velocity: Real, inflow: Real, dt_per_length: Real, channel: Any) -> tuple[Real, Real]:
    """The mean outflow over a step, and the highest velocity that any stage met."""
    outflow = total = area * velocity
    fastest = velocity
    for stage in range(3):
        trial = fma((1.0 if stage == 2 else 0.5) * dt_per_length, inflow - outflow, area)
        speed = velocity_of_area(trial, channel)
        outflow, fastest = trial * speed, maximum(speed, fastest)
        total = fma(1.0 if stage == 2 else 2.0, outflow, total)
    return total * (1 / 6), fastest


@inlined
def relaxation(area: Real, velocity: Real, inflow: Real, dt_per_length: Real, channel: Any) -> Real:
    """The mean outflow of a reach that is too quick for the step.

    The rating curve is replaced by its chord from the present state to the steady one, and that
    linear reservoir is solved exactly. It cannot overshoot, however long the step.
    """
    gap = wetted_area(normal_depth(inflow, channel), channel) - area
    chord = where(gap == 0.0, 0.0, abs((inflow - area * velocity) / gap))
    return inflow + gap * expm1(-chord * dt_per_length) / dt_per_length


@kernel(width=32, grain=20_000)
def advance(lanes: Lanes, work: Any, first: int, stop: int) -> None:
    out, dt, substeps = work.out, work.derived.dt, work.derived.substeps
    per_dt = 1.0 / dt
    for slots in lanes:
        tile, page, tributaries = wires(lanes, slots, work.wiring)
        channel, storage, row = work.derived[tile], work.state.storage[tile], 0
        dt_per_length = dt * channel.per_length
        area = storage * channel.per_length
        velocity = velocity_of_area(area, channel)
        for t in range(first, stop):
            lateral = work.forcing.lateral[t, tile]
            total = unserved = 0.0
            for _ in range(substeps):
                asked = from_upstream(work, row, tributaries, tile) + lateral
                inflow = maximum(asked, -storage * per_dt)
                outflow, fastest = runge_kutta(area, velocity, inflow, dt_per_length, channel)
                quick = fastest * dt_per_length > FASTEST_FOR_RUNGE_KUTTA
                if any_lane(quick):
                    fed = where(quick, maximum(inflow, 0.0), 0.0)
                    outflow = where(quick, relaxation(area, velocity, fed, dt_per_length, channel), outflow)
                at_hand = storage * per_dt + inflow
                outflow = clip(outflow, 0.0, at_hand)
                # The floor takes away rounding only, since the outflow is limited already.
                storage = maximum(fma(dt, inflow - outflow, storage), 0.0)
                area = storage * channel.per_length
                velocity = velocity_of_area(area, channel)
                hand_down(work, row, page, outflow)
                row, total, unserved = row + 1, total + outflow, unserved + (inflow - asked)
            out.discharge[t, tile] = total / substeps
            record_outflow(work, t, tile, total / substeps)
            out.unserved_withdrawal[t, tile] = unserved / substeps
            out.instantaneous_discharge[t, tile] = area * velocity
            out.storage[t, tile], out.velocity[t, tile] = storage, velocity
            if out.depth.size:
                out.depth[t, tile] = depth_of_area(area, channel)
        work.state.storage[tile] = storage


class KinematicWave(Router):
    declaration = KINEMATIC_WAVE
    kernel = advance
