"""Signatures: views of a flow series that a metric is applied to.

The observations choose the steps, so both series are seen on the same days, and gaps never count.
"""

from collections.abc import Callable

import numpy as np

from bmi_hydro.clock import DAY, Clock, date_parts
from bmi_hydro.errors import ConfigError, suggest

from .sorting import sorted_rows

View = Callable[[np.ndarray], np.ndarray]
"""From a series as (..., time) to its signature as (..., entry)."""

LOW_FLOW_PERCENTILE = 30
NO_FLOW = 1e-3
"""The share of the observed mean below which a river counts as dry."""


def _at(steps: np.ndarray) -> View:
    if steps.size and (np.diff(steps) == 1).all():
        return lambda flow: flow[..., steps[0] : steps[-1] + 1]
    return lambda flow: flow.take(steps, axis=-1)


def _series(observed: np.ndarray, clock: Clock) -> View:
    return _at(np.flatnonzero(~np.isnan(observed)))


def _annual_cycle(observed: np.ndarray, clock: Clock) -> View:
    steps = np.flatnonzero(~np.isnan(observed))
    day = np.minimum(date_parts(clock.seconds(0, observed.size)[steps], clock.calendar)[2], 365)
    by_day = steps[np.argsort(day, kind="stable")]
    counts = np.unique(day, return_counts=True)[1]
    return lambda flow: np.add.reduceat(flow.take(by_day, axis=-1), np.cumsum(counts) - counts, axis=-1) / counts


def _duration_curve(observed: np.ndarray, clock: Clock) -> View:
    known = _series(observed, clock)
    return lambda flow: sorted_rows(known(flow))


def _low_flow_recessions(observed: np.ndarray, clock: Clock) -> View:
    low = observed[1:] <= np.nanpercentile(observed, LOW_FLOW_PERCENTILE)
    return _at(np.flatnonzero(low & (np.diff(observed) <= 0)) + 1)


def _changes(observed: np.ndarray, clock: Clock) -> View:
    both_known = _at(np.flatnonzero(~np.isnan(np.diff(observed))))
    return lambda flow: both_known(np.diff(flow, axis=-1))


def baseflow_index(flow: np.ndarray, step: int = DAY) -> float:
    """By smoothed five-day minima (Institute of Hydrology, 1980). Gaps are NaN, and are not bridged."""
    length = max(1, 5 * DAY // step)
    blocks = flow[: len(flow) // length * length].reshape(-1, length)
    minima, times = blocks.min(axis=1), blocks.argmin(axis=1) + length * np.arange(len(blocks))
    turning = np.flatnonzero(0.9 * minima[1:-1] <= np.minimum(minima[:-2], minima[2:])) + 1
    if turning.size < 2:
        return np.nan
    steps = np.arange(times[turning[0]], times[turning[-1]] + 1)
    base = np.minimum(np.interp(steps, times[turning], minima[turning]), flow[steps])
    segment = np.searchsorted(times[turning], steps)
    whole = ~np.isin(segment, segment[np.isnan(base)])
    total = flow[steps][whole].sum()
    return float(base[whole].sum() / total) if total > 0 else np.nan


def no_flow_frequency(flow: np.ndarray, threshold: float = 0.0) -> np.ndarray:
    """The share of the steps with a value at which flow is at most `threshold`."""
    return (flow <= threshold).sum(axis=-1) / (~np.isnan(flow)).sum(axis=-1)


def _baseflow(observed: np.ndarray, clock: Clock) -> View:
    gaps = observed * 0
    return lambda flow: np.apply_along_axis(baseflow_index, -1, flow + gaps, clock.step)[..., None]


def _no_flow(observed: np.ndarray, clock: Clock) -> View:
    known, threshold = _series(observed, clock), NO_FLOW * float(np.nanmean(observed))
    return lambda flow: no_flow_frequency(known(flow), threshold)[..., None]


SERIES = {"q": _series, "qsea": _annual_cycle, "fdc": _duration_curve, "qlow": _low_flow_recessions, "dq": _changes}
SINGLE_VALUES = {"baseflow_index": _baseflow, "no_flow_frequency": _no_flow}


def signature(name: str, observed: np.ndarray, clock: Clock) -> View:
    """The view that gives this signature of any series along `clock`."""
    known = SERIES | SINGLE_VALUES
    if name.lower() not in known:
        raise ConfigError(f"There is no signature '{name}'. {suggest(name, known)}")
    return known[name.lower()](observed, clock)
