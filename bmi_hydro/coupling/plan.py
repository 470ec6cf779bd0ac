"""A config, resolved once. Every kind of run starts from a plan, and nothing below it sees raw input."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from bmi_hydro.errors import ConfigError, listing, located, suggest
from bmi_hydro.io import Document
from bmi_hydro.io.zones import STANDING, ZONE
from bmi_hydro.model import Files
from bmi_hydro.model.members import Members

from .config import ChainConfig, SpinUpSpec
from .forcing_checks import check_forcing
from .ledger import Entry, Ledger
from .node import Node
from .observations import Gauging, Observed
from .periods import Period, scored_periods
from .ports import Port
from .probes import COLD_START, WARM_UP_UNTIL, Probe, probes_for
from .sources import Source
from .state_file import SavedState
from .time_zones import Zoned
from .timeline import Span
from .wiring import Wiring


@dataclass(frozen=True, eq=False)
class Plan:
    """What a host never asks for, such as outputs and observations, is resolved when it is first needed."""

    document: Document
    config: ChainConfig
    files: Files
    sources: Mapping[str, Source]
    wiring: Wiring
    nodes: Mapping[str, Node]
    """In running order. Their models never take a step: a chain runs copies of them."""
    groups: tuple[tuple[str, ...], ...]
    """A group of several is a loop."""
    span: Span
    period: int
    """The shortest time, in seconds, after which all components have finished a step."""
    zone: Zoned | None
    """The forcing that decides whether the run is in UTC or in local days."""
    members: Mapping[str, Members]
    """What the config's `members` asks of each component."""
    saved: SavedState | None
    spin_up: SpinUpSpec | None
    ledger: Ledger
    started: set[str] = field(default_factory=set, repr=False)
    """The foreign models that a chain has taken, and that cannot start again."""

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    @property
    def inputs(self) -> list[Path]:
        """Every file that was read."""
        own = self.document.path
        return [*self.files.used, *([self.document.folder / own.name] if own else [])]

    def parameter(self, label: str) -> Port:
        """By COMPONENT.NAME, or by a name that only one component has."""
        every = [Port(name, p.name) for name, node in self.nodes.items() for p in node.model.declaration.parameters]
        found = [port for port in every if label in (port.variable, str(port))]
        if len(found) > 1:
            raise ConfigError(f"Several components have '{label}'. Say which: {listing(found)}.")
        if not found:
            names = [str(port) if "." in label else port.variable for port in every]
            raise ConfigError(f"There is no parameter '{label}'. {suggest(label, names)}")
        return found[0]

    def upstream(self, names: set[str]) -> set[str]:
        """These components, and all that feed them."""
        feeding = names | {link.source.owner for name in names for link in self.nodes[name].component_links}
        return names if feeding == names else self.upstream(feeding)

    def check(self) -> None:
        """Resolve all that is left, and read all forcing."""
        _ = self.outputs, self.observed, self.periods, self.data_entries

    def calibrating(self, options: Mapping[str, Any]) -> Self:
        """The same plan with other keys under `calibration`. Its data is not read again."""
        section = {**self.config.calibration, **options}
        document = replace(self.document, content={**self.document.content, "calibration": section})
        other = replace(self, document=document, config=self.config.model_copy(update={"calibration": section}))
        vars(other).update(observed=self.observed, data_entries=self.data_entries)
        return other

    @cached_property
    def data_entries(self) -> list[Entry]:
        """Reads all forcing once, so that a gap, an impossible value or lost water shows before the first step."""
        return check_forcing(self.nodes, list(self.sources.values()), self.span, self.period, self.ledger)

    @cached_property
    def empty_at_start(self) -> frozenset[str]:
        """The runoff models whose stores start empty, though nobody said that they should."""
        if self.saved or self.spin_up:
            return frozenset()
        return frozenset(name for name, node in self.nodes.items() if node.model.starts_empty())

    @cached_property
    def stated_warm_up(self) -> Period | None:
        """The run after the config's `warm_up`."""
        return None if self.config.warm_up is None else self.after_warm_up

    @cached_property
    def after_warm_up(self) -> Period:
        """A run from a spin-up or a saved state needs no warm-up."""
        span, stated = self.span, self.config.warm_up
        with self.document.blamed(), located("warm_up"):
            warm_up = 0 if stated is None and (self.spin_up or self.saved) else stated
            return Period.after_warm_up(span.start, span.stop or 0, span.calendar, warm_up)

    @cached_property
    def periods(self) -> dict[str, Period]:
        """The calibration and validation periods, or else the run after its warm-up."""
        run = Period(self.span.start, self.span.stop or 0, self.span.calendar)
        after_warm_up = self.after_warm_up
        with self.document.blamed(), located("calibration"):
            periods = scored_periods(self.config.calibration, self.stated_warm_up or run)
        for name, period in periods.items():
            if self.stated_warm_up and run.start < period.stop <= after_warm_up.start:
                raise ConfigError(f"The {name} period, {period}, lies within the warm-up. Shorten `warm_up`.")
        return periods or {"run": after_warm_up}

    def marks(self) -> dict[str, str]:
        """The attributes by which an output is scored later as the run itself would score it."""
        marks, span = {}, self.span
        if self.config.warm_up is not None and span.stop is not None:
            marks[WARM_UP_UNTIL] = span.label(self.after_warm_up.start)
        elif self.empty_at_start:
            marks[COLD_START] = span.label(span.start)
        if self.zone and self.zone.zone:
            marks |= {ZONE: self.zone.zone, STANDING: self.zone.zone if self.zone.is_daily else "UTC"}
        return marks

    @cached_property
    def outputs(self) -> list[Probe]:
        with self.document.blamed(), located("output"):
            return probes_for(self.config.output, self.nodes, self.span, self.marks())

    @cached_property
    def observed(self) -> list[Observed]:
        gauging, found = Gauging(self.nodes, self.sources, self.wiring, self.span, self.zone), []
        for label, spec in self.config.observations.items():
            with self.document.blamed(), located("observations", label):
                found.append(gauging.observed(label, spec))
        return found
