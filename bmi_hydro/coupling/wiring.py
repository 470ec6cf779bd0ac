"""Finds the source of every input, and the order in which components run."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
from scipy.sparse import csgraph

from bmi_hydro.errors import ConfigError, listing, located, suggest
from bmi_hydro.model import Declaration, Input
from bmi_hydro.registry import registry
from bmi_hydro.vocabulary import quantity_named

from .config import ChainConfig, LinkSpec
from .sources import Source

Wires = dict[str, list[LinkSpec]]
"""A component's inputs, each with the links that add up to it. An open input has none."""


@dataclass(frozen=True)
class Offer:
    owner: str
    variable: str
    meaning: str
    dims: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.owner}.{self.variable}"


def _meaning(*names: str) -> str:
    return next((quantity.name for name in names if (quantity := quantity_named(name))), names[-1])


class Wiring:
    def __init__(self, config: ChainConfig, sources: Mapping[str, Source], declared: Mapping[str, Declaration]) -> None:
        self.config, self.sources, self.declared = config, sources, declared
        self.offers = [
            Offer(name, variable, _meaning(variable), tuple(map(str, source.data[variable].dims)))
            for name, source in sources.items()
            for variable in source.variables
        ] + [
            Offer(name, output.name, _meaning(output.like or output.name, output.standard_name), output.dims)
            for name, declaration in declared.items()
            for output in declaration.all_outputs
        ]
        observed = {spec.source for spec in config.observations.values()}
        # A record that holds observed discharge holds the same as runoff; neither feeds a model unasked.
        owners = {label.partition(".")[0] for label in observed if label.endswith((".discharge", ".runoff"))}
        self.observed = observed | {f"{owner}.{flow}" for owner in owners for flow in ("runoff", "discharge")}

    def find(self, label: str) -> Offer:
        """What NAME.VARIABLE refers to."""
        owner, _, variable = label.partition(".")
        if owner not in self.sources and owner not in self.declared:
            raise ConfigError(
                f"There is no component or data '{owner}'. {suggest(owner, [*self.sources, *self.declared])}"
            )
        own = [offer for offer in self.offers if offer.owner == owner]
        # Reading names a flow by its unit, so a column `discharge` in mm is there as runoff.
        twin = {"runoff": "discharge", "discharge": "runoff"}.get(variable) if owner in self.sources else None
        for key, wanted in (("variable", variable), ("meaning", _meaning(variable)), ("meaning", twin)):
            if match := next((offer for offer in own if getattr(offer, key) == wanted), None):
                return match
        wide = f" If it has a column per place, add `variable: {variable}` to it." if owner in self.sources else ""
        raise ConfigError(
            f"'{owner}' has no variable '{variable}'. {suggest(variable, [o.variable for o in own])}{wide}"
        )

    def wires(self, name: str, allow_open: bool) -> Wires:
        spec, declaration = self.config.components[name], self.declared[name]
        wires: Wires = {}
        for label, links in spec.inputs.items():
            with located("inputs"):
                variable = declaration.pick(declaration.inputs, label, "input")
            with located("inputs", label):
                wires[variable.name] = [self._explicit(link, variable) for link in links]
                named = [link.source for link in wires[variable.name] if link.source]
                if len(set(named)) < len(named):
                    raise ConfigError("A source is listed twice, which would double its water. Keep it once.")
        with located("pushed"):
            pushed = {declaration.pick(declaration.inputs, label, "input").name for label in spec.pushed}
            if pushed and not allow_open:
                raise ConfigError("Only a BMI host can push inputs. Remove this key, and give them as data.")
        wires |= {name: [] for name in pushed}
        with located("from"):
            for link in spec.sources:
                if link.source not in (*self.sources, *self.declared):
                    raise ConfigError(
                        f"Name a component or data. {suggest(link.source, [*self.sources, *self.declared])}"
                    )
        # Inputs that others can replace come last, when it is known whether they are needed.
        for variable in sorted(declaration.inputs, key=lambda variable: bool(variable.unless)):
            replaced = bool(variable.unless) and all(wires.get(other) or other in pushed for other in variable.unless)
            if replaced and wires.get(variable.name):
                raise ConfigError(
                    f"Give {variable.name} or {' and '.join(variable.unless)}, not both. "
                    f"Switch one off, as in `inputs: {{{variable.unless[0]}: null}}`.",
                    key=("inputs",),
                )
            if variable.name not in wires:
                wires[variable.name] = [] if replaced else self._automatic(name, variable)
            if not wires[variable.name] and variable.name not in pushed:
                if replaced or variable.optional:
                    del wires[variable.name]
                elif not allow_open:
                    raise self._missing(name, variable)
        return {variable.name: wires[variable.name] for variable in declaration.inputs if variable.name in wires}

    def _explicit(self, link: LinkSpec, variable: Input) -> LinkSpec:
        if (link.source is None) == (link.value is None):
            raise ConfigError("A link needs `from: NAME.VARIABLE` or a constant `value`, and not both.")
        if link.source is None:
            return link
        label = link.source if "." in link.source else f"{link.source}.{variable.like or variable.name}"
        return link.model_copy(update={"source": str(self.find(label))})

    def _candidates(self, name: str, variable: Input, meaning: str) -> list[Offer]:
        own_axes = {dim for other in self.declared[name].inputs for dim in other.dims}
        return [
            offer
            for offer in self.offers
            if offer.owner != name
            and str(offer) not in self.observed
            and (offer.meaning == meaning or offer.variable == variable.name)
            and (offer.variable == variable.name != meaning or own_axes & set(offer.dims) == set(variable.dims))
            and (offer.owner in self.sources or offer.dims == variable.dims)
        ]

    def _automatic(self, name: str, variable: Input) -> list[LinkSpec]:
        meaning = _meaning(variable.like or variable.name, variable.standard_name)
        for preferred in [*self.config.components[name].sources, LinkSpec.checked({})]:
            if offers := self._resolve(name, variable, meaning, preferred.source):
                return [preferred.model_copy(update={"source": str(offer)}) for offer in offers]
        return []

    def _resolve(self, name: str, variable: Input, meaning: str, owner: str | None) -> list[Offer]:
        """The one offer with this meaning, or else one for each of its parts."""
        found = [offer for offer in self._candidates(name, variable, meaning) if owner in (None, offer.owner)]
        if len(found) > 1:
            raise ConfigError(
                f"The input {variable.name} could come from {listing(found)}. Add the line "
                f"`inputs: {{{variable.name}: {found[-1]}}}`, or `from: {found[-1].owner}` for all its inputs."
            )
        quantity = quantity_named(meaning)
        if found or quantity is None:
            return found
        parts = [self._resolve(name, variable, part, owner) for part in quantity.parts]
        return [offer for part in parts for offer in part] if all(parts) else []

    def _missing(self, name: str, variable: Input) -> ConfigError:
        offered = [offer for offer in self.offers if offer.owner != name]
        nearest = suggest(variable.like or variable.name, [offer.variable for offer in offered])
        makers = [name for name in registry().catalogue("component").entries if name.startswith(f"{variable.name}_")]
        hint = f"Each of the components {listing(makers)} computes it." if makers else ""
        hint = variable.advice or hint or (nearest if nearest.startswith("Did") else "")
        known = listing([offer for offer in offered if offer.owner in self.sources]) or "none"
        return ConfigError(
            f"{self.declared[name].name} needs the input {variable.name} ({variable.unit}), which nothing provides. "
            f"{hint and hint + ' '}The data has: {known}. Add it, name its column with "
            f"`variables: {{{variable.like or variable.name}: COLUMN}}` under `data`, or link it with "
            f"`inputs: {{{variable.name}: NAME.VARIABLE}}`."
        )


