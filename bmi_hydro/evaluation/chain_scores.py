"""Joins a chain's records to its observations."""

from collections.abc import Sequence

import numpy as np

from bmi_hydro.coupling import Chain
from bmi_hydro.coupling.observations import Observed
from bmi_hydro.errors import located

from .periods import Period
from .scores import Comparison


def comparisons(observed: Sequence[Observed], records: Sequence[np.ndarray]) -> list[Comparison]:
    """One for each variable, gauge and member."""
    return [
        Comparison(
            series,
            one.values[index],
            one.probe.clock,
            one.probe.variable.unit,
            one.label,
            f"{gauge} member {member}".strip() if len(members) > 1 else gauge,
            None if one.area_km2 is None else float(one.area_km2[index]),
        )
        for one, values in zip(observed, records, strict=True)
        for index, (gauge, members) in enumerate(zip(one.gauges, one.simulated(values), strict=True))
        for member, series in enumerate(members)
    ]


def scored_period(chain: Chain) -> Period:
    """The run after its warm-up. A run from a spin-up or a saved state needs none."""
    config, span = chain.config, chain.span
    warm_up = 0 if config.warm_up is None and (config.spin_up or config.state.load) else config.warm_up
    with chain.document.blamed(), located("warm_up"):
        return Period.after_warm_up(span.start, span.stop or 0, span.calendar, warm_up)


def scored_periods(chain: Chain) -> dict[str, Period]:
    """The config's calibration and validation periods, or else the run after its warm-up."""
    periods, after_warm_up = {}, scored_period(chain)
    for name, key in (("calibration", "period"), ("validation", "validation")):
        if chain.config.calibration.get(key) is not None:
            with chain.document.blamed(), located("calibration", key):
                periods[name] = Period.parse(chain.config.calibration[key], chain.span.calendar)
    return periods or {"run": after_warm_up}
