"""The one argument of a kernel: everything that a run of steps reads and writes."""

import numpy as np

from bmi_hydro.numerics import Bundle


class Block(Bundle):
    """Arrays have the lanes as their last axis: lane = member * places + place."""

    lanes: int
    """Members times the places of the model's first grid."""
    members: int
    steps: int
    dt: float
    """The step in seconds."""
    dt_days: float
    forcing: Bundle
    """Inputs as (step, ..., lane). One that all members share has just one member's lanes, or a
    single one; an absent one has none. They are read-only."""
    out: Bundle
    """Outputs as (step, ..., lane). One that nobody wants has no lanes."""
    parameters: Bundle
    derived: Bundle
    """What `Model.derive` returned."""
    state: Bundle
    dates: Bundle
    """At the start of each step, as integers: day_of_year (from 1), month and day_of_month (from 1), second_of_day
    (UTC) and elapsed (seconds since the simulation began, across restarts)."""


def repeat_lanes(values: np.ndarray, lanes: int) -> np.ndarray:
    """Shared forcing, widened to every lane, for models that work without tiles."""
    return values if values.shape[-1] == lanes else np.tile(values, lanes // values.shape[-1])
