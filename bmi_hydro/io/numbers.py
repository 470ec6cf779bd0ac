"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError

MISSING_WORDS = frozenset(
    (
        "",
        "na",
        "n/a",
        "#n/a",
        "#nv",
        "nan",
        "-nan",
        "null",
        "none",
        "nd",
        "n.d.",
        "n.a.",
        "-",
        "--",
        "---",
        "–",
        "—",
    )
) | {"?", "lücke", "mq", "missing", "\\n", "."}
MISSING_CODES = (-999.0, -9999.0, -99999.0, -999.9, -999.99, -9999.9, -9999.99, -999999.0)
FILL_VALUES = 1e19
"""NetCDF marks what was never written with 1e20 or 9.97e36."""
IN_DOUBT = "?"
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " ", "\u200b": None})
_SPACED = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d*)?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def looks_numeric(text: str) -> bool:
    return bool(_NUMBER.fullmatch(re.sub(r"[., ](?=.*[.,])| ", "", text.translate(_TIDY)).replace(",", ".")))


def evident_decimal(cells: list[str]) -> str | None:
    """The decimal mark that these cells prove: '1,5' proves a comma, and '1,500' proves nothing."""
    proven = set()
    for cell in cells:
        marks = re.findall(r"[.,]", cell)
        if marks and looks_numeric(cell) and len(set(marks)) == len(marks):
            could_group = len(marks) == 1 and _GROUPED[marks[0]].fullmatch(cell.strip())
            proven |= set() if could_group else {marks[-1]}
    return proven.pop() if len(proven) == 1 else None


def _parse_word(word: str, decimal: str | None) -> float:
    text = word.translate(_TIDY).strip()
    if text.lower() in MISSING_WORDS:
        return np.nan
    if _SPACED.fullmatch(text):
        text = text.replace(" ", "")
    if decimal is None and "," in text and _GROUPED[","].fullmatch(text) and text.count(",") == 1 and "." not in text:
        raise ValueError(f'the comma in \'{word}\' could mark decimals or thousands. Add `decimal: ","` or `"."`')
    grouping = "." if decimal == "," else ","
    if _GROUPED[grouping].fullmatch(text):
        text = text.replace(grouping, "")
    elif decimal == "," and "." in text:
        raise ValueError(f"'{word}' has a decimal point, though other numbers have a comma. Use one mark")
    text = re.sub(r"[dD](?=[-+]?\d+$)", "e", text.replace(",", ".") if decimal == "," else text)
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"'{word}' is not a number. Correct it, or list it under `missing` or `trace`")
    return float(text)


def as_floats(values: Any) -> np.ndarray:
    """With NaN where a masked array is masked."""
    return np.ma.filled(np.ma.asanyarray(values).astype(float), np.nan)


def without_codes(values: np.ndarray, more: Sequence[float | str] = ()) -> np.ndarray:
    """Floats, with NaN in place of the usual codes for a missing value, and of `more`."""
    codes = [*MISSING_CODES, *(code for code in more if not isinstance(code, str))]
    low, high = (extreme.reduce(values, axis=None, initial=0) for extreme in (np.fmin, np.fmax))
    if not more and low > max(MISSING_CODES) and high < FILL_VALUES:
        return values.astype(float, copy=False)
    # A code like -999.9 has to be rounded as the values were.
    found = np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
    return np.where(found | ((np.abs(values) >= FILL_VALUES) & np.isfinite(values)), np.nan, values.astype(float))


def _require_clear_points(words: list[str], place: Callable[[int], str]) -> None:
    """In a table with semicolons, 980 beside 1.250 suggests that the point groups thousands."""
    grouped = [row for row, word in enumerate(words) if _GROUPED["."].fullmatch(word.strip())]
    if grouped and any(re.fullmatch(r"\s*[1-9]\d{0,2}\s*", word) for word in words):
        raise DataError(
            f"{place(grouped[0])}: the point in '{words[grouped[0]]}' could mark decimals or thousands. "
            'Add `decimal: "."` or `decimal: ","`.'
        )


def parse_numbers(column: pd.Series, decimal: str | None, place: Callable[[int], str]) -> np.ndarray:
    """Floats, with NaN for the usual marks of a missing value."""
    if decimal == IN_DOUBT:
        _require_clear_points(list(map(str, column)), place)
        decimal = None
    if column.dtype.kind in "fiub":
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
    elif (plain := _plain_floats(column.to_numpy(dtype=object), decimal)) is not None:
        values = plain
    else:
        # Records repeat their values, so each distinct one is read once.
        codes, words = pd.factorize(column.to_numpy(dtype=object, na_value=""))
        values = _parse_words([str(word) for word in words], decimal, lambda i: place(int((codes == i).argmax())))[
            codes
        ]
    values = without_codes(values)
    if np.isinf(values).any():
        raise DataError(f"{place(int(np.isinf(values).argmax()))}: the value is infinite. Correct it.")
    return values


def _plain_floats(cells: np.ndarray, decimal: str | None) -> np.ndarray | None:
    """The quick way, for columns that Python itself can read."""
    try:
        joined = "".join(cells)
        if "_" in joined or (decimal == "," and "." in joined):
            return None
        return np.where((cells == "") | (cells == "NA"), "nan", cells).astype(float)
    except (ValueError, TypeError):
        return None


def _parse_words(words: list[str], decimal: str | None, place: Callable[[int], str]) -> np.ndarray:
    if decimal is None and any("," in word for word in words):
        decimal = evident_decimal(words)
    values = np.empty(len(words))
    for index, word in enumerate(words):
        try:
            values[index] = float(word) if decimal != "," and _NUMBER.fullmatch(word) else _parse_word(word, decimal)
        except ValueError as problem:
            raise DataError(f"{place(index)}: {problem}.") from None
    return values
