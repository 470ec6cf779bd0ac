"""Makes a table of rows of text, giving each cell its column."""

import re
from collections import Counter
from typing import NoReturn

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError, listing

from .headers import plain_name
from .layout import (
    DATE,
    SAMPLE,
    Hints,
    Layout,
    Row,
    bare_unit,
    filled,
    find_layout,
    holds_data,
    is_comment,
    is_field_widths,
    is_units_row,
)
from .table import Table
from .time_names import CLOCK
from .units import find_conversion

HABIT = 3
"""So many short rows are a file's way of writing. Fewer may be damage."""
_STATED_UNIT = re.compile(r"(?i)(?:unit[sé]?|einheit|enhet|unidad)(?: symbol)?[\s:=,;]*\[?([^\s|,;\]]+)|\[(\S+)\]")


def flow_unit_in(preamble: list[str]) -> str | None:
    """The unit of discharge that the lines above a table state, if they state just one."""
    stated = {match[1] or match[2] for line in preamble[-SAMPLE:] for match in _STATED_UNIT.finditer(line[:500])}
    flows = {found.scale: unit for unit in sorted(stated) if (found := find_conversion(unit, "m3 s-1"))}
    return flows.popitem()[1] if len(flows) == 1 else None


def _guessed_names(layout: Layout, body: list[Row]) -> list[str]:
    """For a table with no header: its time, and "value" for each column of numbers after that."""
    sample, at = [cells for _, cells in body[:SAMPLE]], layout.date_column
    columns = [[cells[i].strip() for cells in sample if i < len(cells)] for i in range(max(map(filled, sample)))]
    names = ["value" if holds_data(cells) else "flag" for cells in columns]
    if at is not None:
        parts = ["date"] if DATE.match(columns[at][0]) else ["year", "month", "day", "hour", "minute"]
        small = [all(cell.isdigit() and int(cell) < 60 for cell in cells) for cells in columns[at + 1 : -1]]
        parts = parts[: 1 + [*small, False].index(False)]
        parts += ["time"] * (at + len(parts) < len(columns) and ":" in columns[at + len(parts)][0])
        names[: at + len(parts)] = [*["id"] * min(at, 1), *["_"] * (at - 1), *parts]
    return names


def _names_without_header(layout: Layout, body: list[Row], preamble: list[str], source: str) -> list[str]:
    names = _guessed_names(layout, body)
    if layout.date_column is None:
        cure = "Add a line that names its columns, or name them with `columns: [NAME, ...]`."
    elif names.count("value") == 1 and flow_unit_in(preamble):
        return ["" if name in ("flag", "_") else name for name in names]
    else:
        typed = ", ".join({"value": "NAME (UNIT)", "flag": "_"}.get(name, name) for name in names)
        cure = f"Name them with `columns: [{typed}]`, where NAME (UNIT) is like discharge (m3/s)."
        cure = f"Its columns are unknown. {cure}"
    raise DataError(f"{source}, line {body[0][0]}: the table has no header. {cure}")


def _take_units(names: list[str], below: list[Row]) -> dict[str, str]:
    """Removes the rows of units and field widths."""
    units: dict[str, str] = {}
    while below and (is_field_widths(cells := below[0][1]) or _has_units(cells, names)):
        del below[0]
        if not is_field_widths(cells) and not units:
            cells = [""] * (len(names) - len(cells)) + cells
            units = {n: unit for n, cell in zip(names, cells, strict=False) if (unit := bare_unit(cell)).strip("-")}
    return units


def _has_units(cells: list[str], names: list[str]) -> bool:
    return is_units_row(cells) and len(names) - 1 <= len(cells) and filled(cells) <= len(names)


def _aligned(names: list[str], body: list[Row], at: int | None, spaced: bool) -> list[str]:
    """Separators are doubled to line a header up with its values, and a time is not cut from its date."""
    if spaced and at is not None and ":" in body[0][1][at:][0] and len(names) == len(body[0][1]) + 1:
        return [*names[: at + 1], *names[at + 2 :]] if plain_name(names[at + 1]) in CLOCK else names
    named, holes = [name for name in names if name], [i for i, name in enumerate(names[: filled(names)]) if not name]
    first = body[0][1]
    if names[0] and (filled(first) != filled(names) or any("".join(first[i : i + 1]).strip() for i in holes)):
        packed = [[cell for cell in cells if cell.strip()] for _, cells in body]
        if all(len(cells) == len(named) for cells in packed):
            body[:] = [(line, cells) for (line, _), cells in zip(body, packed, strict=True)]
        if all(len(cells) == len(named) for _, cells in body):
            return named
    return names


