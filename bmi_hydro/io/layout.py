"""Where the table stands among the rows of a file: its header, its records, and what surrounds them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, takewhile

from bmi_hydro.errors import DataError

from .headers import split_header
from .numbers import MISSING_WORDS, looks_numeric
from .time_names import TIME_WORDS
from .units import is_unit

COMMENTS = ("#", "//", "%", "!", "```")
SAMPLE = 200
HEAD_LINES = 5000
_YEAR = r"(?:1[6-9]|2[0-4])\d\d"
_MONTH = r"[^\W\d_]{3,9}\.?"
DATE = re.compile(
    rf"\d{{4}}[-/. ]\d\d?[-/. ]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d|\d\d?(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/ ]?\d\d|"
    rf"(?:{_MONTH},? )?{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|{_MONTH},? \d\d? {_MONTH} \d{{4}}|\d{{4}}-{_MONTH}-\d|"
    rf"{_YEAR}[01]\d[0-3]\d(?:\d\d){{0,3}}(?!\d)|{_YEAR}-[01]\d(?!\d)"
)
_SUMMARY = re.compile(r"(?i)(tota\w*|sum\w*|somme|mean|average|moyenne|mittel\w*|min\w*|max\w*|count|start|end)\W*$")
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_SPLIT_DATE = re.compile(rf"{_YEAR}(?:\.0*)? [0-3]?\d?\d(?:\.0*)?")
DATED_LINE = re.compile(rf"(?<![\d.])(?:{DATE.pattern}|{_YEAR}(?:\.0*)?\"?[ \t]*[ \t,;|][ \t]*\"?\d{{1,3}}(?!\d))")

Row = tuple[int, list[str]]
"""A line number and the cells of that line."""


@dataclass(frozen=True)
class Hints:
    """What the user, or the reader, says about a file's layout."""

    header: bool = True
    dated: bool = False
    """The table is a time series."""
    skip: int = 0
    columns: tuple[str, ...] = ()
    ragged: bool = False
    plain_values: bool = False
    """No option changes how a date or a number is read."""


@dataclass
class Layout:
    preamble: list[Row]
    header: list[str] | None
    body: list[Row]
    """The rows below the header, units included."""
    date_column: int | None = None
    footer: list[Row] = field(default_factory=list)
    next_table: int | None = None
    """The line of a further table's header."""


def is_value(cell: str) -> bool:
    return looks_numeric(cell) or bool(
        re.match(r"\d{1,4}[-/. ]+(\d\d?|\w{3,9}\.?)[-/. ]+\d|\w{3,9} \d\d?, \d{4}", cell)
    )


def holds_data(cells: list[str]) -> bool:
    return any(is_value(cell.strip()) for cell in cells)


def is_comment(cells: list[str]) -> bool:
    if not cells[0].lstrip().startswith(COMMENTS):
        return False
    return cells[0].strip().lower() not in MISSING_WORDS and not _SPREADSHEET_ERROR.fullmatch(cells[0].strip())


