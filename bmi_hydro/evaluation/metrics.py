"""Scores of simulated against observed values.

Each takes arrays whose last axis is time, so `simulated` may hold a whole ensemble. Steps at which
the observation is NaN are left out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.coupling.probes import COLD_START
from bmi_hydro.errors import ConfigError, DataError, suggest
from bmi_hydro.io import as_floats
from bmi_hydro.io.advice import advising_in_python
from bmi_hydro.registry import registry

from .pairing import Dated, in_its_zone, pair, warn_of_cold_start

Array = np.ndarray


def _labels(series: Any) -> pd.Index | None:
    if hasattr(series, "dims"):
        return series.indexes.get("time", pd.RangeIndex(series.sizes["time"])) if "time" in series.dims else None
    return series.index if hasattr(series, "iloc") else None


def paired(simulated: Any, observed: Any) -> tuple[Array, Array]:
    """The steps that have an observation. Dated series are paired as `score` pairs them."""
    index, observed = _labels(simulated), in_its_zone(simulated, observed)
    is_pooled = index is not None and index.has_duplicates and index.equals(_labels(observed))
    ours, theirs = (None, None) if is_pooled else (Dated.of(simulated, "simulation"), Dated.of(observed, "observation"))
    if ours and theirs and theirs.values.ndim == 1:
        ours, observed = pair(ours, theirs)
        simulated = ours.values
        warn_of_cold_start(simulated, observed, ours.seconds, ours.date(COLD_START))
    elif index is not None and _labels(observed) is not None:
        simulated = simulated.transpose(..., "time") if hasattr(simulated, "dims") else simulated
        observed = (
            pd.Series(as_floats(observed), _labels(observed)).reindex(index) if np.ndim(observed) == 1 else observed
        )
    elif ours:
        simulated = simulated.transpose(..., "time") if "time" in getattr(simulated, "dims", ()) else simulated
    sim, obs = np.asarray(simulated, dtype=float), as_floats(observed)
    if obs.ndim != 1 or sim.shape[-1:] != obs.shape:
        raise DataError(f"The simulation has the shape {sim.shape} and the observation {obs.shape}. Align their times.")
    known = ~np.isnan(obs)
    if not known.any():
        raise DataError("No simulated step has an observation. Check that their periods overlap.")
    return (sim, obs) if known.all() else (sim.compress(known, axis=-1), obs[known])


@dataclass(frozen=True)
class Metric:
    """A score. Calibration minimises its distance from `best`."""

    function: Callable[[Array, Array], Any]
    """Of simulated (..., time) and observed (time), neither with gaps."""
    best: float

    def __call__(self, simulated: Any, observed: Any) -> Any:
        with np.errstate(all="ignore"), advising_in_python():
            return self.function(*paired(simulated, observed))


def metric(best: float) -> Callable[[Callable[[Array, Array], Any]], Metric]:
    """Make a Metric of a function."""
    return lambda function: Metric(function, best)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...t,...t->...", a, b)


def _squared_error(sim: Array, obs: Array) -> Array:
    error = sim - obs
    return _dot(error, error)


def kge_parts(sim: Array, obs: Array) -> tuple[Array, Array, Array]:
    """The correlation, the ratio of standard deviations and the ratio of means."""
    sim_mean, obs_mean = sim.mean(axis=-1), obs.mean()
    a, b = sim - sim_mean[..., None], obs - obs_mean
    sim_spread, obs_spread = np.sqrt(_dot(a, a)), np.sqrt(_dot(b, b))
    return _dot(a, b) / (sim_spread * obs_spread), sim_spread / obs_spread, sim_mean / obs_mean


def _efficiency(*parts: Array) -> Array:
    return 1 - np.sqrt(sum((part - 1) ** 2 for part in parts))


@metric(best=1)
def nse(sim: Array, obs: Array) -> Array:
    return 1 - _squared_error(sim, obs) / _squared_error(obs.mean(), obs)


@metric(best=1)
def log_nse(sim: Array, obs: Array) -> Array:
    return nse.function(*transformed("log", sim, obs))


@metric(best=1)
def kge(sim: Array, obs: Array) -> Array:
    return _efficiency(*kge_parts(sim, obs))


@metric(best=1)
def kge_2012(sim: Array, obs: Array) -> Array:
    r, alpha, beta = kge_parts(sim, obs)
    return _efficiency(r, alpha / beta, beta)


@metric(best=1)
def correlation(sim: Array, obs: Array) -> Array:
    return kge_parts(sim, obs)[0]


@metric(best=1)
def kge_alpha(sim: Array, obs: Array) -> Array:
    return kge_parts(sim, obs)[1]


@metric(best=1)
def kge_beta(sim: Array, obs: Array) -> Array:
    return sim.mean(axis=-1) / obs.mean()


@metric(best=1)
def kge_gamma(sim: Array, obs: Array) -> Array:
    _, alpha, beta = kge_parts(sim, obs)
    return alpha / beta


@metric(best=0)
def pbias(sim: Array, obs: Array) -> Array:
    return 100 * (obs - sim).sum(axis=-1) / obs.sum()


@metric(best=0)
def water_balance(sim: Array, obs: Array) -> Array:
    return sim.sum(axis=-1) / obs.sum() - 1


@metric(best=0)
def rmse(sim: Array, obs: Array) -> Array:
    return np.sqrt(_squared_error(sim, obs) / obs.size)


@metric(best=0)
def mae(sim: Array, obs: Array) -> Array:
    return np.abs(sim - obs).mean(axis=-1)


@metric(best=0)
def rsr(sim: Array, obs: Array) -> Array:
    return np.sqrt(1 - nse.function(sim, obs))


def area_rmse(simulated: Any, observed: Any, area_km2: float) -> Any:
    """The RMSE of discharge per unit area, in m3 s-1 km-2."""
    return rmse(simulated, observed) / area_km2


TRANSFORMS: dict[str, Callable[[Array, float], Array]] = {
    "sqrt": lambda flow, floor: np.sqrt(flow),
    "log": lambda flow, floor: np.log(flow + floor),
    "inverse": lambda flow, floor: 1 / (flow + floor),
    "square": lambda flow, floor: flow * flow,
}


def transformed(name: str, simulated: Array, observed: Array) -> tuple[Array, Array]:
    """Both series, transformed. A hundredth of the observed mean keeps log and inverse finite at zero flow."""
    if name not in TRANSFORMS:
        raise ConfigError(f"There is no transform '{name}'. {suggest(name, TRANSFORMS)}")
    floor = 0.01 * float(np.nanmean(observed))
    return TRANSFORMS[name](np.maximum(simulated, 0), floor), TRANSFORMS[name](np.maximum(observed, 0), floor)


def metric_named(name: str) -> Metric:
    return registry().catalogue("metric").load(name.lower())
