"""A unit hydrograph on the stack, where its rows lie side by side. It gives the bits of `convolve`."""

from typing import NamedTuple

import numpy as np

from bmi_hydro.numerics import Real, Scratch, Tile, convolve, fma, inlined, lags_in_use

STACKED = 64
"""The most lags that fit. A longer hydrograph stays in its state's array."""


class Hydrograph(NamedTuple):
    lags: int
    ordinates: Scratch
    queue: Scratch


@inlined
def opened(ordinates: np.ndarray, queue: np.ndarray, tile: Tile, shares: Scratch, waiting: Scratch) -> Hydrograph:
    lags = lags_in_use(ordinates, queue, tile)
    for lag in range(lags if lags <= STACKED else 0):
        shares[lag], waiting[lag] = 0.0, queue[lag, tile]
        if lag < ordinates.shape[0]:
            shares[lag] = ordinates[lag, tile]
    return Hydrograph(lags, shares, waiting)


@inlined
def delayed(inflow: Real, own: Hydrograph, ordinates: np.ndarray, queue: np.ndarray, tile: Tile) -> Real:
    """What leaves in this step."""
    if own.lags > STACKED:
        return convolve(inflow, ordinates, queue, own.lags, tile)
    outflow = fma(own.ordinates[0], inflow, own.queue[0])
    for lag in range(1, own.lags):
        own.queue[lag - 1] = fma(own.ordinates[lag], inflow, own.queue[lag])
    own.queue[own.lags - 1] = 0.0
    return outflow


@inlined
def close(own: Hydrograph, queue: np.ndarray, tile: Tile) -> None:
    for lag in range(own.lags if own.lags <= STACKED else 0):
        queue[lag, tile] = own.queue[lag]
