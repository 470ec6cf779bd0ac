"""Unit-hydrograph queues while a tile runs.

Hydrographs here reach 700 days and differ widely between members. So each lane has a row of its own,
along which the present slides: nothing is shifted, and a step without inflow costs nothing.
`rows` is (queue, lane of the tile, lag), and `q` picks the queue.
"""

from typing import Any

import numpy as np

from bmi_hydro.numerics import compiled, fma

SLIDE = 128
"""The steps after which the present returns to the start of the row."""


@compiled
def open_queue(state: np.ndarray, rows: np.ndarray, q: int, start: int) -> None:
    for lane in range(rows.shape[1]):
        for lag in range(rows.shape[2]):
            rows[q, lane, lag] = state[lag, start + lane] if lag < state.shape[0] else 0.0


@compiled
def close_queue(state: np.ndarray, rows: np.ndarray, q: int, start: int, now: int) -> None:
    for lane in range(rows.shape[1]):
        for lag in range(state.shape[0]):
            state[lag, start + lane] = rows[q, lane, now + lag]


@compiled
def feed_queue(
    rows: np.ndarray, q: int, now: int, ordinates: np.ndarray, spans: np.ndarray, start: int, inflow: Any, due: Any
) -> None:
    """Spread each lane's inflow over the steps after `now`, and note what is due in the next."""
    for lane in range(rows.shape[1]):
        depth = inflow[lane]
        if depth != 0.0:
            # Unsigned indices need no test for wrapping, which would keep the loop from being vectorised.
            for lag in range(np.uint64(spans[q, start + lane, 0]), np.uint64(spans[q, start + lane, 1])):
                ahead = np.uint64(now) + lag
                rows[q, lane, ahead] = fma(ordinates[q, start + lane, lag], depth, rows[q, lane, ahead])
        due[lane] = rows[q, lane, now + 1]
        if now + 1 == SLIDE:
            kept = rows.shape[2] - SLIDE
            for lag in range(kept):
                rows[q, lane, lag] = rows[q, lane, lag + SLIDE]
            for lag in range(kept, rows.shape[2]):
                rows[q, lane, lag] = 0.0


def queue_tables(hydrographs: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Ordinates as (queue, lane, lag), and the span of lags after the first in which they are not zero."""
    lags = max(ordinates.shape[1] for ordinates in hydrographs)
    table = np.stack([np.pad(ordinates, [(0, 0), (0, lags - ordinates.shape[1])]) for ordinates in hydrographs])
    used = table != 0
    spans = np.stack([np.maximum(used.argmax(axis=2), 1), lags - used[..., ::-1].argmax(axis=2)], axis=2)
    return {"ordinates": table, "spans": spans, "first_ordinates": table[..., 0]}
