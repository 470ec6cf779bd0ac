"""Sets a daily record, which keeps its local dates, beside a finer one, which is in UTC."""

from dataclasses import dataclass

from bmi_hydro.clock import DAY, HOUR
from bmi_hydro.errors import rewording, warn
from bmi_hydro.io.zones import format_offset, offsets_of


@dataclass(frozen=True)
class Zoned:
    """A record, as far as time zones go."""

    label: str
    start: int
    step: int
    zone: str | None
    """The zone that it came in."""
    standing: str | None = None
    """The zone of its stamps, where that is known apart."""

    @property
    def is_daily(self) -> bool:
        return self.step >= DAY

    @property
    def keeps_local_dates(self) -> bool:
        """A run's output is in the frame of its forcing, whatever its own step."""
        return self.standing != "UTC" if self.standing else self.is_daily

    @property
    def offsets(self) -> list[int]:
        """Of its stamps from UTC."""
        return self._offsets_of(self.standing or (self.zone if self.is_daily else None))

    @property
    def came_in_local_time(self) -> bool:
        return any(self._offsets_of(self.standing if self.keeps_local_dates and self.standing else self.zone))

    def _offsets_of(self, zone: str | None) -> list[int]:
        return offsets_of(zone, 1970 + self.start // (365 * DAY)) if zone else [0]


def shift_onto(reference: Zoned, other: Zoned) -> int:
    """The seconds to add to the other record's stamps. Two daily records go by their dates."""
    if reference.keeps_local_dates == other.keeps_local_dates:
        return 0
    daily, fine = (reference, other) if reference.keeps_local_dates else (other, reference)
    for stated, silent in ((daily, fine), (fine, daily)):
        if silent.zone is None and stated.came_in_local_time:
            cure = f"Give it `timezone: '{stated.zone}'` or `timezone: UTC`."
            if rewording.get() and "observ" in silent.label:
                cure = f"State its zone, as with tz_localize('{stated.zone}'), or with the timezone of bh.read."
            warn(
                f"{stated.label} is in the time zone {stated.zone}, and {silent.label} states none, so it is taken to "
                f"be in UTC. If it is local too, the two are matched hours apart. {cure}"
            )
    if len(daily.offsets) > 1 and daily.offsets != fine.offsets:
        warn(
            f"The days of {daily.label} are taken in winter time all year, and so are an hour off in summer if they "
            f"follow the clocks. If they do not, give it `timezone: '{format_offset(daily.offsets[0])}'`."
        )
    return reference.offsets[0] - other.offsets[0]


def warn_of_unshifted(other: Zoned, shift: int) -> None:
    warn(
        f"The steps of {other.label} lie {abs(shift) / HOUR:g} h off those of the run, for their time zones differ, "
        "and are matched as if they did not. Start the run with a local day, in UTC, or give the models a shorter step."
    )
