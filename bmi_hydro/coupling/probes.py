"""What to record of a run: which outputs, at which places, how often."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bmi_hydro.clock import Clock, format_duration, parse_duration
from bmi_hydro.errors import ConfigError, listing, located, suggest
from bmi_hydro.io import positions
from bmi_hydro.model import Grid, Model, Variable

from .config import OutputSpec
from .node import Node
from .ports import Port
from .resampling import Reduction, coarsen, reduction_of
from .timeline import Span

WARM_UP_UNTIL, COLD_START = "warm_up_until", "started_empty"
"""Attributes of an output: the date up to which scores leave it out, and that on which its stores were empty."""


@dataclass(frozen=True, eq=False)
class Probe:
    component: str
    model: Model
    variable: Variable
    every: int
    places: np.ndarray | None = None
    mean: bool = False
    """A store is recorded as its mean over the interval, not as its last value."""
    marks: Mapping[str, str] = field(default_factory=dict)

    @property
    def port(self) -> Port:
        return Port(self.component, self.variable.name)

    @property
    def grid(self) -> Grid:
        return self.model.grid_of(self.variable)

    @property
    def clock(self) -> Clock:
        return Clock(self.model.clock.start, self.every, self.model.clock.calendar)

    @property
    def reduction(self) -> Reduction | None:
        return "flux" if self.mean else reduction_of(self.variable.quantity, self.variable.timing)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one record: the variable's own axes, members, places."""
        count = self.grid.size if self.places is None else len(self.places)
        return *self.model.shape_of(self.variable)[:-1], self.model.members, count

    def sample(self, values: np.ndarray) -> np.ndarray:
        """The records in a window of the output. A last, incomplete one is left out."""
        factor = self.every // self.model.clock.step
        values = values[: len(values) // factor * factor].reshape(-1, *self.shape[:-1], self.grid.size)
        values = values if self.places is None else values[..., self.places]
        return coarsen(values, factor, self.reduction) if len(values) else values


def find_output(nodes: Mapping[str, Node], port: Port) -> Variable:
    if port.owner not in nodes:
        raise ConfigError(
            f"There is no component '{port.owner}'; write COMPONENT.VARIABLE. {suggest(port.owner, nodes)}"
        )
    declared = nodes[port.owner].model.declaration
    return declared.pick(declared.all_outputs, port.variable, "output")


def _chosen(labels: Sequence[str], nodes: Mapping[str, Node], key: str) -> list[tuple[str, Variable]]:
    chosen: list[tuple[str, Variable]] = []
    for index, port in enumerate(map(Port.parse, labels)):
        with located(key, index):
            if port.variable in ("*", "") and port.owner in nodes:
                chosen += [(port.owner, v) for v in nodes[port.owner].model.declaration.all_outputs]
            else:
                chosen.append((port.owner, find_output(nodes, port)))
    return chosen


def _main_outputs(nodes: Mapping[str, Node]) -> list[tuple[str, Variable]]:
    declared = {name: node.model.declaration.all_outputs for name, node in nodes.items()}
    return [(name, v) for name, outputs in declared.items() for v in [v for v in outputs if v.main] or outputs]


def probes_for(spec: OutputSpec, nodes: Mapping[str, Node], span: Span, marks: Mapping[str, str]) -> list[Probe]:
    for name in spec.ids:
        if name not in nodes:
            raise ConfigError(f"There is no component '{name}'. {suggest(name, nodes)}", key=("ids", name))
    chosen = _chosen(spec.variables, nodes, "variables") or _main_outputs(nodes)
    means = chosen if spec.mean is True else _chosen(spec.mean or [], nodes, "mean")
    probes = []
    for name, variable in dict.fromkeys([*chosen, *means]):
        model, places = nodes[name].model, None
        every = parse_duration(spec.every) if spec.every else model.clock.step
        length = (span.stop or 0) - span.start
        if every % model.clock.step or length % every:
            raise ConfigError(
                f"{spec.every} must be a multiple of the step of '{name}', {format_duration(model.clock.step)}, "
                f"and divide the run's {format_duration(length)}. Change it, or `time.end`.",
                key=("every",),
            )
        if name in spec.ids and model.grid_of(variable) is model.grid:
            places = positions(spec.ids[name], model.grid.ids)
            if (places < 0).any():
                unknown = listing(np.array(spec.ids[name])[places < 0])
                raise ConfigError(f"'{name}' has no ids {unknown}.", key=("ids", name))
        is_mean = variable.timing == "store" and (name, variable) in means
        probes.append(Probe(name, model, variable, every, places, is_mean, marks))
    return probes
