"""Where the water of every source and component goes. This is known from the wiring; a run adds the volumes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bmi_hydro.errors import listing, located, warn
from bmi_hydro.model import Grid, Variable
from bmi_hydro.model.snow import holds_snow, twice_snowed
from bmi_hydro.network import Topology

from .areas import settle_areas
from .links import ComponentLink, DataLink, Link
from .node import Node
from .ports import Port
from .space import ROUNDING, Remap, is_volume
from .wiring import Wiring, inputs_line

Kind = Literal["lost", "doubled", "unclaimed"]
RIVER_WATER = ("lateral_inflow", "runoff", "surface_runoff", "drainage")


@dataclass(frozen=True, eq=False)
class Entry:
    """Water that does not go where it should."""

    kind: Kind
    source: Port
    fault: str
    cure: str
    link: Link | None = None
    shares: np.ndarray | None = None
    """Of each place of the link's source."""
    is_sure: bool = True
    """False if the volume is often zero, so that only a run can tell."""
    volume: float | None = None
    """In m3, over the run; the mean of an ensemble."""
    whole: float | None = None
    """All that the source gave."""

    def __str__(self) -> str:
        size = "" if self.volume is None else f" That is {self.volume:,.0f} m3"
        size += f", or {100 * self.volume / self.whole:.3g} % of its water" if self.volume and self.whole else ""
        return f"{self.fault}{size}{'.' if size else ''} {self.cure}"


@dataclass(frozen=True, eq=False)
class Draw:
    """The shares of each source place's water that a link takes."""

    own: np.ndarray
    doubled: np.ndarray
    """What an earlier link takes too, where the two meet again."""
    copied: np.ndarray
    """The same where they never meet, as when two routers are compared."""


def _term_of(node: Node, output: str) -> str:
    """The budget's outflow that an output belongs to. Inner fluxes and parts belong to the first."""
    assert node.model.declaration.budget
    outflows = node.model.declaration.budget.outflow
    return output if output in outflows or not outflows else outflows[0]


def _nested(link: Link, shares: np.ndarray) -> np.ndarray:
    """The discharge of a reach is also in that of the reaches below it."""
    below = link.source_grid.downstream
    if below is None or link.source.variable != "discharge" or link.variable.meaning != "lateral_inflow":
        return np.zeros(len(shares))
    return np.clip(Topology(below).sum_to_outlet(shares) - 1, 0, shares)


def _ids(grid: Grid, chosen: np.ndarray) -> str:
    return listing([grid.label] if grid.lumped else grid.ids[chosen], 6)