def _refuse_row(row: Row, named: int, source: str, is_short: bool, is_series: bool) -> NoReturn:
    line, cells = row
    cure = "Complete or remove the line; start a note with #, and quote a value that holds the separator."
    if is_series and is_short:
        cure += " If the file leaves out empty cells at the end of a row, add `ragged: true`."
    elif is_series:
        cure += " If the header is at fault, name the columns with `columns: [NAME, ...]`."
    raise DataError(f"{source}, line {line}: {len(cells)} values stand under {named} column names. {cure}")


def _even_out(names: list[str], body: list[Row], source: str, hints: Hints, spaced: bool) -> None:
    """Pad the rows that leave out their last cells. Between spaces, nothing tells which cell a row lacks."""
    width, named = len(names), filled(names)
    odd = [row for row in body if len(row[1]) != width or named < width]
    short = [row for row in odd if len(row[1]) < named]
    for row in odd:
        extra = row[1][named:]
        if filled(extra) and not (hints.dated and (hints.columns or named < width) and not holds_data(extra)):
            _refuse_row(row, named, source, False, hints.dated)
    if short and not hints.ragged:
        shortest = min(short, key=lambda row: len(row[1]))
        lacking = [cell for _, cells in body[: HABIT * SAMPLE] for cell in cells[len(shortest[1]) : named]]
        lacks_only_words = any(map(str.strip, lacking)) and not holds_data(lacking)
        if not hints.dated or not (lacks_only_words or (len(short) >= HABIT and not spaced)):
            _refuse_row(short[0], named, source, True, hints.dated)
    for _, cells in odd:
        cells[:] = [*cells[:named], *[""] * (width - min(named, len(cells)))]


def _frame(names: list[str], body: list[Row], source: str) -> pd.DataFrame:
    values = np.array([cells for _, cells in body], dtype=object)
    kept = [i for i, name in enumerate(names) if name != "_" and (name or any(cell.strip() for cell in values[:, i]))]
    labels = [names[i] or f"column {i + 1}" for i in kept]
    if twice := [name for name, count in Counter(labels).items() if count > 1]:
        raise DataError(
            f"{source} has more than one column named {listing(twice)}. Rename or remove the others, or name all "
            "with `columns: [NAME, ...]`, where _ leaves one out."
        )
    return pd.DataFrame(values[:, kept], columns=labels, dtype=object)


def table_from_rows(rows: list[Row], source: str, hints: Hints, *, spaced: bool = False) -> Table:
    """`spaced` rows were cut at white space."""
    rows = [row for row in rows if row[0] > hints.skip and row[1] and (row[1][0].strip() or filled(row[1]))]
    layout = find_layout(rows, source, hints)
    preamble = [" ".join(cells).strip() for _, cells in layout.preamble]
    names, below = [cell.strip() for cell in layout.header or ()], layout.body
    units = _take_units(names, below) if names else {}
    body = [row for row in below if row[1][0][:1].isdigit() or not (is_comment(row[1]) or row[1] == layout.header)]
    if not body:
        raise DataError(f"{source} has a header but no rows. Check that it was saved in full.")
    if hints.columns:
        units = {new: units[old] for old, new in zip(names, hints.columns, strict=False) if old in units}
        names = list(hints.columns)
    elif not hints.header:
        names = [str(number + 1) for number in range(max(filled(cells) for _, cells in body))]
    elif not names:
        names = _names_without_header(layout, body, preamble, source)
    else:
        names = _aligned(names, body, layout.date_column, spaced)
    _even_out(names, body, source, hints, spaced)
    lines = np.array([line for line, _ in body])
    table = Table(_frame(names, body, source), source, lines, units, preamble=preamble)
    table.footer, table.next_table = [line for line, _ in layout.footer], layout.next_table
    return table
