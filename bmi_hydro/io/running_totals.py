"""Tells a running total by the shape of its values, and takes its differences."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, format_duration, parse_duration
from bmi_hydro.errors import ConfigError

from .numbers import without_codes
from .recognition import RAIN

SAMPLE_VALUES, SAMPLE_STEPS = 2_000_000, 2400


@dataclass(frozen=True)
class Running:
    period: int | None = None
    """The steps after which the total starts again. Without one, only a fall to near zero is a new start."""
    phase: int = 0
    """The index of a step that starts a total."""

    def word(self, step: int) -> str:
        """As the option `accumulation` takes it."""
        if self.period is None:
            return "running"
        return "daily" if self.period * step == DAY else f"every {format_duration(self.period * step)}"


def sample_of(variable: xr.Variable, first: int = 0) -> np.ndarray:
    """Consecutive steps at places all over the variable, as (time, place)."""
    places = variable.size // variable.sizes["time"]
    stride = ceil((places * 100 / SAMPLE_VALUES) ** (1 / max(variable.ndim - 1, 1)))
    count = min(max(SAMPLE_VALUES // places, 100), SAMPLE_STEPS)
    key = tuple(slice(first, first + count) if dim == "time" else slice(None, None, stride) for dim in variable.dims)
    values = np.moveaxis(variable[key].values, variable.dims.index("time"), 0)
    return without_codes(values.reshape(len(values), -1))


def _shape(values: np.ndarray, first: int, step: int, *, expected: bool, is_rain: bool) -> Running | None:
    """How the values add up, if they do. A running total keeps what it has gained, but for its restarts."""
    values = np.where(np.isfinite(values), values, np.nan) * (-1 if np.nansum(values) < 0 else 1)
    change = np.nan_to_num(np.diff(values, axis=0))
    gains, losses = np.maximum(change, 0).sum(axis=1), np.maximum(-change, 0).sum(axis=1)
    if not gains.any():
        return None
    held = (values[:-1] > 0.02 * np.nanmax(values)).any(axis=1)
    # Without a hint from the file, a steady rise could be a made-up record, but one with dry spells is a total.
    rests = ((change == 0) & (values[:-1] > 0)).any(axis=1)
    rests &= np.unique(np.diff(np.flatnonzero(gains))).size != 1  # no rain falls like clockwork
    slack, least_held, least_gains = (0.1 if not is_rain else 0.03, 8, 2) if expected else (0.02, 24, 5)

    def adds_up(within: np.ndarray) -> bool:
        shown = held[within].sum() >= least_held and np.count_nonzero(gains[within]) >= least_gains
        is_plain = expected or not is_rain or rests[within].sum() >= 5
        return bool(shown and is_plain and losses[within].sum() <= slack * gains[within].sum())

    # Within a day, a total that restarts looks like one that does not.
    if (expected or is_rain) and (held.sum() + 1) * step > DAY and adds_up(np.ones(len(change), bool)):
        return Running()
    steps = first + 1 + np.arange(len(change))
    for period in (length // step for length in (DAY, 12 * HOUR, 6 * HOUR) if not length % step):
        # The sun alone gives a rise and one fall in a day of few steps.
        if period >= (2 if is_rain else 4 if expected else 8):
            phase = int(np.bincount(steps % period, losses, period).argmax())
            restarts = held & (steps % period == phase)
            if (
                adds_up(steps % period != phase)
                and restarts.any()
                and 2 * np.count_nonzero(losses[restarts]) >= restarts.sum()
            ):
                return Running(period, phase)
    resets = (np.nansum(values[1:], axis=1) < 0.2 * np.nansum(values[:-1], axis=1)) & (losses > 0)
    is_counter = is_rain and resets.any() and np.count_nonzero(gains[held]) >= 10 * resets.sum() and adds_up(~resets)
    return Running() if is_counter else None


def find_running(name: str, variable: xr.Variable, step: int, expected: bool) -> Running | None:
    """A dry start tells nothing, so the middle of the record is tried then."""
    for first in (0, variable.sizes["time"] // 2):
        values = sample_of(variable, first)
        found = _shape(values, first, step, expected=expected, is_rain=name in RAIN)
        if found or len(values) == variable.sizes["time"] or np.count_nonzero((values > 0).any(axis=1)) > 100:
            break
    return found


def own_amounts(running: Running, keeps_sign: bool, steps: np.ndarray, totals: np.ndarray) -> np.ndarray:
    totals = without_codes(totals)
    before = np.concatenate([np.zeros_like(totals[:1]), totals[:-1]])
    if running.period:
        before[steps % running.period == running.phase] = 0
    elif not keeps_sign:
        before[totals < 0.2 * before] = 0
    # Packing leaves falls of a hair, which are no negative rain. A larger one is left to be refused.
    amounts = totals - before
    return amounts if keeps_sign else np.where((amounts < 0) & (amounts > -0.02 * before - 1e-7), 0, amounts)


def start_is_known(variable: xr.Variable, running: Running) -> bool:
    """Whether the first value is the first step's own. One that exceeds every later step holds earlier ones."""
    if running.period:
        return running.phase == 0
    values = np.abs(np.nan_to_num(sample_of(variable)))
    return len(values) < 2 or values[0].max() <= np.diff(values, axis=0).max()


def stated_kind(word: str, variable: xr.Variable, start: int, step: int) -> Running | int | None:
    """What the option says: a kind of running total, the seconds that each value covers, or neither."""
    if word in ("none", "running"):
        return Running() if word == "running" else None
    try:
        seconds = DAY if word == "daily" else parse_duration(word.removeprefix("every"))
    except ConfigError:
        choices = "none, running, daily, 'every 12h', or the time that each value covers, like 1h"
        raise ConfigError(f"'{word}' is no kind of accumulation. Give {choices}.") from None
    if word != "daily" and not word.startswith("every"):
        return seconds
    if seconds % step:
        raise ConfigError(f"A total cannot restart '{word}' in a record with steps of {format_duration(step)}.")
    period, falls = seconds // step, np.nansum(np.maximum(-np.diff(np.abs(sample_of(variable)), axis=0), 0), axis=1)
    by_phase = np.bincount((1 + np.arange(len(falls))) % period, falls, period)
    return Running(period, int(by_phase.argmax()) if by_phase.any() else -start % seconds // step)
