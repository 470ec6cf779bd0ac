"""Cuts a text file into rows and cells, at the separator that it turns out to have."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bmi_hydro.errors import DataError

from .files import decode, read_text
from .layout import COMMENTS, DATED_LINE, HEAD_LINES, SAMPLE, Hints, Row, holds_data
from .long_tables import MAX_TEXT_CELLS, long_table, too_many
from .numbers import IN_DOUBT, evident_decimal
from .rows import table_from_rows
from .table import Table

SEPARATORS = ("\t", ";", "|", ",", " ")
TOP_BYTES = 2**23
_PADDED_DATE = re.compile(r"(?m)^(\d{4})([ 1]\d)([ 1-3]\d)(?= )")
_DATE_THEN_TIME = re.compile(r"(\d[-/.]\d{1,4}) (\d\d?:\d\d(?::\d\d)?(?: [AP]M)?)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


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
        worded = [cells for cells in rows if not holds_data(cells)]
        mixed_with_spaces = separator == "\t" and all(re.search(r"^\d+ +\d+ ", cells[0]) for cells in rows[-2:])
        header_is_cut = not worded or any(len(cells) > 1 for cells in worded) or separator == " "
        if width > 1 and 2 * count > len(rows) - len(rows) // 3 - 1 and header_is_cut and not mixed_with_spaces:
            return separator
    return "\t"


def _separator_of_records(lines: list[str]) -> str | None:
    """The first separator that cuts most dated lines, however many other lines surround them."""
    dated = [index for index, line in enumerate(lines) if DATED_LINE.search(line[:300])]
    runs = np.split(np.array(dated), np.flatnonzero(np.diff(dated) > 1) + 1)
    if len(run := max(runs, key=len)) < 3:
        return None
    records, above = "\n".join(lines[index] for index in run[-SAMPLE:]), lines[max(run[0] - 2, 0) : run[0]]
    cutting = []
    for separator in SEPARATORS:
        rows = [cells for _, cells in _split(records, separator)]
        mixed_with_spaces = separator == "\t" and all(re.search(r"^\d+ +\d+ ", cells[0]) for cells in rows[-2:])
        if 2 * sum(len(cells) > 1 for cells in rows) > len(rows) and not mixed_with_spaces:
            cutting.append(separator)
    # A comma may be a decimal mark, and a header may be spaced above rows with tabs.
    if cutting[:1] == [","] and re.search(r"(?<!\d),|,(?!\d)", re.sub(r"[^\W\d]+ \d\d?, ", "", records)):
        return ","
    heads = [line for line in above if not DATED_LINE.search(line[:300])]
    if cutting[:1] in ([";"], ["|"], ["\t"]) and not re.search(r"(?<!\d),|,(?!\d)", records):
        cutting = [mark for mark in cutting if mark != ","]
    in_header = [mark for mark in cutting if not heads or any(mark in line for line in heads)]
    if in_header[:1] == [" "] and cutting[0] != "," and len(_words(heads[-1] if heads else "")) != len(rows[-1]):
        return cutting[0]
    return next(iter(in_header or cutting), None)


def _with_whole_dates(text: str, lines: list[str]) -> str:
    """Fortran writes 1948 1 9 and 1948 110 in the same eight columns."""
    is_padded = all(map(_PADDED_DATE.match, lines[1:])) and any(re.match(r"\d{4} \d{3} ", line) for line in lines)
    return _PADDED_DATE.sub(lambda match: match[0].replace(" ", "0"), text) if is_padded else text


def _unwrap(text: str, lines: list[str]) -> str:
    """Undo a spreadsheet's saving of each whole line as one quoted field."""
    if not all(re.fullmatch(r'"(?:[^"]|"")*"|[^",]*', line) for line in lines[:SAMPLE]):
        return text
    unquoted = (line[1:-1].replace('""', '"') if line.startswith('"') else line for line in text.split("\n"))
    return "\n".join(unquoted)


def _content_lines(text: str) -> list[str]:
    lines = (line.strip(" ") for line in text[:2_000_000].split("\n", 5000)[:5000])
    return [line for line in lines if line.strip(",;\t| ") and not line.startswith(COMMENTS)]


def _prepared(text: str, source: str, hints: Hints) -> tuple[str, str]:
    """The text as it is to be cut, and its separator."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    if skipped := max(hints.skip, bool(declared)):
        parts = text.split("\n", skipped)
        text = "\n" * skipped + parts[-1] if len(parts) > skipped else ""
    if not (lines := _content_lines(text)):
        cure = "Lower `skip`." if hints.skip else "Check that it was saved in full."
        raise DataError(f"{source} holds no table. {cure}")
    text = _with_whole_dates(_unwrap(text, lines), lines)
    lines = _content_lines(text) or lines
    separator = declared[1] if declared else _separator_of_records(lines[:1000]) if hints.dated else None
    return text, separator or _find_separator(lines)


def _with_decimal(table: Table, separator: str) -> Table:
    sample = table.frame.iloc[:: max(1, len(table) // SAMPLE)].to_numpy().ravel()[:20_000]
    table.decimal = evident_decimal([cell.strip() for cell in sample]) or (IN_DOUBT if separator == ";" else None)
    return table


def _quickly(file: BinaryIO, source: str, hints: Hints) -> Table | None:
    """The table in a long file whose lines, below the first few, are all alike."""
    lines = io.BytesIO(file.read(TOP_BYTES)).readlines()[:HEAD_LINES]
    file.seek(sum(map(len, lines)))
    top = decode(b"".join(lines))
    if len(lines) < HEAD_LINES or top.count("\n") != HEAD_LINES or b"\0" in lines[0]:
        return None
    try:
        text, separator = _prepared(top, source, hints)
        if separator == " " or text[-200:] != top[-200:] or text.count(separator) > MAX_TEXT_CELLS:
            return None
        table = _with_decimal(table_from_rows(list(_split(text, separator)), source, hints), separator)
    except (DataError, csv.Error):  # the rest may explain it
        return None
    if table.footer or lines[-1].count(separator.encode()) + 1 != len(table.columns):
        return None
    whole = long_table(table, file, separator, hints)
    return _with_decimal(whole, separator) if whole and table.decimal != "." else whole


def parse_text_table(text: str, source: str, hints: Hints) -> Table:
    """The table in `text`. If it is said to have no header, its columns are named "1", "2" and so on."""
    try:
        text, separator = _prepared(text, source, hints)
        if text.count(separator) + text.count("\n") > MAX_TEXT_CELLS * (4 if separator == " " else 1):
            raise too_many(source, MAX_TEXT_CELLS)
        table = table_from_rows(list(_split(text, separator)), source, hints, spaced=separator == " ")
    except csv.Error as error:
        raise DataError(f"{source} is not a readable table ({error}). Check for an unclosed quote.") from None
    return _with_decimal(table, separator)


def read_text_table(path: Path, hints: Hints) -> Table:
    with path.open("rb") as file:
        is_raw = file.read(2) != b"\x1f\x8b" and b"\0" not in file.read(400)
        file.seek(0)
        if is_raw and (table := _quickly(file, str(path), hints)):
            return table
    text = read_text(path)
    table = None if is_raw else _quickly(io.BytesIO(text.encode()), str(path), hints)
    return table or parse_text_table(text, str(path), hints)
