"""A chain at run time: components advance window by window, and loops step together within a window."""

from collections.abc import Collection, Iterator, Mapping
from math import lcm
from typing import Any, Self

import numpy as np

from bmi_hydro.errors import ConfigError, HydroError, listing, located
from bmi_hydro.model import Files, repeat_lanes
from bmi_hydro.numerics import aligned

from .accounts import Accounts
from .assembly import Assembly
from .config import ChainConfig
from .foreign import ForeignModel
from .links import ComponentLink
from .loading import Config, load_config
from .node import Node
from .restart import capture, require_own_models, restore
from .sources import Source
from .spin_up import spin_up
from .state_file import SavedState
from .windows import window_length

Port = tuple[str, str]
"""A component's name and one of its variables."""


class Chain:
    """Components wired and ready to run, from a YAML file or the same content as a dict.

    With `allow_open`, an input that has no source is left for the caller to fill in `pushed`.
    """

    def __init__(self, config: Config, *, allow_open: bool = False) -> None:
        self.document = load_config(config)
        self.files = Files(self.document.folder)
        with self.document.blamed():
            self.config = ChainConfig.checked(self.document.content)
            parts = Assembly(self.config, self.files, allow_open)
        self.sources: dict[str, Source] = parts.sources
        self.nodes, self.groups, self.wiring, self.span = parts.nodes, parts.groups, parts.wiring, parts.span
        self.period = parts.period
        """The shortest time, in seconds, after which all components are level."""
        self.links = [link for node in self.nodes.values() for link in node.component_links]
        self.pushed: dict[Port, np.ndarray] = {}
        self.accounts: Accounts | None = None
        self._saved = parts.saved
        self._rewind()

    @property
    def members(self) -> int:
        return max(node.model.members for node in self.nodes.values())

    @property
    def has_foreign(self) -> bool:
        return any(isinstance(node.model, ForeignModel) for node in self.nodes.values())

    def _rewind(self, parameters: Mapping[str, Mapping[str, Any]] | None = None) -> None:
        """Components upstream of all that varies keep one member, which the others share."""
        for group in self.groups:
            for node in group if parameters is not None else ():
                with self.document.blamed(), located("components", node.name):
                    node.model.reset({**node.spec.parameters, **(parameters or {}).get(node.name, {})})
            counts = {node.model.members for node in group}
            counts |= {link.source.members for node in group for link in node.component_links}
            counts |= {link.field.members for node in group for link in node.data_links}
            if len(counts - {1}) > 1:
                raise ConfigError(
                    f"'{group[0].name}' meets ensembles of {listing(sorted(counts))} members. Give one size."
                )
            for node in group:
                if node.model.members < max(counts):
                    node.model.reset({**node.spec.parameters, **(parameters or {}).get(node.name, {})}, max(counts))
            for link in (link for node in group for link in node.component_links):
                link.reset(lcm(*(node.model.clock.step for node in group)))
        self.time = self.span.start
        self.accounts = None
        if self._saved:
            with self.document.blamed(), located("state", "load"):
                require_own_models(self.nodes, "a restart")
                restore(self.nodes, self._saved, keep_origin=not self.config.state.any_date)

    def reset(self, parameters: Mapping[str, Mapping[str, Any]] | None = None) -> None:
        """Go back to the start. `parameters`, by component, replace those of the config."""
        require_own_models(self.nodes, "a second run")
        self._rewind(parameters or {})

    def spin_up(self) -> None:
        """A run that continues from a saved state has had its spin-up."""
        if self.config.spin_up and (self._saved is None or self.config.state.any_date):
            with self.document.blamed(), located("spin_up"):
                spin_up(self, self.config.spin_up)

    def open_accounts(self) -> Accounts:
        self.accounts = Accounts(self.nodes)
        return self.accounts

    def seek(self, time: int) -> None:
        self.time = time
        for node in self.nodes.values():
            node.model.position = (time - self.span.start) // node.model.clock.step

    def capture(self) -> SavedState:
        require_own_models(self.nodes, "saving the state")
        return SavedState(self.time, self.span.calendar, {name: capture(node) for name, node in self.nodes.items()})

    def _needed(self, ports: Collection[Port]) -> dict[Port, tuple[int, ...]]:
        """The outputs that have to be computed, with the shape of one step."""
        needed = [*ports, *((link.owner, link.output.name) for link in self.links)]
        if self.accounts:
            needed += [(name, term) for name, node in self.nodes.items() for term in self.accounts.terms(node)]
        outputs = {
            (name, v.name): node.model.shape_of(v)
            for name, node in self.nodes.items()
            for v in node.model.declaration.all_outputs
        }
        return {port: outputs[port] for port in needed if port in outputs}

    def windows(self, stop: int, ports: Collection[Port] = (), multiple: int = 1) -> Iterator[int]:
        """The lengths, in seconds, of windows that take the chain to `stop` in bounded memory."""
        length = window_length(self.nodes, self._needed(ports), lcm(self.period, multiple))
        for start in range(self.time, stop, length):
            yield min(length, stop - start)

    def advance(
        self, seconds: int, ports: Collection[Port] = (), into: Mapping[Port, np.ndarray] | None = None
    ) -> dict[Port, np.ndarray]:
        """Run for `seconds`, a multiple of the period. Returns the outputs as (step, ..., lane).

        `into` offers arrays to write some of them to.
        """
        produced = dict(into or {})
        for port, shape in self._needed(ports).items():
            if port not in produced:
                produced[port] = aligned((seconds // self.nodes[port[0]].model.clock.step, *shape))
        for group in self.groups:
            self._advance_group(group, seconds, produced)
        if self.accounts:
            for name, node in self.nodes.items():
                self.accounts.add_terms(node, {v: values for (owner, v), values in produced.items() if owner == name})
            for link in self.links:
                self.accounts.add_sent(link, produced[link.owner, link.output.name])
            self.accounts.end_step()
        self.time += seconds
        return produced

    def _advance_group(self, group: list[Node], seconds: int, produced: Mapping[Port, np.ndarray]) -> None:
        inside = {node.name for node in group}
        lagged = [link for node in group for link in node.component_links if link.spec.lag]
        stride = lcm(*(node.model.clock.step for node in group)) if lagged else seconds
        ready: dict[Any, np.ndarray] = {}
        for node in group:
            for link in (link for links in node.links.values() for link in links):
                if not isinstance(link, ComponentLink):
                    ready[link] = link.fetch(self.time, seconds // node.model.clock.step)
                elif link.owner not in inside:
                    ready[link] = self._deliver(link, produced[link.owner, link.output.name])
        for offset in range(0, seconds, stride):

            def part(values: np.ndarray, offset: int = offset) -> np.ndarray:
                if stride == seconds:
                    return values
                return values[offset * len(values) // seconds : (offset + stride) * len(values) // seconds]

            for node in group:
                arrived = {link: part(ready[link]) for links in node.links.values() for link in links if link in ready}
                for link in node.component_links:
                    if link not in ready:
                        values = link.memory["held"] if link.spec.lag else part(produced[link.owner, link.output.name])
                        arrived[link] = self._deliver(link, values)
                out = {variable: part(values) for (name, variable), values in produced.items() if name == node.name}
                self._run(node, stride // node.model.clock.step, arrived, out)
            for link in lagged:
                link.hold(part(produced[link.owner, link.output.name]))
            if self.accounts:
                self.accounts.end_step()

    def _deliver(self, link: ComponentLink, values: np.ndarray) -> np.ndarray:
        delivered = link.deliver(values)
        if self.accounts:
            self.accounts.add_delivered(link, delivered)
        return delivered

    def _run(self, node: Node, steps: int, arrived: Mapping[Any, np.ndarray], out: dict[str, np.ndarray]) -> None:
        forcing = {name: add_up([arrived[link] for link in links]) for name, links in node.links.items() if links}
        forcing |= {
            name: np.repeat(v[None], steps, axis=0) for (owner, name), v in self.pushed.items() if owner == node.name
        }
        try:
            node.model.run(steps, forcing, out)
        except HydroError as error:
            error.message = f"{node.name}: {error.message}" if len(self.nodes) > 1 else error.message
            raise
        if self.accounts:
            self.accounts.add_terms(node, forcing)

    def check_forcing(self) -> None:
        """Read all forcing once, so that a gap or an impossible value shows before the first step."""
        start = self.time
        for seconds in self.windows(self.span.stop or start):
            for link in (link for node in self.nodes.values() for link in node.data_links):
                link.check(start, seconds)
            start += seconds

    def close(self) -> None:
        for node in self.nodes.values():
            node.model.close()
        for source in self.sources.values():
            source.data.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def add_up(parts: list[np.ndarray]) -> np.ndarray:
    lanes = max(part.shape[-1] for part in parts)
    return sum((repeat_lanes(part, lanes) for part in parts[1:]), repeat_lanes(parts[0], lanes))
