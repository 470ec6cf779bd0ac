"""Columns that were left unrecognised, though they look like a quantity that the file otherwise lacks."""

import re
from difflib import get_close_matches

import xarray as xr

from bmi_hydro.vocabulary import QUANTITIES

from .headers import quoted
from .notes import remark
from .recognition import SPELLINGS, words_of
from .units import find_conversion

# Each quantity, and those whose presence shows that the file does not lack it.
_WANTED = {
    "precipitation": ("precipitation", "rainfall"),
    "temperature": ("temperature", "temperature_min", "temperature_max"),
    "pet": ("pet",),
    "discharge": ("discharge", "runoff", "lateral_inflow"),
}
_GROUP_OF = {member: name for name, members in _WANTED.items() for member in members}
_SOMETHING_ELSE = re.compile(
    "soil|water|snow|ground|surface|skin|sea|lake|wet|dew|flags?|qc|quality|code|cd|attributes|days|period|std|stdev|"
    "frac|fraction|err|error|sim|simulated|vode|eau|sol|boden|wasser"
)


def _by_name(words: list[str]) -> str | None:
    spellings = [word for word, name in SPELLINGS.items() if name in _GROUP_OF and len(word) > 2]
    for word in ("_".join(words), *words):
        if close := get_close_matches(word, spellings, 1, 0.82 if len(word) > 4 else 1.0):
            return _GROUP_OF[SPELLINGS[close[0]]]
    return None


def _by_unit(unit: str, lacking: list[str]) -> str | None:
    """A bare mm could be any store, so only a temperature, a volume flow or a depth per time counts."""
    if (speed := find_conversion(unit, "m s-1")) and speed.scale > 0.1:  # of wind
        return None
    return next((name for name in lacking if find_conversion(unit, QUANTITIES[name].unit)), None)


def warn_of_near_misses(data: xr.Dataset, labels: list[str], found: set[str]) -> None:
    """`labels` are the variables that were not recognised, and `found` the names that others got."""
    lacking = [name for name, members in _WANTED.items() if not found & set(members)]
    # A flux of water could be many things, unless it stands in the record of a catchment's weather.
    is_weather = not found.isdisjoint(("precipitation", "rainfall", "temperature", "pet"))
    told_by_unit = [name for name in lacking if name == "temperature" or (is_weather and name != "pet")]
    suspects: dict[str, list[str]] = {}
    for label in labels if lacking else ():
        words, unit = words_of(label), data[label].attrs.get("units")
        if not any(map(_SOMETHING_ELSE.fullmatch, words)):
            name = _by_name(words) or (_by_unit(unit, told_by_unit) if unit else None)
            if name in lacking:
                suspects.setdefault(name, []).append(label)
    for name, (label, *_) in suspects.items():
        remark(data, f"'{label}' is not recognised, and there is no {name}. If that is what it holds, "
               f"add `variables: {{{name}: {quoted(label)}}}`.")  # fmt: skip
