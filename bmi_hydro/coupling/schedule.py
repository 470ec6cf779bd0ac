"""The order in which components run."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from bmi_hydro.errors import ConfigError

from .wiring import Wire, Wires, inputs_line


class _Edge(NamedTuple):
    source: str
    target: str
    variable: str
    wire: Wire


def _loop_error(cycle: list[str], edges: list[_Edge], wires: Mapping[str, Wires]) -> ConfigError:
    """It advises a lag where the fewest links need one, and keeps the input's other sources."""
    between = ([e for e in edges if (e.source, e.target) == pair and not e.wire.spec.lag] for pair in pairwise(cycle))
    chosen = min(reversed(list(between)), key=len)
    source, name, variable, _ = chosen[0]
    lines = [
        inputs_line(
            wanted,
            [
                replace(wire, spec=wire.spec.model_copy(update={"lag": True})) if wire.owner == source else wire
                for wire in wires[name][wanted]
            ],
        )
        for wanted in dict.fromkeys(edge.variable for edge in chosen)
    ]
    return ConfigError(
        f"The components {' -> '.join(cycle)} form a loop, and each waits for the other. Lag the link from "
        f"'{source}' to '{name}', with {' and '.join(lines)}.",
        key=("components", name, "inputs", variable),
    )


def schedule(wires: Mapping[str, Wires]) -> list[list[str]]:
    """Groups of components in running order. A group of several is a loop, and steps together."""
    names = list(wires)
    edges = [
        _Edge(wire.owner or "", name, variable, wire)
        for name, inputs in wires.items()
        for variable, listed in inputs.items()
        for wire in listed
    ]
    inner = [edge for edge in edges if edge.source in wires]
    direct = {name: [e.source for e in inner if e.target == name and not e.wire.spec.lag] for name in names}
    try:
        order = list(TopologicalSorter(direct).static_order())
    except CycleError as error:
        raise _loop_error(error.args[1], edges, wires) from None
    feeds = np.array([[any(edge[:2] == (a, b) for edge in inner) for b in names] for a in names])
    loops = csgraph.connected_components(feeds, connection="strong")[1] if inner else range(len(names))
    group_of = dict(zip(names, loops, strict=True))
    for edge in edges:
        if edge.wire.spec.lag and group_of.get(edge.source) != group_of[edge.target]:
            key = ("components", edge.target, "inputs", edge.variable)
            raise ConfigError("`lag` is for the link that closes a loop, and this one closes none. Remove it.", key=key)
    before = {
        group: {group_of[edge.source] for edge in inner if group_of[edge.target] == group} - {group}
        for group in dict.fromkeys(group_of.values())
    }
    return [[name for name in order if group_of[name] == group] for group in TopologicalSorter(before).static_order()]
