"""Time zones. A record with steps under a day is in UTC, and a daily one keeps its local dates.

Either remembers the zone that it came in, so that the two can be set side by side.
"""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import xarray as xr

from bmi_hydro.clock import HOUR
from bmi_hydro.errors import ConfigError

ZONE = "stated_timezone"
"""The attribute of a record, and of each of its variables, that names the zone."""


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


def with_stated_zone(data: xr.Dataset, option: str | None) -> xr.Dataset:
    """The variables carry the zone too, since a series is often taken out of its record."""
    own = (variable.attrs.get(ZONE) for variable in data.data_vars.values())
    if not (zone := option or data.attrs.get(ZONE) or next(filter(None, own), None)):
        return data
    data = data.assign_attrs({ZONE: zone})
    for variable in data.data_vars.values():
        variable.attrs = {**variable.attrs, ZONE: zone}
    return data