class Ledger:
    def __init__(self, nodes: Mapping[str, Node], wiring: Wiring) -> None:
        self._nodes = nodes
        self._water = [link for node in nodes.values() for link in node.component_links if link.is_water]
        transfers = [link for link in self._water if link.is_transfer]
        self.terms = {
            link: Port(link.source.owner, _term_of(nodes[link.source.owner], link.output.name)) for link in transfers
        }
        self.entries: list[Entry] = []
        """Of components. They have no volumes yet."""
        self.data_entries: list[Entry] = []
        shares: dict[Link, np.ndarray] = dict(settle_areas(nodes, transfers).items())
        self.draws = self._draws(shares, self.terms.__getitem__, self.entries)  # type: ignore[arg-type]
        for link in transfers:
            unused = shares[link] == 0
            if link.source_grid.area is None and unused.any() and not link.spec.partial:
                self.entries.append(self._lost(link, 1.0 * unused))
        for node in nodes.values():
            with located("components", node.name, "leaves"):
                self.entries += [*self._unclaimed(node, wiring), *self._bypassed(node)]
        self._enter_data()

    @property
    def doubts(self) -> list[str]:
        """What is sure to go astray, for those who cannot wait for the volumes."""
        return [str(entry) for entry in self.entries if entry.is_sure]

    def _downstream(self, name: str, without: str = "") -> set[str]:
        """A component, and all that its water reaches."""
        found, pending = {name}, [name]
        while pending:
            current = pending.pop()
            carried = (k for k in self._water if k.is_transfer or not self._both_have_budgets(k))
            new = {link.target.owner for link in carried if link.source.owner == current} - found - {without}
            found |= new
            pending += new
        return found

    def _both_have_budgets(self, link: ComponentLink) -> bool:
        return all(self._nodes[end.owner].model.declaration.budget for end in (link.source, link.target))

    def _draws(
        self, shares: Mapping[Link, np.ndarray], term_of: Callable[[Link], Port], entries: list[Entry]
    ) -> dict[Link, Draw]:
        """Links take their share in turn, those of a whole before those of its parts."""
        draws: dict[Link, Draw] = {}
        reach = {link: self._downstream(link.target.owner, link.source.owner) for link in shares}

        def excess(link: Link, others: list[Link]) -> np.ndarray:
            alike = (shares[k] if k.source_grid is link.source_grid else shares[k].max() for k in others)
            return np.clip(sum(alike, shares[link]) - 1, 0, shares[link])

        for link in sorted(shares, key=lambda link: link.source != term_of(link)):
            budget = self._nodes[link.target.owner].model.declaration.budget
            is_withdrawal = budget is not None and link.variable.name in budget.outflow
            rivals = [] if is_withdrawal else [k for k in draws if k.source in (link.source, term_of(link))]
            meeting = [excess(link, [k for k in rivals if name in reach[k]]) for name in sorted(reach[link])]
            doubled = np.max([*meeting, _nested(link, shares[link])], axis=0)
            doubled = np.where(doubled > ROUNDING, doubled, 0.0)
            copied = np.maximum(excess(link, rivals) - doubled, 0.0)
            draws[link] = Draw(shares[link] - doubled - copied, doubled, copied)
            if doubled.any():
                entries.append(self._doubled(link, [k for k in rivals if reach[k] & reach[link]], doubled))
        return draws

    def _doubled(self, link: Link, rivals: list[Link], shares: np.ndarray) -> Entry:
        if rivals:
            ways = " and ".join(f"as {k.source} into '{k.target.owner}'" for k in (*rivals, link))
            cure = f"Remove one of these links, such as {link.source} from the input {link.target}."
        elif link.source.variable == "discharge":
            ways, cure = "as the discharge of reaches that lie below each other", "Link the outlets alone."
        else:
            ways = f"by weights that add up to more than 1 at {_ids(link.source_grid, shares > 0)}"
            cure = "Make each place's weights add up to 1."
        return Entry(
            "doubled", link.source, f"Water of '{link.source.owner}' is sent twice: {ways}.", cure, link, shares
        )

    def _lost(self, link: Link, shares: np.ndarray) -> Entry:
        fault = (
            f"Water of {link.source} at {_ids(link.source_grid, shares > 0)} reaches no place of '{link.target.owner}'"
        )
        unfed = self._unfed(link)
        fault += f", whose places {_ids(link.target_grid, unfed)} get none." if unfed.any() else "."
        accepted = replace(link.wire, spec=link.spec.model_copy(update={"partial": True}))
        wires = [accepted if k is link else k.wire for k in self._nodes[link.target.owner].links[link.variable.name]]
        cure = (
            f"Correct the {'ids' if link.spec.weights is None else 'weights'}. If that water belongs to another basin, "
            f"say so with {inputs_line(link.variable.name, wires)}."
        )
        return Entry("lost", link.source, fault, cure, link, shares)

    def _unfed(self, link: Link) -> np.ndarray:
        """The places that none of the input's links reaches."""
        unfed = np.ones(link.target_grid.size, dtype=bool)
        for other in self._nodes[link.target.owner].links[link.variable.name]:
            is_matrix = isinstance(other, Link) and isinstance(other.move, Remap)
            unfed &= np.diff(other.move.matrix.indptr) == 0 if is_matrix else False  # type: ignore[union-attr]
        return unfed

    def _rain_takers(self, node: Node) -> list[tuple[Node, Variable]]:
        """The land models that take their rain from data, where this component prepares it for them."""
        return [
            (other, variable)
            for other in self._nodes.values()
            for variable in other.model.declaration.inputs
            if variable.name == "precipitation" and "runoff" in other.model.declaration.exchanged and other is not node
        ]

    def _bypassed(self, node: Node) -> Iterator[Entry]:
        """Water such as a snow routine's, which has to replace the precipitation that it came from."""
        declared = node.model.declaration
        onward = (declared.exchanged[name] for name in (declared.budget.onward if declared.budget else ()))
        for term in (term for term in onward if term.meaning == "precipitation"):
            port, own = Port(node.name, term.name), {link.source for link in node.data_links if link.carries_water}
            links = [link for link in self._water if link.source == port]
            for link in links:
                taker = self._nodes[link.target.owner]
                if holds_snow(declared) and holds_snow(taker.model.declaration):
                    warn(twice_snowed(f"'{node.name}'", f"'{taker.name}'"))
                if again := [k.source for k in taker.data_links if k.carries_water and k.source in own]:
                    fault = f"'{taker.name}' gets {again[0]} twice: as it is, and through '{node.name}'."
                    cure = f"Give it {inputs_line(link.variable.name, [link.wire])}."
                    yield Entry("doubled", port, fault, cure, link, np.ones(link.source_grid.size))
            is_meant = any(
                declared.pick(declared.all_outputs, n, "output").name == term.name for n in node.spec.leaves or ()
            )
            for taker, variable in self._rain_takers(node)[:1] if not (links or is_meant) else ():
                fault = f"{port} never reaches '{taker.name}', which takes its precipitation from elsewhere."
                cure = (
                    f"To pass it on, give '{taker.name}' {inputs_line(variable.name, [port])}. If it is meant to leave "
                    f"the chain, give '{node.name}' `leaves: [{term.name}]`."
                )
                yield Entry("unclaimed", port, fault, cure)

    def _takers(self, node: Node) -> list[tuple[Node, Variable]]:
        """The components that its water should reach: rivers, and for a land model whatever takes runoff."""
        is_land = not any(link.is_water for link in node.component_links if link.variable.meaning in RIVER_WATER)
        wanted = RIVER_WATER if is_land and "precipitation" in node.model.declaration.exchanged else RIVER_WATER[:1]
        return [
            (other, variable)
            for other in self._nodes.values()
            for variable in other.model.declaration.inputs
            if other is not node and other.links.get(variable.name) and variable.meaning in wanted
        ]

    def _unclaimed(self, node: Node, wiring: Wiring) -> Iterator[Entry]:
        declared = node.model.declaration
        leaves = {declared.pick(declared.all_outputs, name, "output").name for name in node.spec.leaves or ()}
        if not declared.budget or not (takers := self._takers(node)):
            return
        linked = {link.output.name for link in self._water if link.source.owner == node.name} | leaves
        for term in (declared.exchanged[name] for name in declared.budget.outflow):
            is_onward = term.name in declared.budget.onward
            taken = {name for name in linked if _term_of(node, name) == term.name}
            parts = [part for part in (term.quantity.parts if term.quantity else ()) if part in declared.exchanged]
            left = [part for part in parts if part not in taken] if taken & set(parts) else [term.name]
            if (
                term.name in taken
                or not left
                or term.meaning == "precipitation"
                or not (is_onward or term.meaning in RIVER_WATER)
            ):
                continue
            port, (taker, variable) = Port(node.name, left[0]), takers[0]
            wires = [*(link.wire for link in taker.links[variable.name]), wiring.closing(port, taker.name)]
            cure = f"To pass it on, give '{taker.name}' {inputs_line(variable.name, wires)}"
            cure = "Add a component that takes it" if is_onward else cure
            is_rest = bool(taken) and left == [term.name]
            yield Entry(
                "unclaimed",
                Port(node.name, term.name),
                f"{'Some of ' * is_rest}{port} never reaches '{taker.name}': no link takes it.",
                f"{cure}. If it is meant to leave the chain, give '{node.name}' `leaves: [{left[0]}]`.",
                is_sure=not (is_onward or is_rest),
            )

    def _enter_data(self) -> None:
        """Rain covers more than the basin as a rule, and so does a raster. Inflow by id should not."""
        shares: dict[Link, np.ndarray] = {}
        for link in (link for node in self._nodes.values() for link in node.data_links):
            if not (link.carries_water and isinstance(link.move, Remap)):
                continue
            has_volume = is_volume(link.variable.unit) or link.source_grid.area is not None or is_volume(link.unit)
            if link.variable.meaning in RIVER_WATER and has_volume:
                shares[link] = (
                    link.move.shares
                    if link.source_grid.area is not None or is_volume(link.unit)
                    else 0 * link.move.shares
                )
            self._enter_lost_data(link, link.move.shares)
        self._draws(shares, lambda link: link.source, self.data_entries)

    def _enter_lost_data(self, link: DataLink, shares: np.ndarray) -> None:
        if link.spec.partial or not is_volume(link.variable.unit):
            return
        if link.variable.meaning != "lateral_inflow":
            if (unfed := self._unfed(link)).any():
                fault = f"{link.source} has nothing for {_ids(link.target_grid, unfed)}, so {link.target} is 0 there."
                self.data_entries.append(Entry("lost", link.source, fault, "Add those ids to the data."))
            return
        others = (k for node in self._nodes.values() for k in node.data_links if k.source == link.source)
        left = 1 - np.sum([k.move.shares for k in others if isinstance(k.move, Remap)], axis=0)
        is_entered = any(entry.source == link.source for entry in self.data_entries)
        if link.source_grid.shape is None and (left > ROUNDING).any() and not is_entered:
            self.data_entries.append(self._lost(link, np.where(left > ROUNDING, left, 0.0)))
