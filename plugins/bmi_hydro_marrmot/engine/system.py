"""A structure's equations, and what follows from them: its queues and the order of solution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from .expressions import Expression, substitute, symbol, walk

DT = symbol("dt")


def at_start(store: Expression) -> Expression:
    """A store as it was when the step began."""
    if store.op != "symbol":
        raise TypeError("at_start takes a store, not an expression.")
    return symbol(f"{store.detail}_old")


@dataclass(frozen=True, eq=False)
class Queue:
    """The water on its way through one unit hydrograph."""

    name: str
    shape: Callable[..., np.ndarray]
    arguments: tuple[Expression, ...]

    @property
    def first_ordinate(self) -> Expression:
        return symbol(f"{self.name} first ordinate")

    @property
    def due(self) -> Expression:
        """The depth that earlier inflow releases in this step."""
        return symbol(f"{self.name} due")


class System:
    """dS/dt for each store, and the fluxes to report, which include the inflow of each queue."""

    def __init__(
        self,
        changes: Mapping[str, Expression],
        fluxes: Mapping[str, Expression],
        deficits: Sequence[str],
        positive: Sequence[str],
    ) -> None:
        self.deficits = list(deficits)
        self.positive = [symbol(name) for name in positive]
        self.stores = [symbol(name) for name in changes]
        self.queues: list[Queue] = []
        routes = [item for item in walk([*fluxes.values(), *changes.values()]) if item.op == "route"]
        names = {flux: name for name, flux in fluxes.items()}
        outflows: dict[Expression, Expression] = {}
        inflows = {}
        for number, route in enumerate(routes, 1):
            name = "in_transit" if len(routes) == 1 else f"in_transit_{names.get(route, number)}"
            self.queues.append(queue := Queue(name, route.detail, route.args[1:]))
            inflows[name] = substitute(route.args[:1], outflows)[0]
            outflows[route] = queue.first_ordinate * inflows[name] + queue.due / DT
        self.changes = substitute(changes.values(), outflows)
        self.fluxes = dict(zip(fluxes, substitute(fluxes.values(), outflows), strict=True)) | inflows
        self.symbols = frozenset[str]().union(*(item.symbols for item in self.roots))

    @property
    def roots(self) -> list[Expression]:
        return [*self.changes, *self.fluxes.values()]

    def solve_order(self) -> list[list[int]]:
        """Groups of stores that depend on each other, each after the groups that it needs."""
        needs = np.array([[store.detail in change.symbols for store in self.stores] for change in self.changes])
        needs |= np.eye(len(needs), dtype=bool)
        for _ in self.stores:
            needs = needs @ needs
        groups = {tuple(np.flatnonzero(row).tolist()) for row in needs & needs.T}
        return [list(group) for group in sorted(groups, key=lambda group: (needs[group[0]].sum(), group))]

    def fingerprint(self, extra: Sequence[object]) -> str:
        number = {item: index for index, item in enumerate(walk(self.roots))}
        graph = [(item.op, item.detail, [number[arg] for arg in item.args]) for item in number]
        names = [store.detail for store in self.stores], list(self.fluxes), [number[root] for root in self.roots]
        return sha256(
            repr((graph, names, self.deficits, [store.detail for store in self.positive], extra)).encode()
        ).hexdigest()[:16]
