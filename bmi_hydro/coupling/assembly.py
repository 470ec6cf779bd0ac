"""Builds a chain's parts from its config. All that can be wrong is found here, before the first step."""

import warnings
from dataclasses import dataclass
from math import lcm

from bmi_hydro.clock import (
    STANDARD,
    Clock,
    calendar_named,
    format_duration,
    format_time,
    parse_duration,
    parse_span,
)
from bmi_hydro.errors import ConfigError, HydroWarning, located
from bmi_hydro.io.naming import require_settled
from bmi_hydro.model import Files, Grid, Input, Model
from bmi_hydro.vocabulary import quantity_named

from .config import ChainConfig, DataSpec, LinkSpec
from .foreign import model_class
from .links import ComponentLink, ConstantLink, DataLink
from .node import AnyLink, Node
from .sources import Field, Source
from .state_file import SavedState, read_state
from .wiring import Wires, Wiring, owner_of, schedule

UNDATED_START = "2000-01-01"


@dataclass(frozen=True)
class Span:
    start: int
    stop: int | None
    calendar: str

    def label(self, seconds: int) -> str:
        return format_time(seconds, self.calendar)

    def __str__(self) -> str:
        return f"from {self.label(self.start)}" + ("" if self.stop is None else f" up to {self.label(self.stop)}")


