"""Matches labelled values to a model's own axes, such as its zones."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import listing, warn


def _by_name(given: list[str], own: list[str]) -> np.ndarray | None:
    return np.array([given.index(name) for name in own]) if sorted(given) == sorted(set(own)) else None


def _by_number(given: list[str]) -> np.ndarray | None:
    """Labels like 2, 1, 3 or zone_0, zone_1 count the entries."""
    matches = [re.fullmatch(r"(\D*)(\d+)", label) for label in given]
    numbers = [int(match[2]) for match in matches if match]
    if not all(matches) or len({match[1] for match in matches if match}) > 1 or min(numbers) > 1:
        return None
    return np.argsort(numbers) if sorted(numbers) == list(range(min(numbers), min(numbers) + len(given))) else None


def _by_rank(given: list[str], own: np.ndarray) -> np.ndarray | None:
    """Labels near the model's own, such as rounded elevations, go with those from low to high."""
    if own.dtype.kind != "f" or not all(re.fullmatch(r"-?\d+(\.\d*)?", label) for label in given):
        return None
    numbers = np.array(given, dtype=float)
    order = np.argsort(numbers, kind="stable")[np.argsort(np.argsort(own, kind="stable"))]
    return order if (np.abs(numbers[order] - own) <= np.ptp(own) / 2).all() else None


def labels_along(values: xr.DataArray, dimension: str) -> np.ndarray | None:
    names = (name for name in (dimension, "name", "elevation", "altitude") if name in values.coords)
    return next((values[name].values for name in names if values[name].dims == (dimension,)), None)


def entries_by_place(labels: np.ndarray, own: np.ndarray | None) -> np.ndarray | None:
    """As (entry, place), where the labels hold all of the model's names. Each place may have its own order."""
    given = pd.Index(labels.astype(str))
    if own is None or own.dtype.kind != "U" or not given.is_unique:
        return None
    found = given.get_indexer(own.ravel()).reshape(own.shape)
    return found if (found >= 0).all() else None


def axis_order(labels: np.ndarray, own: np.ndarray | None, owner: str, dimension: str) -> np.ndarray:
    """The index that puts entries with these labels in the model's order. `own` is what `Model.axis_labels` gives."""
    given = [f"{label:g}" if isinstance(label, float) else str(label) for label in labels.tolist()]
    known = own[:, 0] if own is not None and len(own) == len(given) else None
    is_named = own is not None and own.dtype.kind == "U" and (own == own[:, :1]).all()
    order = _by_name(given, list(map(str, known))) if known is not None and is_named else None
    order = _by_number(given) if order is None else order
    order = _by_rank(given, known) if order is None and known is not None else order
    if order is None and len(given) > 1:
        warn(
            f"{owner}: the labels along {dimension} ({listing(given, 5)}) are none that the model knows, so they are "
            f"taken in this order. Number them from 1, in the order of the model's {dimension}s."
        )
    return np.arange(len(given)) if order is None else order
