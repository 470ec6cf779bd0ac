"""A calibration problem: from points of the search space to losses, a whole population per run."""

import warnings
from functools import partial
from math import lcm

import numpy as np

from bmi_hydro.coupling import Chain, collect
from bmi_hydro.coupling.observations import read_observations
from bmi_hydro.coupling.restart import require_own_models
from bmi_hydro.errors import ConfigError, HydroError, HydroWarning, located
from bmi_hydro.evaluation.chain_scores import scored_period, scored_periods
from bmi_hydro.numerics import in_parallel

from .objective import Objective
from .space import Space
from .spec import CalibrationSpec

SCORED_TOGETHER = 16
LANES_AT_A_TIME = 200_000
VALUES_AT_A_TIME = 20_000_000


def _upstream(chain: Chain, names: set[str]) -> set[str]:
    feeding = names | {link.owner for name in names for link in chain.nodes[name].component_links}
    return names if feeding == names else _upstream(chain, feeding)


class Problem:
    def __init__(self, chain: Chain) -> None:
        self.chain, span = chain, chain.span
        self.observed = read_observations(chain)
        self.periods = {"calibration": scored_period(chain)}
        self.periods |= {name: period for name, period in scored_periods(chain).items() if name != "run"}
        period = self.periods["calibration"]
        with chain.document.blamed(), located("calibration"):
            self.spec = spec = CalibrationSpec.checked(chain.config.calibration)
            require_own_models(chain.nodes, "calibration")
            if not self.observed:
                raise ConfigError("There is nothing to fit. Add `observations: {COMPONENT.VARIABLE: DATA.VARIABLE}`.")
            if chain.members > 1:
                raise ConfigError("The chain is an ensemble already. Give each parameter one value, or one per place.")
            used = _upstream(chain, {one.probe.component for one in self.observed})
            self.space = Space(chain, spec, used)
            usual = next(
                node.model.declaration.objective
                for node in chain.nodes.values()
                if node.name == self.space.axes[0].component
            )
            self.terms = spec.objective or CalibrationSpec.checked({"objective": usual}).objective or []
            self.objective = Objective(self.terms, self.observed, period)
        chain.check_forcing()
        self._warn_of_unused()
        stride = lcm(chain.period, *(one.probe.every for one in self.observed))
        self.stop = min(span.stop or 0, span.start + -(-(period.stop - span.start) // stride) * stride)
        places = max(grid.size for node in chain.nodes.values() for grid in node.model.grids.values())
        values = sum(one.values.size for one in self.observed)
        self._batch = max(1, min(LANES_AT_A_TIME // places, VALUES_AT_A_TIME // values))
        self.last_failure: HydroError | None = None

    def _warn_of_unused(self) -> None:
        fitted, doubts = {term.series[0] for term in self.objective.terms}, []
        for index, one in enumerate(self.observed):
            if index not in fitted:
                doubts.append(
                    f"{one.label} is scored but not fitted. To fit it, add a term with `variable` to `objective`."
                )
        first, second = self.periods["calibration"], self.periods.get("validation")
        if second and first.start < second.stop and second.start < first.stop:
            doubts.append(f"The validation, {second}, overlaps the calibration, so it is no independent test.")
        if second and all(np.isnan(second.only(one.values, one.probe.clock)).all() for one in self.observed):
            doubts.append(f"Nothing is observed in the validation period, {second}.")
        for doubt in doubts:
            warnings.warn(doubt, HydroWarning, stacklevel=2)

    def _run(self, points: np.ndarray) -> np.ndarray:
        self.chain.reset(self.space.parameters(points))
        self.chain.spin_up()
        records = collect(self.chain, [one.probe for one in self.observed], self.stop)
        parts = [
            slice(first, min(first + SCORED_TOGETHER, len(points))) for first in range(0, len(points), SCORED_TOGETHER)
        ]
        return np.concatenate(in_parallel([partial(self.objective.losses, records, part) for part in parts]))

    def _run_or_split(self, points: np.ndarray) -> np.ndarray:
        try:
            return self._run(points)
        except HydroError as error:
            # A model may refuse a combination of parameters; that member fails, and the others count.
            self.last_failure = error
            if len(points) == 1:
                return np.full((1, len(self.objective.gauges)), np.nan)
            return np.concatenate([self._run_or_split(half) for half in np.array_split(points, 2)])

    def losses(self, points: np.ndarray) -> np.ndarray:
        """One for each row of `points`; not finite where the run failed."""
        return self.losses_by_gauge(points).sum(axis=1)

    def losses_by_gauge(self, points: np.ndarray) -> np.ndarray:
        size = min(self._batch, 256)
        return np.concatenate(
            [self._run_or_split(points[first : first + size]) for first in range(0, len(points), size)]
        )
