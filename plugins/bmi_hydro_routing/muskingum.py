"""Muskingum routing with RAPID's conventions."""

from typing import Any

import numpy as np

from bmi_hydro.errors import DataError, located
from bmi_hydro.network import doubt_travel_time, normal_depth, travel_time, wetted_area
from bmi_hydro.numerics import Lanes, Real, Tile, any_lane, clip, fma, inlined, kernel, maximum, minimum, where

from .declaration import MUSKINGUM
from .muskingum_notes import OVERDRAWN, PEAK, STRAY, UNDERSHOOT, WATCHED, step_note, withdrawal_note
from .router import Router
from .sweep import from_upstream, hand_down, record_outflow, wires

NEGLIGIBLE = 1e-200
"""A recession ends here, before it reaches subnormal numbers, which are slow."""


@inlined
def watch(work: Any, row: int, tile: Tile, counts: Any, value: Real) -> None:
    work.extremes[row, tile] = maximum(work.extremes[row, tile], where(counts, value, 0.0))


@kernel(width=16, grain=200_000)
def advance(lanes: Lanes, work: Any, first: int, stop: int) -> None:
    d, out, per_substep = work.derived, work.out, 1.0 / work.derived.substeps
    for slots in lanes:
        tile, page, tributaries = wires(lanes, slots, work.wiring)
        c1, c2, c3 = d.c1[tile], d.c2[tile], d.c3[tile]
        outflow, inflow = work.state.instantaneous_discharge[tile], from_upstream(work, 0, tributaries, tile)
        row, may_stray = 0, any_lane((c1 < 0.0) | (c3 < 0.0))
        hand_down(work, row, page, outflow)
        for t in range(first, stop):
            lateral = (c1 + c2) * work.forcing.lateral[t, tile]
            opening, total, unserved = outflow, 0.0, 0.0
            withdrawn = any_lane(lateral < 0.0)
            may_run_dry, least, most = d.limited and withdrawn, inflow, inflow
            for _ in range(d.substeps):
                row += 1
                total += outflow
                earlier, inflow = inflow, from_upstream(work, row, tributaries, tile)
                outflow = fma(c3, outflow, fma(c1, inflow, fma(c2, earlier, lateral)))
                if may_run_dry:
                    short = clip(-outflow, 0.0, maximum(-lateral, 0.0))
                    outflow, unserved = outflow + short, unserved + short
                outflow = where(abs(outflow) < NEGLIGIBLE, 0.0, outflow)
                hand_down(work, row, page, outflow)
                if may_stray:
                    least, most = minimum(least, inflow), maximum(most, inflow)
            lowest = minimum(outflow, (total - opening + outflow) * per_substep)
            if may_stray:
                highest = maximum(outflow, (total - opening + outflow) * per_substep)
                own = work.forcing.lateral[t, tile]
                # With no negative weight, the outflow stays between its last value and the inflows.
                floor, ceiling = minimum(opening, least + own), maximum(opening, most + own)
                ceiling = maximum(ceiling, 0.0) if d.limited else ceiling
                at_fault = (c1 < 0.0) | (c3 < 0.0)
                watch(work, STRAY, tile, at_fault, maximum(floor - lowest, highest - ceiling))
                watch(work, UNDERSHOOT, tile, at_fault & (least + own >= 0.0) & (lowest < floor), -lowest)
                watch(work, PEAK, tile, at_fault, maximum(ceiling, -floor))
            if withdrawn and not d.limited:
                watch(work, OVERDRAWN, tile, lateral < 0.0, -lowest)
            out.discharge[t, tile] = total * per_substep
            record_outflow(work, t, tile, fma(0.5, outflow - opening, total) * per_substep)
            out.instantaneous_discharge[t, tile] = outflow
            if out.unserved_withdrawal.size:
                out.unserved_withdrawal[t, tile] = unserved * per_substep / (c1 + c2)
            if out.storage.size:
                out.storage[t, tile] = d.k[tile] * fma(d.x[tile], inflow - outflow, outflow)
            if out.depth.size or out.velocity.size:
                channel = d[tile]
                depth = normal_depth(outflow, channel)
                out.depth[t, tile] = depth + channel.unknown
                out.velocity[t, tile] = where(depth > 0.0, outflow / wetted_area(depth, channel), 0.0) + channel.unknown
        work.state.instantaneous_discharge[tile] = outflow


class Muskingum(Router):
    """It needs no geometry if it is given k. Depth and velocity are then NaN."""

    declaration = MUSKINGUM
    kernel = advance
    watched = WATCHED

    def limits_withdrawals(self) -> bool:
        return self.settings.limit_withdrawals

    def check_table(self) -> None:
        table = self.network.table
        if table.find("k") == "K" and not table.unit("K"):
            raise DataError(
                f"{table.source}: the column K could be a travel time or a roughness. Name it k_s or strickler."
            )

    def default_parameters(self) -> dict[str, Any]:
        channel, network = super().default_parameters(), self.network
        with located("network"):
            k = network.column("k", "s")
            doubt_travel_time(network.table, k, network.length)
            k = travel_time(network, self.settings.k_formula) if np.isnan(k).any() else k
            weight = network.column("muskingum_x", "1")
        return {**channel, "width": np.nan_to_num(channel["width"]), "k": k, "x": np.nan_to_num(weight, nan=0.1)}

    def check_section(self) -> None:
        pass

    def derive(self) -> dict[str, Any]:
        p, half, derived = self.parameters, self.routing_step / 2, super().derive()
        k = p.k * p.k_factor
        denominator = k * (1 - p.x) + half
        return {
            **derived,
            "k": k,
            "x": p.x,
            "limited": self.limits_withdrawals(),
            "c1": (half - k * p.x) / denominator,
            "c2": (half + k * p.x) / denominator,
            "c3": (k * (1 - p.x) - half) / denominator,
            "unknown": np.where(derived["conveyance"] * (p.width + p.bank_slope) > 0, 0.0, np.nan),
        }

    def initial_state(self) -> dict[str, Any]:
        return {"instantaneous_discharge": self.parameters.initial_discharge}

    def storage(self) -> np.ndarray:
        d, outflow = self.derived, self.state.instantaneous_discharge
        return (d.k * (d.x * self.from_upstream(outflow) + (1 - d.x) * outflow)).reshape(self.members, -1).sum(axis=1)

    def notes(self) -> list[str]:
        extremes = self.extremes()
        return [*super().notes(), *withdrawal_note(self, extremes), *step_note(self, extremes)]
