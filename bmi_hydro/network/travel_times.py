"""Muskingum's travel time k: from geometry, or from the lag between two gauges."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bmi_hydro.errors import ConfigError, DataError, suggest

from .channel import WIDTH_COEFFICIENT, WIDTH_EXPONENT
from .hydraulics import Channel, celerity, wetted_area
from .table import Network

REFERENCE_CELERITY = 1000 / 3600
DAVID_FACTOR = 0.35
"""RAPIDpy's default for the factor by which David's travel times are multiplied."""
K_FORMULAS = ("celerity", "uniform", "length", "slope", "clipped_slope", "slope_area")
LEAST_PEAK, LEAST_CONTRAST = 0.3, 0.01


def travel_time(network: Network, formula: str | None = None, factor: float | None = None) -> np.ndarray:
    """k in seconds, by one of `K_FORMULAS`; NaN where the table lacks what the formula needs.

    With no formula, each reach takes the first of celerity, clipped_slope and length that it has data for.
    `factor` is by default 1 for celerity, and 0.35 for the others, which are David's.
    """
    if formula is None:
        k = np.full(network.size, np.nan)
        for fallback in ("celerity", "clipped_slope", "length"):
            k = np.where(np.isnan(k), travel_time(network, fallback, factor), k) if np.isnan(k).any() else k
        return k
    if formula not in K_FORMULAS:
        raise ConfigError(f"'{formula}' is no formula for k. {suggest(formula, K_FORMULAS)}")
    if formula == "celerity":
        return (1.0 if factor is None else factor) * network.length / _mean_flow_celerity(network)
    shape = _relative_time(network, formula)
    if not (known := np.isfinite(shape) & np.isfinite(network.length)).any():
        return np.full(network.size, np.nan)
    if formula == "clipped_slope":
        shape = np.clip(shape, *np.percentile(shape[known], [5, 95]))
    # Sorted, so that the rounding of the means does not depend on the order of the table.
    scale = np.sort(network.length[known]).mean() / REFERENCE_CELERITY / np.sort(shape[known]).mean()
    return (DAVID_FACTOR if factor is None else factor) * scale * shape


def _relative_time(network: Network, formula: str) -> np.ndarray:
    if formula in ("uniform", "length"):
        return np.ones(network.size) if formula == "uniform" else network.length
    time = network.length / np.sqrt(network.slope)
    if formula != "slope_area":
        return time
    drained = network.topology.accumulate(network.grid.need("area", "The formula slope_area"))
    network.require(drained > 0, "no area drains to the reach", "Give it an area, or choose another formula for k.")
    return time / drained**0.25


def _mean_flow_celerity(network: Network) -> np.ndarray:
    """Where the mean flow is unknown, it follows from the width half a metre above the bed."""
    channel = Channel.of(network.width, network.slope, network.strickler, network.bank_slope)
    typical = (wetted_area(1.0, channel) / WIDTH_COEFFICIENT) ** (1 / WIDTH_EXPONENT)
    with np.errstate(all="ignore"):
        return celerity(np.where(network.mean_discharge > 0, network.mean_discharge, typical), channel)


class Lag(NamedTuple):
    seconds: float
    celerity: float
    """In m s-1."""
    correlation: float


def lagged_celerity(upstream: Any, downstream: Any, distance: float, longest_lag: str = "48h") -> Lag:
    """The lag at which two gauges, `distance` metres apart, correlate best. Both are series along time."""
    above, below = (_series(gauge) for gauge in (upstream, downstream))
    if not distance > 0:
        raise DataError(f"The distance between the gauges must be positive, not {distance:g}.")
    step = max(np.diff(gauge.index).min() for gauge in (above, below))
    lags = np.arange(-1, pd.Timedelta(longest_lag) // step + 1)
    with np.errstate(all="ignore"):
        rho = np.array([above.corr(below.shift(-lag, freq=pd.Timedelta(step)), min_periods=10) for lag in lags])
    if not np.isfinite(rho).all():
        raise DataError("The two records share too few times, or one is constant. Give longer records.")
    best = int(rho.argmax())
    if rho[best] < LEAST_PEAK or np.ptp(rho) < LEAST_CONTRAST:
        raise DataError(f"The correlation has no clear peak ({rho.min():.3f} to {rho.max():.3f}). Try other gauges.")
    if lags[best] <= 0:
        raise DataError("The gauges agree best with no lag. Check which is upstream, or give a shorter step.")
    if best == len(lags) - 1:
        raise DataError(f"The correlation still rises at a lag of {longest_lag}. Raise `longest_lag`.")
    before, peak, after = rho[best - 1 : best + 2]
    seconds = (lags[best] + (before - after) / (2 * (before - 2 * peak + after))) * pd.Timedelta(step).total_seconds()
    return Lag(float(seconds), float(distance / seconds), float(peak))


def _series(gauge: Any) -> pd.Series:
    series = gauge.to_series() if hasattr(gauge, "dims") else gauge
    dated = isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)
    if not dated or len(series) < 2 or not series.index.is_unique:
        raise DataError("A gauge must be a Series or a DataArray along two or more dates, each of them once.")
    return series.sort_index()
