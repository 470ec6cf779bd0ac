"""The objective: a weighted sum of distances from perfect scores. Lower is better."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bmi_hydro.coupling.observations import Observed
from bmi_hydro.errors import ConfigError, DataError, listing, located, suggest, warn
from bmi_hydro.evaluation import Metric, Period, signature
from bmi_hydro.evaluation.metrics import TRANSFORMS, metric_named
from bmi_hydro.evaluation.signatures import View

from .spec import TermSpec


@dataclass(frozen=True)
class Term:
    """One metric at one gauge."""

    spec: TermSpec
    metric: Metric
    view: View
    target: np.ndarray
    floor: float
    series: tuple[int, int]
    """The observed variable and the gauge."""
    weight: float

    def loss(self, simulated: np.ndarray) -> np.ndarray:
        if self.spec.transform:
            simulated = TRANSFORMS[self.spec.transform](np.maximum(simulated, 0), self.floor)
        value = self.metric.function(self.view(simulated), self.target)
        return self.weight * np.abs(value - self.metric.best) ** self.spec.power


def _variable_of(spec: TermSpec, observed: Sequence[Observed]) -> int:
    names = [one.probe.variable.name for one in observed]
    if spec.variable is None:
        found = [i for i, name in enumerate(names) if name in ("runoff", "discharge")] or list(range(len(names)))
    else:
        found = [i for i, one in enumerate(observed) if spec.variable in (one.label, names[i])]
    if len(found) > 1:
        warn(
            f"A term of the objective could mean {listing(observed[i].label for i in found)}, and takes the first of "
            f"these. Say which, as in `objective: {{metric: {spec.metric}, variable: {observed[found[0]].label}}}`."
        )
    if found:
        return found[0]
    raise ConfigError(f"'{spec.variable}' is not observed. {suggest(spec.variable, [one.label for one in observed])}")


def _gauges_of(spec: TermSpec, one: Observed, values: np.ndarray, period: Period) -> list[int]:
    for gauge in spec.at or ():
        if gauge not in one.gauges:
            raise ConfigError(f"{one.label} has no gauge '{gauge}'. {suggest(gauge, one.gauges)}")
    wanted = [i for i, gauge in enumerate(one.gauges) if spec.at is None or gauge in spec.at]
    empty = [i for i in wanted if np.isnan(values[i]).all()]
    if empty == wanted:
        known = np.flatnonzero(~np.isnan(one.values).all(axis=0))[[0, -1]]
        raise DataError(
            f"No observation of {one.label} overlaps the period {period}. Within the run, it is observed from "
            f"{one.clock.label(known[0])} to {one.clock.label(known[1])}. Choose another period."
        )
    if empty:
        message = f"The gauges {listing(one.gauges[i] for i in empty)} have no value from {period}, and are left out."
        warn(message)
    return [i for i in wanted if i not in empty]


def _terms(spec: TermSpec, observed: Sequence[Observed], period: Period) -> list[Term]:
    index = _variable_of(spec, observed)
    one, metric, terms = observed[index], metric_named(spec.metric), []
    clock = one.clock
    values = one.during(period)[:, : -(-(period.stop - clock.start) // clock.step)]
    gauges = _gauges_of(spec, one, values, period)
    for gauge in gauges:
        series, where = values[gauge], f"The observed {one.label} {one.gauges[gauge]}".strip()
        if np.nanmin(series) == np.nanmax(series):
            raise DataError(f"{where} is constant from {period}, so no score can rank runs. Check the record.")
        floor, view = 0.01 * float(np.nanmean(series)), signature(spec.signature, series, clock)
        target = view(TRANSFORMS[spec.transform](np.maximum(series, 0), floor) if spec.transform else series)
        if not target.size or not np.isfinite(metric.function(target, target)):
            raise DataError(
                f"{where} gives no {spec.metric} of {spec.signature} from {period}, even against itself. Choose a "
                "longer period or another metric; a signature that is one number needs mae."
            )
        terms.append(Term(spec, metric, view, target, floor, (index, gauge), spec.weight / len(gauges)))
    return terms


class Objective:
    def __init__(self, specs: Sequence[TermSpec], observed: Sequence[Observed], period: Period) -> None:
        self.observed = observed
        self.terms: list[Term] = []
        for number, spec in enumerate(specs):
            with located("objective", number), np.errstate(all="ignore"):
                self.terms += _terms(spec, observed, period)
        names = [observed[term.series[0]].gauges[term.series[1]] for term in self.terms]
        self.gauges = list(dict.fromkeys(names))
        self._columns = [self.gauges.index(name) for name in names]

    def losses(self, records: Sequence[np.ndarray], members: slice) -> np.ndarray:
        """For some members of a run, what each gauge adds to the loss. A member that failed has NaN."""
        series = [
            np.ascontiguousarray(one.simulated(values if values.shape[-2] == 1 else values[..., members, :]))
            for one, values in zip(self.observed, records, strict=True)
        ]
        losses = np.zeros((members.stop - members.start, len(self.gauges)))
        with np.errstate(all="ignore"):
            for term, column in zip(self.terms, self._columns, strict=True):
                losses[:, column] += term.loss(series[term.series[0]][term.series[1]])
        return losses
