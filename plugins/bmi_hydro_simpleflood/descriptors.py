"""A table of catchments as typed columns: numbers as floats, classes as text."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError
from bmi_hydro.io import Table

from .classes import class_key

NAMES = ("name", "id", "code", "gauge", "station", "catchment")
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$|_[^_(\[]*$")
_NUMBER_LIKE = re.compile(r"[-+−(]?[\d.,][\d.,'’\s]*([eE][-+]?\d+)?[%)]?")


def holds_numbers(table: Table, column: str) -> bool:
    """Whether most entries are numbers, so that a typing error among them is an error and not a class."""
    words = [word for word in table.words(column) if word]
    return 2 * sum(bool(_NUMBER_LIKE.fullmatch(word)) for word in words) > len(words)


def classes_of(table: Table, column: str) -> list[str]:
    """Each class under its first spelling."""
    words, spelling = table.words(column), dict[str, str]()
    if "" in words:
        raise DataError(f"{table.place(words.index(''))}: '{column}' has no value. Fill it in.")
    return [spelling.setdefault(class_key(word), word) for word in words]


def typed(table: Table, columns: Collection[str], categorical: Collection[str]) -> pd.DataFrame:
    numeric = [column for column in columns if column not in categorical and holds_numbers(table, column)]
    return pd.DataFrame({c: table.numbers(c) if c in numeric else classes_of(table, c) for c in columns})


def spellings(table: Table, column: str) -> tuple[str, ...]:
    """A header, and its name without the unit, under which another table may have it in another unit."""
    return (column, _UNIT.sub("", column)) if table.unit(column) else (column,)


def row_names(table: Table) -> list[str]:
    """Repeated names, as of one catchment in several seasons, get their row's number."""
    names = pd.Series(table.words(NAMES) if table.has(NAMES) else [""] * len(table))
    numbered = [f"{row} {name}".strip() for row, name in enumerate(names, 1)]
    return numbered if names.duplicated().any() else names.tolist()


def for_writing(table: Table) -> pd.DataFrame:
    """The table as it came, but with its decimal and signed numbers as numbers, whatever its notation was."""
    frame = table.frame.reset_index(drop=True)
    for column in table.columns:
        is_text = frame[column].dtype.kind not in "fiub"
        if is_text and holds_numbers(table, column) and re.search("[-+−,]", "".join(table.words(column))):
            frame[column] = np.asarray(table.numbers(column, gaps=True))
    return frame
