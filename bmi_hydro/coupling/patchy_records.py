"""Observations whose step changes along the record, or that are too patchy for the step at which they are compared."""

import numpy as np

from bmi_hydro.clock import DAY, Clock, format_duration
from bmi_hydro.errors import warn

NOTABLE = 0.1
LONG_STRETCH = 30


def warn_of_patchy(label: str, fine: np.ndarray, compared: np.ndarray, clock: Clock) -> None:
    """`fine` lies along `clock`, and `compared` is the same at the step of the comparison. Time comes first."""
    if clock.step >= DAY:
        return
    known, factor = ~np.isnan(fine.reshape(len(fine), -1)), len(fine) // len(compared)
    touched = known.reshape(len(compared), factor, -1).any(axis=1)
    dropped = touched & np.isnan(compared.reshape(len(compared), -1))
    for gauge in range(known.shape[1]):
        steps = np.flatnonzero(known[:, gauge])
        daily = steps[:-1][np.diff(steps) * clock.step == DAY]
        if len(daily) >= LONG_STRETCH and (np.diff(steps) == 1).any():
            fate = (
                "are left out"
                if dropped[:, gauge].any()
                else f"count for one step of {format_duration(clock.step)} each"
            )
            warn(
                f"{label} has {len(daily)} daily values, from {clock.label(daily[0])} to {clock.label(daily[-1])}, "
                f"among others at steps of {format_duration(clock.step)}. They {fate}. Bring the record to one step, "
                "such as daily means."
            )
            return
    if dropped.sum() > max(2 * known.shape[1], NOTABLE * touched.sum()):
        step = format_duration(clock.step * factor)
        warn(
            f"{label} is compared at steps of {step}, and {dropped.sum()} of the {touched.sum()} that have values are "
            f"left out, since they have gaps too. To use them, give the record as means over {step}."
        )
