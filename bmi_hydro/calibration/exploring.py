"""Latin hypercube ensembles and Sobol sensitivity."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.coupling.foreign import model_class
from bmi_hydro.errors import ConfigError, DataError, listing, located, warn
from bmi_hydro.model import Files
from bmi_hydro.terminal import showing

from .problem import Problem
from .requests import advice_for, plan_for
from .search import Progress
from .space import Axis
from .spec import FreeSpec

BATCH = 256
RESAMPLES = 400
VAGUE = 0.2
"""The half-width of an interval beyond which indices cannot be ranked."""


def _hypercube(count: int, size: int, seed: int) -> np.ndarray:
    from scipy.stats import qmc

    return qmc.LatinHypercube(size, rng=seed).random(count)


def latin_hypercube(
    model: Any, members: int, *, ranges: Mapping[str, tuple[float, float]] | None = None, seed: int = 0
) -> dict[str, xr.DataArray]:
    """Parameters for an ensemble, as `simulate` takes them: over `ranges`, or else all declared ones."""
    declared = model_class(model, {}, Files()).declaration
    drawn = {}
    ranges = ranges or {p.name: p.range for p in declared.parameters if p.range and p.calibrate}
    if not ranges:
        return {}
    for (name, bounds), shares in zip(ranges.items(), _hypercube(members, len(ranges), seed).T, strict=True):
        parameter = declared.pick(declared.parameters, name, "parameter")
        with located(name):
            low, high = FreeSpec.checked({"range": bounds}).range or bounds
        axis = Axis(declared.name, parameter, low, high, parameter.log and low > 0, low)
        drawn[name] = xr.DataArray(axis.value(shares), dims="member")
    return drawn


def _problem(model: Any, forcing: Any, observed: Any, options: Mapping[str, Any]) -> Problem:
    with advice_for(forcing):
        problem = Problem(plan_for(model, forcing, observed, options))
        problem.warn_of_doubts()
    return problem


def _losses(problem: Problem, points: np.ndarray, progress: Progress | bool | None) -> np.ndarray:
    """As (point, gauge)."""
    losses = np.empty((len(points), len(problem.objective.gauges)))
    with showing(progress, "Sampling") as report:
        for first in range(0, len(points), BATCH):
            losses[first : first + BATCH] = problem.losses_at(problem.space.values(points[first : first + BATCH]))
            if report:
                report(min(1.0, (first + BATCH) / len(points)), "")
    return np.where(np.isfinite(losses), losses, np.nan)


def sample(
    model: Any,
    forcing: Any = None,
    observed: Any = None,
    *,
    by_gauge: bool = False,
    progress: Progress | bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The free values and the loss of `runs` Latin hypercube samples. The arguments are those of `calibrate`.

    With `by_gauge`, the columns `loss[GAUGE]` hold what each gauge adds to the loss.
    """
    problem = _problem(model, forcing, observed, options)
    points = _hypercube(problem.spec.runs, len(problem.space.axes), problem.spec.seed)
    losses = _losses(problem, points, progress)
    table = pd.DataFrame(problem.space.values(points), columns=problem.space.labels).assign(loss=losses.sum(axis=1))
    parts = pd.DataFrame(losses, columns=[f"loss[{gauge}]" for gauge in problem.objective.gauges])
    return table.join(parts) if by_gauge else table


def _bounded(losses: np.ndarray, problem: Problem) -> np.ndarray:
    """A few absurd runs would otherwise hold all the variance. A loss that has a unit has no natural scale."""
    if all(term.metric.best == 1 for term in problem.objective.terms):
        return losses / (1 + losses)
    lower, upper = np.percentile(losses, [25, 75])
    return np.minimum(losses, upper + 1.5 * (upper - lower)) if upper > lower else losses


def _indices(losses: np.ndarray) -> np.ndarray:
    """First-order and total indices, from the losses of A, B and each mix of them."""
    from scipy import stats

    found = stats.sobol_indices(func={"f_A": losses[0], "f_B": losses[1], "f_AB": losses[2:]}, n=losses.shape[-1])
    return np.stack([found.first_order, found.total_order])


def sensitivity(
    model: Any,
    forcing: Any = None,
    observed: Any = None,
    *,
    intervals: bool = False,
    progress: Progress | bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Sobol indices of the bounded loss, a row per free value, within `runs`. The arguments are those of `calibrate`.

    With `intervals`, four more columns hold the 95 % interval of each index. They are in `attrs` in any case.
    """
    from scipy import stats

    problem = _problem(model, forcing, observed, options)
    size, runs = len(problem.space.axes), problem.spec.runs
    if size < 2 or runs < 16 * (size + 2):
        raise ConfigError(
            f"Sobol indices need two or more free values and, for {size}, {16 * (size + 2)} runs or more."
        )
    base = 2 ** int(np.log2(runs // (size + 2)))
    a, b = np.hsplit(stats.qmc.Sobol(2 * size, rng=problem.spec.seed).random(base), 2)
    mixed = [np.where(np.arange(size) == axis, b, a) for axis in range(size)]
    losses = _losses(problem, np.concatenate([a, b, *mixed]), progress).sum(axis=1).reshape(size + 2, 1, base)
    if failed := int(np.isnan(losses).sum()):
        raise DataError(f"{failed} of {losses.size} runs failed, and Sobol indices need them all. Narrow the ranges.")
    losses, rng = _bounded(losses, problem), np.random.default_rng(problem.spec.seed)
    first, total = _indices(losses.copy())
    low, high = np.percentile(
        [_indices(losses[..., rng.integers(base, size=base)]) for _ in range(RESAMPLES)], [2.5, 97.5], axis=0
    )
    limits = {"first_order_low": low[0], "first_order_high": high[0], "total_low": low[1], "total_high": high[1]}
    labels = pd.Index([problem.space.labels[index] for index in problem.space.order], name="parameter")
    table = pd.DataFrame({"first_order": first, "total": total, **limits}, labels).sort_values("total", ascending=False)
    if len(vague := table[table["total_high"] - table["total_low"] > 2 * VAGUE]):
        spans = listing((f"{name} {row.total_low:.2f} to {row.total_high:.2f}" for name, row in vague.iterrows()), 4)
        warn(f"{losses.size} runs leave the total Sobol indices vague: {spans}. Give four times the `runs`, or more.")
    table.attrs.update(runs=losses.size, intervals=table[list(limits)].to_dict("index"))
    return table if intervals else table.drop(columns=list(limits))
