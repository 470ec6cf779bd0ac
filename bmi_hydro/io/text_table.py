"""Finds the table in a text file: its separator, its header, its units and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError, listing

from .numbers import IN_DOUBT, MISSING_WORDS, evident_decimal, looks_numeric
from .table import Table
from .units import is_unit

SEPARATORS = ("\t", ";", "|", ",", " ")
COMMENTS = ("#", "//", "%", "!", "```")
SAMPLE = 200
MAX_CELLS = 12_000_000
HEAD_LINES = 5000
_DATE_THEN_TIME = re.compile(r"(\d[-/.]\d{1,4}) (\d\d?:\d\d(?::\d\d)?(?: [AP]M)?)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')

Row = tuple[int, list[str]]
"""A line number and the cells of that line."""


def _words(line: str) -> list[str]:
    """The cells of aligned text. A time stays with its date, and a bracketed unit with its name."""
    if ":" not in line and '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    line = _DATE_THEN_TIME.sub(lambda match: match[0].replace(" ", "\0"), line)
    line = re.sub(r"(?<=[^\s)\]]) ?[(\[][^()\[\]]*[)\]]", lambda match: match[0].replace(" ", "\0"), line)
    return [(quoted or bare).replace("\0", " ") for quoted, bare in _WORD.findall(line)]


def _split(text: str, separator: str) -> Iterable[Row]:
    if separator == " ":
        yield from enumerate(map(_words, text.split("\n")), 1)
    elif '"' not in text:
        yield from enumerate((line.split(separator) for line in text.split("\n")), 1)
    else:
        # A stray quote in a comment must not swallow the lines below it.
        tamed = re.sub(r"(?m)^#.*$", lambda match: match[0].replace('"', ""), text)
        reader = csv.reader(io.StringIO(tamed), delimiter=separator, skipinitialspace=True)
        yield from ((reader.line_num, cells) for cells in reader)


def _find_separator(lines: list[str]) -> str:
    """The first separator that cuts the header and most rows alike; a comma may be a decimal mark."""
    sample = lines[:SAMPLE]
    for separator in SEPARATORS:
        rows = [cells for _, cells in _split("\n".join(sample), separator)]
        width, count = Counter(map(len, rows[len(rows) // 3 :])).most_common(1)[0]
        worded = [cells for cells in rows if not _holds_data(cells)]
        mixed_with_spaces = separator == "\t" and all(re.search(r"^\d+ +\d+ ", cells[0]) for cells in rows[-2:])
        header_is_cut = not worded or any(len(cells) > 1 for cells in worded) or separator == " "
        if width > 1 and 2 * count > len(rows) - len(rows) // 3 - 1 and header_is_cut and not mixed_with_spaces:
            return separator
    return "\t"


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(
        re.match(r"\d{1,4}[-/. ]+(\d\d?|\w{3,9}\.?)[-/. ]+\d|\w{3,9} \d\d?, \d{4}", cell)
    )


def _holds_data(cells: list[str]) -> bool:
    return any(_is_value(cell.strip()) for cell in cells)


def _unwrap(text: str, lines: list[str]) -> str:
    """Undo a spreadsheet's saving of each whole line as one quoted field."""
    if not all(re.fullmatch(r'"(?:[^"]|"")*"|[^",]*', line) for line in lines[:SAMPLE]):
        return text
    unquoted = (line[1:-1].replace('""', '"') if line.startswith('"') else line for line in text.split("\n"))
    return "\n".join(unquoted)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(COMMENTS) and cells[0].strip().lower() not in MISSING_WORDS


def _content_lines(text: str) -> list[str]:
    lines = (line.strip(" ") for line in text[:2_000_000].split("\n", 5000)[:5000])
    return [line for line in lines if line.strip(",;\t| ") and not line.startswith(COMMENTS)]