def owner_of(link: LinkSpec) -> str:
    return (link.source or "").partition(".")[0]


def schedule(wires: Mapping[str, Wires]) -> list[list[str]]:
    """Groups of components in running order. A group of several is a loop, and steps together."""
    names = list(wires)
    edges = [
        (owner_of(link), name, variable, link)
        for name, inputs in wires.items()
        for variable, links in inputs.items()
        for link in links
    ]
    direct = {name: [a for a, b, _, link in edges if b == name and a in wires and not link.lag] for name in names}
    try:
        order = list(TopologicalSorter(direct).static_order())
    except CycleError as error:
        cycle = error.args[1]
        _, name, variable, link = next(edge for edge in edges if [edge[0], edge[1]] == cycle[-2:])
        raise ConfigError(
            f"The components {' -> '.join(cycle)} form a loop, and each waits for the other. Lag one of its links, "
            f"as in `inputs: {{{variable}: {{from: {link.source}, lag: true}}}}`.",
            key=("components", name, "inputs", variable),
        ) from None
    feeds = np.array([[any(edge[:2] == (a, b) for edge in edges) for b in names] for a in names])
    group_of = dict(zip(names, csgraph.connected_components(feeds, connection="strong")[1], strict=True))
    for source, name, variable, link in edges:
        if link.lag and group_of.get(source) != group_of[name]:
            key = ("components", name, "inputs", variable)
            raise ConfigError("`lag` is for the link that closes a loop, and this one closes none. Remove it.", key=key)
    before = {
        group: {group_of[a] for a, b, _, _ in edges if a in wires and group_of[b] == group} - {group}
        for group in dict.fromkeys(group_of.values())
    }
    return [[name for name in order if group_of[name] == group] for group in TopologicalSorter(before).static_order()]
