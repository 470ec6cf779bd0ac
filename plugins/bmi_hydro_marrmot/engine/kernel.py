"""The one kernel of all structures, put together for a system and a solver."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.model import Block
from bmi_hydro.numerics import Kernel, Lanes, kernel, scratch

from .expressions import Expression, invariants, maximum, numbers_in, symbol, where
from .machine_code import evaluator, lanes_of, picker, reader, writer
from .queues import SLIDE, close_queue, feed_queue, open_queue
from .solvers import SOLVERS, UNCONVERGED
from .system import DT, System, at_start

FORCING = {"precipitation": "P", "pet": "Ep", "temperature": "T"}
NEGLIGIBLE = 1e-100
"""A store that decays below this many mm is empty. Otherwise it would reach subnormal numbers, which are slow."""

HUGE = 4096.0
"""Beyond this many mm, the rounding of a store that drifts for years would show in the budget."""
ROUNDING = symbol("rounding")


@cache
def _engine_source() -> list[bytes]:
    return [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]


def _updated_stores(system: System, changes: Sequence[Expression]) -> dict[str, Expression]:
    """What rounding drops from a huge store is carried to the next such sum, as in Kahan's summation."""
    after, carried = {}, ROUNDING
    for store, change in zip(system.stores, changes, strict=True):
        old, sign = at_start(store), -1 if store.detail in system.deficits else 1
        added = DT * change + where(abs(old) > HUGE, sign * carried, 0)
        new = old + added
        carried = where(abs(old) > HUGE, sign * (added - (new - old)), carried)
        after[store.detail] = where(abs(new) < NEGLIGIBLE, 0, new)
    return after | {ROUNDING.detail: carried}


class _Plan:
    """What one step computes, and the slot of the work array that holds each value."""

    def __init__(self, system: System, solver: str, parameters: Sequence[str], settings: Sequence[str]) -> None:
        step = SOLVERS[solver](system)
        count, worst = symbol("unconverged_steps"), symbol("largest_residual")
        after = _updated_stores(system, step.changes)
        after[count.detail] = where(step.residual <= UNCONVERGED, count, count + 1)
        after[worst.detail] = maximum(worst, step.residual)
        fluxes = dict(zip(system.fluxes, step.fluxes, strict=True))
        depths = [DT * fluxes.pop(queue.name) for queue in system.queues]

        self.given = {DT: 0, symbol("t"): 1}
        self.size = 2
        self.first_ordinates = self._place([queue.first_ordinate for queue in system.queues])
        self.due = self._place([queue.due for queue in system.queues])
        self.parameters = self._place_named({name: symbol(name) for name in parameters})
        self.settings = self._place_named({name: symbol(name) for name in settings})
        self.forcing = self._place_named({name: symbol(key) for name, key in FORCING.items() if key in system.symbols})
        stores = {store.detail: at_start(store) for store in system.stores}
        self.states = self._place_named(stores | {x.detail: x for x in (ROUNDING, count, worst)})

        self.inflows = self.size
        self.each_step = dict(enumerate([*depths, *fluxes.values()], self.inflows))
        self.outputs = {name: slot for slot, name in enumerate(fluxes, self.inflows + len(depths))} | self.states
        del self.outputs[worst.detail], self.outputs[ROUNDING.detail]
        self.size += len(self.each_step)
        self.each_step |= {self.states[name]: value for name, value in after.items()}

        steady = {"dt", *parameters, *settings, *(queue.first_ordinate.detail for queue in system.queues)}
        varying = frozenset(item.detail for item in self.given) - steady
        constants = numbers_in(invariants(self.each_step.values(), varying))
        self.symbols = dict(self.given)
        self.once = dict(enumerate(constants, self._place(constants)))

    def _place(self, items: list[Expression]) -> int:
        """Give each the next slot, and return the first."""
        first = self.size
        self.given |= {item: slot for slot, item in enumerate(items, first)}
        self.size += len(items)
        return first

    def _place_named(self, items: dict[str, Expression]) -> dict[str, int]:
        return {name: slot for slot, name in enumerate(items, self._place(list(items.values())))}


@cache
def build_kernel(system: System, solver: str, parameters: Sequence[str], settings: Sequence[str]) -> Kernel:
    """`settings` name the arrays of `block.derived` that the equations and the solver use."""
    plan = _Plan(system, solver, parameters, settings)
    read_parameters, read_settings = reader(plan.parameters), reader(plan.settings)
    read_states, read_forcing = reader(plan.states), reader(plan.forcing)
    write_states, write_outputs = writer(plan.states), writer(plan.outputs)
    prepare, take_step = evaluator(plan.symbols, plan.once), evaluator(plan.given, plan.each_step)
    size, first_ordinates, due, inflows = plan.size, plan.first_ordinates, plan.due, plan.inflows
    queues_of, routed = picker([queue.name for queue in system.queues]), bool(system.queues)

    seasonal = "t" in system.symbols

    def advance(lanes: Lanes, block: Block) -> None:
        tables = block.derived
        for tile in lanes:
            work = scratch(tile, size)
            if routed:
                queues = queues_of(block.state)
                rows = np.empty((len(queues), tile.count, queues[0].shape[0] + min(block.steps, SLIDE)))
                for q in range(len(queues)):
                    open_queue(queues[q], rows, q, tile.start)
                    work[first_ordinates + q], work[due + q] = tables.first_ordinates[q, tile], queues[q][0, tile]
            work[0], work[1] = block.dt_days, 0.0
            read_parameters(work, block.parameters, tile)
            read_settings(work, tables, tile)
            read_states(work, block.state, tile)
            prepare(work)
            for t in range(block.steps):
                if seasonal:
                    work[1] = (block.season + block.dates.elapsed[t] + block.dt) / DAY * block.season_pace
                read_forcing(work, block.forcing, (t, tile))
                take_step(work)
                write_outputs(work, block.out, (t, tile))
                if routed:
                    for q in range(len(queues)):
                        inflow, coming = lanes_of(work, inflows + q), lanes_of(work, due + q)
                        feed_queue(rows, q, t % SLIDE, tables.ordinates, tables.spans, tile.start, inflow, coming)
            write_states(work, block.state, tile)
            if routed:
                for q in range(len(queues)):
                    close_queue(queues[q], rows, q, tile.start, block.steps % SLIDE)

    # The name keeps builds apart, on disk and in the linker: the cache cannot see into a graph.
    name = f"{solver}_{system.fingerprint([parameters, settings, _engine_source()])}"
    advance.__name__ = advance.__qualname__ = name
    # Lanes wait for each other's searches, which vary most where many stores are coupled.
    width = 8 if solver == "adaptive" or max(map(len, system.solve_order())) > 2 else 16
    return kernel(width=width, grain=5_000)(advance)
