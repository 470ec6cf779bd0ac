"""The water budget of each component, and of the chain with the water in its links."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bmi_hydro.model import Balance, Model, Variable
from bmi_hydro.model.budget import area_of, water_unit

from .ledger import Entry, Ledger
from .links import ComponentLink
from .node import Node
from .ports import Port
from .resampling import sum_steps

CHAIN = "whole chain"
TRIFLE = 0.01
"""The share of an outflow that its inner fluxes may miss, as they do by the water in transit."""


def _volume(model: Model, variable: Variable, total: np.ndarray, shares: np.ndarray | float = 1.0) -> np.ndarray:
    """The m3 per member in a flux that was summed over steps, or in a share of each of its places."""
    places = model.grid_of(variable).size
    total = np.repeat(total, places, axis=-1) if total.shape[-1] == 1 else total
    return model.volume(variable, (total.reshape(-1, places) * shares).reshape(total.shape)) * model.clock.step


class Accounts:
    """Adds up what passes each budget term and each end of each link."""

    def __init__(self, nodes: Mapping[str, Node], ledger: Ledger) -> None:
        self.ledger = ledger
        self.nodes = {name: node for name, node in nodes.items() if node.model.declaration.budget}
        self.transfers = {
            link: f"{link.target}.{index}"
            for node in self.nodes.values()
            for index, link in enumerate(node.component_links)
            if link.is_transfer
        }
        self.outputs = [
            Port(name, output.name)
            for name, node in self.nodes.items()
            for output in node.model.declaration.all_outputs
            if output.name in self.terms(node)
        ]
        self.totals = {f"opening {name}": held for name, held in self._storage().items()}
        """The opening storage in m3, and each flux summed over steps, in its own unit and lanes."""
        self._sums: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def take_over(self, totals: Mapping[str, np.ndarray]) -> None:
        """Go on from a snapshot's totals, unless it has fewer members."""
        if all(totals[key].shape == values.shape for key, values in self.totals.items() if key in totals):
            self.totals |= {key: values.copy() for key, values in totals.items()}

    def _storage(self) -> dict[str, np.ndarray]:
        held = [
            _volume(
                self.nodes[link.source.owner].model,
                link.output,
                self.nodes[link.target.owner].memory[link]["held"].sum(axis=0),
                self._shares(link),
            )
            for link in self.transfers
            if link.spec.lag
        ]
        return {CHAIN: sum(held, np.zeros(1)), **{name: node.model.storage() for name, node in self.nodes.items()}}

    def _shares(self, link: ComponentLink) -> np.ndarray:
        draw = self.ledger.draws[link]
        return draw.own + draw.doubled + draw.copied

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

    def terms(self, node: Node) -> tuple[str, ...]:
        budget = node.model.declaration.budget
        return (*budget.inflow, *budget.outflow) if budget else ()

    def add_inputs(self, node: Node, forcing: Mapping[str, np.ndarray]) -> None:
        for term in self.terms(node):
            if term in forcing:
                self._add(f"{node.name}.{term}", forcing[term])

    def add_outputs(self, produced: Mapping[Port, np.ndarray]) -> None:
        for port in self.outputs:
            self._add(str(port), produced[port])
        for link, key in self.transfers.items():
            self._add(f"sent {key}", produced[link.source])
        self.end_step()

    def add_delivered(self, link: ComponentLink, values: np.ndarray) -> None:
        if link in self.transfers:
            self._add(f"delivered {self.transfers[link]}", values)

    def _passed(self, key: str, port: Port, shares: np.ndarray | float = 1.0) -> np.ndarray:
        model = self.nodes[port.owner].model
        if key not in self.totals:
            return np.zeros(1)
        return _volume(model, model.declaration.exchanged[port.variable], self.totals[key], shares)

    def _sent(self, link: ComponentLink, shares: np.ndarray | float) -> np.ndarray:
        return self._passed(f"sent {self.transfers[link]}", link.source, shares)

    def _balance(self, node: Node, change: np.ndarray) -> Balance:
        model, declared = node.model, node.model.declaration
        assert declared.budget
        inflow, outflow = (
            {t: self._passed(key, Port(node.name, t)) for t in terms if (key := f"{node.name}.{t}") in self.totals}
            for terms in (declared.budget.inflow, declared.budget.outflow)
        )
        depths = [v for t in (*inflow, *outflow) if (water_unit((v := declared.exchanged[t]).unit) or (0, False))[1]]
        area = float(area_of(model.budget_grids[model.grid_name(depths[0])]).sum()) if depths else None
        return Balance(inflow, outflow, change, area)

    def balances(self) -> dict[str, Balance]:
        """One for each component that has a budget, and one for the chain if there are several."""
        change = {name: held - self.totals[f"opening {name}"] for name, held in self._storage().items()}
        balances = {name: self._balance(node, change[name]) for name, node in self.nodes.items()}
        if len(balances) > 1:
            balances[CHAIN] = self._whole(balances, sum(change.values(), np.zeros(1)))
        return balances

    def _booked_as(self, link: ComponentLink) -> Port:
        """A part, such as drainage, counts against its whole. An inner flux has a line of its own."""
        term = self.ledger.terms[link]
        whole = self.nodes[term.owner].model.declaration.exchanged[term.variable].quantity
        return term if whole and link.output.name in whole.parts else link.source

    def _whole(self, balances: Mapping[str, Balance], change: np.ndarray) -> Balance:
        """Each end of a link is measured by itself, so water that a link loses, makes or doubles is a residual."""
        inflow = {Port(name, term): v for name, balance in balances.items() for term, v in balance.inflow.items()}
        outflow = {Port(name, term): v for name, balance in balances.items() for term, v in balance.outflow.items()}
        gross = {**inflow, **outflow}
        for link, key in self.transfers.items():
            draw, source = self.ledger.draws[link], self._booked_as(link)
            # A copy for a branch that stays apart enters the chain anew.
            passed_on = self._passed(f"delivered {key}", link.target) - self._sent(link, draw.copied)
            # An input that counts as an outflow, such as a withdrawal, takes water from its component.
            side, sign = (outflow, -1.0) if link.target in outflow else (inflow, 1.0)
            side[link.target] = side.get(link.target, 0.0) - passed_on
            outflow[source] = outflow.get(source, 0.0) - sign * self._sent(link, draw.own)

        def left(side: Mapping[Port, np.ndarray]) -> dict[str, np.ndarray]:
            kept = (p for p, v in side.items() if p not in gross or np.any(np.abs(v) > 1e-13 * np.abs(gross[p])))
            return {str(port): side[port] for port in kept}

        area = max((balance.area or 0.0 for balance in balances.values()), default=0.0)
        return Balance(left(inflow), left(outflow), change, area or None)

    def entries(self) -> list[Entry]:
        """The ledger's entries with their volumes so far, less those that came to nothing."""
        found = []
        for entry in self.ledger.entries:
            if isinstance(entry.link, ComponentLink) and entry.shares is not None:
                volume, whole = self._sent(entry.link, entry.shares), self._sent(entry.link, 1.0)
            else:
                drawn = (self._sent(link, 1.0) for link in self.transfers if self.ledger.terms[link] == entry.source)
                whole = self._passed(str(entry.source), entry.source)
                volume = whole - sum(drawn, np.zeros(1))
            if (np.abs(volume) > (1e-9 if entry.is_sure else TRIFLE) * np.abs(whole)).any():
                found.append(replace(entry, volume=float(volume.mean()), whole=float(whole.mean())))
        return found
