"""`calibrate` and `split_sample`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.coupling import Observed, Plan
from bmi_hydro.errors import ConfigError, DataError, warn
from bmi_hydro.evaluation import Period
from bmi_hydro.output.provenance import require_distinct
from bmi_hydro.terminal import showing

from .fit import Fit
from .problem import Problem
from .requests import advice_for, plan_for
from .search import Progress, Search
from .verdict import doubts_about


def _fitted(plan: Plan, checkpoint: Path | None, resume: bool, progress: Progress | None, single_model: bool) -> Fit:
    problem = Problem(plan)
    if checkpoint:
        require_distinct(checkpoint, plan.inputs)
    elif resume:
        raise ConfigError("To resume, name the file that the search was kept in: checkpoint=FILE.")
    problem.warn_of_doubts()
    search = Search(problem, checkpoint, progress)
    if resume:
        search.load()
    search.run()
    fit = Fit(search, single_model=single_model)
    fit.doubts = tuple(doubts_about(fit, problem))
    for doubt in fit.doubts:
        warn(doubt)
    return fit


def calibrate(
    model: Any,
    forcing: Any = None,
    observed: Any = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Fit:
    """Search the parameters of one model, or of a chain, for the best fit to observations.

    Args:
        model: A model's name or class; or a chain's config, as a path, a dict or a plan, which then
            holds the forcing and observations.
        forcing: As for `simulate`.
        observed: The observed flow, its name in the forcing, or a Dataset or dict of series by output name.
        checkpoint: A file that keeps the runs made so far. Ctrl-C returns the best of them.
        resume: Continue from that file, perhaps with more `runs`.
        progress: Called after each generation with the share done and a remark. True draws a bar.
        **options: The keys of a config's `calibration` (period, validation, objective, free, ranges,
            optimizer, runs, seed, population) and, for one model, those of `simulate`. Values
            under `parameters` stay fixed.
    """
    with advice_for(forcing), showing(progress, "Calibrating") as report:
        plan = plan_for(model, forcing, observed, options)
        return _fitted(plan, Path(checkpoint) if checkpoint else None, resume, report, forcing is not None)


@dataclass(frozen=True)
class SplitSample:
    fits: list[Fit]
    """Calibrated on the first period and validated on the second, then the reverse."""

    @property
    def scores(self) -> pd.DataFrame:
        return pd.concat([fit.scores.assign(fold=n) for n, fit in enumerate(self.fits, 1)], ignore_index=True)


def halves(whole: Period, observed: Observed) -> list[list[str]]:
    """Two periods with as many observed steps each."""
    clock = observed.clock
    if not (known := np.flatnonzero(~np.isnan(whole.only(observed.values, clock)).all(axis=0))).size:
        raise DataError(f"No observation of {observed.label} overlaps the period {whole}. Choose another period.")
    middle = clock.start + int(known[len(known) // 2]) * clock.step
    return [Period(whole.start, middle, whole.calendar).ends(), Period(middle, whole.stop, whole.calendar).ends()]


def two_periods(plan: Plan) -> list[list[str]]:
    """The configured periods, or else the two halves of the observed steps after the warm-up."""
    if not plan.observed:
        raise ConfigError("There is nothing to fit. Add `observations: {COMPONENT.VARIABLE: DATA.VARIABLE}`.")
    first = plan.periods.get("calibration", plan.after_warm_up)
    if "validation" in plan.periods:
        return [first.ends(), plan.periods["validation"].ends()]
    return halves(first, plan.observed[0])


def split_sample(
    model: Any, forcing: Any = None, observed: Any = None, *, periods: Any = None, **options: Any
) -> SplitSample:
    """Calibrate on each of two periods and validate on the other. The other arguments are those of `calibrate`."""
    checkpoint, resume, progress = (options.pop(key, None) for key in ("checkpoint", "resume", "progress"))
    fits: list[Fit] = []
    with advice_for(forcing), showing(progress, "Calibrating") as report:
        plan = plan_for(model, forcing, observed, options)
        periods = periods or two_periods(plan)
        if len(periods) != 2 or isinstance(periods[0], int):
            raise ConfigError("A split sample takes two periods, like [(2000, 2008), (2009, 2018)].")
        for fold in (1, 2):
            own = plan.calibrating({"period": periods[fold - 1], "validation": periods[2 - fold]})
            file = Path(checkpoint).with_suffix(f".{fold}.npz") if checkpoint else None
            fits.append(_fitted(own, file, bool(resume), report, forcing is not None))
            if fits[-1].interrupted:
                break
    return SplitSample(fits)
