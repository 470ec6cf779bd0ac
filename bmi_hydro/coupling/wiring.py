"""Finds the source of every input. One that the user names wins over any other."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike

from bmi_hydro.combining import with_provider
from bmi_hydro.errors import ConfigError, listing, located, rewording, suggest, warn
from bmi_hydro.model import Declaration, Input
from bmi_hydro.registry import registry
from bmi_hydro.vocabulary import QUANTITIES, quantity_named

from .config import ChainConfig, LinkSpec
from .ports import Port
from .sources import Source

NAMED, UNNAMED = 0, 1000
"""Ranks of sources: under `inputs`, and found unasked. Those under `from` lie between, in their order."""


@dataclass(frozen=True)
class Wire:
    source: Port | None
    """None for a constant."""
    spec: LinkSpec
    rank: int = NAMED
    subtracts: bool = False

    @property
    def owner(self) -> str | None:
        return self.source.owner if self.source else None

    def __str__(self) -> str:
        """As a config writes it."""
        options = self.spec.model_dump(exclude_defaults=True, exclude={"source"})
        if self.source is None or not options:
            return str(self.source or self.spec.value)
        options |= {"weights": "TABLE"} if not isinstance(options.get("weights", ""), (str, PathLike)) else {}
        shown = (f"{key}: {str(value).lower() if value is True else value}" for key, value in options.items())
        return f"{{from: {self.source}, {', '.join(shown)}}}"


Wires = dict[str, list[Wire]]
"""A component's inputs, each with the wires that add up to it. An open input has none."""


def inputs_line(variable: str, wires: Iterable[object]) -> str:
    """The line of a config that gives an input these sources."""
    items = list(map(str, wires))
    return f"`inputs: {{{variable}: {items[0] if len(items) == 1 else '[' + ', '.join(items) + ']'}}}`"


@dataclass(frozen=True)
class Offer:
    port: Port
    meaning: str
    dims: tuple[str, ...]


def _meaning(*names: str) -> str:
    return next((quantity.name for name in names if (quantity := quantity_named(name))), names[-1])


def _meaning_of(variable: Input) -> str:
    return _meaning(variable.like or variable.name, variable.standard_name)


