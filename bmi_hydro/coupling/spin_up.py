"""Repeats the start of a run, so that it begins from stores in balance with its weather."""

from collections.abc import Callable, Mapping

import numpy as np

from bmi_hydro.clock import DAY, parse_duration

from .config import SpinUpSpec
from .node import Node
from .timeline import Span

MOST_CYCLES = 100


def cycle_length(spec: SpinUpSpec, span: Span, period: int) -> int:
    """By default a year, which has to be the calendar's for the cycle to end in the season in which it began."""
    is_short_year = span.calendar == "360_day" and "period" not in spec.model_fields_set
    wanted = max(1, (360 * DAY if is_short_year else parse_duration(spec.period)) // period) * period
    return wanted if span.stop is None else min(wanted, span.stop - span.start)


def _by_member(values: np.ndarray, members: int) -> np.ndarray:
    return values.reshape(-1, members, values.shape[-1] // members)


def _stores(nodes: Mapping[str, Node]) -> list[np.ndarray]:
    return [_by_member(v, node.model.members).copy() for node in nodes.values() for v in node.model.settling_stores()]


def spin_up(nodes: Mapping[str, Node], cycle: Callable[[], None], spec: SpinUpSpec, most: int) -> bool:
    """Each member keeps the state in which it settled, so its result does not depend on the others."""
    members = max(node.model.members for node in nodes.values())
    varied = [node for node in nodes.values() if node.model.members == members]
    arrays = [values for node in varied for values in node.model.state.values()]
    arrays += [memory["held"] for node in varied for memory in node.memory.values() if "held" in memory]
    views = [_by_member(values, members) for values in arrays]
    settled = np.zeros(members, dtype=bool)
    for _ in range(most if spec.cycles == "auto" else spec.cycles):
        before, kept = _stores(nodes), [view[:, settled] for view in views]
        cycle()
        for view, values in zip(views, kept, strict=True):
            view[:, settled] = values
        if spec.cycles == "auto":
            moving = np.zeros(members, dtype=bool)
            for old, new in zip(before, _stores(nodes), strict=True):
                moving |= (np.abs(new - old) > spec.tolerance * np.maximum(np.abs(new), 1.0)).any(axis=(0, 2))
            settled |= ~moving
            if settled.all():
                return True
    return spec.cycles != "auto"
