"""`calibrate` and `split_sample`."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.errors import ConfigError, HydroWarning
from bmi_hydro.evaluation import Period
from bmi_hydro.output.provenance import inputs_of, require_distinct

from .fit import Fit
from .problem import Problem
from .requests import problem_for
from .search import Progress, Search


def calibrate(
    model: Any,
    forcing: Any = None,
    observed: Any = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Fit:
    """Search the parameters of one model, or of a chain, for the best fit to observations.

    Args:
        model: A model's name or class; or a chain's config, as a path or a dict, which then holds
            the forcing and observations.
        forcing: As for `simulate`.
        observed: The observed flow, or a Dataset or dict of series by output name.
        checkpoint: A file that keeps the runs made so far. Ctrl-C returns the best of them.
        resume: Continue from that file, perhaps with more `runs`.
        progress: Called after each generation with the share done and a remark.
        **options: The keys of a config's `calibration` (period, validation, objective, free, ranges,
            optimizer, runs, seed, population) and, for one model, those of `simulate`. Values
            under `parameters` stay fixed.
    """
    problem = problem_for(model, forcing, observed, options)
    if checkpoint:
        require_distinct(Path(checkpoint), inputs_of(problem.chain))
    elif resume:
        raise ConfigError("To resume, name the file that the search was kept in: checkpoint=FILE.")
    search = Search(problem, Path(checkpoint) if checkpoint else None, progress)
    if resume:
        search.load()
    search.run()
    fit = Fit(search, single_model=forcing is not None)
    if fit.failed or fit.interrupted:
        warnings.warn(fit.summary(), HydroWarning, stacklevel=2)
    return fit


@dataclass(frozen=True)
class SplitSample:
    fits: list[Fit]
    """Calibrated on the first period and validated on the second, then the reverse."""

    @property
    def scores(self) -> pd.DataFrame:
        return pd.concat([fit.scores.assign(fold=n) for n, fit in enumerate(self.fits, 1)], ignore_index=True)


def two_periods(problem: Problem) -> list[list[str]]:
    """The configured periods, or else the two halves of the observed steps after the warm-up."""
    first = problem.periods["calibration"]
    if "validation" in problem.periods:
        return [first.ends(), problem.periods["validation"].ends()]
    clock = problem.observed[0].probe.clock
    known = np.flatnonzero(~np.isnan(first.only(problem.observed[0].values, clock)).all(axis=0))
    middle = clock.start + int(known[len(known) // 2]) * clock.step
    return [Period(first.start, middle, first.calendar).ends(), Period(middle, first.stop, first.calendar).ends()]


def split_sample(
    model: Any, forcing: Any = None, observed: Any = None, *, periods: Any = None, **options: Any
) -> SplitSample:
    """Calibrate on each of two periods and validate on the other. The other arguments are those of `calibrate`."""
    running = {key: options.pop(key, None) for key in ("checkpoint", "resume", "progress")}
    periods = periods or two_periods(problem_for(model, forcing, observed, options))
    if len(periods) != 2 or isinstance(periods[0], int):
        raise ConfigError("A split sample takes two periods, like [(2000, 2008), (2009, 2018)].")
    fits: list[Fit] = []
    for fold in (1, 2):
        file = running["checkpoint"] and Path(running["checkpoint"]).with_suffix(f".{fold}.npz")
        chosen = {
            **options,
            **running,
            "checkpoint": file,
            "period": periods[fold - 1],
            "validation": periods[2 - fold],
        }
        fits.append(calibrate(model, forcing, observed, **chosen))
        if fits[-1].interrupted:
            break
    return SplitSample(fits)