class Wiring:
    def __init__(self, config: ChainConfig, sources: Mapping[str, Source], declared: Mapping[str, Declaration]) -> None:
        self.config, self.sources, self.declared = config, sources, declared
        self.offers = [
            Offer(Port(name, variable), _meaning(variable), tuple(map(str, source.data.variables[variable].dims)))
            for name, source in sources.items()
            for variable in source.variables
        ] + [
            Offer(Port(name, output.name), _meaning(output.like or output.name, output.standard_name), output.dims)
            for name, declaration in declared.items()
            for output in declaration.all_outputs
        ]
        observed = {Port.parse(spec.source) for spec in config.observations.values()}
        # A record that holds observed discharge holds the same as runoff; neither feeds a model unasked.
        flows = ("runoff", "discharge")
        self.observed = observed | {Port(p.owner, flow) for p in observed if p.variable in flows for flow in flows}

    def find(self, port: Port) -> Port:
        """What a port refers to, whichever of the variable's names it has."""
        owner, variable = port
        if owner not in self.sources and owner not in self.declared:
            raise ConfigError(
                f"There is no component or data '{owner}'. {suggest(owner, [*self.sources, *self.declared])}"
            )
        own = [offer for offer in self.offers if offer.port.owner == owner]
        # Reading names a flow by its unit, so a column `discharge` in mm is there as runoff.
        twin = {"runoff": "discharge", "discharge": "runoff"}.get(variable) if owner in self.sources else None
        by_name = [offer for offer in own if offer.port == port]
        if found := by_name or [offer for m in (_meaning(variable), twin) for offer in own if offer.meaning == m]:
            return found[0].port
        wide = f" If it has a column per place, add `variable: {variable}` to it." if owner in self.sources else ""
        raise ConfigError(
            f"'{owner}' has no variable '{variable}'. {suggest(variable, [o.port.variable for o in own])}{wide}"
        )

    def wires(self, name: str, allow_open: bool) -> Wires:
        spec, declaration = self.config.components[name], self.declared[name]
        wires = self._named(name)
        with located("pushed"):
            pushed = {declaration.pick(declaration.inputs, label, "input").name for label in spec.pushed}
            if pushed and not allow_open:
                raise ConfigError("Only a BMI host can push inputs. Remove this key, and give them as data.")
        wires |= {name: [] for name in pushed}
        with located("from"):
            for link in spec.sources:
                if link.source not in (known := (*self.sources, *self.declared)):
                    raise ConfigError(f"Name a component or data. {suggest(link.source, known)}")
        replaced: set[str] = set()
        for variable in (variable for variable in declaration.inputs if variable.unless):
            replaced |= self._whole_or_parts(name, variable, wires, pushed)
        for variable in declaration.inputs:
            if variable.name not in wires:
                wires[variable.name] = self._automatic(name, variable, UNNAMED)
            if not wires[variable.name] and variable.name not in pushed:
                if variable.name in replaced or variable.optional:
                    del wires[variable.name]
                elif not allow_open:
                    raise self._missing(name, variable)
        self._warn_of_idle_sources(name)
        return {variable.name: wires[variable.name] for variable in declaration.inputs if variable.name in wires}

    def _named(self, name: str) -> Wires:
        declaration, wires = self.declared[name], {}
        for label, links in self.config.components[name].inputs.items():
            with located("inputs"):
                variable = declaration.pick(declaration.inputs, label, "input")
            with located("inputs", label):
                if variable.name in wires:
                    raise ConfigError(f"{variable.name} is given twice, under two of its names. Keep one.")
                wires[variable.name] = [wire for link in links for wire in self._explicit(name, link, variable)]
                self._require_each_once([wire.source for wire in wires[variable.name] if wire.source])
        return wires

    def _require_each_once(self, ports: list[Port]) -> None:
        if len(set(ports)) < len(ports):
            raise ConfigError("A source is listed twice, which would double its water. Keep it once.")
        # The ledger follows the runoff of components, and gives its volume.
        wholes = (
            p for p in ports if p.variable == "precipitation" or (p.variable == "runoff" and p.owner in self.sources)
        )
        for whole in wholes:
            for part in (Port(whole.owner, name) for name in QUANTITIES[whole.variable].parts):
                if part in ports:
                    warn(f"{whole} holds {part} already, so their sum counts that water twice. Keep one of them.")

    def _explicit(self, name: str, link: LinkSpec, variable: Input) -> list[Wire]:
        if (link.source is None) == (link.value is None):
            raise ConfigError("A link needs `from: NAME.VARIABLE` or a constant `value`, and not both.")
        if link.source is None:
            return [Wire(None, link)]
        owner, wanted = Port.parse(link.source)
        try:
            return [Wire(self.find(Port(owner, wanted or variable.like or variable.name)), link)]
        except ConfigError:
            if wanted or not (parts := self._resolve(name, variable, _meaning_of(variable), owner)):
                raise
            return [Wire(part, link) for part in parts]

    def _whole_or_parts(self, name: str, whole: Input, wires: Wires, pushed: set[str]) -> set[str]:
        """Wire an input or those that replace it, whichever has the better named source. Returns what is left out."""
        parts = [self.declared[name].pick(self.declared[name].inputs, part, "input") for part in whole.unless]
        if wires.get(whole.name) and all(wires.get(part.name) or part.name in pushed for part in parts):
            raise ConfigError(
                f"Give {whole.name} or {' and '.join(whole.unless)}, not both. "
                f"Switch one off, as in `inputs: {{{whole.unless[0]}: null}}`.",
                key=("inputs",),
            )
        for rank in (NAMED, *range(1, len(self.config.components[name].sources) + 1), UNNAMED):
            found = {p.name: wires[p.name] if p.name in wires else self._automatic(name, p, rank) for p in parts}
            if all(found[part.name] or part.name in pushed for part in parts):
                wires |= {**found, whole.name: []}
                return {whole.name}
            own = wires[whole.name] if whole.name in wires else self._automatic(name, whole, rank)
            if own or whole.name in pushed:
                break
        lacking = [part.name for part in parts if not found[part.name] and part.name not in wires]
        wires |= {**found, whole.name: own}
        given = [wire for part in found.values() for wire in part]
        if _meaning_of(whole) == "precipitation" and own and given and len(lacking) == 1:
            wires |= {lacking[0]: [*own, *(replace(wire, subtracts=True) for wire in given)], whole.name: []}
            return {whole.name}
        return set()

    def _candidates(self, name: str, variable: Input, meaning: str) -> list[Port]:
        own_axes = {dim for other in self.declared[name].inputs for dim in other.dims}
        return [
            offer.port
            for offer in self.offers
            if (offer.meaning == meaning or offer.port.variable == variable.name)
            and offer.port.owner != name
            and offer.port not in self.observed
            and (offer.port.variable == variable.name != meaning or own_axes & set(offer.dims) == set(variable.dims))
            and (offer.port.owner in self.sources or offer.dims == variable.dims)
        ]

    def _automatic(self, name: str, variable: Input, worst_rank: int) -> list[Wire]:
        for rank, spec in [*enumerate(self.config.components[name].sources, 1), (UNNAMED, LinkSpec.checked({}))]:
            if rank <= worst_rank and (ports := self._resolve(name, variable, _meaning_of(variable), spec.source)):
                return [Wire(port, spec, rank) for port in ports]
        return []

    def _resolve(self, name: str, variable: Input, meaning: str, owner: str | None) -> list[Port]:
        """The one offer with this meaning, or else one for each of its parts."""
        found = [port for port in self._candidates(name, variable, meaning) if owner in (None, port.owner)]
        if len(found) > 1:
            raise self._ambiguous(name, variable, found)
        quantity = quantity_named(meaning)
        if found or quantity is None:
            return found
        parts = [self._resolve(name, variable, part, owner) for part in quantity.parts]
        return [port for part in parts for port in part] if all(parts) else []

    def _ambiguous(self, name: str, variable: Input, found: list[Port]) -> ConfigError:
        start = f"The input {variable.name} could come from {listing(found)}."
        if _meaning_of(variable) == "lateral_inflow" and all(port.owner in self.declared for port in found):
            ends = [port for port in found if not any(self._may_feed(port, other.owner) for other in found)]
            line = inputs_line(variable.name, [self.closing(port, name) for port in ends or found])
            return ConfigError(f"{start} To take all of their water once, add the line {line}.")
        return ConfigError(
            f"{start} Add the line {inputs_line(variable.name, found[-1:])}, or `from: {found[-1].owner}` for all its "
            "inputs."
        )

    def _may_feed(self, port: Port, name: str) -> bool:
        """Whether a component takes this output by name, or would take it unasked."""
        spec, inputs = self.config.components[name], self.declared[name].inputs
        named = [Port.parse(link.source or "") for links in spec.inputs.values() for link in links]
        unasked = (v for v in inputs if v.name not in spec.inputs)
        return name != port.owner and (
            any(one in (port, Port(port.owner, "")) for one in named)
            or any(port in self._candidates(name, v, _meaning_of(v)) for v in unasked)
        )

    def closing(self, port: Port, name: str) -> Wire:
        """The wire from `port` to a component, lagged if that feeds the port's owner in turn."""
        outputs = (offer.port for offer in self.offers if offer.port.owner == name)
        return Wire(port, LinkSpec.checked({"lag": any(self._may_feed(output, port.owner) for output in outputs)}))

    def _warn_of_idle_sources(self, name: str) -> None:
        inputs = self.declared[name].inputs
        meanings = {_meaning_of(variable) for variable in inputs} | {variable.name for variable in inputs}
        for _ in range(2):  # the parts of parts
            meanings |= {part for meaning in meanings if meaning in QUANTITIES for part in QUANTITIES[meaning].parts}
        for link in self.config.components[name].sources:
            own = [offer for offer in self.offers if offer.port.owner == link.source]
            if link.source in self.sources and not any({o.meaning, o.port.variable} & meanings for o in own):
                warn(
                    f"'{name}' is to take its inputs from '{link.source}', which has none of them, only "
                    f"{listing(offer.port.variable for offer in own)}. Name its columns with `variables`."
                )

    def _missing(self, name: str, variable: Input) -> ConfigError:
        offered, wanted = (
            [offer.port for offer in self.offers if offer.port.owner != name],
            variable.like or variable.name,
        )
        nearest = suggest(wanted, [port.variable for port in offered])
        makers = [name for name in registry().catalogue("component").entries if name.startswith(f"{variable.name}_")]
        hint = f"Each of the components {listing(makers)} computes it." if makers else ""
        if variable.dims and any(port.variable == wanted for port in offered):
            hint = f"It takes a value for each {variable.dims[0]}, and the {wanted} on offer has no such axis."
        hint = variable.advice or hint or (nearest if nearest.startswith("Did") else "")
        known = [port for port in offered if port.owner in self.sources]
        if "pet_oudin" in makers and isinstance(model := self.config.components[name].model, str):
            provided = with_provider(model, "pet_oudin", variable.name)
            hint += f' To put one in front, name the model "{provided}", and give the latitude.'
        if rewording.get():  # the caller has a Dataset, and no config
            maker = next((maker for maker in makers if maker == "pet_oudin"), None)
            value = f'bh.simulate("{maker}", forcing, latitude=LATITUDE).{wanted}' if maker else "SERIES"
            has, cure = [port.variable for port in known], f'Add it, as in forcing["{wanted}"] = {value}'
        else:
            has, cure = (
                list(map(str, known)),
                (
                    f"Add it, name its column with `variables: {{{wanted}: COLUMN}}` under `data`, or link it with "
                    f"{inputs_line(variable.name, ['NAME.VARIABLE'])}."
                ),
            )
        return ConfigError(
            f"{self.declared[name].name} needs the input {variable.name} ({variable.unit}), which nothing provides. "
            f"{hint and hint + ' '}The data has: {listing(has) or 'none'}. {cure}"
        )
