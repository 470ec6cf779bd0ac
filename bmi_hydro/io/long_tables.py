"""The quick way through a long table: study its top, and parse the rest in blocks if its rows are all alike."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError

from .layout import HEAD_LINES, Hints
from .table import Table

BLOCK_BYTES = 2**22
MAX_TEXT_CELLS = 12_000_000
MAX_CELLS = 50_000_000
"""Numbers and ISO dates take a tenth of the memory of text."""
# Older versions round a number's last bit otherwise than Python, unless they are told not to.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_GAPS = ("", "NA", "NaN", "nan")
_DECIMAL = re.compile(r" *-?\d*\.?\d+([eE][-+]?\d+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?")


def too_many(source: str, limit: int) -> DataError:
    return DataError(f"{source} has more than the {limit:,} values allowed in text. Save it as NetCDF.")


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    while block := file.read(BLOCK_BYTES) + file.readline(BLOCK_BYTES):
        block = block.replace(b"\r\n", b"\n") if b"\r" in block else block
        is_last = not file.read(1)
        file.seek(0 if is_last else -1, io.SEEK_CUR)
        if block := block.rstrip(b"\n") if is_last else block.removesuffix(b"\n"):
            yield block


def _is_uniform(block: bytes, separator: str, width: int) -> bool:
    if not block.isascii() or b'"' in block or b"\r" in block or b"\0" in block:
        return False
    raw = np.frombuffer(b"\n" + block + b"\n", np.uint8)
    breaks = np.flatnonzero(raw == ord("\n"))
    widths = np.diff(np.searchsorted(np.flatnonzero(raw == ord(separator)), breaks)) + 1
    starts = raw[breaks[:-1] + 1]
    return bool((widths == width).all() and ((starts >= ord("0")) & (starts <= ord("9"))).all())


def _kind_of(cells: np.ndarray) -> str:
    """A column of whole numbers stays text, since it may hold ids or dates."""
    if len(set(map(len, cells))) == 1 and _ISO.fullmatch(cells[0]):
        return "time"
    numbers = [cell for cell in set(cells) if cell not in _GAPS]
    return "number" if all(map(_DECIMAL.fullmatch, numbers)) and any("." in cell for cell in numbers) else "text"


def _typed(cells: np.ndarray, kind: str, length: int) -> np.ndarray:
    if kind == "time":
        if set(map(len, cells)) != {length}:
            raise ValueError
        return cells.astype("datetime64[s]")
    return (
        np.where(np.isin(cells, _GAPS), "nan", cells).astype(float)
        if kind == "number" and cells.dtype == object
        else cells
    )


def _frame(top: Table, rest: BinaryIO, separator: str, kinds: list[str]) -> pd.DataFrame | None:
    """Raises ValueError if a cell is not of its column's kind."""
    numbers = [index for index, kind in enumerate(kinds) if kind == "number"]
    lengths = [len(cell) for cell in top.frame.iloc[0]]

    def columns(frame: pd.DataFrame) -> list[np.ndarray]:
        return [_typed(frame.iloc[:, i].to_numpy(), kind, lengths[i]) for i, kind in enumerate(kinds)]

    parts, rows = [columns(top.frame)], len(top)
    for block in _blocks(rest):
        rows += block.count(b"\n") + 1
        for count, limit in ((len(kinds), MAX_CELLS), (kinds.count("text"), MAX_TEXT_CELLS)):
            if rows * count > limit:
                raise too_many(top.source, limit)
        if not _is_uniform(block, separator, len(kinds)):
            return None
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=separator,
            header=None,
            dtype={index: float if index in numbers else object for index in range(len(kinds))},
            na_values=dict.fromkeys(numbers, _GAPS),
            keep_default_na=False,
            quoting=csv.QUOTE_NONE,
            **_EXACT,
        )
        parts.append(columns(frame))
    whole = (np.concatenate([part.pop(0) for part in parts]) for _ in kinds)
    series = (pd.Series(values, dtype=values.dtype, copy=False) for values in whole)
    return pd.DataFrame(dict(zip(top.columns, series, strict=True)), copy=False)


def long_table(top: Table, rest: BinaryIO, separator: str, hints: Hints) -> Table | None:
    """`top` is the table in the first HEAD_LINES lines. None if the rest has to be studied line by line too."""
    start, as_text = rest.tell(), ["text"] * len(top.columns)
    is_plain = hints.dated and hints.plain_values and top.decimal == "."
    try:
        kinds = [_kind_of(top.frame[column].to_numpy()) for column in top.columns] if is_plain else as_text
        frame = _frame(top, rest, separator, kinds)
    except DataError:
        raise
    except ValueError:
        rest.seek(start)
        frame = _frame(top, rest, separator, as_text)
    if frame is None or top.lines is None:
        return None
    return replace(
        top, frame=frame, lines=np.concatenate([top.lines, HEAD_LINES + 1 + np.arange(len(frame) - len(top))])
    )
