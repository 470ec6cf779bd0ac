"""The eight unit hydrographs, for `route`. Their arguments are in days, and depend on parameters alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bmi_hydro.errors import ConfigError

from .engine.expressions import Expression, Value, apply

MOST_ORDINATES = 200_000


class Hydrograph(NamedTuple):
    shape: Callable[..., np.ndarray]
    """From the step and the arguments, as columns along the lanes, to ordinates as (lane, lag)."""
    arguments: tuple[Value, ...]


def route(hydrograph: Hydrograph, inflow: Value) -> Expression:
    """What leaves a unit hydrograph in this step. The water still in it becomes a state of the model."""
    return apply("route", inflow, *hydrograph.arguments, detail=hydrograph.shape)


def _step_ends(counts: np.ndarray) -> np.ndarray:
    if not counts.max() <= MOST_ORDINATES:
        raise ConfigError(
            f"A unit hydrograph would last {counts.max():.3g} steps; the limit is {MOST_ORDINATES:,}. "
            "Shorten its time base, which is in days."
        )
    return np.arange(1.0, max(np.ceil(counts.max()), 1) + 1)


def _from_curve(curve: Callable[[np.ndarray], np.ndarray], stretch: int = 1) -> Callable[..., np.ndarray]:
    """`curve` is the share that has left, against the share of the time base that has passed."""

    def shape(dt: float, base: np.ndarray) -> np.ndarray:
        steps = stretch * (base / dt)
        ends = _step_ends(steps)
        left = np.where(ends < steps, curve(np.minimum(ends / np.maximum(steps, 1), 1)), 1.0)
        return np.diff(left, axis=1, prepend=0.0)

    return shape


def _mirrored(rise: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    return lambda x: np.where(x <= 0.5, rise(2 * x) / 2, 1 - rise(2 - 2 * x) / 2)


def _five_halves(x: np.ndarray) -> np.ndarray:
    return x * x * np.sqrt(x)


def _delay(dt: float, delay: np.ndarray) -> np.ndarray:
    ends = _step_ends(np.floor(delay / dt) + 2)
    return np.diff(np.clip(ends - delay / dt, 0, 1), axis=1, prepend=0.0)


def _gamma(dt: float, n: np.ndarray, k: np.ndarray) -> np.ndarray:
    # By then the density has fallen below a thousandth of its peak.
    counts = (n + 4 * np.sqrt(n) + 5) * k / dt + 3
    ends = _step_ends(counts)
    reached = ends <= counts
    to_come = np.zeros(reached.shape)
    to_come[reached] = special.gammaincc(np.broadcast_to(n, reached.shape)[reached], (ends * dt / k)[reached])
    shares = -np.diff(to_come, axis=1, prepend=1.0)
    last = (shares < 0.001 * np.maximum.accumulate(shares, axis=1)).argmax(axis=1, keepdims=True)
    shares = np.where(ends <= last + 1, shares, 0.0)[:, : last.max() + 1]
    return shares / shares.cumsum(axis=1)[:, -1:]  # unlike `sum`, it rounds alike however far it is padded


def uh_rising_power(d: Value) -> Hydrograph:
    """GR4J's first: it rises as time to the power 1.5 until `d`."""
    return Hydrograph(_from_curve(_five_halves), (d,))


def uh_bell(d: Value) -> Hydrograph:
    """GR4J's second: it peaks at `d` and ends at twice that."""
    return Hydrograph(_from_curve(_mirrored(_five_halves), stretch=2), (d,))


def uh_rising_triangle(d: Value) -> Hydrograph:
    """It rises linearly until `d`."""
    return Hydrograph(_from_curve(np.square), (d,))


def uh_triangle(d: Value) -> Hydrograph:
    """A symmetric triangle of base `d`."""
    return Hydrograph(_from_curve(_mirrored(np.square)), (d,))


def uh_exponential(d: Value) -> Hydrograph:
    """It decays through seven e-foldings in `d`. The last ordinate takes the tail."""
    return Hydrograph(_from_curve(lambda x: 1 - np.exp(-7 * x)), (d,))


def uh_uniform(d: Value) -> Hydrograph:
    """It is constant until `d`."""
    return Hydrograph(_from_curve(lambda x: x), (d,))


def uh_lag(d: Value) -> Hydrograph:
    """A pure delay of `d`, shared between the two nearest steps."""
    return Hydrograph(_delay, (d,))


def uh_gamma(n: Value, k: Value) -> Hydrograph:
    """A Nash cascade of `n` reservoirs of `k` days each, cut at a thousandth of its peak."""
    return Hydrograph(_gamma, (n, k))


__all__ = [
    "route",
    "uh_bell",
    "uh_exponential",
    "uh_gamma",
    "uh_lag",
    "uh_rising_power",
    "uh_rising_triangle",
    "uh_triangle",
    "uh_uniform",
]
