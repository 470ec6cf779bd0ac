"""What a hydrologist would check before trusting a score: the catchment's water balance, and its warm-up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.coupling import Chain, Observed, Plan
from bmi_hydro.coupling.config import SpinUpSpec
from bmi_hydro.coupling.node import Node
from bmi_hydro.coupling.periods import Period
from bmi_hydro.coupling.stepping import Parameters
from bmi_hydro.coupling.windows import window_length
from bmi_hydro.io import conversion
from bmi_hydro.model.budget import area_of

from .chain_scores import compared_run
from .metrics import nse
from .scores import Comparison

YEAR = 365.25 * DAY
RAIN = ("precipitation", "rainfall", "snowfall")
TRIAL_CYCLES = 10
UNSETTLED_VARIANCE, UNSETTLED_VOLUME = 0.02, 0.05
"""How far a longer spin-up may move a simulation, as a share of the observed variance and of the volume."""


def _mean_input(plan: Plan, node: Node, names: Sequence[str], start: int, stop: int) -> float | None:
    """In mm d-1, over the component's area."""
    links = [k for k in node.data_links if k.field.name in names and not k.variable.dims and k.variable.quantity]
    if not links:
        return None
    length, total = window_length(plan.nodes, {}, plan.period), 0.0
    for link in links:
        area, sign = area_of(link.target_grid), -1 if link.wire.subtracts else 1
        for first in range(start, stop, length):
            values = link.fetch(first, min(length, stop - first) // link.step)
            by_place = np.nan_to_num(values.sum(axis=0)).reshape(-1, min(len(area), values.shape[-1])).mean(axis=0)
            depth = conversion(link.variable.unit, "mm d-1")(float((by_place * area).sum() / area.sum()))
            total += sign * depth * link.step / (stop - start)
    return total


def _land_km2(plan: Plan) -> float | None:
    lands = [
        n.model for n in plan.nodes.values() if {"precipitation", "runoff"} <= n.model.declaration.exchanged.keys()
    ]
    areas = [model.budget_grids[next(iter(model.grids))].area for model in lands]
    return sum(float(area.sum()) for area in areas if area is not None) / 1e6 or None


def _runoff_depths(plan: Plan, one: Observed) -> Iterator[tuple[str, np.ndarray, str, bool]]:
    """For each gauge: its name, mm d-1, a word on the area, and whether that is only the most it can drain."""
    grid, unit, land = one.probe.grid, one.probe.variable.unit, _land_km2(plan)
    places = np.arange(grid.size) if one.probe.places is None else one.probe.places
    for index, (gauge, values) in enumerate(zip(one.gauges, one.values, strict=True)):
        area = land if one.area_km2 is None else float(one.area_km2[index])
        is_only_outlet = grid.downstream is None or list(np.flatnonzero(grid.downstream < 0)) == [places[index]]
        if one.probe.variable.name == "runoff":
            yield gauge, conversion(unit, "mm d-1")(values), f" over {area:,.5g} km2" if area else "", False
        elif area:
            depths = conversion(unit, "m3 s-1")(values) * 86.4 / area
            yield gauge, depths, f" over {area:,.5g} km2", one.area_km2 is None and not is_only_outlet


def _balance_fault(depths: np.ndarray, step: int, rain: float, pet: float | None, may_be_more: bool) -> str | None:
    """`depths` run from the first observation to the last."""
    known, days = depths[~np.isnan(depths)], len(depths) * step / DAY
    # Gaps may be the dry seasons, and over a short time stores can give more than it rains.
    least = known.mean() if len(known) > 0.8 * len(depths) else known.sum() / len(depths)
    if least * days > 1.25 * rain * days + 300:
        return "more than"
    floor = max(0.02 * rain, 0.25 * (rain - pet) if pet is not None else 0.0)
    is_long = days >= 300 and len(known) > 0.5 * len(depths)
    return "far too little for" if is_long and not may_be_more and known.mean() < floor else None


def water_balance_doubts(plan: Plan) -> Iterator[str]:
    """Observed flow against the precipitation. A wrong area or unit shows here first."""
    node = next((n for n in plan.nodes.values() if any(k.field.name in RAIN for k in n.data_links)), None)
    means: dict[tuple[int, int], tuple[float | None, float | None]] = {}
    for one in (one for one in plan.observed if node and one.probe.variable.name in ("runoff", "discharge")):
        for gauge, depths, over, may_be_more in _runoff_depths(plan, one):
            if not (known := np.flatnonzero(~np.isnan(depths))).size or node is None:
                continue
            first, last = (
                one.clock.start + int(i) * one.clock.step - plan.span.start for i in (known[0], known[-1] + 1)
            )
            # Whole years, so that gauges share them and the forcing is read but a few times.
            year = plan.period * max(1, 365 * DAY // plan.period)
            ends = (
                plan.span.start + first // year * year,
                min(plan.span.stop or 0, plan.span.start - (-last // year) * year),
            )
            if ends not in means:
                means[ends] = _mean_input(plan, node, RAIN, *ends), _mean_input(plan, node, ("pet",), *ends)
            (rain, pet), observed = means[ends], depths[known[0] : known[-1] + 1]
            if rain and (fault := _balance_fault(observed, one.clock.step, rain, pet, may_be_more)):
                yield (
                    f"The observed {f'{one.label} {gauge}'.strip()} comes to {np.nanmean(observed) * YEAR / DAY:,.0f} "
                    f"mm a year{over}, which is {fault} the precipitation of {rain * YEAR / DAY:,.0f} mm. Check "
                    "area_km2, and the units of the flow and the precipitation."
                )


def may_be_unsettled(plan: Plan) -> bool:
    """Not where the user has given the start, or has said that it is to be scored."""
    given = plan.saved or any(node.model.initial for node in plan.nodes.values())
    no_warm_up = plan.stated_warm_up is not None and plan.stated_warm_up.start == plan.span.start
    return bool(plan.observed) and not (given or no_warm_up or (plan.spin_up and plan.spin_up.cycles == "auto"))


def settling_doubts(
    plan: Plan, parameters: Parameters, usual: Sequence[Comparison], periods: Mapping[str, Period]
) -> Iterator[str]:
    """Compares a run with the same after a longer spin-up, and tells of the period that this moves most."""
    chain = Chain(plan, parameters=parameters)
    chain.spin_up()
    until_settled = (plan.spin_up or SpinUpSpec()).model_copy(update={"cycles": "auto"})
    chain.repeat_start(until_settled, TRIAL_CYCLES, [one.probe for one in plan.observed])
    found = []
    for whole, settled in zip(usual, compared_run(chain), strict=True):
        for name, period in periods.items():
            part = whole.during(period)
            known = ~np.isnan(part.observed)
            if known.sum() > 1 and (variance := part.observed[known].var()) > 0:
                change = settled.simulated[known] - part.simulated[known]
                volume = change.mean() / part.observed[known].mean() if part.is_flow else 0.0
                size = max(np.mean(change**2) / variance / UNSETTLED_VARIANCE, abs(volume) / UNSETTLED_VOLUME)
                found.append((size, name, volume, part, replace(part, simulated=settled.simulated)))
    for size, name, volume, part, settled in sorted(found, key=lambda item: -item[0])[:1]:
        if size > 1:
            before, after = (float(nse(one.simulated, one.observed)) for one in (part, settled))
            yield (
                f"The stores have not settled when the {name} period starts. A longer spin-up changes the NSE of "
                f"{f'{part.variable} {part.gauge}'.strip()} there from {before:.3f} to {after:.3f}"
                f"{f', and its volume by {100 * volume:+.1f} %' if volume else ''}. Add `spin_up: auto`, or start that "
                "period later."
            )
