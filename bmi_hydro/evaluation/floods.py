"""The errors of single floods: the largest observed ones, or those that the user names."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bmi_hydro.clock import DAY, HOUR, Clock
from bmi_hydro.coupling.periods import Period
from bmi_hydro.errors import ConfigError, located

from . import metrics


def _errors(simulated: np.ndarray, observed: np.ndarray, clock: Clock, first: int, stop: int) -> dict[str, object]:
    steps = first + np.flatnonzero(~np.isnan(observed[first:stop]))
    dates: dict[str, object] = {"start": clock.label(first), "peak_time": None, "end": clock.label(stop - 1)}
    if not steps.size:
        return dates
    sim, obs = simulated[steps], observed[steps]
    with np.errstate(all="ignore"):
        return dates | {
            "peak_time": clock.label(int(steps[obs.argmax()])),
            "observed_peak": obs.max(),
            "simulated_peak": sim.max(),
            "peak_error_percent": 100 * (sim.max() / obs.max() - 1),
            "timing_error_hours": int(steps[sim.argmax()] - steps[obs.argmax()]) * clock.step / HOUR,
            "volume_error_percent": 100 * (sim.sum() / obs.sum() - 1),
            "nse": metrics.nse(sim, obs),
        }


def _flood_windows(observed: np.ndarray, reach: int, count: int) -> list[tuple[int, int]]:
    """Peaks above twice the mean that are the highest within `reach` steps, with the troughs on either side."""
    windows: list[tuple[int, int]] = []
    taken = np.zeros(len(observed), dtype=bool)
    high = np.flatnonzero(observed > max(0.0, 2 * np.nanmean(observed)))
    for peak in high[np.argsort(-observed[high], kind="stable")]:
        before, after = observed[max(0, peak - reach) : peak + 1], observed[peak : peak + 2 * reach + 1]
        highest = observed[peak] >= max(before.max(), after[: reach + 1].max())
        if taken[peak] or not highest or np.isnan(before.sum() + after.sum()) or min(len(before), len(after)) < 2:
            continue
        falling = after[: np.argmax(after > after[0]) or None]
        windows.append((int(peak - before[::-1].argmin()), int(peak + falling.argmin() + 1)))
        taken[slice(*windows[-1])] = True
        if len(windows) == count:
            break
    return windows


def largest_floods(simulated: np.ndarray, observed: np.ndarray, clock: Clock, count: int) -> pd.DataFrame:
    windows = sorted(_flood_windows(observed, max(3, 3 * DAY // 2 // clock.step), count))
    return pd.DataFrame([_errors(simulated, observed, clock, *window) for window in windows])


def named_floods(
    simulated: np.ndarray, observed: np.ndarray, clock: Clock, events: Mapping[str, object]
) -> pd.DataFrame:
    """Gauges often fail in floods, so `missing_steps` says how much of each was not observed, and is left out."""
    if not isinstance(events, Mapping):
        raise ConfigError('Floods go by name, as in {"December 2003": ("2003-11-30", "2003-12-04")}.')
    rows = []
    for name, dates in events.items():
        with located(str(name)):
            period = Period.parse(dates, clock.calendar)
            first, stop = (-(-(time - clock.start) // clock.step) for time in (period.start, period.stop))
            if not 0 <= first < stop <= len(observed):
                run = f"{clock.label(0)} to {clock.label(len(observed) - 1)}"
                raise ConfigError(f"This flood, {period}, is not within the steps from {run}. Correct its dates.")
        missing = int(np.isnan(observed[first:stop]).sum())
        rows.append({"flood": name, **_errors(simulated, observed, clock, first, stop), "missing_steps": missing})
    return pd.DataFrame(rows)
