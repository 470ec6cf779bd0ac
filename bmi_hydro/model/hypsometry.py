"""A catchment's hypsometric curve, from a list, a table or a DEM."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, located
from bmi_hydro.io import Table, as_floats, conversion

from .files import Files
from .settings import Domain, Setting

CURVE_SETTINGS = (
    Setting(
        "hypsometry",
        object,
        "Elevations in m at equal steps of area, low to high: a list, a table's path, or "
        "{path, column}. A table may have a column per cell id",
        example=[400, 700, 900, 1150, 1700],
    ),
    Setting("dem", object, "Elevations of equal pixels in any order, as an array or a raster, instead of a curve"),
)
"""The settings that `curve_of` reads."""
LAND = Domain(-500, 9000)
AREA_COLUMNS = (
    "percent_area_below",
    "area_below",
    "cumulative_area",
    "area",
    "percentage",
    "percent",
    "percentile",
    "quantile",
    "fraction",
)


@dataclass(frozen=True)
class Curve:
    """Elevation against the share of the area that lies below it."""

    below: np.ndarray
    elevation: np.ndarray

    def at(self, below: Any) -> Any:
        return np.interp(below, self.below, self.elevation)


def _numbers(value: Any) -> np.ndarray:
    try:
        heights = as_floats(value)
    except (TypeError, ValueError):
        raise ConfigError("Give a list of elevations in m, or the path of a table.") from None
    return conversion(getattr(value, "attrs", {}).get("units", "m"), "m")(heights)


def _curve(elevation: np.ndarray, below: np.ndarray | None = None) -> Curve:
    if elevation.ndim != 1 or elevation.size < 2 or not np.isfinite(elevation).all():
        raise ConfigError("A hypsometric curve needs two or more elevations, with none missing.")
    if not LAND.admits(elevation).all():
        wrong = elevation[~LAND.admits(elevation)][0]
        raise ConfigError(
            f"No land lies at {wrong:g} m. If that marks no data, give the elevations of the map as `dem`, and there "
            "replace it with NaN, or mask it."
        )
    below = np.linspace(0, 1, elevation.size) if below is None else below
    if below.min() != 0 or below.max() not in (1, 100):
        raise ConfigError("The shares of area must run from 0 to 100 percent, or from 0 to 1.")
    order = np.argsort(below)
    for lower, upper in pairwise(elevation[order]):
        if upper < lower:
            raise ConfigError(f"Elevations must run from low to high, but {upper:g} follows {lower:g}. Sort them.")
    return Curve(below[order] / below.max(), elevation[order])


def _curve_from_table(table: Table, column: str | None, cell: str) -> Curve:
    area = table.find(AREA_COLUMNS)
    others = [name for name in table.columns if name != area]
    name = (
        column
        or table.find((cell, "elevation", "altitude", "z"))
        or (None if len(others) > 1 else [*others, "elevation"][0])
    )
    if name is None:
        raise ConfigError(f"{table.source} has several curves. Choose one: {{path: ..., column: {others[0]}}}.")
    if area is None and len(others) == 2 and name == table.find(("elevation", "altitude", "z")):
        raise ConfigError(f"{table.source}: if its other column is the share of area, name it percent_area_below.")
    if not column and name.isdigit() and name != cell != "1":
        raise ConfigError(
            f"{table.source} has a curve for the cell {name}, but none for {cell}. Add it, or give `column`."
        )
    return _curve(table.numbers(name, "m"), table.numbers(area) if area else None)


def _read_curve(value: Any, cell: str, files: Files) -> Curve:
    if isinstance(value, Mapping) and "path" not in value and not any(key in value for key in AREA_COLUMNS):
        by_cell = {str(key): curve for key, curve in value.items()}
        if cell not in by_cell:
            raise ConfigError(f"There is no curve for the cell {cell}. Add one.")
        return _curve(_numbers(by_cell[cell]))
    if isinstance(value, Mapping) and "path" in value:
        rest = {key: item for key, item in value.items() if key != "column"}
        column = None if value.get("column") is None else str(value["column"])  # YAML reads a cell's id as a number
        return _curve_from_table(files.table(rest if len(rest) > 1 else rest["path"]), column, cell)
    if isinstance(value, Mapping) or hasattr(value, "columns") or np.ndim(value) == 0:
        return _curve_from_table(files.table(value, "hypsometry"), None, cell)
    return _curve(_numbers(value))


def _curve_of_dem(value: Any, files: Files) -> Curve:
    heights = (
        _numbers(value) if np.ndim(value) else files.table(value).numbers(("elevation", "dem", "z"), "m", gaps=True)
    )
    if np.isnan(heights).all():
        raise ConfigError("The DEM holds no elevations. Leave NaN only outside the catchment.")
    return _curve(np.nanpercentile(heights, np.arange(101)))


def curve_of(cell: str, settings: Any, files: Files) -> Curve | None:
    """The curve that CURVE_SETTINGS give a cell, or None if they say nothing."""
    if settings.hypsometry is not None:
        with located("hypsometry"):
            return _read_curve(settings.hypsometry, cell, files)
    if settings.dem is not None:
        with located("dem"):
            return _curve_of_dem(settings.dem, files)
    return None
