"""A calibration problem: from points of the search space to losses, a whole population per run."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from math import lcm

import numpy as np

from bmi_hydro.coupling import Chain, Plan, collect
from bmi_hydro.coupling.restart import require_own_models
from bmi_hydro.coupling.stepping import Parameters
from bmi_hydro.errors import ConfigError, HydroError, located, warn
from bmi_hydro.evaluation import Comparison, Period
from bmi_hydro.evaluation.chain_scores import compared_run
from bmi_hydro.evaluation.doubts import may_be_unsettled, settling_doubts, water_balance_doubts
from bmi_hydro.numerics import in_parallel

from .objective import Objective
from .space import Space
from .spec import CalibrationSpec

SCORED_TOGETHER = 16
LANES_AT_A_TIME = 200_000
VALUES_AT_A_TIME = 20_000_000


class Problem:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.chain, self.observed, span = plan, Chain(plan), plan.observed, plan.span
        self.periods = {"calibration": plan.after_warm_up}
        self.periods |= {name: period for name, period in plan.periods.items() if name != "run"}
        with plan.document.blamed(), located("calibration"):
            self.spec = CalibrationSpec.checked(plan.config.calibration)
            require_own_models(plan.nodes, "calibration")
            if not self.observed:
                raise ConfigError("There is nothing to fit. Add `observations: {COMPONENT.VARIABLE: DATA.VARIABLE}`.")
            if self.chain.members > 1:
                raise ConfigError("The chain is an ensemble already. Give each parameter one value, or one per place.")
            self.space = Space(plan, self.spec, plan.upstream({one.probe.component for one in self.observed}))
            searched = {axis.component for axis in self.space.axes}
            self.aim_like(min(searched, key=lambda name: (len(plan.upstream({name}) & searched), name)))
        self.chain.check_forcing()
        stride = lcm(plan.period, *(one.clock.step for one in self.observed))
        scored = (
            self.periods["calibration"].stop
            - span.start
            + max(one.clock.step * bool(one.skip) for one in self.observed)
        )
        self.stop = min(span.stop or 0, span.start + -(-scored // stride) * stride)
        places = max(grid.size for node in plan.nodes.values() for grid in node.model.grids.values())
        values = sum(one.values.size * one.factor for one in self.observed)
        self._batch = max(1, min(LANES_AT_A_TIME // places, VALUES_AT_A_TIME // values))
        self.last_failure: HydroError | None = None
        self._told_unsettled = False

    def aim_like(self, component: str) -> None:
        """Unless the config states an objective, take this component's: by default the uppermost that is searched."""
        self.leader, usual = component, self.plan.nodes[component].model.declaration.objective
        self.terms = self.spec.objective or CalibrationSpec.checked({"objective": usual}).objective or []
        self.objective = Objective(self.terms, self.observed, self.periods["calibration"])

    def written_out(self) -> dict[str, object]:
        """The config's `calibration`, with nothing left to a default that could change."""
        stated = {key: value for key, value in self.plan.config.calibration.items() if key != "ranges"}
        free = {label: spec.model_dump(exclude_none=True, mode="json") for label, spec in self.space.free.items()}
        usual = self.plan.nodes[self.leader].model.declaration.objective
        return {
            **stated,
            "period": self.periods["calibration"].ends(),
            **({"validation": self.periods["validation"].ends()} if "validation" in self.periods else {}),
            "objective": stated.get("objective") or usual,
            "free": free if any(free.values()) else list(free),
        }

    def warn_of_doubts(self) -> None:
        """All that can be said before a search."""
        for doubt in (
            *self.plan.ledger.doubts,
            *self.unused(),
            *water_balance_doubts(self.plan),
            *self._starts_unsettled(),
        ):
            warn(doubt)

    def _starts_unsettled(self) -> list[str]:
        """Only where scoring starts within the usual warm-up: beyond it, that depends on the parameters to be found."""
        span = self.plan.span
        usual = Period.after_warm_up(span.start, span.stop or 0, span.calendar)
        is_early = not self.plan.spin_up and any(period.start < usual.start for period in self.periods.values())
        doubts = self.unsettled({}) if is_early else []
        self._told_unsettled = bool(doubts)
        return doubts

    def unused(self) -> Iterator[str]:
        fitted = {term.series[0] for term in self.objective.terms}
        for index, one in enumerate(self.observed):
            if index not in fitted:
                yield f"{one.label} is scored but not fitted. To fit it, add a term with `variable` to `objective`."
        first, second = self.periods["calibration"], self.periods.get("validation")
        if second and first.start < second.stop and second.start < first.stop:
            yield f"The validation, {second}, overlaps the calibration, so it is no independent test."
        if second and all(np.isnan(second.only(one.values, one.clock)).all() for one in self.observed):
            yield f"Nothing is observed in the validation period, {second}."

    def compared(self, parameters: Parameters) -> list[Comparison]:
        self.chain.reset(parameters)
        self.chain.spin_up()
        return compared_run(self.chain)

    def unsettled(self, parameters: Parameters, usual: Sequence[Comparison] | None = None) -> list[str]:
        if self._told_unsettled or not may_be_unsettled(self.plan):
            return []
        try:
            return list(settling_doubts(self.plan, parameters, usual or self.compared(parameters), self.periods))
        except HydroError:  # the search counts such a run as failed
            return []

    @cached_property
    def configured_loss(self) -> float:
        try:
            return float(self._run({}, 1).sum())
        except HydroError:
            return np.nan

    def _run(self, parameters: Parameters, count: int) -> np.ndarray:
        self.chain.reset(parameters)
        self.chain.spin_up(quietly=True)  # some trial values always drift
        records = collect(self.chain, [one.probe for one in self.observed], self.stop)
        parts = [slice(first, min(first + SCORED_TOGETHER, count)) for first in range(0, count, SCORED_TOGETHER)]
        return np.concatenate(in_parallel([partial(self.objective.losses, records, part) for part in parts]))

    def _run_or_split(self, values: np.ndarray) -> np.ndarray:
        try:
            return self._run(self.space.parameters(values), len(values))
        except HydroError as error:
            # A model may refuse a combination of parameters; that member fails, and the others count.
            self.last_failure = error
            if len(values) == 1:
                return np.full((1, len(self.objective.gauges)), np.nan)
            return np.concatenate([self._run_or_split(half) for half in np.array_split(values, 2)])

    def losses_at(self, values: np.ndarray) -> np.ndarray:
        """As (row of `values`, gauge); not finite where the run failed."""
        size = min(self._batch, 256)
        return np.concatenate(
            [self._run_or_split(values[first : first + size]) for first in range(0, len(values), size)]
        )

    def losses(self, points: np.ndarray) -> np.ndarray:
        """One for each point of the unit cube."""
        return self.losses_at(self.space.values(points)).sum(axis=1)
