"""The time series of Raven's rvt files: the forcing at gauges, and observed hydrographs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY, parse_span, to_stamps
from bmi_hydro.errors import ConfigError, DataError, listing, warn

from ..conventions import columns_of
from ..files import read_text, resolve_path
from ..options import ReadOptions
from ..reading import Reader
from ..table import Table
from ..time_table import dataset_of_table
from .series import Series, side_by_side

GAP = -1.2345
MOST_REDIRECTS = 8
_BLOCKS = (":multidata", ":data", ":observationdata", ":irregularobservations")
_SITE = (":latitude", ":longitude", ":elevation")
_CHANGES_VALUES = re.compile(r":(\w*correction\w*|griddedforcing|stationforcing)")


@dataclass(frozen=True)
class _Line:
    file: Path
    number: int
    words: list[str]

    @property
    def command(self) -> str:
        return self.words[0].lower()

    def error(self, message: str) -> DataError:
        return DataError(f"{self.file}, line {self.number}: {message}")


@dataclass
class _Gauge:
    name: str = ""
    site: dict[str, float] = field(default_factory=dict)


def _lines(path: Path, parents: tuple[Path, ...] = ()) -> Iterator[_Line]:
    """With the lines of the files that it redirects to."""
    for number, text in enumerate(read_text(path).split("\n"), 1):
        words = text.partition("#")[0].replace(",", " ").split()
        if not words or words[0].startswith("*"):
            continue
        line = _Line(path, number, words)
        if line.command != ":redirecttofile":
            yield line
        elif len(parents) >= MOST_REDIRECTS or path in parents:
            raise line.error("the files redirect to each other without end. Remove this line.")
        else:
            yield from _lines(resolve_path(" ".join(words[1:]), path.parent), (*parents, path))


def files_of(path: Path) -> list[Path]:
    """The file, and those that it redirects to."""
    return list(dict.fromkeys([path, *(line.file for line in _lines(path))]))


def _times(line: _Line, count: int) -> tuple[np.ndarray, int]:
    """From the first stamp, the step in days or as hh:mm:ss, and the number of values."""
    try:
        date, clock, interval, stated = line.words
        parts = [float(part) for part in interval.split(":")]
        # A step in days is written with few digits.
        step = round(np.dot(parts, [3600, 60, 1])) if len(parts) > 1 else 60 * round(parts[0] * DAY / 60)
        start, expected = parse_span(f"{date.replace('/', '-')} {clock}")[0], int(stated)
    except (ValueError, OverflowError, ConfigError):
        raise line.error("write the start, the step in days and the count, like 2001-01-01 00:00:00 1.0 365.") from None
    if expected != count or not 0 < step < 400 * DAY:
        raise line.error(f"{expected} steps of {interval} days are announced, and {count} follow. Make them agree.")
    return to_stamps(start + step * np.arange(count)), step


def _table(opening: _Line, body: list[_Line]) -> tuple[Table, int | None]:
    """A block's values, and its step if it has one."""
    lists = {line.command: line.words[1:] for line in body if line.command.startswith(":")}
    rows = [line for line in body if not line.command.startswith(":")]
    names, units = lists.get(":parameters", opening.words[1:2]), lists.get(":units", [])
    if opening.command != ":multidata":
        units = opening.words[{":data": 2, ":observationdata": 3}.get(opening.command, 4) :][:1]
    is_regular = opening.command != ":irregularobservations"
    if len(rows) < 1 + is_regular or not names:
        raise opening.error("this block has no values, or does not name them. Complete or remove it.")
    timing, rows = (rows[0], rows[1:]) if is_regular else (None, rows)
    if timing and len(names) == 1:
        rows = [_Line(line.file, line.number, [word]) for line in rows for word in line.words]
    width = len(names) if timing else 3
    if odd := next((line for line in rows if len(line.words) != width), None):
        raise odd.error(f"{len(odd.words)} values stand where {width} are due. Complete the line.")
    times, step = _times(timing, len(rows)) if timing else ([" ".join(line.words[:2]) for line in rows], None)
    frame = pd.DataFrame([line.words[-len(names) :] for line in rows], columns=names, dtype=object).assign(time=times)
    stated = {name: unit for name, unit in zip(names, units, strict=False) if unit.lower() != "none"}
    return Table(frame, str(opening.file), np.array([line.number for line in rows]), stated, "."), step


def _dataset(opening: _Line, body: list[_Line], options: ReadOptions) -> xr.Dataset:
    table, step = _table(opening, body)
    data = dataset_of_table(table, options, columns_of("raven"))
    for name, variable in data.data_vars.items():
        data[name] = variable.copy(data=variable.where(variable != GAP).values)
    return data.assign_attrs(file=str(opening.file), **({"step_seconds": step} if step else {}))


def _open(path: Path, options: ReadOptions) -> list[xr.Dataset]:
    lines, gauge, blocks, ignored = _lines(path), _Gauge(), [], []
    for line in lines:
        if line.command in (":gauge", ":endgauge"):
            gauge = _Gauge(" ".join(line.words[1:]))
        elif line.command in _SITE and re.fullmatch(r"[-+]?\d+\.?\d*", line.words[-1]):
            gauge.site[line.command[1:]] = float(line.words[-1])
        elif _CHANGES_VALUES.fullmatch(line.command) and set(line.words[1:]) - {"1", "1.0"}:
            ignored.append(line.words[0])
        elif line.command in _BLOCKS:
            body = []
            for inner in lines:
                if inner.command.startswith(":end"):
                    break
                body.append(inner)
            blocks.append((line, gauge, _dataset(line, body, options)))
    if ignored:
        warn(f"{path}: {listing(dict.fromkeys(ignored))} is not applied. Only the series in the file are read.")
    found = [
        Series(gauge.name, data.assign_coords(gauge.site), "gauge")
        if line.command in (":multidata", ":data")
        else Series("".join(line.words[2:3]), data)
        for line, gauge, data in blocks
    ]
    return side_by_side(found, str(path))


raven = Reader(
    lambda head: bool(re.search(r"(?im)^\s*:(MultiData|Data|ObservationData|IrregularObservations|Gauge)\b", head)),
    _open,
    file_name=r"(?i).*\.rvt",
)
