"""Time zones. A record with steps under a day is in UTC, and a daily one keeps its local dates.

Either remembers the zone that it came in, so that the two can be set side by side.
"""

import re
from collections.abc import Callable, Hashable, Mapping
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, parse_duration, to_seconds, to_stamps
from bmi_hydro.errors import ConfigError, DataError

from .options import ReadOptions

ZONE = "stated_timezone"
"""The attribute of a record, and of each of its variables, that names the zone."""
STANDING = "stamps_timezone"
"""The attribute that names the zone in which the stamps stand, which stays true when a record is resampled."""

Place = Callable[[int], str]


def offset_in(text: str) -> int:
    """The seconds ahead of UTC at the end of a text like 'UTC+01:00'."""
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", text)
    return int(match[1] + "1") * (int(match[2]) * HOUR + int(match[3] or 0) * 60) if match else 0


def format_offset(seconds: int) -> str:
    return f"{'-' if seconds < 0 else '+'}{abs(seconds) // HOUR:02}:{abs(seconds) % HOUR // 60:02}"


def zone_named(name: str) -> tzinfo:
    try:
        fixed = re.fullmatch(r"(UTC|GMT)?([-+]\d\d?(:?\d\d)?)?", name)
        return timezone(timedelta(seconds=offset_in(name))) if fixed else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ConfigError(
            f"'{name}' is no time zone. Write it like Europe/Paris or +01:00.", key=("timezone",)
        ) from None


def zone_of(moment: datetime) -> str:
    """A name that `zone_named` takes."""
    name = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)
    return name or format_offset(round((moment.utcoffset() or timedelta()).total_seconds()))


def offsets_of(name: str, year: int) -> list[int]:
    """The seconds that a zone is ahead of UTC in a year: in winter, then in summer if that differs."""
    moments = (datetime(min(max(year, 1970), 9998), month, 15, tzinfo=zone_named(name)) for month in (1, 7))
    return sorted({round((moment.utcoffset() or timedelta()).total_seconds()) for moment in moments})


def zone_attributes(attrs: Mapping[Hashable, object]) -> dict[str, str]:
    return {key: str(attrs[key]) for key in (ZONE, STANDING) if attrs.get(key)}


def _offsets_in(name: str, local: np.ndarray, place: Place) -> np.ndarray:
    stamps = pd.DatetimeIndex(local.astype("datetime64[s]"))
    # When clocks go back, the first of two equal stamps is the one in summer time.
    zoned = stamps.tz_localize(zone_named(name), ambiguous=~stamps.duplicated(), nonexistent="NaT")
    if zoned.hasnans:
        raise DataError(f"{place(int(zoned.isna().argmax()))}: this time does not exist in {name}. Check `timezone`.")
    return local - zoned.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)


def _is_daily(local: np.ndarray, utc: np.ndarray, step: str | None) -> bool:
    """Whether a record is read at one local hour, and that is not midnight UTC in disguise."""
    if np.ptp(local % DAY) or (step and parse_duration(step) < DAY):
        return False
    return not local[0] % DAY or bool((utc % DAY).any() and len(np.unique(utc)) == len(np.unique(local)))


def settle_zone(
    local: np.ndarray, offsets: np.ndarray | None, stated: str | None, options: ReadOptions, place: Place
) -> tuple[np.ndarray, dict[str, str]]:
    """The seconds since 1970 to go by, and the attributes that name their zone.

    `local` is the time as it was written, `offsets` what each stamp says that it is ahead of UTC, and
    `stated` the zone that the file names.
    """
    zone = options.timezone or stated
    if offsets is not None:
        year = 1970 + int(local[0]) // (365 * DAY)
        fitting = (name for name in (options.timezone, stated) if name and offsets[0] in offsets_of(name, year))
        zone = next(fitting, stated) or format_offset(int(offsets[0]))
    if zone is None or not local.size:
        return local, {}
    zone_named(zone)
    if _is_daily(local, local if offsets is None else local - offsets, options.step):
        return local, {ZONE: zone, STANDING: zone}
    return local - (_offsets_in(zone, local, place) if offsets is None else offsets), {ZONE: zone, STANDING: "UTC"}


def settle_stamps(
    stamps: np.ndarray | pd.DatetimeIndex, options: ReadOptions, place: Place, stated: str | None = None
) -> tuple[np.ndarray, dict[str, str]]:
    """As `settle_zone`, for dates. Naive ones with a `stated` offset have been turned into UTC already."""
    aware = isinstance(stamps, pd.DatetimeIndex) and stamps.tz is not None
    if not len(stamps) or not (aware or stated or options.timezone):
        return np.asarray(stamps), {}
    if isinstance(stamps, pd.DatetimeIndex) and aware:
        local, calendar = to_seconds(stamps.tz_localize(None))
        offsets, stated = local - to_seconds(stamps.tz_convert(None))[0], zone_of(stamps[0])
    else:
        local, calendar = to_seconds(stamps)
        offsets = np.full(local.size, offset_in(stated)) if stated else None
        local = local if offsets is None else local + offsets
    seconds, attrs = settle_zone(local, offsets, stated, options, place)
    return to_stamps(seconds, calendar), attrs


def known_zone(data: xr.Dataset) -> dict[str, str]:
    """The zone attributes of a record that has been read before."""
    holders = (data.attrs, *(variable.attrs for variable in data.data_vars.values()))
    return next((found for attrs in holders if ZONE in (found := zone_attributes(attrs))), {})


def _true_at(step: int, attrs: dict[str, str]) -> dict[str, str]:
    """Hours in UTC that were summed to days are days in UTC. Local days cut into hours have no known zone."""
    standing = attrs.get(STANDING)
    if standing and step >= DAY:
        return {ZONE: standing, STANDING: standing}
    return attrs if standing is None or offsets_of(standing, 2000) == [0] else {}


def with_stated_zone(data: xr.Dataset) -> xr.Dataset:
    """The variables carry the zone too, since a series is often taken out of its record."""
    if not (shared := known_zone(data)):
        return data
    data = data.copy()
    for holder in (data, *data.data_vars.values()):
        own = zone_attributes(holder.attrs)
        others = {key: value for key, value in holder.attrs.items() if key not in own}
        holder.attrs = {**others, **_true_at(data.attrs["step_seconds"], own or shared)}
    return data
