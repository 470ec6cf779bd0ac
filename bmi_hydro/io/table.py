"""A table of cells, reaches or gauges, whose errors name the file, the line and the column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.errors import ConfigError, DataError, UnitError, listing, suggest

from .headers import plain_name, split_header
from .ids import as_ids, repeated
from .numbers import parse_numbers
from .units import conversion

_LIKELY_UNITS = {**dict.fromkeys(("m2", "km2"), ("km2", "ha", "m2")), **dict.fromkeys(("m", "km"), ("km", "m"))}

Names = str | Sequence[str]
"""A column's name, or its alternative names. Letter case and a unit in the header do not matter."""


@dataclass(frozen=True)
class Outlines:
    """A shapely polygon for each row."""

    degrees: np.ndarray
    metres: np.ndarray | None
    """In the file's own projection, if it has one."""


@dataclass
class Table:
    frame: pd.DataFrame
    """The columns as they came: from a text file, as text, unless it is a long series."""
    source: str = "the table"
    lines: np.ndarray | None = None
    """The line of the file on which each row stands."""
    units: dict[str, str] = field(default_factory=dict)
    """Units stated apart from the header, by column."""
    decimal: str | None = None
    """The decimal mark, where the file or the user settles it."""
    shape: tuple[int, int] | None = None
    """Rows and columns, if the table is a raster flattened from its lower left corner."""
    preamble: list[str] = field(default_factory=list)
    """The titles and comments above the data."""
    footer: list[int] = field(default_factory=list)
    """The lines below the data that were left out."""
    next_table: int | None = None
    """The line on which a further table starts."""
    outlines: Outlines | None = None
    grid_mapping: Mapping[str, Any] = field(default_factory=dict)
    """The CF attributes that state the projection of x and y."""
    related: dict[str, "Table"] = field(default_factory=dict)
    """Other tables of the same file, by the name of their layer or axis."""

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def columns(self) -> list[str]:
        return list(self.frame.columns)

    def rows(self, kept: np.ndarray) -> "Table":
        """The table of the rows that a mask keeps."""
        if kept.all():
            return self
        lines = None if self.lines is None else self.lines[kept]
        return replace(self, frame=self.frame[kept].reset_index(drop=True), lines=lines, outlines=None, shape=None)

    def renamed(self, columns: Mapping[str, str]) -> "Table":
        """With each new header for the column that it names. A column that already has that name gives way."""
        if not isinstance(columns, Mapping) or not all(isinstance(n, str) for pair in columns.items() for n in pair):
            raise ConfigError("`columns` takes the table's header for each name, like {id: Reach, length_km: Len}.")
        if not columns:
            return self
        old = {new: self.require(name) for new, name in columns.items()}
        taken = {split_header(new)[0] for new in old}
        frame = self.frame[[column for column in self.columns if split_header(column)[0] not in taken]]
        units = {column: unit for column, unit in self.units.items() if column in frame}
        units |= {new: unit for new, name in old.items() if not split_header(new)[1] and (unit := self.unit(name))}
        return replace(self, frame=frame.assign(**{new: self.frame[name] for new, name in old.items()}), units=units)

    def place(self, row: int) -> str:
        return f"{self.source}, " + (f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}")

    def find(self, names: Names) -> str | None:
        """The header of the column with the first of these names that the table has."""
        for name in [names] if isinstance(names, str) else names:
            if name in self.frame.columns:
                return name
            for key in (plain_name, lambda header: split_header(header)[0]):
                matches = [column for column in self.columns if key(column) == plain_name(name)]
                if len(matches) > 1:
                    raise DataError(f"{self.source} has several columns for '{name}': {listing(matches)}. Keep one.")
                if matches:
                    return matches[0]
        return None

    def has(self, names: Names) -> bool:
        return self.find(names) is not None

    def require(self, names: Names) -> str:
        if (column := self.find(names)) is None:
            name = names if isinstance(names, str) else names[0]
            hint = suggest(name, self.columns).replace("Choose from", "Its columns are")
            raise DataError(f"{self.source} needs a column '{name}'. {hint}")
        return column

    def unit(self, column: str) -> str | None:
        return self.units.get(column) or split_header(column)[1]

    def numbers(self, names: Names, unit: str | None = None, *, gaps: bool = False, stated: bool = False) -> np.ndarray:
        """A column as floats in `unit`. One that states no unit is taken to be in it, unless `stated`.

        A missing value is an error, or NaN with `gaps`.
        """
        column = self.require(names)
        values = parse_numbers(self.frame[column], self.decimal, lambda row: f"{self.place(row)}, column '{column}'")
        if not gaps and np.isnan(values).any():
            raise DataError(f"{self.place(int(np.isnan(values).argmax()))}: '{column}' has no value. Fill it in.")
        if unit is None:
            return values
        if (own := self.unit(column)) is None and stated:
            names = " or ".join(f"'{column} ({choice})'" for choice in _LIKELY_UNITS.get(unit, (unit,)))
            raise UnitError(f"{self.source}: the column '{column}' states no unit. Name it {names}, whichever is true.")
        try:
            return conversion(own or unit, unit)(values)
        except UnitError as error:
            raise UnitError(f"{self.source}, column '{column}': {error}") from None

    def words(self, names: Names) -> list[str]:
        """A column as text; a missing value is empty."""
        series = self.frame[self.require(names)]
        if series.dtype.kind == "f":
            return ["" if np.isnan(x) else f"{x:.17g}" if x % 1 == 0 else str(x) for x in series]
        if self.lines is not None and series.dtype == object:
            return list(map(str.strip, series.to_numpy()))
        values = series.to_numpy(dtype=object, na_value="")
        return [(value.decode() if isinstance(value, bytes) else str(value)).strip() for value in values]

    def text(self, names: Names) -> np.ndarray:
        """The `words` of a column as an array."""
        return np.array(self.words(names), dtype=str)

    def ids(self, names: Names = "id", *, unique: bool = True) -> np.ndarray:
        """A column of identifiers: see `as_ids`. With `unique`, none may be empty or repeated."""
        column = self.require(names)
        whole: Any = self.frame[column].to_numpy()
        ids = as_ids(whole if whole.dtype.kind in "iu" else self.text(column))
        if unique and ids.dtype.kind == "U" and (ids == "").any():
            raise DataError(f"{self.place(int((ids == '').argmax()))}: '{column}' is empty. Give every row an id.")
        if unique and len(ids) > 1 and str(ids[-1]).lower() in ("total", "sum", "totals"):
            raise DataError(f"{self.place(len(ids) - 1)}: '{ids[-1]}' looks like a row of totals. Remove or rename it.")
        if unique and (twice := repeated(ids)).size:
            second = int(np.flatnonzero(ids == twice[0])[1])
            raise DataError(f"{self.place(second)}: duplicate ids in '{column}': {listing(twice)}. Keep each once.")
        return ids