class Assembly:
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
        self.wiring = Wiring(config, self.sources, {name: cls.declaration for name, cls in self.classes.items()})
        self.wires: dict[str, Wires] = {}
        for name in config.components:
            with located("components", name):
                self.wires[name] = self.wiring.wires(name, allow_open)
        self._require_settled_data()
        order = schedule(self.wires)
        self.steps: dict[str, int] = {}
        for name in (name for group in order for name in group):
            self.steps[name] = self._step_of(name)
        self.period = lcm(*self.steps.values())
        with located("state", "load"):
            self.saved: SavedState | None = read_state(files.path(config.state.load)) if config.state.load else None
        with located("time"):
            self.span = self._span(allow_open)
        self._fields: dict[tuple[str | None, tuple[str, ...]], Field] = {}
        self.nodes: dict[str, Node] = {}
        for name in self.steps:
            with located("components", name):
                self.nodes[name] = Node(name, config.components[name], self._model(name))
        for node in self.nodes.values():
            self._connect(node)
        self.groups = [[self.nodes[name] for name in group] for group in order]

    def _source(self, name: str, spec: DataSpec) -> Source:
        """A table of observations in which no column names a variable has a column per gauge."""
        source = Source(name, spec, self.files)
        wanted = {
            one.source.partition(".")[2]
            for one in self.config.observations.values()
            if one.source.startswith(f"{name}.")
        }
        if len(wanted) == 1 and not any(map(quantity_named, source.variables)) and quantity_named(*wanted):
            return Source(name, spec.model_copy(update={"variable": wanted.pop()}), self.files)
        return source

    def _require_settled_data(self) -> None:
        """A doubt about a column in use is blamed on its data entry, where the cure goes."""
        for link in (link for name in self.wires for _, link in self._links_of(name)):
            owner, _, variable = (link.source or "").partition(".")
            if owner in self.sources:
                with located("data", owner):
                    require_settled(self.sources[owner].data[variable])

    def _links_of(self, name: str) -> list[tuple[Input, LinkSpec]]:
        inputs = self.classes[name].declaration.inputs
        return [(variable, link) for variable in inputs for link in self.wires[name].get(variable.name, ())]

    def _step_of(self, name: str) -> int:
        steps, given = self.classes[name].declaration.steps, self.config.components[name].step
        known = {**self.steps, **{name: source.clock.step for name, source in self.sources.items()}}
        offered = [known[owner_of(link)] for _, link in self._links_of(name) if owner_of(link) in known]
        return min(offered) if not given and offered and steps.follow_forcing else parse_duration(given or steps.usual)

    def _calendar(self, forcing: list[Source]) -> str:
        stated = self.config.time.calendar
        with located("calendar"):
            calendar = calendar_named(stated) if stated else forcing[0].clock.calendar if forcing else STANDARD
        for source in forcing:
            if source.clock.calendar != calendar:
                raise ConfigError(
                    f"{source.label} has the {source.clock.calendar} calendar, and the run the {calendar} one. "
                    "Convert all forcing to one calendar."
                )
        return calendar

    def _span(self, allow_open: bool) -> Span:
        time = self.config.time
        owners = dict.fromkeys(owner_of(link) for name in self.wires for _, link in self._links_of(name))
        forcing = [self.sources[owner] for owner in owners if owner in self.sources]
        calendar = self._calendar(forcing)
        with located("start"):
            start = self._start(forcing, calendar, allow_open)
        with located("end"):
            if time.end is not None:
                stop = start + -(-(parse_span(time.end, calendar)[1] - start) // self.period) * self.period
            elif forcing:
                stop = start + (min(source.stop for source in forcing) - start) // self.period * self.period
            elif allow_open:
                return Span(start, None, calendar)
            else:
                raise ConfigError("With no forcing to tell the period, give `time: {start: ..., end: ...}`.")
        span = Span(start, stop, calendar)
        for source in forcing:
            if not source.clock.start <= start < source.stop or stop > source.stop:
                raise ConfigError(
                    f"{source.label} covers {source.clock.label(0)} to {source.clock.label(source.length - 1)}, "
                    f"but the run goes {span}. Shorten the run, or extend the data.",
                    key=("end" if source.clock.start <= start < source.stop else "start",),
                )
        if stop <= start:
            raise ConfigError(
                f"The run from {span.label(start)} ends before one step of {format_duration(self.period)} is over. "
                "Give a later end.",
                key=("end",),
            )
        return span

    def _start(self, forcing: list[Source], calendar: str, allow_open: bool) -> int:
        stated, saved = self.config.time.start, None if self.config.state.any_date else self.saved
        start = None if stated is None else parse_span(stated, calendar)[0]
        if saved and start not in (None, saved.time):
            raise ConfigError(
                f"The state {saved.path} is of {format_time(saved.time, calendar)}, not of {stated}. Remove `start` to "
                "continue from there, or add `any_date: true` under `state` for a warm start."
            )
        if saved or start is not None:
            return saved.time if saved else start or 0
        if forcing:
            # Start with a whole step of the coarsest forcing.
            coarsest = max((source.clock for source in forcing), key=lambda clock: clock.step)
            latest = max(source.clock.start for source in forcing)
            return latest + (coarsest.start - latest) % min(coarsest.step, self.period)
        if not allow_open:
            raise ConfigError("With no forcing to tell the period, give `time: {start: ..., end: ...}`.")
        warnings.warn(f"No `time.start` is given; seasons count from {UNDATED_START}.", HydroWarning, stacklevel=2)
        return parse_span(UNDATED_START, calendar)[0]

    def _field(self, link: LinkSpec, variable: Input) -> Field:
        if (link.source, variable.dims) not in self._fields:
            owner, _, name = (link.source or "").partition(".")
            with located("inputs", variable.name):
                self._fields[link.source, variable.dims] = Field(self.sources[owner], name, variable.dims)
        return self._fields[link.source, variable.dims]

    def _model(self, name: str) -> Model:
        spec = self.config.components[name]
        grids: list[Grid] = []
        members = 1
        for variable, link in self._links_of(name):
            owner, _, output = (link.source or "").partition(".")
            if owner in self.sources:
                field = self._field(link, variable)
                grid, members = field.grid, max(members, field.members)
            elif owner in self.nodes:
                model = self.nodes[owner].model
                grid, members = (
                    model.grid_of(model.declaration.exchanged[output]),
                    max(members, model.members),
                )
            else:
                continue
            # A link that says how to move values implies that the component has other places.
            grids += [] if link.space or link.by or link.weights is not None else [grid]
        return self.classes[name](
            Clock(self.span.start, self.steps[name], self.span.calendar),
            settings=spec.model_extra,
            parameters=spec.parameters,
            initial=spec.initial,
            members=members,
            given=self.wires[name],
            forcing_grid=max(grids, key=lambda grid: (not grid.lumped, grid.size), default=None),
            files=self.files,
        )

    def _connect(self, node: Node) -> None:
        node.links = {name: [] for name in self.wires[node.name]}
        for variable, spec in self._links_of(node.name):
            with located("components", node.name, "inputs", variable.name):
                node.links[variable.name].append(self._link(spec, node.model, variable))

    def _link(self, spec: LinkSpec, target: Model, variable: Input) -> AnyLink:
        if spec.source is None:
            return ConstantLink(spec, target, variable)
        if owner_of(spec) in self.sources:
            return DataLink(spec, self._field(spec, variable), target, variable)
        return ComponentLink(spec, self.nodes[owner_of(spec)].model, target, variable)
