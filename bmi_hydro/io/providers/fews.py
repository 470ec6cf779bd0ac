"""Time series in the published interface of Delft-FEWS, PI-XML."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import xarray as xr

from bmi_hydro.clock import HOUR
from bmi_hydro.errors import DataError

from ..files import read_text
from ..notes import remark
from ..options import ReadOptions
from ..reading import Reader
from ..table import Table
from ..time_table import dataset_of_table
from ..zones import format_offset
from .series import Series, side_by_side


def _root(path: Path) -> ElementTree.Element:
    text = read_text(path)
    if "<!DOCTYPE" in text:
        raise DataError(f"{path} has a DOCTYPE, which PI-XML does not use. Remove it.")
    try:
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise DataError(f"{path} is not well-formed XML ({error}). Export it again.") from None


def _zone(root: ElementTree.Element, path: Path) -> str | None:
    """Hours ahead of UTC, or the name of a zone with summer time."""
    hours = (root.findtext("{*}timeZone") or "").strip()
    if hours and not re.fullmatch(r"[-+]?\d\d?(\.\d*)?", hours):
        raise DataError(f"{path}: the timeZone '{hours}' is no number of hours. Correct it.")
    return format_offset(round(float(hours) * HOUR)) if hours else root.findtext("{*}daylightSavingObservingTimeZone")


def _series(element: ElementTree.Element, path: Path, options: ReadOptions) -> Series:
    header = {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in element.iterfind("{*}header/*")}
    label, place = header.get("parameterId") or "value", header.get("locationId", "")
    events = [
        (f"{e.get('date')} {e.get('time', '00:00:00')}", e.get("value", "")) for e in element.iterfind("{*}event")
    ]
    table = Table(pd.DataFrame(events, columns=["time", label], dtype=object), f"{path}, {label} at {place}")
    table.units, table.decimal = {label: header.get("units", "")}, "."
    data = dataset_of_table(table, options)
    if re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", gap := header.get("missVal", "")):
        data[label] = data[label].copy(data=data[label].where(data[label] != float(gap)).values)
    if header.get("type") == "accumulative" and not options.stamp:
        remark(data, "Delft-FEWS usually stamps a total at the end of its interval. If so, add `stamp: end`.")
    member = header.get("ensembleMemberIndex", "")
    return Series(place, data, member=int(member) if member.isdigit() else None)


def _open(path: Path, options: ReadOptions) -> list[xr.Dataset]:
    root = _root(path)
    options = options.model_copy(update={"timezone": _zone(root, path) or options.timezone})
    filled = [element for element in root.iterfind("{*}series") if element.find("{*}event") is not None]
    return side_by_side([_series(element, path, options) for element in filled], str(path))


fews = Reader(lambda head: bool(re.search(r"<(\w+:)?TimeSeries\b[^>]*wldelft\.nl/fews", head)), _open)
