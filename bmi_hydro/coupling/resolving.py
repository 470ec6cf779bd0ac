"""Turns a config into a plan. All that can be wrong with its components and links is found here."""

from dataclasses import replace
from math import lcm
from typing import Any

from bmi_hydro.clock import Clock, parse_duration
from bmi_hydro.errors import ConfigError, located, warn
from bmi_hydro.io.naming import require_settled
from bmi_hydro.model import Files, Grid, Input, Model
from bmi_hydro.model.members import Members, common_labels
from bmi_hydro.vocabulary import quantity_named

from .config import ChainConfig, ComponentSpec, DataSpec
from .foreign import model_class, warn_of_own_clock
from .ledger import Ledger
from .links import ComponentLink, ConstantLink, DataLink
from .loading import Config, load_config
from .node import AnyLink, Node
from .ports import Port
from .private import anchored
from .recorded_means import AnyPlan, with_recorded_means
from .schedule import schedule
from .sources import Field, Source
from .state_file import SavedState, read_state
from .time_zones import Zoned, shift_onto, warn_of_unshifted
from .timeline import Span, calendar_of, span_of, stated_start
from .wiring import Wire, Wires, Wiring

LATER_KEYS = ("members", "leaves")
"""Keys of a component that a model may have had as settings first."""


def resolve(kind: type[AnyPlan], config: Config, *, allow_open: bool = False, copy: bool = True) -> AnyPlan:
    """With `allow_open`, an input may lack a source. Without `copy`, data in memory stays the caller's."""
    document = anchored(load_config(config), copy=copy)
    with document.blamed():
        parts = _Resolver(ChainConfig.checked(document.content), Files(document.folder), allow_open)
        spin_up = parts.config.spin_up
        plan = kind(
            document=document,
            config=parts.config,
            files=parts.files,
            sources=parts.sources,
            wiring=parts.wiring,
            nodes=parts.nodes,
            groups=tuple(map(tuple, parts.groups)),
            span=parts.span,
            period=parts.period,
            zone=parts.zone,
            members=parts.members,
            saved=parts.saved,
            spin_up=spin_up if spin_up and spin_up.cycles else None,
            ledger=Ledger(parts.nodes, parts.wiring),
        )
        return with_recorded_means(plan)


