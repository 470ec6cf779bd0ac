"""Latin hypercube ensembles and Sobol sensitivity."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.coupling.foreign import model_class
from bmi_hydro.errors import ConfigError, DataError, located
from bmi_hydro.model import Files

from .problem import Problem
from .requests import problem_for
from .search import Progress
from .space import Axis
from .spec import FreeSpec

BATCH = 256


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


def _losses(problem: Problem, points: np.ndarray, progress: Progress | None) -> np.ndarray:
    """As (point, gauge)."""
    losses = np.empty((len(points), len(problem.objective.gauges)))
    for first in range(0, len(points), BATCH):
        losses[first : first + BATCH] = problem.losses_by_gauge(points[first : first + BATCH])
        if progress:
            progress(min(1.0, (first + BATCH) / len(points)), "")
    return np.where(np.isfinite(losses), losses, np.nan)


def sample(
    model: Any,
    forcing: Any = None,
    observed: Any = None,
    *,
    by_gauge: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The free values and the loss of `runs` Latin hypercube samples. The arguments are those of `calibrate`.

    With `by_gauge`, the columns `loss[GAUGE]` hold what each gauge adds to the loss.
    """
    problem = problem_for(model, forcing, observed, options)
    points = _hypercube(problem.spec.runs, len(problem.space.axes), problem.spec.seed)
    losses = _losses(problem, points, progress)
    table = pd.DataFrame(problem.space.values(points), columns=problem.space.labels).assign(loss=losses.sum(axis=1))
    parts = pd.DataFrame(losses, columns=[f"loss[{gauge}]" for gauge in problem.objective.gauges])
    return table.join(parts) if by_gauge else table


def sensitivity(
    model: Any, forcing: Any = None, observed: Any = None, *, progress: Progress | None = None, **options: Any
) -> pd.DataFrame:
    """Sobol indices of the loss, a row per free value, within `runs`. The arguments are those of `calibrate`."""
    from scipy import stats

    problem = problem_for(model, forcing, observed, options)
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
    indices = stats.sobol_indices(func={"f_A": losses[0], "f_B": losses[1], "f_AB": losses[2:]}, n=base)
    table = pd.DataFrame({"first_order": indices.first_order, "total": indices.total_order}, problem.space.labels)
    table.attrs["runs"] = losses.size
    return table.rename_axis("parameter").sort_values("total", ascending=False)
