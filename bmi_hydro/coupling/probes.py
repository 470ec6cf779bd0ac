"""What to record of a run: which outputs, at which places, how often."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import lcm, prod

import numpy as np

from bmi_hydro.clock import Clock, format_duration, parse_duration
from bmi_hydro.errors import ConfigError, listing, located, suggest
from bmi_hydro.io import positions
from bmi_hydro.model import Grid, Model, Variable
from bmi_hydro.numerics import aligned

from .chain import Chain, Port
from .resampling import coarsen

MAX_VALUES_IN_MEMORY = 150_000_000
Progress = Callable[[float], None]
"""Told the share of the work that is done."""


@dataclass(frozen=True, eq=False)
class Probe:
    component: str
    model: Model
    variable: Variable
    every: int
    places: np.ndarray | None = None

    @property
    def port(self) -> Port:
        return self.component, self.variable.name

    @property
    def grid(self) -> Grid:
        return self.model.grid_of(self.variable)

    @property
    def clock(self) -> Clock:
        return Clock(self.model.clock.start, self.every, self.model.clock.calendar)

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
        return coarsen(values, factor, self.variable.timing) if len(values) else values


def find_output(chain: Chain, label: str) -> tuple[str, Variable]:
    name, _, variable = label.partition(".")
    if name not in chain.nodes:
        raise ConfigError(f"There is no component '{name}'; write COMPONENT.VARIABLE. {suggest(name, chain.nodes)}")
    declared = chain.nodes[name].model.declaration
    return name, declared.pick(declared.all_outputs, variable, "output")


def _chosen_outputs(chain: Chain) -> list[tuple[str, Variable]]:
    declared = {name: node.model.declaration.all_outputs for name, node in chain.nodes.items()}
    if not chain.config.output.variables:
        return [(name, v) for name, outputs in declared.items() for v in [v for v in outputs if v.main] or outputs]
    chosen: list[tuple[str, Variable]] = []
    for index, label in enumerate(chain.config.output.variables):
        name = label.removesuffix(".*")
        with located("variables", index):
            chosen += [(name, v) for v in declared[name]] if name in declared else [find_output(chain, label)]
    return list(dict.fromkeys(chosen))


def output_probes(chain: Chain) -> list[Probe]:
    """The probes that the config's `output` asks for."""
    spec, probes = chain.config.output, []
    with chain.document.blamed(), located("output"):
        for name in spec.ids:
            if name not in chain.nodes:
                raise ConfigError(f"There is no component '{name}'. {suggest(name, chain.nodes)}", key=("ids", name))
        for name, variable in _chosen_outputs(chain):
            model, places = chain.nodes[name].model, None
            every = parse_duration(spec.every) if spec.every else model.clock.step
            length = (chain.span.stop or 0) - chain.span.start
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
            probes.append(Probe(name, model, variable, every, places))
    return probes


def windows(chain: Chain, probes: Sequence[Probe], stop: int) -> list[int]:
    return list(chain.windows(stop, {probe.port for probe in probes}, lcm(*(probe.every for probe in probes))))


def collect(
    chain: Chain, probes: Sequence[Probe], stop: int | None = None, progress: Progress | None = None
) -> list[np.ndarray]:
    """Run to `stop` or the end, and return each probe's records as (time, ..., member, place)."""
    start, stop = chain.time, stop or chain.span.stop or chain.time
    shapes = [((stop - start) // probe.every, *probe.shape) for probe in probes]
    if (total := sum(map(prod, shapes))) > MAX_VALUES_IN_MEMORY:
        raise ConfigError(
            f"The outputs would hold {total:,} values in memory; the limit is {MAX_VALUES_IN_MEMORY:,}. Ask for fewer "
            "variables or members, or stream them to a file with `output: {path: FILE.nc}` in a config."
        )
    records = [aligned(shape) for shape in shapes]
    ports = {probe.port for probe in probes}
    # A kernel writes straight into the records of a probe that takes all of its output.
    direct = {probe.port: probe for probe in probes if probe.places is None and probe.every == probe.model.clock.step}
    for seconds in windows(chain, probes, stop):
        offset = chain.time - start
        rows = [r[offset // p.every : (offset + seconds) // p.every] for p, r in zip(probes, records, strict=True)]
        into = {
            p.port: r.reshape(*r.shape[:-2], -1) for p, r in zip(probes, rows, strict=True) if direct.get(p.port) is p
        }
        produced = chain.advance(seconds, ports, into)
        for probe, target in zip(probes, rows, strict=True):
            if direct.get(probe.port) is not probe:
                target[...] = probe.sample(produced[probe.port])
        if progress:
            progress((chain.time - start) / (stop - start))
    return records
