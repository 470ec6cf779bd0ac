"""The search space: a unit cube with an axis per free value, mapped to a chain's parameters."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmi_hydro.coupling import Chain
from bmi_hydro.coupling.node import Node
from bmi_hydro.errors import ConfigError, listing, located, suggest
from bmi_hydro.model import Parameter, PerMember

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

    def label(self, qualified: bool) -> str:
        name = f"{self.component}.{self.parameter.name}" if qualified else self.parameter.name
        return name + (" multiplier" if self.is_multiplier else f"[{self.group}]" if self.by else "")

    def value(self, share: Any) -> Any:
        scaled = self.low * (self.high / self.low) ** share if self.log else self.low + (self.high - self.low) * share
        return np.clip(scaled, self.low, self.high)

    def share(self, value: float) -> float:
        low, high, at = self.low, self.high, min(max(value, self.low), self.high)
        return float(np.log(at / low) / np.log(high / low) if self.log else (at - low) / (high - low))


def _find(chain: Chain, label: str) -> tuple[Node, Parameter]:
    every = [(node, p) for node in chain.nodes.values() for p in node.model.declaration.parameters]
    found = [(node, p) for node, p in every if label in (p.name, f"{node.name}.{p.name}")]
    if len(found) > 1:
        raise ConfigError(
            f"Several components have '{label}'. Say which: {listing(f'{n.name}.{label}' for n, _ in found)}."
        )
    if not found:
        names = [f"{node.name}.{p.name}" if "." in label else p.name for node, p in every]
        raise ConfigError(f"There is no parameter '{label}'. {suggest(label, names)}")
    return found[0]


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
        yield Axis(node.name, parameter, *bounds, log, float(np.median(values)))
        return
    if spec.by != "id" and grid.table is None:
        raise ConfigError(f"'{node.name}' has no table to hold the column '{spec.by}'. Give it `cells`.")
    classes = grid.ids.astype(str) if spec.by == "id" or grid.table is None else grid.table.text(spec.by)
    for group in spec.classes or dict.fromkeys(map(str, classes)):
        if group not in classes:
            raise ConfigError(f"No place has {spec.by} '{group}'. {suggest(group, classes)}", key=("classes",))
        yield Axis(
            node.name, parameter, *bounds, log, float(np.median(values[classes == group])), by=spec.by, group=group
        )


class Space:
    def __init__(self, chain: Chain, spec: CalibrationSpec, components: set[str]) -> None:
        """`components` are those whose parameters are free by default."""
        self.chain = chain
        chosen: dict[tuple[str, str], tuple[tuple[str, ...], Node, Parameter, FreeSpec]] = {}
        for node in chain.nodes.values() if spec.free is None else ():
            fixed = {*node.spec.parameters, *node.model.idle_parameters()}
            for parameter in node.model.declaration.parameters if node.name in components else ():
                if parameter.calibrate and parameter.range and parameter.name not in fixed:
                    chosen[node.name, parameter.name] = (), node, parameter, FreeSpec.checked({})
        for key, entries in (("free", spec.free), ("ranges", spec.ranges)):
            for label, free in (entries or {}).items():
                with located(key, label):
                    node, parameter = _find(chain, label)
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
        self.labels = [axis.label(len(chain.nodes) > 1) for axis in self.axes]
        self.start = np.array([axis.share(axis.start) for axis in self.axes])

    def values(self, points: np.ndarray) -> np.ndarray:
        return np.stack([axis.value(points[..., i]) for i, axis in enumerate(self.axes)], axis=-1)

    def parameters(self, points: np.ndarray) -> dict[str, dict[str, Any]]:
        """By component, in a config's forms: for one point as plain numbers, for several as an ensemble."""
        result: dict[str, dict[str, Any]] = defaultdict(dict)
        for axis, values in zip(self.axes, self.values(points).T, strict=True):
            name, own = axis.parameter.name, result[axis.component]
            value = PerMember(values) if points.ndim > 1 else float(values)
            configured = self.chain.nodes[axis.component].spec.parameters.get(name)
            base: Mapping[str, Any] = {} if configured is None else {"base": configured}
            if axis.is_multiplier:
                own[name] = {**base, "times": value}
            elif axis.by:
                own.setdefault(name, {**base, "by": axis.by, "values": {}})["values"][axis.group] = value
            else:
                own[name] = value
        return dict(result)
