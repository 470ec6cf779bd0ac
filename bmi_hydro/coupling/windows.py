"""How much time a chain takes at once. It bounds memory, whatever the record's length."""

from collections.abc import Mapping
from math import prod

from bmi_hydro.clock import DATE_FIELDS
from bmi_hydro.errors import ConfigError

from .node import Node
from .ports import Port

WINDOW_BYTES = 16 * 2**20
FEWEST_PERIODS = 8
"""A large chain gets this many, in as many times the bytes, to spread the fixed costs of a window."""
MAX_PERIOD_BYTES = 2**30


def _input_values(node: Node, period: int) -> int:
    model = node.model
    linked = sum(prod(model.shape_of(link.variable)) for link in node.component_links)
    values = (linked + 2 * len(DATE_FIELDS)) * period // model.clock.step
    for link in node.data_links:
        places = max(link.field.grid.size, model.grid_of(link.variable).size if link.moves else 1)
        steps = period // min(model.clock.step, link.source_step)
        values += steps * places * link.field.members * prod(link.field.own_shape)
    return values


def window_length(nodes: Mapping[str, Node], outputs: Mapping[Port, tuple[int, ...]], period: int) -> int:
    """In seconds, a multiple of `period`. `outputs` are the shapes of one step of those that are computed."""
    produced = sum(prod(shape) * period // nodes[name].model.clock.step for (name, _), shape in outputs.items())
    size = 8 * (produced + sum(_input_values(node, period) for node in nodes.values()))
    if size > MAX_PERIOD_BYTES:
        raise ConfigError(
            f"A step of this chain takes {size / 2**30:.1f} GiB, over the {MAX_PERIOD_BYTES >> 30} allowed. "
            "Use fewer cells or members, a shorter `output.every`, or steps that differ less."
        )
    return period * max(1, WINDOW_BYTES // size, min(FEWEST_PERIODS, FEWEST_PERIODS * WINDOW_BYTES // size))