def parse_text_table(text: str, source: str, *, header: bool = True) -> Table:
    """The table in `text`. Without `header`, its columns are named "1", "2" and so on."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = "\n" + text[declared.end() :] if declared else text
    if not (lines := _content_lines(text)):
        raise DataError(f"{source} holds no table. Check that it was saved in full.")
    text = _unwrap(text, lines)
    try:
        separator = declared[1] if declared else _find_separator(_content_lines(text) or lines)
        if text.count(separator) + text.count("\n") > MAX_CELLS * (4 if separator == " " else 1):
            raise DataError(f"{source} has more than the {MAX_CELLS:,} values allowed in text. Save it as NetCDF.")
        table = _long_table(text, separator, source, header)
        table = table or table_from_rows(list(_split(text, separator)), source, header=header)
    except csv.Error as error:
        raise DataError(f"{source} is not a readable table ({error}). Check for an unclosed quote.") from None
    sample = table.frame.iloc[:: max(1, len(table) // SAMPLE)].to_numpy().ravel()[:20_000]
    table.decimal = evident_decimal([cell.strip() for cell in sample]) or (IN_DOUBT if separator == ";" else None)
    return table


def _long_table(text: str, separator: str, source: str, header: bool) -> Table | None:
    """The quick way: study the top of a long file, and cut the rest at once if its rows are all alike."""
    *top, rest = text.rstrip("\n").split("\n", HEAD_LINES)
    if len(top) < HEAD_LINES or separator == " " or '"' in rest or not rest.isascii():
        return None
    table = table_from_rows(list(_split("\n".join(top), separator)), source, header=header)
    width, raw = len(table.columns), np.frombuffer(f"\n{rest}\n".encode(), np.uint8)
    breaks = np.flatnonzero(raw == ord("\n"))
    widths = np.diff(np.searchsorted(np.flatnonzero(raw == ord(separator)), breaks)) + 1
    starts = raw[breaks[:-1] + 1]
    if (widths != width).any() or ((starts < ord("0")) | (starts > ord("9"))).any() or table.lines is None:
        return None
    cells = np.array(rest.replace("\n", separator).split(separator), dtype=object).reshape(-1, width)
    table.frame = pd.DataFrame(np.concatenate([table.frame.to_numpy(), cells]), columns=table.columns, dtype=object)
    table.lines = np.concatenate([table.lines, HEAD_LINES + 1 + np.arange(len(cells))])
    return table


def _filled(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


def _is_units_row(cells: list[str]) -> bool:
    stated = [unit for cell in cells if (unit := _bare_unit(cell))]
    known = sum(not looks_numeric(unit) and is_unit(unit) for unit in stated)
    return (
        (bool(known) or set(stated) == {"-"})
        and 2 * known >= len(stated) - 1
        and not _holds_data([s for s in stated if s != "1"])
    )


def _bare_unit(cell: str) -> str:
    text = cell.strip().lstrip("#").strip()
    return text[1:-1].strip() if text[:1] in ("(", "[") and text[-1:] in (")", "]") else text


def _find_header(rows: list[Row], source: str) -> int:
    """The index of the first row that is as wide as the data and names its columns."""
    body = [index for index, (_, cells) in enumerate(rows[:5000]) if not _is_comment(cells)][:SAMPLE]
    if not body:
        raise DataError(f"{source} holds no table. Check that it was saved in full.")
    widths = Counter(_filled(rows[index][1]) for index in body[len(body) // 2 :])
    width = max(widths, key=lambda count: (widths[count], count))
    wide = [index for index in body if _filled(rows[index][1]) >= width]
    first_data = next((i for i in wide if any(map(_is_value, map(str.strip, rows[i][1][:1])))), None)
    named = [i for i in wide if not _holds_data(rows[i][1][:1]) and (first_data is None or i < first_data)]
    # Of the rows above the data, a title or a note may be as wide as the header.
    for index in reversed(named if first_data is not None else named[:1]):
        cells = rows[index][1]
        if index == named[0] or not (_is_units_row(cells) or _is_field_widths(cells) or _is_record(rows, index)):
            return index
    for index in range(wide[0] - 1, -1, -1):  # numpy and many loggers write the header as a comment
        cells = rows[index][1]
        if cells[0].strip() in COMMENTS and _filled(cells) > width:
            del cells[0]
        if _filled(cells) >= width and not _is_units_row(cells):
            cells[0] = cells[0].lstrip("#%!/ ")
            return index
    raise DataError(f"{source}, line {rows[wide[0]][0]}: the table has no header. Add a line that names its columns.")


def _is_record(rows: list[Row], index: int) -> bool:
    """Whether a row with a word in front is data: it has numbers, and a row above has none."""
    cells = rows[index][1]
    return _holds_data(cells) and any(
        len(above) == len(cells) and not _holds_data(above) and not _is_comment(above) for _, above in rows[:index]
    )


def _is_field_widths(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\d+[sdn]|[-=:]{2,}", cell.strip()) for cell in cells if cell.strip())


def table_from_rows(rows: list[Row], source: str, *, header: bool = True) -> Table:
    rows = [row for row in rows if row[1] and (row[1][0].strip() or _filled(row[1]))]
    at = _find_header(rows, source) if header else -1
    preamble = [" ".join(cells).strip() for _, cells in rows[: max(at, 0)]]
    below = rows[at + 1 :]
    widest = max((_filled(cells) for _, cells in below if not _is_comment(cells)), default=0) if not header else 0
    names = [cell.strip() for cell in rows[at][1]] if header else [str(n + 1) for n in range(widest)]
    units: dict[str, str] = {}
    while header and below and (_is_field_widths(below[0][1]) or _has_units(below[0][1], names)):
        cells = below.pop(0)[1]
        if not _is_field_widths(cells):
            cells = [""] * (len(names) - len(cells)) + cells
            units = {
                name: unit for name, cell in zip(names, cells, strict=False) if (unit := _bare_unit(cell)).strip("-")
            }
    body = [row for row in below if row[1][0][:1].isdigit() or not (_is_comment(row[1]) or row[1] == rows[at][1])]
    body = body if header else [row for row in below if not _is_comment(row[1])]
    if not body:
        raise DataError(f"{source} has a header but no rows. Check that it was saved in full.")
    frame = _frame(names, body, source)
    return Table(frame, source, np.array([line for line, _ in body]), units, preamble=preamble)


def _has_units(cells: list[str], names: list[str]) -> bool:
    return _is_units_row(cells) and len(names) - 1 <= len(cells) and _filled(cells) <= len(names)


def _frame(names: list[str], body: list[Row], source: str) -> pd.DataFrame:
    width, named = len(names), _filled(names)
    for line, cells in body:
        if len(cells) != width or named < width:
            if _filled(cells) > named or len(cells) < named:
                raise DataError(
                    f"{source}, line {line}: {len(cells)} values stand under {named} column names. Complete or "
                    "remove the line; start a note with #, and quote a value that holds the separator."
                )
            cells[:] = [*cells[:named], *[""] * (width - named)]
    values = np.array([cells for _, cells in body], dtype=object)
    kept = [i for i, name in enumerate(names) if name or any(cell.strip() for cell in values[:, i])]
    labels = [names[i] or f"column {i + 1}" for i in kept]
    if twice := [name for name, count in Counter(labels).items() if count > 1]:
        raise DataError(f"{source} has more than one column named {listing(twice)}. Rename or remove the others.")
    return pd.DataFrame(values[:, kept], columns=labels, dtype=object)
