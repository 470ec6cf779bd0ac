"""The one run loop: components advance window by window, and loops step together within a window."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from math import lcm
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, HydroError, listing, located
from bmi_hydro.model.members import Members, common_labels
from bmi_hydro.model.values import Values
from bmi_hydro.numerics import aligned

from .accounts import Accounts
from .foreign import ForeignModel
from .links import ComponentLink
from .node import AnyLink, Node
from .plan import Plan
from .ports import Port
from .probes import Probe
from .restart import require_own_models, restore
from .windows import window_length

Progress = Callable[[float], None]
"""Told the share of the work that is done."""
Parameters = Mapping[str, Mapping[str, Any]]
"""By component, in any of a config's forms."""


class Stepper:
    """Copies of a plan's models. They are ready to advance once `start` has laid out their members."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.document, self.config, self.files, self.sources = plan.document, plan.config, plan.files, plan.sources
        self.span, self.period, self.wiring = plan.span, plan.period, plan.wiring
        self.nodes = {name: replace(node, model=copy(node.model), memory={}) for name, node in plan.nodes.items()}
        self.groups = [[self.nodes[name] for name in group] for group in plan.groups]
        self.links = [link for node in self.nodes.values() for link in node.component_links]
        self.pushed: dict[Port, np.ndarray] = {}
        self.accounts: Accounts | None = None

    @property
    def members(self) -> int:
        return max(node.model.members for node in self.nodes.values())

    @property
    def has_foreign(self) -> bool:
        return any(isinstance(node.model, ForeignModel) for node in self.nodes.values())

    def bound(self, probe: Probe) -> Probe:
        """A plan's probe on this chain's model, whose members it then follows."""
        model = self.nodes[probe.component].model
        return probe if probe.model is model else replace(probe, model=model)

    def _values(self, parameters: Parameters) -> dict[str, dict[str, Values]]:
        if unknown := [name for name in parameters if name not in self.nodes]:
            raise ConfigError(f"There is no component '{unknown[0]}' for parameters, only {listing(self.nodes)}.")
        values = {}
        for name, node in self.plan.nodes.items():
            with located("components", name):
                values[name] = {**node.model.parameter_values, **node.model.read_parameters(parameters.get(name, {}))}
        return values

    def member_axes(self, name: str, values: Mapping[str, Values] | None = None) -> list[Members]:
        """Of all that a component is given, with these parameters or its present ones."""
        node = self.nodes[name]
        given = [
            *(node.model.parameter_values if values is None else values).values(),
            *node.model.initial_values.values(),
        ]
        axes = [self.plan.members.get(node.name), *(link.field.member_axis for link in node.data_links)]
        return [axis for axis in (*axes, *(one.members for one in given)) if axis]

    def start(self, parameters: Parameters) -> list[str]:
        """Components upstream of all that varies keep one member, which the others share. Returns any doubts."""
        plan = self.plan
        for source in plan.sources.values():
            source.require_unchanged()
        with self.document.blamed():
            values = self._values(parameters)
            axes = {name: self.member_axes(name, values[name]) for name in self.nodes}
            data = [link.field.member_axis for node in self.nodes.values() for link in node.data_links]
            saved = plan.saved.member_axes(self.nodes) if plan.saved else {}
            labels = common_labels([*data, *(axis for own in axes.values() for axis in own), *saved.values()])
            counts: dict[str, int] = {}
            for group in self.groups:
                found = {axis.count for node in group for axis in axes[node.name]}
                found |= {counts.get(link.source.owner, 1) for node in group for link in node.component_links}
                if len(found - {1}) > 1:
                    raise ConfigError(
                        f"'{group[0].name}' meets ensembles of {listing(sorted(found))} members. Give one size."
                    )
                found = (found - {1}) or {saved[node.name].count for node in group if node.name in saved}
                for node in group:
                    counts[node.name] = count = max(found, default=1)
                    node.model.member_labels = labels.get(count)
                    with located("components", node.name):
                        node.model.reset(values[node.name], count)
                stride = lcm(*(node.model.clock.step for node in group))
                for node in group:
                    for link in node.component_links:
                        node.memory[link] = link.first_memory(self.nodes[link.source.owner].model, stride)
            self.time, self.accounts = self.span.start, None
            if not plan.saved:
                return []
            with located("state", "load"):
                require_own_models(self.nodes, "a restart")
                return restore(self.nodes, plan.saved, keep_origin=not self.config.state.any_date)

    def seek(self, time: int) -> None:
        self.time = time
        for node in self.nodes.values():
            node.model.position = (time - self.span.start) // node.model.clock.step

    def _needed(self, ports: Collection[tuple[str, str]]) -> dict[Port, tuple[int, ...]]:
        """The outputs that have to be computed, with the shape of one step."""
        needed = [*(Port(*port) for port in ports), *(link.source for link in self.links)]
        needed += self.accounts.outputs if self.accounts else []
        models = {port: self.nodes[port.owner].model for port in needed}
        return {port: model.shape_of(model.declaration.exchanged[port.variable]) for port, model in models.items()}

    def windows(self, stop: int, ports: Collection[tuple[str, str]] = (), multiple: int = 1) -> Iterator[int]:
        """The lengths, in seconds, of windows that take the chain to `stop` in bounded memory."""
        length = window_length(self.nodes, self._needed(ports), lcm(self.period, multiple))
        for start in range(self.time, stop, length):
            yield min(length, stop - start)

    def run(
        self,
        probes: Sequence[Probe],
        take: Callable[[list[np.ndarray]], None] | None = None,
        *,
        stop: int | None = None,
        into: Sequence[np.ndarray] = (),
        progress: Progress | None = None,
    ) -> None:
        """Go on to `stop` or the end. Each window's records are passed to `take`, or written `into` an array each."""
        start, stop, ports = self.time, stop or self.span.stop or self.time, {probe.port for probe in probes}
        # A kernel writes straight into the records of a probe that takes all of its output.
        whole = [probe.places is None and probe.every == probe.model.clock.step for probe in probes]
        direct = {probe.port: number for number, probe in enumerate(probes) if into and whole[number]}
        for seconds in list(self.windows(stop, ports, lcm(*(probe.every for probe in probes)))):
            done = self.time - start
            rows = [r[done // p.every : (done + seconds) // p.every] for p, r in zip(probes, into, strict=False)]
            offered = {port: rows[number].reshape(*rows[number].shape[:-2], -1) for port, number in direct.items()}
            produced = self.advance(seconds, ports, offered)
            for number, target in enumerate(rows):
                if direct.get(probes[number].port) != number:
                    target[...] = probes[number].sample(produced[probes[number].port])
            if take:
                take([probe.sample(produced[probe.port]) for probe in probes])
            del produced
            if progress:
                progress((self.time - self.span.start) / (stop - self.span.start))

    def advance(
        self, seconds: int, ports: Collection[tuple[str, str]] = (), into: Mapping[Port, np.ndarray] | None = None
    ) -> dict[Port, np.ndarray]:
        """Take one window of `seconds`, a multiple of the period. Returns the outputs as (step, ..., lane).

        `into` offers arrays to write some of them to.
        """
        produced = {Port(*port): values for port, values in (into or {}).items()}
        for port, shape in self._needed(ports).items():
            if port not in produced:
                produced[port] = aligned((seconds // self.nodes[port.owner].model.clock.step, *shape))
        if not self.plan.started and self.has_foreign:
            self.plan.started.update(self.nodes)
        for group in self.groups:
            self._advance_group(group, seconds, produced)
        if self.accounts:
            self.accounts.add_outputs(produced)
        self.time += seconds
        return produced

    def _advance_group(self, group: list[Node], seconds: int, produced: Mapping[Port, np.ndarray]) -> None:
        inside = {node.name for node in group}
        lagged = [(node, link) for node in group for link in node.component_links if link.spec.lag]
        stride = lcm(*(node.model.clock.step for node in group)) if lagged else seconds
        ready: dict[AnyLink, np.ndarray] = {}
        for node in group:
            for link in (link for links in node.links.values() for link in links):
                if not isinstance(link, ComponentLink):
                    ready[link] = link.fetch(self.time, seconds // node.model.clock.step)
                elif link.source.owner not in inside:
                    ready[link] = self._deliver(node, link, produced[link.source])
        for offset in range(0, seconds, stride):

            def part(values: np.ndarray, offset: int = offset) -> np.ndarray:
                if stride == seconds:
                    return values
                return values[offset * len(values) // seconds : (offset + stride) * len(values) // seconds]

            for node in group:
                arrived = {link: part(ready[link]) for links in node.links.values() for link in links if link in ready}
                for link in node.component_links:
                    if link not in ready:
                        values = node.memory[link]["held"] if link.spec.lag else part(produced[link.source])
                        arrived[link] = self._deliver(node, link, values)
                out = {port.variable: part(values) for port, values in produced.items() if port.owner == node.name}
                self._run(node, stride // node.model.clock.step, arrived, out)
            for node, link in lagged:
                link.hold(part(produced[link.source]), node.memory[link])
            if self.accounts:
                self.accounts.end_step()

    def _deliver(self, node: Node, link: ComponentLink, values: np.ndarray) -> np.ndarray:
        delivered = link.deliver(values, node.memory[link])
        if self.accounts:
            self.accounts.add_delivered(link, delivered)
        return delivered

    def _run(self, node: Node, steps: int, arrived: Mapping[AnyLink, np.ndarray], out: dict[str, np.ndarray]) -> None:
        forcing = {name: node.add_up(name, [arrived[k] for k in links]) for name, links in node.links.items() if links}
        forcing |= {
            name: np.repeat(v[None], steps, axis=0) for (owner, name), v in self.pushed.items() if owner == node.name
        }
        try:
            node.model.run(steps, forcing, out)
        except HydroError as error:
            error.message = f"{node.name}: {error.message}" if len(self.nodes) > 1 else error.message
            raise
        if self.accounts:
            self.accounts.add_inputs(node, forcing)
