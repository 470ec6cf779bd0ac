"""Identifiers of cells, reaches and gauges: integers where that loses nothing, else text."""

from typing import Any

import numpy as np
import pandas as pd


def as_ids(values: Any) -> np.ndarray:
    """int64 if every id is a plain whole number; text otherwise, so that '01022500' keeps its zero."""
    ids = np.asarray(values)
    if ids.dtype.kind in "iu" or (ids.dtype.kind == "f" and np.isfinite(ids).all() and (ids % 1 == 0).all()):
        return ids.astype(np.int64)
    text = np.char.strip(np.char.decode(ids) if ids.dtype.kind == "S" else ids.astype(str))
    try:
        numbers = text.astype(np.int64)
    except (ValueError, OverflowError):
        return _without_point(text)
    return numbers if (numbers.astype(str) == text).all() else text


def _without_point(text: np.ndarray) -> np.ndarray:
    """A column of whole numbers is often saved as 12.0, above all if it has gaps."""
    if not np.char.endswith(text, ".0").any() or not pd.Series(text).str.fullmatch(r"(-?\d+(\.0)?)?").all():
        return text
    return as_ids([word.removesuffix(".0") for word in text])


def positions(wanted: Any, among: Any) -> np.ndarray:
    """Where each wanted id stands among others, which are unique; -1 if it is absent."""
    wanted, among = as_ids(wanted), as_ids(among)
    if wanted.dtype.kind != among.dtype.kind:
        wanted, among = wanted.astype(str), among.astype(str)
    return pd.Index(among).get_indexer(wanted).astype(np.int64)


def repeated(ids: np.ndarray) -> np.ndarray:
    """The ids that occur more than once."""
    return np.unique(ids[pd.Index(ids).duplicated()])
