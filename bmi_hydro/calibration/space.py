"""The search space: a unit cube with an axis per free value, mapped to a chain's parameters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmi_hydro.coupling import Plan
from bmi_hydro.coupling.node import Node
from bmi_hydro.errors import ConfigError, located, suggest
from bmi_hydro.model import Parameter, PerMember
from bmi_hydro.model.forms import classes_of

from .spec import CalibrationSpec, FreeSpec

USUAL_MULTIPLIERS = (0.25, 4.0)
MOST_AXES = 500


@dataclass(frozen=True)
class Axis:
    component: str
    parameter: Parameter
    low: float
    high: float
    log: bool
    start: float
    is_multiplier: bool = False
    by: str | None = None
    group: str | None = None
    is_uniform: bool = True
    """Whether the configured values are all the same, as the searched ones will be."""

    @property
    def unit(self) -> str:
        return "1" if self.is_multiplier else self.parameter.unit

    @property
    def is_representable(self) -> bool:
        """Whether the configured values are among those that it searches."""
        return self.is_uniform and self.low <= self.start <= self.high

    def label(self, qualified: bool) -> str:
        name = f"{self.component}.{self.parameter.name}" if qualified else self.parameter.name
        return name + (" multiplier" if self.is_multiplier else f"[{self.group}]" if self.by else "")

    def unbounded(self, share: np.ndarray | float) -> np.ndarray:
        low, high = self.low, self.high
        return np.asarray(low * (high / low) ** share if self.log else low + (high - low) * share)

    def value(self, share: np.ndarray | float) -> np.ndarray:
        return np.clip(self.unbounded(share), self.low, self.high)

    def share(self, value: float) -> float:
        low, high, at = self.low, self.high, min(max(value, self.low), self.high)
        return float(np.log(at / low) / np.log(high / low) if self.log else (at - low) / (high - low))


def _multipliers_within_domain(parameter: Parameter, values: np.ndarray) -> tuple[float, float]:
    factors = np.geomspace(*USUAL_MULTIPLIERS, 41)
    extremes = np.outer(factors, [values.min(), values.max()])
    allowed = factors[parameter.domain.admits(extremes).all(axis=1)]
    return float(allowed.min()), float(allowed.max())


def _axes(node: Node, parameter: Parameter, spec: FreeSpec) -> Iterator[Axis]:
    name, grid = parameter.name, node.model.grid_of(parameter)
    values = node.model.parameters[name][: grid.size]
    if spec.times and (spec.range or spec.by):
        raise ConfigError("`times` searches one multiplier, so it goes without `range` and `by`.")
    # One value for all places would erase what the table or the geometry says about each.
    if spec.times or (np.ptp(values) > 0 and not (spec.range or spec.by)):
        low, high = spec.times or _multipliers_within_domain(parameter, values)
        parameter.domain.require(f"{name}, multiplied,", np.outer([low, high], values))
        yield Axis(node.name, parameter, low, high, low > 0 if spec.log is None else spec.log, 1.0, is_multiplier=True)
        return
    if not (bounds := spec.range or parameter.range):
        raise ConfigError(f"{name} has no usual range. Give one: {{{name}: [LOW, HIGH]}}.")
    parameter.domain.require(name, bounds)
    log = parameter.log and bounds[0] > 0 if spec.log is None else spec.log
    if not spec.by:
        yield Axis(node.name, parameter, *bounds, log, float(np.median(values)), is_uniform=not np.ptp(values))
        return
    classes = classes_of(grid, spec.by)
    for group in spec.classes or dict.fromkeys(map(str, classes)):
        if group not in classes:
            raise ConfigError(f"No place has {spec.by} '{group}'. {suggest(group, classes)}", key=("classes",))
        own = values[classes == group]
        start, is_uniform = float(np.median(own)), not np.ptp(own)
        yield Axis(node.name, parameter, *bounds, log, start, by=spec.by, group=group, is_uniform=is_uniform)


class Space:
    def __init__(self, plan: Plan, spec: CalibrationSpec, components: set[str]) -> None:
        """`components` are those whose parameters are free by default."""
        self.plan = plan
        chosen: dict[tuple[str, str], tuple[tuple[str, ...], Node, Parameter, FreeSpec]] = {}
        for node in plan.nodes.values() if spec.free is None else ():
            fixed = {*node.model.parameter_values, *node.model.idle_parameters()}
            for parameter in node.model.declaration.parameters if node.name in components else ():
                if parameter.calibrate and parameter.range and parameter.name not in fixed:
                    chosen[node.name, parameter.name] = (), node, parameter, FreeSpec.checked({})
        for key, entries in (("free", spec.free), ("ranges", spec.ranges)):
            for label, free in (entries or {}).items():
                with located(key, label):
                    port = plan.parameter(label)
                node = plan.nodes[port.owner]
                parameter = node.model.declaration.pick(node.model.declaration.parameters, port.variable, "parameter")
                chosen[node.name, parameter.name] = (key, label), node, parameter, free
        self.axes: list[Axis] = []
        for place, node, parameter, free in chosen.values():
            with located(*place):
                self.axes += _axes(node, parameter, free)
                if self.axes[-1].log and self.axes[-1].low <= 0:
                    raise ConfigError("A search in logarithms needs bounds above 0. Raise the lower one.")
        if not 0 < len(self.axes) <= MOST_AXES:
            raise ConfigError(
                f"{len(self.axes)} values are free; a search takes 1 to {MOST_AXES}. Name them under `free`."
            )
        self.free = {f"{node.name}.{parameter.name}": free for _, node, parameter, free in chosen.values()}
        self.labels = [axis.label(len(plan.nodes) > 1) for axis in self.axes]
        self.start_values = np.array([np.clip(axis.start, axis.low, axis.high) for axis in self.axes])
        self.order = sorted(range(len(self.axes)), key=self._rank)
        """The axis behind each coordinate of a point. It does not depend on the order of any keys or rows."""

    def _rank(self, index: int) -> tuple[str, int, str]:
        axis = self.axes[index]
        declared = self.plan.nodes[axis.component].model.declaration.parameters
        return axis.component, declared.index(axis.parameter), axis.group or ""

    def arrange(self, labels: Sequence[str]) -> None:
        """Take up the order of a stored search."""
        self.order = [self.labels.index(label) for label in labels]

    @property
    def start(self) -> np.ndarray:
        return np.array([self.axes[index].share(self.axes[index].start) for index in self.order])

    def values(self, points: np.ndarray) -> np.ndarray:
        """In the order of `axes`."""
        columns = np.argsort(self.order)
        return np.stack([axis.value(points[..., i]) for i, axis in zip(columns, self.axes, strict=True)], axis=-1)

    def parameters(self, values: np.ndarray, *, as_given: bool = False) -> dict[str, dict[str, Any]]:
        """By component, in a config's forms: for one row of values as plain numbers, for several as an ensemble.

        With `as_given`, a rule's base is what the user wrote, rather than what that was read as.
        """
        result: dict[str, dict[str, Any]] = defaultdict(dict)
        for axis, column in zip(self.axes, values.T, strict=True):
            name, own, node = axis.parameter.name, result[axis.component], self.plan.nodes[axis.component]
            value = PerMember(column) if values.ndim > 1 else float(column)
            configured = (node.spec.parameters if as_given else node.model.parameter_values).get(name)
            base = {} if configured is None else {"base": configured}
            if axis.is_multiplier:
                own[name] = {**base, "times": value}
            elif axis.by:
                own.setdefault(name, {**base, "by": axis.by, "values": {}})["values"][axis.group] = value
            else:
                own[name] = value
        return dict(result)
