"""Joins a chain's records to its observations."""

from collections.abc import Sequence

import numpy as np

from bmi_hydro.coupling import Chain, Observed, Plan, collect

from .scores import Comparison


def comparisons(
    observed: Sequence[Observed], records: Sequence[np.ndarray], cold_start: int | None = None
) -> list[Comparison]:
    """One for each variable, gauge and member."""
    return [
        Comparison(
            series,
            one.values[index],
            one.clock,
            one.probe.variable.unit,
            one.label,
            f"{gauge} member {member}".strip() if len(members) > 1 else gauge,
            None if one.area_km2 is None else float(one.area_km2[index]),
            cold_start,
        )
        for one, values in zip(observed, records, strict=True)
        for index, (gauge, members) in enumerate(zip(one.gauges, one.simulated(values), strict=True))
        for member, series in zip(one.probe.model.member_labels or range(len(members)), members, strict=False)
    ]


def cold_start_of(plan: Plan) -> int | None:
    """When stores were empty, unless the config states a warm-up."""
    return plan.span.start if plan.empty_at_start and plan.config.warm_up is None else None


def compared_run(chain: Chain) -> list[Comparison]:
    """Run a chain, from where it stands, against the plan's observations."""
    observed = chain.plan.observed
    return comparisons(observed, collect(chain, [one.probe for one in observed]))
