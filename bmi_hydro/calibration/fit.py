"""The result of a calibration."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bmi_hydro.coupling import Chain
from bmi_hydro.coupling.config import shorthand
from bmi_hydro.coupling.private import private
from bmi_hydro.evaluation import Comparison, Period
from bmi_hydro.evaluation.regimes import Season
from bmi_hydro.evaluation.scores import per_gauge, score_table
from bmi_hydro.report import FittedValue, Outcome, hydrograph, observe, save_page

from .saving import save_config, self_contained
from .search import Search

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Fit:
    """The best parameters that a search found, with their scores, plots and config.

    It holds its own copy of all that it was fitted on, and can be copied and pickled.
    """

    def __init__(self, search: Search, *, single_model: bool) -> None:
        problem, space = search.problem, search.problem.space
        self._plan, self._periods, self._spec = problem.plan, problem.periods, problem.spec
        best, self.loss = search.best
        """The objective's value; 0 is perfect."""
        found = space.parameters(best, as_given=True)
        self._by_component = {
            name: {**node.spec.parameters, **found.get(name, {})} for name, node in self._plan.nodes.items()
        }
        self._calibration = problem.written_out()
        given = private(self._by_component)
        self.parameters: dict[str, Any] = next(iter(given.values())) if single_model else given
        """Fitted and fixed values: ready for `simulate`, or by component for a chain."""
        self.runs = len(search.losses)
        """The runs of the search. The configured values are tried too, beyond these."""
        self.failed = int(np.isnan(search.losses).sum())
        """The runs that gave no finite score, and were ranked last."""
        self.interrupted = search.interrupted
        self.history = pd.DataFrame(search.values, columns=space.labels).assign(loss=search.losses)
        """Every run's values and loss, in order. If none beat the configured values, those come last."""
        if not (search.losses <= self.loss).any():
            self.history.loc[self.runs] = [*best, self.loss]
        self._values = [
            FittedValue(label, axis.unit, value, axis.low, axis.high, axis.share(value), axis.parameter.description)
            for label, axis, value in zip(space.labels, space.axes, best.tolist(), strict=True)
        ]
        self._comparisons = problem.compared(self._by_component)

    @property
    def model(self) -> Any:
        """What `simulate` takes with `parameters`; for a chain, by component."""
        models = {name: node.spec.model for name, node in self._plan.nodes.items()}
        return next(iter(models.values())) if len(models) == 1 else models

    @property
    def comparisons(self) -> list[Comparison]:
        """The best run against each observed series, over the whole record."""
        return [replace(c, simulated=c.simulated.copy(), observed=c.observed.copy()) for c in self._comparisons]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row per variable, gauge and period."""
        return score_table(self._comparisons, self._periods)

    def _during(self, period: Any) -> list[Comparison]:
        """By default from the start of the first scored period."""
        known = self._periods.get(period) if isinstance(period, str) else None
        whole = Period(min(one.start for one in self._periods.values()), self._plan.span.stop or 0)
        chosen = known or (whole if period is None else Period.parse(period, self._plan.span.calendar))
        return [one.during(chosen) for one in self._comparisons]

    def floods(self, events: Mapping[str, Any]) -> pd.DataFrame:
        """The errors of the same floods at every gauge. `events` has a period for each name."""
        return per_gauge((one for one in self._comparisons if one.is_flow), lambda one: one.floods(events=events))

    def regimes(self, by: Season = "month", period: Any = None) -> pd.DataFrame:
        """The mean year of each observed variable and gauge. `period` may be "calibration" or "validation"."""
        return per_gauge(self._during(period), lambda one: one.regime(by).reset_index())

    def flow_classes(self, quantiles: Sequence[float] = (0.4, 0.7), period: Any = None) -> pd.DataFrame:
        """Scores at every gauge by class of observed flow."""
        return per_gauge((one for one in self._during(period) if one.is_flow), lambda one: one.flow_classes(quantiles))

    @property
    def values(self) -> list[FittedValue]:
        """Each searched value within its range."""
        return list(self._values)

    def _content(self) -> dict[str, Any]:
        content = self._plan.document.content
        components = {
            name: {**shorthand("model")(spec), **({"parameters": own} if (own := self._by_component[name]) else {})}
            for name, spec in content["components"].items()
        }
        return {**content, "components": components, "calibration": self._calibration}

    @property
    def config(self) -> dict[str, Any]:
        """The config with the fitted values in it, as `run` takes it in any working folder."""
        return self_contained(self._content(), self._plan)

    def summary(self) -> str:
        spec = self._spec
        failed = f", of which {self.failed} failed" if self.failed else ""
        stopped = " It was interrupted." if self.interrupted else ""
        kept = " None beat the values that it started from." if len(self.history) > self.runs else ""
        bounded = ", ".join(value.name for value in self._values if value.bound)
        method = f"{spec.optimizer}, seed {spec.seed}"
        return (
            f"Loss {self.loss:.5f} after {self.runs} of {spec.runs} runs{failed} ({method}).{stopped}{kept}"
            f"{f' On a bound: {bounded}.' if bounded else ''}"
        )

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write `config` as YAML. Data that came from memory, or whose file has changed since, is written beside it."""
        save_config(self._content(), self._plan, Path(path), f"Calibrated. {self.summary()}")
        return Path(path)

    @cached_property
    def outcome(self) -> Outcome:
        """What the report shows."""
        outcome = observe(Chain(self._plan, parameters=self._by_component), self._periods)
        return replace(outcome, values=self.values, remarks=[self.summary(), *self.doubts, *outcome.remarks])

    doubts: tuple[str, ...] = ()
    """The warnings about this result."""

    def plot(self) -> "Figure":
        """The hydrograph, as a Plotly figure."""
        return hydrograph(self.outcome)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a self-contained HTML report."""
        return save_page(self.outcome, Path(path))

    def __repr__(self) -> str:
        return f"<Fit: {self.summary()}>"
