"""RAPID's CSV files, which are rows of numbers with no header, in Fortran's free format."""

import math
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError, listing, warn
from bmi_hydro.io import Table, positions, read_table, read_text, repeated
from bmi_hydro.network import read_topology

_PLAIN_NUMBERS = "Write numbers with a decimal point, and with no mark between thousands."
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")


def _number(word: str) -> float:
    try:
        return float(word.strip("\"'").lower().replace("d", "e"))
    except ValueError:
        return math.nan


def _lines(path: Path) -> list[tuple[int, list[str]]]:
    texts = enumerate((text.strip().rstrip(",; \t") for text in read_text(path).split("\n")), 1)
    if not (lines := [(line, _SEPARATOR.split(text)) for line, text in texts if text]):
        raise DataError(f"{path} is empty. Check the path.")
    return lines


def _checked(word: str, path: Path, line: int, *, whole: bool) -> float:
    # An id with three decimals, such as 5.000, may have a mark between its thousands.
    value = _number(word)
    if not math.isfinite(value) or (whole and (value % 1 or abs(value) > 2**53 or word[-4:-3] == ".")):
        raise DataError(
            f"{path}, line {line}: '{word[:40]}' is not a {'whole ' * whole}number. "
            "RAPID's lists hold only numbers, with no header and no gaps."
        )
    return value


def read_rows(path: Path, columns: int | None = None, *, whole: bool = False) -> np.ndarray:
    """The numbers as (row, column). Without `columns`, short rows are filled with zeros."""
    rows = []
    for line, words in _lines(path):
        rows.append([_checked(word, path, line, whole=whole) for word in words])
        if columns and len(words) != columns:
            raise DataError(f"{path}, line {line} has {len(words)} values, not {columns}. {_PLAIN_NUMBERS}")
    width = columns or max(map(len, rows))
    return np.array([row + [0.0] * (width - len(row)) for row in rows], dtype=np.int64 if whole else float)


def read_ids(path: Path) -> np.ndarray:
    ids = read_rows(path, 1, whole=True)[:, 0]
    if (twice := repeated(ids)).size:
        raise DataError(f"{path} has duplicate ids: {listing(twice)}. Keep each once.")
    return ids


def _listed_numbers(path: Path, count: int) -> np.ndarray:
    """As Fortran's list-directed read takes them: in any number of lines, with 3*0.1 for three values."""
    values: list[float] = []
    lines = _lines(path)
    crowded = next((row for row in lines if len(row[1]) > 1), None)
    for line, words in lines:
        for word in words:
            repeat = re.fullmatch(r"([1-9]\d{0,8})\*(.+)", word)
            value = _checked(repeat[2] if repeat else word, path, line, whole=False)
            if repeat and len(values) + int(repeat[1]) > count:
                raise DataError(f"{path}, line {line}: {word} gives more values than the {count} reaches take.")
            values += [value] * (int(repeat[1]) if repeat else 1)
        if len(values) > count and crowded:
            raise DataError(
                f"{path}, line {crowded[0]} has {len(crowded[1])} values, and the file more than the {count} reaches "
                f"take. {_PLAIN_NUMBERS}"
            )
    return np.array(values)


def read_per_reach(path: Path, ids: np.ndarray) -> np.ndarray:
    """A number for each reach of the connectivity file, in its order."""
    values = _listed_numbers(path, len(ids))
    if len(values) != len(ids):
        rest = f" None is left for {listing(ids[len(values) :])}." if len(values) < len(ids) else ""
        raise DataError(
            f"{path} has {len(values)} values for {len(ids)} reaches.{rest} Give one for each reach of the domain."
        )
    return values


def read_travel_times(path: Path, ids: np.ndarray) -> np.ndarray:
    """k in s. A spreadsheet may save 3000 as 3.000, which RAPID too would read as 3."""
    k, words = read_per_reach(path, ids), [word for _, words in _lines(path) for word in words]
    dotted = next((word for word in words if "." in word), None)
    if dotted and all(re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})?", word) for word in words):
        warn(
            f"{path}: {dotted} is read as {float(dotted):g} s, as RAPID reads it. If the point marks thousands, k is "
            f"1000 times too small: write {dotted.replace('.', '')}. If not, write {dotted}0."
        )
    return k


def rows_of(wanted: np.ndarray, among: np.ndarray, source: object) -> np.ndarray:
    """Where ids stand among those of a companion file, which must have each of them once."""
    if (twice := repeated(among)).size:
        raise DataError(f"{source} has duplicate ids: {listing(twice)}. Keep each once.")
    rows = positions(wanted, among)
    if (rows < 0).any():
        raise DataError(f"{source} lacks the ids {listing(wanted[rows < 0])}. Add them, or leave these reaches out.")
    return rows


def read_connectivity(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The ids, and the row below each. The upstream columns have to tell the same as the downstream one."""
    rows = read_rows(path, whole=True)
    if rows.shape[1] < 3:
        raise DataError(f"{path} needs the columns id, downstream id, count of upstream reaches, and their ids.")
    topology, _ = read_topology(Table(pd.DataFrame(rows[:, :2], columns=["id", "downstream_id"]), str(path)))
    reach, column = np.nonzero(np.arange(rows.shape[1] - 3) < rows[:, 2:3])
    feeder = pd.Index(topology.ids).get_indexer(rows[reach, column + 3])
    reach, feeder = reach[feeder >= 0], feeder[feeder >= 0]
    wrong = np.bincount(feeder, minlength=topology.size) != (topology.downstream >= 0)
    wrong[feeder[topology.downstream[feeder] != reach]] = True
    if wrong.any():
        raise DataError(
            f"{path}: the upstream and downstream columns disagree on where {listing(topology.ids[wrong])} drain. "
            "List each reach once, as upstream of the one reach that it drains to."
        )
    return topology.ids, topology.downstream


def read_network(
    connectivity: str | os.PathLike[str],
    k: str | os.PathLike[str] | None = None,
    x: str | os.PathLike[str] | None = None,
    coordinates: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """A router's `network` table, from rapid_connect.csv, k.csv, x.csv and comid_lat_lon_z.csv."""
    ids, downstream = read_connectivity(Path(connectivity))
    columns = {"k_s": read_travel_times(Path(k), ids)} if k else {}
    columns |= {"muskingum_x": read_per_reach(Path(x), ids)} if x else {}
    if coordinates:
        table = read_table(coordinates)
        rows = rows_of(ids, table.ids(table.columns[0]), coordinates)
        columns |= {name: table.numbers((name, name[:3]))[rows] for name in ("latitude", "longitude")}
    return pd.DataFrame({"id": ids, "downstream_id": np.where(downstream < 0, 0, ids[downstream]), **columns})
