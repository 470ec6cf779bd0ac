"""Repeats the start of a run, so that it begins from stores in balance with its weather."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from bmi_hydro.clock import parse_duration
from bmi_hydro.errors import HydroWarning

from .config import SpinUpSpec
from .restart import require_own_models

if TYPE_CHECKING:
    from .chain import Chain

MOST_CYCLES = 100


def _by_member(values: np.ndarray, members: int) -> np.ndarray:
    return values.reshape(-1, members, values.shape[-1] // members)


def _stores(chain: "Chain") -> list[np.ndarray]:
    models = [node.model for node in chain.nodes.values()]
    named = [(model, model.state[state.name]) for model in models for state in model.declaration.states if state.water]
    return [_by_member(values, model.members).copy() for model, values in named] + [
        model.storage().reshape(1, -1, 1) for model in models
    ]


def spin_up(chain: "Chain", spec: SpinUpSpec) -> None:
    """Each member keeps the state in which it settled, so its result does not depend on the others."""
    require_own_models(chain.nodes, "a spin-up")
    wanted = max(1, parse_duration(spec.period) // chain.period) * chain.period
    stop = min(chain.span.start + wanted, chain.span.stop or chain.span.start + wanted)
    states = [v for n in chain.nodes.values() if n.model.members == chain.members for v in n.model.state.values()]
    views = [_by_member(values, chain.members) for values in states]
    settled = np.zeros(chain.members, dtype=bool)
    for _ in range(MOST_CYCLES if spec.cycles == "auto" else spec.cycles):
        before, kept = _stores(chain), [view[:, settled] for view in views]
        for seconds in chain.windows(stop):
            chain.advance(seconds)
        chain.seek(chain.span.start)
        for view, values in zip(views, kept, strict=True):
            view[:, settled] = values
        if spec.cycles == "auto":
            moving = np.zeros(chain.members, dtype=bool)
            for old, new in zip(before, _stores(chain), strict=True):
                moving |= (np.abs(new - old) > spec.tolerance * np.maximum(np.abs(new), 1.0)).any(axis=(0, 2))
            settled |= ~moving
            if settled.all():
                return
    if spec.cycles == "auto":
        message = f"After {MOST_CYCLES} cycles of spin-up some stores still drift, as snow does where it never melts."
        warnings.warn(message, HydroWarning, stacklevel=2)