class _Resolver:
    def __init__(self, config: ChainConfig, files: Files, allow_open: bool) -> None:
        self.config, self.files = config, files
        self.sources: dict[str, Source] = {}
        for name, data in config.data.items():
            with located("data", name):
                if name in config.components:
                    raise ConfigError(f"'{name}' also names a component. Rename one of them.")
                self.sources[name] = self._source(name, data)
        self.classes: dict[str, type[Model]] = {}
        for name, spec in config.components.items():
            with located("components", name, "model"):
                self.classes[name] = model_class(spec.model, spec.model_extra or {}, files)
        self.specs = {name: self._spec(name) for name in config.components}
        self.wiring = Wiring(config, self.sources, {name: cls.declaration for name, cls in self.classes.items()})
        self.wires: dict[str, Wires] = {}
        for name in config.components:
            with located("components", name):
                self.wires[name] = self.wiring.wires(name, allow_open)
        self.forcing = self._settled_forcing()
        self.groups = schedule(self.wires)
        self.steps: dict[str, int] = {}
        for name in (name for group in self.groups for name in group):
            self.steps[name] = self._step_of(name)
        self.period = lcm(*self.steps.values())
        with located("state", "load"):
            self.saved = self._saved_state()
        finest = min(self.forcing, key=lambda source: (source.clock.step, source.zoned.zone is None), default=None)
        self.zone: Zoned | None = finest.zoned if finest else None
        with located("time"):
            self.span = self._span(allow_open)
        self.members = {name: asked for name in self.steps if (asked := self._members_asked(name))}
        self.fields = self._fields()
        self.models: dict[str, Model] = {}
        for name in self.steps:
            with located("components", name):
                self.models[name] = self._model(name)
        self.nodes = {name: Node(name, self.specs[name], self.models[name], self._links(name)) for name in self.steps}

    def _source(self, name: str, spec: DataSpec) -> Source:
        """A table of observations in which no column names a variable has a column per gauge."""
        source = Source(name, spec, self.files)
        ports = (Port.parse(one.source) for one in self.config.observations.values())
        wanted = {port.variable for port in ports if port.owner == name}
        if len(wanted) == 1 and not any(map(quantity_named, source.variables)) and quantity_named(*wanted):
            return Source(name, spec.model_copy(update={"variable": wanted.pop()}), self.files)
        return source

    def _spec(self, name: str) -> ComponentSpec:
        """A model's own setting goes before a key of the same name."""
        spec, settings = self.config.components[name], {s.name for s in self.classes[name].declaration.settings}
        taken = {key: getattr(spec, key) for key in LATER_KEYS if key in settings and key in spec.model_fields_set}
        spec = spec.model_copy(update=dict.fromkeys(taken)) if taken else spec
        (spec.model_extra or {}).update(taken)
        return spec

    def _wires_of(self, name: str) -> list[tuple[Input, Wire]]:
        inputs = self.classes[name].declaration.inputs
        return [(variable, wire) for variable in inputs for wire in self.wires[name].get(variable.name, ())]

    def _data_ports(self, name: str) -> list[tuple[Input, Port]]:
        return [(v, wire.source) for v, wire in self._wires_of(name) if wire.source and wire.owner in self.sources]

    def _settled_forcing(self) -> list[Source]:
        """A doubt about a column in use is blamed on its data entry, where the cure goes."""
        ports = dict.fromkeys(port for name in self.wires for _, port in self._data_ports(name))
        for port in ports:
            with located("data", port.owner):
                require_settled(self.sources[port.owner].data[port.variable])
        return [self.sources[owner] for owner in dict.fromkeys(port.owner for port in ports)]

    def _step_of(self, name: str) -> int:
        steps, given = self.classes[name].declaration.steps, self.specs[name].step
        known = {**self.steps, **{name: source.clock.step for name, source in self.sources.items()}}
        offered = [known[wire.owner] for _, wire in self._wires_of(name) if wire.owner in known]
        return min(offered) if not given and offered and steps.follow_forcing else parse_duration(given or steps.usual)

    def _saved_state(self) -> SavedState | None:
        given = self.config.state.load
        if not given:
            return None
        for name in (name for name, spec in self.specs.items() if spec.initial):
            ignored = ", ".join(self.specs[name].initial)
            warn(f"{name}: `initial` ({ignored}) has no effect, since the run starts from a saved state. Remove one.")
        return given.copy() if isinstance(given, SavedState) else read_state(self.files.path(given))

    def _span(self, allow_open: bool) -> Span:
        time, continued = self.config.time, None if self.config.state.any_date else self.saved
        calendar = calendar_of(time, self.forcing, continued)
        with located("start"):
            start = stated_start(time, calendar, continued)
        self._bring_days_to_utc(start)
        return span_of(time, self.forcing, calendar, start, self.period, allow_open)

    def _bring_days_to_utc(self, start: int | None) -> None:
        """Daily forcing beside finer forcing, unless the components' steps would then no longer fit it."""
        daily = [source for source in self.forcing if source.zoned.is_daily]
        shifts = {source.name: shift_onto(self.zone, source.zoned) for source in daily if self.zone}
        for source in (source for source in daily if shifts[source.name]):
            shift, first = shifts[source.name], source.clock.start + shifts[source.name]
            others = [other.clock.start + shifts[other.name] for other in daily] if start is None else [start]
            steps = [self.steps[n] for n in self.steps if any(p.owner == source.name for _, p in self._data_ports(n))]
            if any((other - first) % min(step, source.clock.step) for other in others for step in steps):
                warn_of_unshifted(source.zoned, shift)
            else:
                source.clock = replace(source.clock, start=first)
        for source in self.forcing:
            source.is_forcing = True

    def _members_asked(self, name: str) -> Members | None:
        asked = self.specs[name].members or self.config.members
        if asked is None:
            return None
        return Members("`members`", asked) if isinstance(asked, int) else Members("`members`", len(asked), tuple(asked))

    def _fields(self) -> dict[tuple[Port, tuple[str, ...]], Field]:
        """All with their members in one order."""
        wanted = {(port, v.dims): (name, v) for name in self.steps for v, port in self._data_ports(name)}
        axes = [Members.of(str(port), self.sources[port.owner].data[port.variable]) for port, _ in wanted]
        labels, fields = common_labels([*self.members.values(), *axes]), {}
        for (port, dims), (name, variable) in wanted.items():
            with located("components", name, "inputs", variable.name):
                fields[port, dims] = Field(self.sources[port.owner], port.variable, dims, labels)
        return fields

    def _model(self, name: str) -> Model:
        spec = self.specs[name]
        grids: list[Grid] = []
        for variable, wire in self._wires_of(name):
            # A link that says how to move values implies that the component has other places.
            if wire.source is None or wire.spec.space or wire.spec.by or wire.spec.weights is not None:
                continue
            if wire.owner in self.sources:
                grids.append(self.fields[wire.source, variable.dims].grid)
            elif model := self.models.get(wire.source.owner):
                grids.append(model.grid_of(model.declaration.exchanged[wire.source.variable]))
        settings: dict[str, Any] = spec.model_extra or {}
        model = self.classes[name](
            Clock(self.span.start, self.steps[name], self.span.calendar),
            settings=settings,
            parameters=spec.parameters,
            initial=spec.initial,
            given=self.wires[name],
            forcing_grid=max(grids, key=lambda grid: (not grid.lumped, grid.size), default=None),
            files=self.files,
        )
        for doubt in () if self.saved else model.doubts_about_state(model.initial):
            warn(f"{model.declaration.name}: {doubt}")
        warn_of_own_clock(name, model, self.span.stop)
        return model

    def _links(self, name: str) -> dict[str, list[AnyLink]]:
        links: dict[str, list[AnyLink]] = {variable: [] for variable in self.wires[name]}
        for variable, wire in self._wires_of(name):
            target, port = self.models[name], Port(name, variable.name)
            with located("components", name, "inputs", variable.name):
                link: AnyLink
                if wire.source is None:
                    link = ConstantLink(wire, target, variable)
                elif wire.owner in self.sources:
                    link = DataLink(wire, self.fields[wire.source, variable.dims], port, target)
                else:
                    link = ComponentLink(wire, self.models[wire.source.owner], port, target)
            links[variable.name].append(link)
        return links
