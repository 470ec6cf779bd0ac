"""What is doubtful about the result of a search."""

from collections.abc import Iterator

import numpy as np

from bmi_hydro.coupling import Chain
from bmi_hydro.errors import listing

from .fit import Fit
from .problem import Problem

BEYOND = (0.05, 0.15, 0.4)
"""How far past a bound to look, as shares of the range."""
NOTABLE_GAIN = 0.1


def _held_by_bounds(fit: Fit, problem: Problem) -> Iterator[str]:
    """A value on a bound is common. It is worth a warning where the fit is clearly better beyond."""
    best, tried = np.array([value.value for value in fit.values]), []
    for index, (axis, value) in enumerate(zip(problem.space.axes, fit.values, strict=True)):
        for share in BEYOND if value.bound else ():
            beyond = axis.unbounded(1 + share if value.bound == "upper" else -share)
            if axis.is_multiplier or axis.parameter.domain.admits(beyond):
                tried.append((index, np.where(np.arange(len(best)) == index, beyond, best)))
    if not tried:
        return
    losses = np.nan_to_num(problem.losses_at(np.array([values for _, values in tried])).sum(axis=1), nan=np.inf)
    better = [
        (loss, *one)
        for loss, one in zip(losses, tried, strict=True)
        if fit.loss - loss > max(0.01, NOTABLE_GAIN * fit.loss)
    ]
    if better:
        loss, index, values = min(better, key=lambda one: one[0])
        names = listing(dict.fromkeys(f"{fit.values[i].name} = {fit.values[i].value:.4g}" for _, i, _ in better))
        yield (
            f"The fit is held back by the bounds of {names}: with {fit.values[index].name} = {values[index]:.4g} the "
            f"loss is {loss:.4f}, not {fit.loss:.4f}. Check the data, which such a value often makes up for, or widen "
            "the range under `ranges`."
        )


def doubts_about(fit: Fit, problem: Problem) -> Iterator[str]:
    if fit.failed or fit.interrupted:
        yield fit.summary()
    if fit.interrupted:
        return
    yield from _held_by_bounds(fit, problem)
    # A warm-up drains what a start holds in excess.
    plan = problem.plan
    if (
        any(node.model.initial for node in plan.nodes.values())
        and problem.periods["calibration"].start == plan.span.start
    ):
        yield from () if plan.spin_up else Chain(plan, parameters=fit._by_component).doubts_about_start()
    yield from problem.unsettled(fit._by_component, fit._comparisons)
    configured = problem.configured_loss
    if any(not axis.is_representable for axis in problem.space.axes) and configured < fit.loss - 1e-9:
        yield (
            f"The configured values have a loss of {configured:.4f}, and the search reached {fit.loss:.4f}. They lie "
            "outside its ranges, or differ by place where it tries one value. Keep them, widen `ranges`, or search "
            "with `times`."
        )
