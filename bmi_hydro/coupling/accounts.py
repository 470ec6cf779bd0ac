"""The water budget of each component, and of the chain with the water in its links."""

from collections.abc import Mapping

import numpy as np

from bmi_hydro.model import Balance, Model, Variable
from bmi_hydro.model.budget import area_of, water_unit
from bmi_hydro.vocabulary import QUANTITIES

from .links import ComponentLink
from .node import Node
from .resampling import sum_steps

CHAIN = "whole chain"


def _volume(model: Model, variable: Variable, total: np.ndarray) -> np.ndarray:
    """The m3 per member in a flux that was summed over steps."""
    if total.shape[-1] == 1:
        total = np.repeat(total, model.grid_of(variable).size, axis=-1)
    return model.volume(variable, total) * model.clock.step


class Accounts:
    """Adds up what passes each budget term and each end of each link."""

    def __init__(self, nodes: Mapping[str, Node]) -> None:
        self.nodes = {name: node for name, node in nodes.items() if node.model.declaration.budget}
        self.transfers = {
            link: f"{name}.{link.variable.name}.{index}"
            for name, node in self.nodes.items()
            for index, link in enumerate(node.component_links)
            if link.is_transfer
        }
        self.totals = {f"opening {name}": held for name, held in self._storage().items()}
        """The opening storage in m3, and each flux summed over steps, in its own unit and lanes."""
        self._sums: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def _storage(self) -> dict[str, np.ndarray]:
        held = [_volume(k.source, k.output, k.memory["held"].sum(axis=0)) for k in self.transfers if k.spec.lag]
        return {CHAIN: sum(held, np.zeros(1)), **{name: node.model.storage() for name, node in self.nodes.items()}}

    def _add(self, key: str, values: np.ndarray) -> None:
        # One array is often both a link's end and a budget term. Holding it keeps its id unique.
        if len(values) > 1 and id(values) not in self._sums:
            self._sums[id(values)] = values, sum_steps(values)
        total = self._sums[id(values)][1] if len(values) > 1 else values[0]
        if key in self.totals:
            self.totals[key] += total
        else:
            self.totals[key] = total.copy()

    def end_step(self) -> None:
        """Forget the arrays seen so far, which may now change or go."""
        self._sums.clear()

    def _passed(self, key: str, model: Model, variable: Variable) -> np.ndarray:
        return _volume(model, variable, self.totals[key]) if key in self.totals else np.zeros(1)

    def terms(self, node: Node) -> tuple[str, ...]:
        budget = node.model.declaration.budget
        return (*budget.inflow, *budget.outflow) if budget else ()

    def add_terms(self, node: Node, arrays: Mapping[str, np.ndarray]) -> None:
        for term in self.terms(node):
            if term in arrays:
                self._add(f"{node.name}.{term}", arrays[term])

    def add_sent(self, link: ComponentLink, values: np.ndarray) -> None:
        if link in self.transfers:
            self._add(f"sent {self.transfers[link]}", values)

    def add_delivered(self, link: ComponentLink, values: np.ndarray) -> None:
        if link in self.transfers:
            self._add(f"delivered {self.transfers[link]}", values)

    def balances(self) -> dict[str, Balance]:
        """One for each component that has a budget, and one for the chain if there are several."""
        change = {name: held - self.totals[f"opening {name}"] for name, held in self._storage().items()}
        balances = {}
        for name, node in self.nodes.items():
            declared = node.model.declaration
            assert declared.budget
            inflow, outflow = (
                {
                    t: self._passed(f"{name}.{t}", node.model, declared.exchanged[t])
                    for t in terms
                    if f"{name}.{t}" in self.totals
                }
                for terms in (declared.budget.inflow, declared.budget.outflow)
            )
            spread = [
                v for term in (*inflow, *outflow) if (water_unit((v := declared.exchanged[term]).unit) or (0, 0))[1]
            ]
            area = float(area_of(node.model.grid_of(spread[0])).sum()) if spread else None
            balances[name] = Balance(inflow, outflow, change[name], area)
        if len(balances) > 1:
            balances[CHAIN] = self._whole(balances, sum(change.values(), np.zeros(1)))
        return balances

    def _whole(self, balances: Mapping[str, Balance], change: np.ndarray) -> Balance:
        """What passed from one component to another cancels, if the links conserved it."""
        net_in = {f"{name}.{t}": v for name, b in balances.items() for t, v in b.inflow.items()}
        inflows = set(net_in)
        net_in |= {f"{name}.{t}": -v for name, b in balances.items() for t, v in b.outflow.items()}
        gross = dict(net_in)
        taken: set[str] = set()
        for link, key in self.transfers.items():
            sent = self._passed(f"sent {key}", link.source, link.output)
            delivered = self._passed(f"delivered {key}", link.target, link.variable)
            if link.spec.source in taken:  # a second branch gets a copy of the water
                continue
            taken.add(str(link.spec.source))
            wholes = [f"{link.owner}.{q.name}" for q in QUANTITIES.values() if link.output.name in q.parts]
            source = next((term for term in (str(link.spec.source), *wholes) if term in net_in), str(link.spec.source))
            target = key.rpartition(".")[0]
            # An input that counts as an outflow, such as a withdrawal, takes water from its component.
            sign = 1.0 if target in inflows else -1.0
            net_in[source] = net_in.get(source, 0.0) + sign * (delivered if link.spec.partial else sent)
            net_in[target] = net_in[target] - sign * delivered
        kept = {t: v for t, v in net_in.items() if t not in gross or np.any(np.abs(v) > 1e-13 * np.abs(gross[t]))}
        inflow = {term: volume for term, volume in kept.items() if term in inflows}
        outflow = {term: -volume for term, volume in kept.items() if term not in inflows}
        return Balance(inflow, outflow, change, max((b.area or 0.0 for b in balances.values()), default=0.0) or None)
