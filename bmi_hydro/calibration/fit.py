"""The result of a calibration."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.coupling import Chain, collect
from bmi_hydro.coupling.config import shorthand
from bmi_hydro.evaluation import Comparison
from bmi_hydro.evaluation.chain_scores import comparisons
from bmi_hydro.evaluation.scores import score_table
from bmi_hydro.report import FittedValue, Outcome, hydrograph, observe, save_page

from .saving import save_config
from .search import Search


class Fit:
    """The best parameters that a search found, with their scores, plots and config."""

    def __init__(self, search: Search, *, single_model: bool) -> None:
        self._problem = problem = search.problem
        losses, points = search.losses, search.points
        self._point = points[np.nanargmin(losses)]
        found = problem.space.parameters(self._point)
        self._by_component = {
            name: {**node.spec.parameters, **found.get(name, {})} for name, node in problem.chain.nodes.items()
        }

        self.parameters: dict[str, Any] = (
            next(iter(self._by_component.values())) if single_model else self._by_component
        )
        """Fitted and fixed values: ready for `simulate`, or by component for a chain."""
        self.loss = float(np.nanmin(losses))
        """The objective's value; 0 is perfect."""
        self.runs = len(losses)
        """The model runs that were used."""
        self.failed = int(np.isnan(losses).sum())
        """The runs that gave no finite score, and were ranked last."""
        self.interrupted = search.interrupted
        self.history = pd.DataFrame(problem.space.values(points), columns=problem.space.labels).assign(loss=losses)
        """Every run's values and loss, in order."""

    def _calibrated(self) -> Chain:
        chain = self._problem.chain
        chain.reset(self._by_component)
        return chain

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """The best run against each observed series, over the whole record."""
        chain, observed = self._calibrated(), self._problem.observed
        chain.spin_up()
        return comparisons(observed, collect(chain, [one.probe for one in observed]))

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row per variable, gauge and period."""
        return score_table(self.comparisons, self._problem.periods)

    @property
    def values(self) -> list[FittedValue]:
        """Each searched value within its range."""
        space = self._problem.space
        return [
            FittedValue(
                label,
                "1" if axis.is_multiplier else axis.parameter.unit,
                float(axis.value(share)),
                axis.low,
                axis.high,
                share,
                axis.parameter.description,
            )
            for label, axis, share in zip(space.labels, space.axes, self._point, strict=True)
        ]

    @property
    def config(self) -> dict[str, Any]:
        """The config with the fitted values in it, as `run` takes it."""
        problem, content = self._problem, self._problem.chain.document.content
        components = {
            name: {
                **shorthand("model")(spec),
                **({"parameters": self._by_component[name]} if self._by_component[name] else {}),
            }
            for name, spec in content["components"].items()
        }
        free = {label: spec.model_dump(exclude_none=True, mode="json") for label, spec in problem.space.free.items()}
        calibration = {key: value for key, value in content.get("calibration", {}).items() if key != "ranges"}
        calibration |= {
            "period": problem.periods["calibration"].ends(),
            "free": free if any(free.values()) else list(free),
        }
        return {**content, "components": components, "calibration": calibration}

    def summary(self) -> str:
        spec = self._problem.spec
        failed = f", of which {self.failed} failed" if self.failed else ""
        stopped = " It was interrupted." if self.interrupted else ""
        method = f"{spec.optimizer}, seed {spec.seed}"
        return f"Loss {self.loss:.5f} after {self.runs} of {spec.runs} runs{failed} ({method}).{stopped}"

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write `config` as YAML. Data that came from memory is written beside it."""
        save_config(self.config, self._problem.chain, Path(path), f"Calibrated. {self.summary()}")
        return Path(path)

    @cached_property
    def outcome(self) -> Outcome:
        """What the report shows."""
        outcome = observe(self._calibrated(), self._problem.periods)
        return replace(outcome, values=self.values, remarks=[self.summary(), *outcome.remarks])

    def plot(self) -> Any:
        """The hydrograph, as a Plotly figure."""
        return hydrograph(self.outcome)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a self-contained HTML report."""
        return save_page(self.outcome, Path(path))

    def __repr__(self) -> str:
        return f"<Fit: {self.summary()}>"
