"""A study's catchments, and how their attributes enter a config."""

import glob
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bmi_hydro.errors import ConfigError, DataError
from bmi_hydro.io import Table, resolve_path
from bmi_hydro.io.headers import plain_name
from bmi_hydro.model import Files

Attributes = dict[str, Any]
_NUMBERS = {
    "area_km2": (("area",), "km2"),
    "latitude": (("latitude", "lat", "gauge_lat"), None),
    "longitude": (("longitude", "lon", "gauge_lon"), None),
    "elevation": (("elevation",), "m"),
}


def _row(table: Table, index: int) -> Attributes:
    """A value that cannot be read is kept as the catchment's `problem`, so that it fails alone."""
    lines = None if table.lines is None else table.lines[index : index + 1]
    row = Table(table.frame.iloc[index : index + 1], table.source, lines, table.units, table.decimal)
    attributes: Attributes = {plain_name(name): text for name in row.columns if (text := row.words(name)[0])}
    try:
        for key, (names, unit) in _NUMBERS.items():
            if row.has(names) and row.words(names)[0]:
                attributes[key] = float(row.numbers(names, unit, stated=key == "area_km2")[0])
    except DataError as error:
        attributes["problem"] = error
    return attributes


def _from_pattern(pattern: str, folder: Path) -> dict[str, Attributes]:
    """What the stars match is the id."""
    pattern = pattern.replace("\\", "/")
    shape = re.compile(re.escape(pattern).replace(r"\*", "(.*)"))
    names = sorted(name.replace("\\", "/") for name in glob.glob(pattern, root_dir=folder))  # noqa: PTH207
    found = {"_".join(match.groups()): {"forcing": name} for name in names if (match := shape.fullmatch(name))}
    if not found:
        raise ConfigError(f"No file matches {resolve_path(pattern, folder)}. Check the pattern.")
    return found


def read_catchments(value: Any, files: Files) -> dict[str, Attributes]:
    if isinstance(value, str) and "*" in value:
        found = _from_pattern(value, files.folder)
    elif isinstance(value, Mapping) and value and all(isinstance(item, Mapping) for item in value.values()):
        found = {str(name): dict(attributes) for name, attributes in value.items()}
    else:
        table = files.table(value, "catchments")
        ids = table.ids(("id", "code", "gauge_id", "catchment", "name")).astype(str)
        found = {str(name): _row(table, index) for index, name in enumerate(ids)}
    return {name: {**attributes, "id": name} for name, attributes in found.items()}


def fill_in(value: Any, attributes: Attributes) -> Any:
    """`value` with {NAME} replaced by that attribute, in all its texts."""
    if isinstance(value, Mapping):
        return {key: fill_in(item, attributes) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [fill_in(item, attributes) for item in value]
    if not isinstance(value, (str, Path)):
        return value

    def attribute(name: str) -> Any:
        name = name if name in attributes else plain_name(name)
        if name not in attributes:
            raise ConfigError(f"This catchment has no '{name}' to put into '{value}'. Add it to `catchments`.")
        return attributes[name]

    if whole := re.fullmatch(r"\{(\w+)\}", str(value)):
        return attribute(whole[1])
    return re.sub(r"\{(\w+)\}", lambda match: str(attribute(match[1])), str(value))
