"""What Muskingum says at the end of a run in which its linear equations gave flows that no river has."""

import math

import numpy as np

from bmi_hydro.clock import format_duration
from bmi_hydro.errors import listing

from .router import MAX_SUBSTEPS, Router

WATCHED = 4
PEAK, STRAY, UNDERSHOOT, OVERDRAWN = range(WATCHED)
"""In m3 s-1: the largest inflow; how far the outflow left the range of the inflows; and how far it fell
below zero, for that reason and under a withdrawal."""
STRAY_SHARE, NEGATIVE_SHARE = 0.01, 0.001
"""Smaller shares of a reach's peak are not worth a note."""
TRICKLE = 1e-6
"""In m3 s-1."""


def _worst_first(router: Router, size: np.ndarray, counts: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(counts)
    return rows[np.lexsort((router.network.ids[rows], -size[rows]))]


def withdrawal_note(router: Router, extremes: np.ndarray) -> list[str]:
    overdrawn = extremes[OVERDRAWN]
    rows = _worst_first(router, overdrawn, overdrawn > np.maximum(extremes[UNDERSHOOT], TRICKLE))
    if not len(rows):
        return []
    return [
        f"Withdrawals exceeded the water in {listing(router.network.ids[rows], 5)}, so the discharge there is "
        f"negative, down to {-overdrawn[rows[0]]:.3g} m3/s, and is passed downstream. Set `limit_withdrawals` to "
        "true to take no more than a reach has."
    ]


def step_note(router: Router, extremes: np.ndarray) -> list[str]:
    peak, stray, undershoot = extremes[[PEAK, STRAY, UNDERSHOOT]]
    share = stray / np.maximum(peak, TRICKLE)
    negative = undershoot > np.maximum(NEGATIVE_SHARE * peak, TRICKLE)
    rows = _worst_first(router, share, ((share > STRAY_SHARE) & (stray > TRICKLE)) | negative)
    if not len(rows):
        return []
    worst, derived = rows[0], router.derived
    if (derived.c3.reshape(router.members, -1)[:, worst] < 0).any():
        fault = "longer than 2 k (1 - x), so the outflow oscillates"
    else:
        fault = "shorter than 2 k x, so the outflow first moves against a sudden change"
    below_zero = f" It falls to {-undershoot[negative].max():.3g} m3/s." if negative.any() else ""
    others = f" It also dips or oscillates in {listing(router.network.ids[rows[1:]], 5)}." if len(rows) > 1 else ""
    return [
        f"In reach {router.network.ids[worst]} the routing step is {fault}: by up to {stray[worst]:.3g} m3/s in a "
        f"step, or {100 * share[worst]:.1f} % of its peak inflow.{others}{below_zero} {_cure(router)}"
    ]


def _cure(router: Router) -> str:
    """Settings under which no weight of any reach is negative."""
    k, x, step = router.derived.k, router.derived.x, router.clock.step
    fed = router.per_lane(router.topology.inflow_count > 0)
    longest, shortest = (2 * k * (1 - x)).min(), (2 * k * x)[fed].max(initial=0.0)
    steps = [step // n for n in range(1, min(step, MAX_SUBSTEPS) + 1) if step % n == 0]
    if not (stable := [seconds for seconds in steps if seconds <= longest]):
        return f"No routing step is short enough. Raise k to at least {math.ceil(router.routing_step)} s."
    if suited := [seconds for seconds in stable if seconds >= shortest]:
        nearest = min(suited, key=lambda seconds: abs(seconds - router.routing_step))
        return f"Set `routing_step` to {format_duration(nearest)}."
    weight = math.floor(1000 * min(stable[0] / (2 * k[fed].max()), x.min())) / 1000
    cure = f"Set `routing_step` to {format_duration(stable[0])} and the parameter `x` to {weight:g}."
    return f"No routing step suits every reach at this x. {cure}"
