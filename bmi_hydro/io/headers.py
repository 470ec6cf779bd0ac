"""Column headers, which often hold a unit: `Q (m3/s)`, `length [km]`, `rain_mm`."""

import json
import re
import unicodedata
from functools import lru_cache

from .units import is_unit, spell

_BRACKETED = re.compile(r"(.+?)\s*[(\[{（]\s*(?:en |in )?([^()\[\]{}（）]*)[)\]}）]\s*", re.IGNORECASE)
# Only these count as a unit after an underscore; UDUNITS would also find one in `temp_min`.
# fmt: off
_SUFFIXES = {
    "mm_per_day": "mm d-1", "mm_day": "mm d-1", "mm_d": "mm d-1", "mmday": "mm d-1", "mmd": "mm d-1",
    "mm_per_hour": "mm h-1", "mm_hr": "mm h-1", "mm_h": "mm h-1", "mmh": "mm h-1", "mm_s": "mm s-1",
    "kg_m2_s": "kg m-2 s-1", "kgm2s": "kg m-2 s-1", "m3_s": "m3 s-1", "m3s": "m3 s-1", "cms": "m3 s-1",
    "cfs": "ft3 s-1", "l_s": "liter s-1", "ls": "liter s-1", "m2_s": "m2 s-1", "m2s": "m2 s-1",
    "m_s": "m s-1", "ms": "m s-1", "km_h": "km h-1", "kmh": "km h-1", "w_m2": "W m-2", "wm2": "W m-2",
    "kg_kg": "kg kg-1", "kgkg": "kg kg-1", "g_kg": "g kg-1", "gkg": "g kg-1", "degc": "degC", "deg_c": "degC",
    "degf": "degF", "c": "degC", "k": "K", "hpa": "hPa", "kpa": "kPa", "pa": "Pa", "km2": "km2", "sqkm": "km2",
    "m2": "m2", "sqm": "m2", "ha": "hectare", "m3": "m3", "km": "km", "cm": "cm", "mm": "mm", "m": "m", "ft": "ft",
    "inches": "inch", "percent": "percent", "perc": "percent", "pct": "percent", "s": "s", "h": "h",
}
# fmt: on


@lru_cache(maxsize=4096)
def plain_name(header: str) -> str:
    """Lower case, no accents, and underscores between words."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    return re.sub(r"\W+", "_", letters.lower()).strip("_")


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str | None]:
    """The plain name in a header, and its unit if it states one. The unit may be an unknown one."""
    if match := _BRACKETED.fullmatch(header.strip()):
        return plain_name(match[1]), spell(match[2]) if match[2].strip("- ") else None
    name, _, last = header.strip().rpartition(" ")
    if name and re.search(r"[/°%]", last) and is_unit(last):
        return plain_name(name.removesuffix(" in").removesuffix(" en")), spell(last)
    name = plain_name(header)
    for suffix, unit in _SUFFIXES.items():
        if name.endswith(f"_{suffix}"):
            return name.removesuffix(f"_{suffix}"), unit
    return name, None


def unit_amid(header: str) -> str | None:
    """A bracketed unit that more words follow, as in `Precipitation (in) Start of Day`."""
    match = re.search(r"\w \(([^()]+)\) \w", header)
    return spell(match[1]) if match and match[1][0].isalpha() and is_unit(match[1]) else None


def without_unit(header: str) -> str:
    """The header as it was typed, less a unit in brackets."""
    match = _BRACKETED.fullmatch(header.strip())
    return match[1] if match and is_unit(match[2]) else header


def quoted(header: str) -> str:
    """The header as it has to be typed between the braces of a config."""
    return json.dumps(header, ensure_ascii=False) if re.search(r"""[][{},:#'"]|^[^\w(]""", header) else header
