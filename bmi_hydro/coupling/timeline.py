"""When a run starts and stops, and in which calendar."""

from collections.abc import Sequence
from dataclasses import dataclass

from bmi_hydro.clock import STANDARD, calendar_named, format_duration, format_time, parse_span
from bmi_hydro.errors import ConfigError, located, warn

from .config import TimeSpec
from .sources import Source
from .state_file import SavedState

UNDATED_START = "2000-01-01"
UNDATED = "With no forcing to tell the period, give `time: {start: ..., end: ...}`."


@dataclass(frozen=True)
class Span:
    start: int
    stop: int | None
    calendar: str

    def label(self, seconds: int) -> str:
        return format_time(seconds, self.calendar)

    def __str__(self) -> str:
        return f"from {self.label(self.start)}" + ("" if self.stop is None else f" up to {self.label(self.stop)}")


def calendar_of(time: TimeSpec, forcing: Sequence[Source], saved: SavedState | None) -> str:
    usual = forcing[0].clock.calendar if forcing else saved.calendar if saved else STANDARD
    with located("calendar"):
        calendar = calendar_named(time.calendar) if time.calendar else usual
    for source in forcing:
        if source.clock.calendar != calendar:
            raise ConfigError(
                f"{source.label} has the {source.clock.calendar} calendar, and the run the {calendar} one. "
                "Convert all forcing to one calendar."
            )
    return calendar


def stated_start(time: TimeSpec, calendar: str, saved: SavedState | None) -> int | None:
    """By `time.start`, or by the state that the run continues from."""
    start = None if time.start is None else parse_span(time.start, calendar)[0]
    if saved and saved.calendar != calendar:
        raise ConfigError(
            f"{saved} is of the {saved.calendar} calendar, and the run of the {calendar} one, so its date means "
            "another day. For a warm start, add `any_date: true` under `state`."
        )
    if saved and start not in (None, saved.time):
        raise ConfigError(
            f"{saved} is of {format_time(saved.time, calendar)}, not of {time.start}. Remove `start` to "
            "continue from there, or add `any_date: true` under `state` for a warm start."
        )
    return saved.time if saved else start


def _first_common_step(forcing: Sequence[Source], calendar: str, period: int, allow_open: bool) -> int:
    if forcing:
        # Start with a whole step of the coarsest forcing.
        coarsest = max((source.clock for source in forcing), key=lambda clock: clock.step)
        latest = max(source.clock.start for source in forcing)
        return latest + (coarsest.start - latest) % min(coarsest.step, period)
    if not allow_open:
        raise ConfigError(UNDATED, key=("start",))
    warn(f"No `time.start` is given; seasons count from {UNDATED_START}.")
    return parse_span(UNDATED_START, calendar)[0]


def span_of(
    time: TimeSpec, forcing: Sequence[Source], calendar: str, start: int | None, period: int, allow_open: bool
) -> Span:
    from_state = start is not None and time.start is None
    start = _first_common_step(forcing, calendar, period, allow_open) if start is None else start
    with located("end"):
        if time.end is not None:
            stop = start + -(-(parse_span(time.end, calendar)[1] - start) // period) * period
        elif forcing:
            stop = start + (min(source.stop for source in forcing) - start) // period * period
        elif allow_open:
            return Span(start, None, calendar)
        else:
            raise ConfigError(UNDATED)
    span = Span(start, stop, calendar)
    for source in forcing:
        covers = f"{source.label} covers {source.clock.label(0)} to {source.clock.label(source.length - 1)}"
        starts_within = source.clock.start <= start < source.stop
        if from_state and not starts_within:
            raise ConfigError(
                f"{covers}, but the state is of {span.label(start)}. Give data that goes on from there, or take the "
                "state as a warm start with `state: {load: STATE, any_date: true}`."
            )
        if not starts_within or stop > source.stop:
            raise ConfigError(
                f"{covers}, but the run goes {span}. Shorten the run, or extend the data.",
                key=("end" if starts_within else "start",),
            )
    if stop <= start:
        raise ConfigError(
            f"The run from {span.label(start)} ends before one step of {format_duration(period)} is over. "
            "Give a later end.",
            key=("end",),
        )
    return span
