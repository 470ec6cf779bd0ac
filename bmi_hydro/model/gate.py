"""The one check of states, whether they come from `initial`, a file, a snapshot or `set_value`."""

from collections.abc import Iterator, Mapping
from math import inf

import numpy as np

from bmi_hydro.errors import ConfigError

from .declaration import State

ROUNDING = 1e-6
ROOM = 1.1
"""Smoothed thresholds let a store stand a little above its capacity."""


def _overdrawn(state: State, values: np.ndarray) -> float:
    """The most negative value of a store or queue that cannot be negative, or else 0."""
    lowest = float(values.min(initial=0.0)) if state.water > 0 and state.domain.low == -inf else 0.0
    return lowest if lowest < -ROUNDING else 0.0


def require_possible(state: State, values: np.ndarray, *, computed: bool = False) -> None:
    """Values that a run `computed` may be off by rounding, and are only doubted for being negative."""
    domain = state.domain
    if computed:
        near = np.clip(values, domain.low + ROUNDING * domain.above, domain.high - ROUNDING * domain.below)
        domain.require(state.name, np.where(np.isclose(near, values, rtol=0, atol=2 * ROUNDING), near, values))
        return
    domain.require(state.name, values)
    if lowest := _overdrawn(state, values):
        raise ConfigError(f"{state.name} holds water, so it must be at least 0, but is {lowest:g}.")


def doubts_about(state: State, values: np.ndarray, parameters: Mapping[str, np.ndarray]) -> Iterator[str]:
    if lowest := _overdrawn(state, values):
        yield f"{state.name} starts at {lowest:g} {state.unit}, and no store holds less than nothing."
    if state.capacity:
        capacity = np.broadcast_to(parameters[state.capacity], values.shape)
        if (values > ROOM * capacity + 1).any():
            worst = np.unravel_index((values - capacity).argmax(), values.shape)
            yield (
                f"{state.name} starts at {values[worst]:.4g} {state.unit}, above its capacity, {state.capacity} = "
                f"{capacity[worst]:.4g}. The excess of {values[worst] - capacity[worst]:.4g} {state.unit} will run off "
                "as if it had rained. Lower it, or spin the model up."
            )
