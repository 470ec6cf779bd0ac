"""Muskingum-Cunge-Todini, in a form whose state is the storage, so that its limits conserve water."""

from typing import Any

import numpy as np

from bmi_hydro.network import celerity_ratio, normal_depth, refine_depth, top_width, wetted_area
from bmi_hydro.numerics import Lanes, Real, fma, inlined, kernel, maximum, minimum, where

from .declaration import MUSKINGUM_CUNGE_TODINI
from .router import Router
from .sweep import from_upstream, hand_down, record_outflow, wires

LEAST_REFERENCE = 1e-6
"""The least discharge, in m3 s-1, at which the coefficients are evaluated. It adds no water."""


@inlined
def reference_discharge(inflow: Real, outflow: Real) -> Real:
    return maximum(0.5 * (inflow + outflow), LEAST_REFERENCE)


@inlined
def storage_weights(reference: Real, depth: Real, channel: Any) -> tuple[Real, Real]:
    """The storage per unit of inflow and of outflow: dt (1 - D) / 2C and dt (1 + D) / 2C in Todini's terms."""
    area, beta = wetted_area(depth, channel), celerity_ratio(depth, channel)
    half_crossing = 0.5 * channel.length * area / reference
    diffusion = area / (beta * beta * top_width(depth, channel) * channel.drop)
    return half_crossing * (1.0 - diffusion), half_crossing * (1.0 + diffusion)


@inlined
def next_outflow(guess: Real, inflow: Real, water: Real, dt: float, channel: Any) -> Real:
    """Todini's two passes. `water` is what the reach would hold if the outflow fell to zero over the step."""
    reference = reference_discharge(inflow, guess)
    depth = normal_depth(reference, channel)
    of_inflow, of_outflow = storage_weights(reference, depth, channel)
    reference = reference_discharge(inflow, maximum((water - of_inflow * inflow) / (of_outflow + 0.5 * dt), 0.0))
    of_inflow, of_outflow = storage_weights(reference, refine_depth(depth, reference, channel), channel)
    return maximum((water - of_inflow * inflow) / (of_outflow + 0.5 * dt), 0.0)


@kernel(width=32, grain=10_000)
def advance(lanes: Lanes, work: Any, first: int, stop: int) -> None:
    state, out, dt, substeps = work.state, work.out, work.derived.dt, work.derived.substeps
    per_dt = 1.0 / dt
    for slots in lanes:
        tile, page, tributaries = wires(lanes, slots, work.wiring)
        channel, storage = work.derived[tile], state.storage[tile]
        outflow, boundary = state.instantaneous_discharge[tile], state.last_boundary_inflow[tile]
        inflow = from_upstream(work, 0, tributaries, tile) + boundary
        row = 0
        hand_down(work, row, page, outflow)
        for t in range(first, stop):
            arriving = work.forcing.boundary[t, tile] if work.forcing.boundary.size else 0.0
            lateral = work.forcing.lateral[t, tile] + minimum(arriving, 0.0)
            total = unserved = 0.0
            for _ in range(substeps):
                # Odd rows of the series hold means over a step, and even rows the flows at its end.
                last_boundary, boundary = boundary, maximum(arriving, 0.0)
                mean_inflow = from_upstream(work, row + 1, tributaries, tile) + 0.5 * (last_boundary + boundary)
                earlier, inflow = inflow, from_upstream(work, row + 2, tributaries, tile) + boundary
                asked = fma(dt, mean_inflow + lateral, storage)
                water = maximum(asked, 0.0)
                guess = maximum(outflow + (inflow - earlier), 0.0)
                closing = next_outflow(guess, inflow, fma(-0.5 * dt, outflow, water), dt, channel)
                mean = 0.5 * (outflow + closing)
                empties = dt * mean > water
                mean = where(empties, water * per_dt, mean)
                outflow, storage = (
                    where(empties, minimum(closing, mean), closing),
                    where(empties, 0.0, water - dt * mean),
                )
                hand_down(work, row + 1, page, mean)
                hand_down(work, row + 2, page, outflow)
                row, total, unserved = row + 2, total + mean, unserved + (water - asked)
            out.discharge[t, tile] = total / substeps
            record_outflow(work, t, tile, total / substeps)
            out.unserved_withdrawal[t, tile] = unserved * per_dt / substeps
            out.instantaneous_discharge[t, tile], out.storage[t, tile] = outflow, storage
            if out.depth.size or out.velocity.size:
                out.depth[t, tile] = depth = normal_depth(outflow, channel)
                out.velocity[t, tile] = where(depth > 0.0, outflow / wetted_area(depth, channel), 0.0)
        state.storage[tile], state.instantaneous_discharge[tile] = storage, outflow
        state.last_boundary_inflow[tile] = boundary


class MuskingumCungeTodini(Router):
    """A boundary inflow acts like a reach upstream: it takes its new value over one routing step."""

    declaration = MUSKINGUM_CUNGE_TODINI
    kernel = advance
    rows_per_substep = 2
    boundary_is_lateral = False

    def derive(self) -> dict[str, Any]:
        slope = np.maximum(self.network.slope, self.settings.min_diffusion_slope)
        return {**super().derive(), "drop": self.per_lane(slope * self.network.length)}

    def initial_state(self) -> dict[str, Any]:
        given = "instantaneous_discharge" in self.initial
        outflow = self.state.instantaneous_discharge if given else self.parameters.initial_discharge
        if not outflow.any():
            return {}
        upstream, boundary, inlets = self.from_upstream(outflow), np.zeros(self.lanes), self.lanes_of(self.inlets)
        boundary[inlets] = np.maximum(outflow - upstream, 0.0)[inlets]
        inflow = upstream + boundary
        reference = reference_discharge(inflow, outflow)
        of_inflow, of_outflow = storage_weights(reference, normal_depth(reference, self.derived), self.derived)
        storage = np.maximum(of_inflow * inflow + of_outflow * outflow, 0.0)
        return {"storage": storage, "instantaneous_discharge": outflow, "last_boundary_inflow": boundary}

    def storage(self) -> np.ndarray:
        at_the_boundary = self.state.last_boundary_inflow.reshape(self.members, -1).sum(axis=1)
        return super().storage() + at_the_boundary * self.routing_step / 2