def filled(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


def bare_unit(cell: str) -> str:
    text = cell.strip().lstrip("#").strip()
    return text[1:-1].strip() if text[:1] in ("(", "[") and text[-1:] in (")", "]") else text


def is_units_row(cells: list[str]) -> bool:
    stated = [unit for cell in cells if (unit := bare_unit(cell))]
    known = sum(not looks_numeric(unit) and is_unit(unit) for unit in stated)
    return (
        (bool(known) or set(stated) == {"-"})
        and 2 * known >= len(stated) - 1
        and not holds_data([s for s in stated if s != "1"])
    )


def is_field_widths(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\d+[sdn]|[-=:]{2,}", cell.strip()) for cell in cells if cell.strip())


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(filled(cells) for _, cells in rows)
    return max(widths, key=lambda count: (widths[count], count))


def _uncommented(cells: list[str], width: int) -> list[str]:
    """numpy and many loggers write the header as a comment."""
    if not is_comment(cells):
        return cells
    cells = cells[1:] if cells[0].strip() in COMMENTS and filled(cells) > width else cells
    return [cells[0].lstrip("#%!/ "), *cells[1:]]


def _is_record(rows: list[Row], index: int) -> bool:
    """Whether a row with a word in front is data: it has numbers, and a row above has none."""
    cells = rows[index][1]
    return holds_data(cells) and any(
        len(above) == len(cells) and not holds_data(above) and not is_comment(above) for _, above in rows[:index]
    )


def _plain_layout(rows: list[Row], source: str) -> Layout:
    """The header is the first row that is as wide as the data and names its columns."""
    body = [index for index, (_, cells) in enumerate(rows[:HEAD_LINES]) if not is_comment(cells)][:SAMPLE]
    if not body:
        raise DataError(f"{source} holds no table. Check that it was saved in full.")
    width = _usual_width([rows[index] for index in body[len(body) // 2 :]])
    wide = [index for index in body if filled(rows[index][1]) >= width]
    first_data = next((i for i in wide if holds_data(rows[i][1][:1])), None)
    named = [i for i in wide if not holds_data(rows[i][1][:1]) and (first_data is None or i < first_data)]
    # Of the rows above the data, a title or a note may be as wide as the header.
    for index in reversed(named if first_data is not None else named[:1]):
        cells = rows[index][1]
        if index == named[0] or not (is_units_row(cells) or is_field_widths(cells) or _is_record(rows, index)):
            return Layout(rows[:index], cells, rows[index + 1 :])
    for index in range(wide[0] - 1, -1, -1):
        cells = _uncommented(rows[index][1], width)
        if filled(cells) >= width and not is_units_row(cells):
            return Layout(rows[:index], cells, rows[index + 1 :])
    return Layout(rows[: wide[0]], None, rows[wide[0] :])


def _is_dated(cells: list[str], column: int) -> bool:
    if column >= len(cells):
        return False
    return bool(
        DATE.match(cells[column].strip()) or _SPLIT_DATE.fullmatch(" ".join(map(str.strip, cells[column : column + 2])))
    )


def _date_column(rows: list[Row]) -> int | None:
    """The first column in which nearly as many rows have a date as in any."""
    sample = [cells for _, cells in rows[:: max(1, len(rows) // SAMPLE)] if not is_comment(cells)]
    counts = Counter(column for cells in sample for column in range(min(len(cells), 16)) if _is_dated(cells, column))
    if not counts or 5 * max(counts.values()) < len(sample):
        return None
    return min(column for column, count in counts.items() if count >= 0.8 * max(counts.values()))


def _names_time(cells: list[str]) -> bool:
    return any(split_header(cell)[0] in TIME_WORDS for cell in cells[:16]) and not any(map(_is_date, cells))


def _is_date(cell: str) -> bool:
    return bool(DATE.match(cell.strip())) and not cell.strip().isdigit()


def _could_be_record(cells: list[str], width: int) -> bool:
    """Whether a row with no readable date may be a damaged record, and not a note or a row of totals."""
    if is_comment(cells) or _SUMMARY.match(cells[0].strip()) or not holds_data(cells):
        return False
    return filled(cells) >= width or not re.match(r"[^\W\d]{2}", cells[0].strip())


def _is_keyed(cells: list[str], record: list[str]) -> bool:
    """Whether a row starts with a word that a record does not start with."""
    return bool(re.fullmatch(r"[^\W\d]{3}\D*", cells[0].strip())) and cells[0] != record[0]


def _with_damaged(rows: list[Row], first: int, column: int) -> int:
    """The index of the first record, if those right above `first` are records whose dates are spoilt."""
    width, record = _width_of_records(rows, first, column), rows[first][1]
    while first and rows[first - 1][0] + 1 == rows[first][0]:
        cells = rows[first - 1][1]
        heads_places = all(cell.strip().isdigit() for cell in cells[1:]) and not cells[0].strip() and not column
        if _is_keyed(cells, record) or heads_places or abs(filled(cells) - width) > 1 or filled(cells) < 2:
            break
        if not _could_be_record(cells, width) or _names_time(cells) or is_units_row(cells):
            break
        first -= 1
    return first


def _width_of_records(rows: list[Row], first: int, column: int) -> int:
    return _usual_width([row for row in rows[first : first + SAMPLE] if _is_dated(row[1], column)])


def _first_record(rows: list[Row], column: int) -> int:
    """The start of the first run of dated rows. A date among the lines above the table stands nearly alone."""
    plain = [index for index, (_, cells) in enumerate(rows) if not is_comment(cells)]
    runs = [list(run) for dated, run in groupby(plain, lambda index: _is_dated(rows[index][1], column)) if dated]
    longest = max(map(len, runs))
    run = next(run for run in runs if len(run) >= min(longest, 6) or (len(run) > 1 and _follows_header(rows, run[0])))
    # The date of the export may stand right above the records.
    width, last = _width_of_records(rows, run[0], column), rows[run[-1]][1]
    notes = takewhile(lambda i: filled(rows[i][1]) < (width if _is_keyed(rows[i][1], last) else 2), run[:-1])
    return _with_damaged(rows, run[len(list(notes))], column)


def _follows_header(rows: list[Row], index: int) -> bool:
    return index > 0 and _names_time(rows[index - 1][1])


def _header_above(rows: list[Row], first: int, column: int) -> int | None:
    """The index of the header, among the rows just above the first record."""
    width = _width_of_records(rows, first, column)
    cells = {index: _uncommented(rows[index][1], width) for index in range(first - 1, max(first - 60, -1), -1)}
    is_plain = {index: not is_comment(rows[index][1]) for index in cells}

    def could_be(index: int) -> bool:
        is_wide = filled(cells[index]) >= width or (filled(cells[index]) > 1 and _names_time(cells[index]))
        has_date = any(map(_is_date, cells[index])) or re.search(
            rf"\b{_YEAR} [01]?\d [0-3]?\d\b", " ".join(cells[index])
        )
        return is_wide and not has_date and not cells[index][0].rstrip().endswith(":")

    def only_describes(index: int) -> bool:
        return is_units_row(cells[index]) or is_field_widths(cells[index]) or holds_data(cells[index][column:][:1])

    passed = list(takewhile(lambda index: not could_be(index), cells))
    block = [i for i in takewhile(lambda i: could_be(i) or not is_plain[i], list(cells)[len(passed) :]) if could_be(i)]
    plain = [index for index in block if is_plain[index]]
    comments = list(takewhile(lambda index: not is_plain[index], block))
    for group in (plain, comments):
        if timed := [index for index in group if _names_time(cells[index])]:
            return next((index for index in timed if not only_describes(index)), timed[-1])
    if any(is_plain[index] and not is_units_row(cells[index]) for index in passed):
        return None
    worded = [index for index in (*plain, *block) if not only_describes(index)]
    worded.sort(key=lambda index: filled(cells[index]) != width and any(index < other for other in comments))
    return next(iter(worded or [i for i in plain[::-1] if not holds_data(cells[i][column:][:1])]), None)


def _end_of_table(rows: list[Row], first: int, column: int, header: list[str] | None) -> tuple[int, int | None]:
    """The index after the last record, and the line of the next table's header.

    A row that could be a damaged record stays in the table, where it is refused.
    """
    width = _width_of_records(rows, first, column)

    def is_other(cells: list[str]) -> bool:
        if cells[0][:1].isdigit() and len(cells) > column and cells[column][:1].isdigit():
            return False
        return not (is_comment(cells) or cells == header or _is_dated(cells, column))

    for index in (index for index in range(first, len(rows)) if is_other(rows[index][1])):
        below = rows[index:]
        resumes = next((n for n, (_, cells) in enumerate(below) if _is_dated(cells, column)), len(below))
        headed = [line for line, cells in below[:resumes] if cells != header and len(cells) > 1 and _names_time(cells)]
        line, cells = rows[index]
        is_damaged = line == rows[index - 1][0] + 1 and _could_be_record(cells, width)
        if (resumes < len(below) and not headed) or is_damaged:
            break
        return index, headed[0] if headed and resumes < len(below) else None
    return len(rows), None


def _dated_layout(rows: list[Row], column: int) -> Layout:
    first = _first_record(rows[:HEAD_LINES], column)
    at = _header_above(rows, first, column)
    stop, next_table = _end_of_table(rows, first, column, None if at is None else rows[at][1])
    if at is None:
        return Layout(rows[:first], None, rows[first:stop], column, rows[stop:], next_table)
    between = [row for row in rows[at + 1 : first] if is_units_row(row[1]) or holds_data(row[1])]
    body = [*between, *(row for row in rows[first:stop] if row[1] != rows[at][1])]
    return Layout(rows[:at], _uncommented(rows[at][1], filled(rows[first][1])), body, column, rows[stop:], next_table)


def find_layout(rows: list[Row], source: str, hints: Hints) -> Layout:
    """`rows` are those that are not empty."""
    if not hints.header:
        return Layout([], None, rows)
    column = _date_column(rows[:HEAD_LINES]) if hints.dated else None
    return _plain_layout(rows, source) if column is None else _dated_layout(rows, column)
