"""The reach routing of J2000: each step, a reach releases a share of its water that grows with the velocity."""

from typing import Any

import numpy as np

from bmi_hydro.clock import HOUR
from bmi_hydro.network import depth_of_area, velocity_of_area
from bmi_hydro.numerics import (
    Lanes,
    Real,
    any_lane,
    exp,
    fma,
    inlined,
    kernel,
    maximum,
    over_two_thirds_power,
    spread,
    where,
)

from .declaration import J2000_REACH
from .router import Router
from .sweep import from_upstream, hand_down, record_outflow, wires

VELOCITY_TOLERANCE = 0.001
"""J2000 stops iterating at this change, in m s-1. Converging further would change its results."""


@inlined
def flow_velocity(discharge: Real, start: Real, channel: Any) -> Real:
    flowing, sloping = discharge > 0.0, channel.bank_slope > 0.0
    velocity = where(flowing, start, 0.0)
    # In a rectangle the next velocity is scale / (v + offset)^(2/3), which needs no logarithm or division.
    per_width = maximum(discharge / channel.width, 1e-300)
    scale, offset = over_two_thirds_power(channel.conveyance, 1.0 / per_width), 2.0 * per_width / channel.width
    active, trial = flowing & ~sloping, start
    while any_lane(active):
        better = over_two_thirds_power(scale, trial + offset)
        velocity = where(active, better, velocity)
        active, trial = active & (abs(better - trial) > VELOCITY_TOLERANCE), better
    active = flowing & sloping
    while any_lane(active):
        better = velocity_of_area(discharge / velocity, channel)
        moved = abs(better - velocity) > VELOCITY_TOLERANCE
        velocity, active = where(active, better, velocity), active & moved
    return velocity


@inlined
def release(water: Real, start: Real, dt: float, channel: Any) -> tuple[Real, Real]:
    """The m3 that leave in a step, and the velocity."""
    velocity = flow_velocity(water / dt, start, channel)
    return water * exp(-channel.slowness / velocity), velocity


@kernel(width=8, grain=10_000)
def advance(lanes: Lanes, work: Any, first: int, stop: int) -> None:
    out, dt, substeps = work.out, work.derived.dt, work.derived.substeps
    for slots in lanes:
        tile, page, tributaries = wires(lanes, slots, work.wiring)
        channel, storage, row = work.derived[tile], work.state.storage[tile], 0
        for t in range(first, stop):
            lateral = work.forcing.lateral[t, tile]
            total = unserved = outflow = velocity = 0.0
            for _ in range(substeps):
                asked = fma(dt, from_upstream(work, row, tributaries, tile) + lateral, storage)
                water = maximum(asked, 0.0)
                released, velocity = release(water, spread(tile, 1.0), dt, channel)
                storage, outflow = water - released, released / dt
                hand_down(work, row, page, outflow)
                row, total, unserved = row + 1, total + outflow, unserved + (water - asked)
            out.discharge[t, tile] = total / substeps
            record_outflow(work, t, tile, total / substeps)
            out.unserved_withdrawal[t, tile] = unserved / (dt * substeps)
            out.instantaneous_discharge[t, tile] = outflow
            out.storage[t, tile], out.velocity[t, tile] = storage, velocity
            if out.depth.size:
                out.depth[t, tile] = depth_of_area(storage * channel.per_length, channel)
        work.state.storage[tile] = storage


class J2000Reach(Router):
    declaration = J2000_REACH
    kernel = advance
    usual_routing_step = HOUR

    def derive(self) -> dict[str, Any]:
        derived = super().derive()
        return {**derived, "slowness": derived["length"] / (self.parameters.ta * HOUR)}

    def initial_state(self) -> dict[str, Any]:
        """The storage whose release is the initial discharge, by bisection on its logarithm."""
        wanted = self.parameters.initial_discharge * self.routing_step
        if not wanted.any():
            return {}
        low, high = np.zeros(self.lanes), np.full(self.lanes, 50.0)
        with np.errstate(all="ignore"):
            for _ in range(40):
                middle = (low + high) / 2
                enough = release(wanted * np.exp(middle), 1.0, self.routing_step, self.derived)[0] >= wanted
                low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return {"storage": wanted * np.expm1(high)}
