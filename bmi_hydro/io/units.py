"""Unit strings, reduced to a scale and an offset."""

import re
import threading
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from gimli import units as udunits

from bmi_hydro.errors import UnitError

_SPELLINGS = {
    **dict.fromkeys(("c", "°c", "ºc", "degc", "deg c", "deg_c", "degrees c", "celsius", "℃", "oc"), "degC"),
    **dict.fromkeys(("f", "°f", "degf", "deg f"), "degF"),
    **dict.fromkeys(("k", "°k", "kelvin"), "K"),
    **dict.fromkeys(("", "-", "none", "fraction", "dimensionless", "unitless"), "1"),
    **dict.fromkeys(("%", "perc", "pct"), "percent"),
    **dict.fromkeys(("cfs", "ft3s"), "ft3 s-1"),
    **dict.fromkeys(("cms", "m3s", "m3/s", "cumec", "cumecs", "m3/sec", "m3s-1", "m3.s-1", "m3/sek"), "m3 s-1"),
    **dict.fromkeys(("l/s", "ls", "ls-1", "l s-1", "l.s-1", "l/sec", "lps"), "liter s-1"),
    **dict.fromkeys(("mmday", "mmd", "mm/j", "mm/jour", "mm/tag", "mm/day", "mm/d"), "mm d-1"),
    **dict.fromkeys(("mmh", "mmhr", "mm/h", "mm/hr"), "mm h-1"),
    **dict.fromkeys(("wm2", "w/m2"), "W m-2"),
    **dict.fromkeys(("hpa", "mb", "mbar"), "hPa"),
    **dict.fromkeys(("mm/step", "mm/timestep", "mm"), "mm"),
    **dict.fromkeys(("sqkm", "km2"), "km2"),
    **dict.fromkeys(("sqm", "m2"), "m2"),
    **dict.fromkeys(("degrees_north", "degrees_east", "deg", "°"), "degree"),
    **dict.fromkeys(("m of water equivalent", "m of water", "m w.e."), "m"),
    **dict.fromkeys(("millimetres", "millimeters", "millimeter", "mm w.e."), "mm"),
    **dict.fromkeys(("1/10 mm", "1/10mm", "tenths of mm", "mm/10"), "0.1 mm"),
    "mj/m*m": "MJ m-2",
    "kpa": "kPa",
    "mph": "mile h-1",
    "km/h": "km h-1",
    "w m-2": "W m-2",
    "kg m-2 s-1": "kg m-2 s-1",
    "pa": "Pa",
    "ha": "hectare",
    "m/s": "m s-1",
}
_PLAIN_DIGITS = str.maketrans("¹²³⁻−·", "123-- ")
_WATER = ("", ".dm3.kg-1", ".kg.dm-3")
_lock = threading.Lock()  # UDUNITS's parser is not re-entrant


@dataclass(frozen=True)
class Conversion:
    """target = source * scale * area^area_power + offset, with the area in m2."""

    scale: float = 1.0
    offset: float = 0.0
    area_power: int = 0

    def __call__(self, values: Any) -> Any:
        scaled = values if self.scale == 1.0 else values * self.scale
        return scaled + self.offset if self.offset else scaled


@lru_cache(maxsize=1024)
def spell(unit: str) -> str:
    """A unit as people type it, spelled for UDUNITS."""
    text = re.sub(r"\*\*|\^", "", unit.strip().translate(_PLAIN_DIGITS))
    lower = re.sub(r"^deg(?:rees?|\.)? ?(?=c|f|k)", "deg", text.lower())
    lower = {"degcelsius": "degc", "degfahrenheit": "degf", "degk": "k", "degkelvin": "k"}.get(lower, lower)
    if scaled := re.fullmatch(r"(0\.0*1) ?(?:deg ?|°)?c", lower):  # UDUNITS would drop the offset
        return f"{scaled[1]} K @ {273.15 / float(scaled[1]):g}"
    if per := re.fullmatch(r"mm ?/ ?(\d+) ?(h|min|d)", lower):
        return f"mm/({per[1]} {per[2]})"
    if rate := re.fullmatch(r"(mm|m3|m) ?(d|j|h|s)-1", lower):
        return f"{rate[1]} {rate[2].replace('j', 'd')}-1"
    return "Megaliter d-1" if text in ("ML/d", "ML/day", "Ml/d") else _SPELLINGS.get(lower, text)


@cache
def _parse(unit: str) -> Any:
    # UDUNITS prints to stderr about a factor of zero or a huge power.
    if len(unit) > 200 or not unit.isprintable() or re.search(r"(?<![\d.])[0.]*0[0.]*(?![\d.])|[A-Za-z)]-?\d{3}", unit):
        return None
    with _lock:
        try:
            return udunits.Unit(unit)
        except Exception:  # its exception classes differ between releases
            return None


def is_unit(text: str) -> bool:
    return _parse(spell(text)) is not None


@cache
def _linear(source: str, target: str) -> tuple[float, float] | None:
    parsed = _parse(source), _parse(target)
    with _lock:
        try:
            convert = parsed[0].to(parsed[1])
            zero, one, far = (float(convert(x)) for x in (0.0, 1.0, 2.0**20))
        except Exception:
            return None
    scale = (far - zero) / 2.0**20
    if abs(round_scale := float(f"{scale:.10g}")) and abs(scale / round_scale - 1) < 1e-15:
        scale = round_scale
    # UDUNITS would turn days into days-1 by inverting.
    return (scale, zero) if abs(one - zero - scale) <= 1e-9 * abs(scale) else None


def find_conversion(source: str, target: str, *, step: int | None = None, area: bool = False) -> Conversion | None:
    """The conversion, or None. A mass of water counts as its volume.

    With `step` in seconds, an amount per step converts to a rate. With `area`, depths and volumes
    convert to each other, and the caller applies `area_power`.
    """
    source, target = spell(source), spell(target)
    if source == target:
        return Conversion()
    if _parse(source) is None or _parse(target) is None:
        return None
    if direct := _linear(source, target):
        return Conversion(*direct)
    if _linear(source, "1") or _linear(target, "1"):
        return None
    for area_power in (0, 1, -1) if area else (0,):
        for step_power in (0, -1, 1) if step else (0,):
            for water in _WATER:
                widened = f"({source}){water}.m{2 * area_power}.s{step_power}".replace(".m0", "").replace(".s0", "")
                if _parse(widened) is not None and (found := _linear(widened, target)):
                    scale = found[0] / (step or 1) if step_power < 0 else found[0] * (step or 1) ** step_power
                    return Conversion(scale, 0.0, area_power)
    return None


def conversion(source: str, target: str, *, step: int | None = None, area: bool = False) -> Conversion:
    """As `find_conversion`, but an error says why there is none."""
    if found := find_conversion(source, target, step=step, area=area):
        return found
    for unit in (source, target):
        if not is_unit(unit):
            raise UnitError(f"'{unit}' is not a known unit. Write it like mm d-1, mm/h, m3/s, degC or W m-2.")
    if find_conversion(source, target, step=step, area=True):
        raise UnitError(f"Converting {source} to {target} takes the catchment's area. Give area_km2.")
    raise UnitError(f"The unit '{source}' does not convert to '{target}'. Give a unit of that kind.")
