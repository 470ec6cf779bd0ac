"""The reach routing of J2000: each step, a reach releases a share of its water that grows with the velocity."""

from typing import Any

import numpy as np

from bmi_hydro.clock import HOUR
from bmi_hydro.model import Block, repeat_lanes
from bmi_hydro.network import depth_of_area, velocity_of_area
from bmi_hydro.numerics import (
    Bundle,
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
from .schedule import stagger
from .sweep import from_upstream, hand_down, record_outflow, record_staggered, staggered_inflow, wires

THIN = 32
"""With fewer lanes than this per reach of the longest path, staggering beats a sweep."""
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


@kernel(width=32)
def advance_staggered(lanes: Lanes, work: Any) -> None:
    """The same steps in another order, for one routing step in a step and no withdrawals. See `stagger`."""
    wiring, out, now, dt = work.wiring, work.out, work.now, work.derived.dt
    for tick in range(len(work.lateral) + wiring.delay.max()):
        staggered_inflow(wiring, tick, work.lateral, now.outflow, now.inflow)
        for tile in lanes:
            channel, storage, t = work.derived[tile], work.state.storage[tile], tick - work.delay[tile]
            water = maximum(fma(dt, now.inflow[tile], storage), 0.0)
            released, velocity = release(water, spread(tile, 1.0), dt, channel)
            storage = where((t >= 0.0) & (t < len(work.lateral)), water - released, storage)
            work.state.storage[tile], now.outflow[tile], now.velocity[tile] = storage, released / dt, velocity
            if out.depth.size:
                now.depth[tile] = depth_of_area(storage * channel.per_length, channel)
        record_staggered(wiring, tick, now.outflow, work.discharge)
        record_staggered(wiring, tick, now.velocity, out.velocity)
        record_staggered(wiring, tick, now.depth, out.depth)
        record_staggered(wiring, tick, work.state.storage, out.storage)


class J2000Reach(Router):
    declaration = J2000_REACH
    kernel = advance
    usual_routing_step = HOUR

    def derive(self) -> dict[str, Any]:
        derived = super().derive()
        return {**derived, "slowness": derived["length"] / (self.parameters.ta * HOUR)}

    def advance(self, block: Block) -> None:
        thin = 2 < self.longest_path <= block.steps // 2 and self.lanes < THIN * self.longest_path
        if not (thin and self.substeps == 1) or (lateral := self._inflows(block)["lateral"]).min() < 0:
            super().advance(block)
            return
        out, wiring = block.out, stagger(self.topology, self.members)
        discharge = out.discharge if out.discharge.size else np.empty((block.steps, self.lanes))
        work = Bundle(
            wiring=wiring,
            delay=wiring.delay.astype(float),
            now=Bundle({name: np.zeros(self.lanes) for name in ("inflow", "outflow", "velocity", "depth")}),
            lateral=repeat_lanes(lateral, self.lanes),
            discharge=discharge,
            out=out,
            derived=block.derived,
            state=block.state,
        )
        advance_staggered.compiled(advance_staggered.lanes(self.lanes), work)
        if out.instantaneous_discharge.size:
            out.instantaneous_discharge[:] = discharge
        if out.outflow.size:
            out.outflow[:] = discharge[:, self.lanes_of(self.topology.outlets)]
        out.unserved_withdrawal[:] = out.basin_unserved_withdrawal[:] = 0.0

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
