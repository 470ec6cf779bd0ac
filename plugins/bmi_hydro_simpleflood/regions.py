"""Regionalisation: which descriptor groups gauged catchments that behave alike, and parameters by its classes."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from bmi_hydro.errors import ConfigError, DataError, HydroWarning, listing
from bmi_hydro.io import Table, as_table

from .classes import class_key
from .declaration import COEFFICIENTS
from .descriptors import NAMES, classes_of, for_writing, row_names, spellings, typed
from .factors import anova, best_cluster_count, cluster_test, cut, explained_share, factor_analysis, is_quantitative
from .findings import Regions

CLIMATE = ("runoff_coefficient", "pavg", "pet_over_p")
"""Active by default beside the parameters, as in the paper."""
FEWEST_ROWS = 5
SIGNIFICANT = 0.05


class Regionalization(Regions):
    """Clusters of catchments and their parameters, which can write their report."""

    def write_report(self, path: str | os.PathLike[str]) -> Path:
        """Write a page with the correlation circle, the map of catchments, the tree and the tests."""
        from .pages import write_regionalization

        return write_regionalization(self, Path(path))


def _columns(table: Table, names: Sequence[str] | str) -> list[str]:
    return list(dict.fromkeys(table.require(name) for name in ([names] if isinstance(names, str) else names)))


def _donors(table: Table, where: Mapping[str, Any]) -> np.ndarray:
    chosen = np.ones(len(table), dtype=bool)
    for column, value in where.items():
        words = table.words(column)
        chosen &= np.array([class_key(word) == class_key(str(value)) for word in words])
        if not chosen.any():
            raise ConfigError(f"No row is left with {column} '{value}'. The table has: {listing(sorted(set(words)))}.")
    return chosen


def _best_descriptor(tests: pd.DataFrame, data: pd.DataFrame, table: Table, units: Table | None) -> str:
    """Classes come before numbers, as in the paper."""
    usable = [name for name in tests.index if units is None or units.has(spellings(table, name))]
    if not usable:
        lacks = f"{units.source} has none of the descriptors: {listing(tests.index)}" if units else ""
        raise DataError(f"{lacks if len(tests) else 'No descriptor is left beside the parameters'}. Add one.")
    telling = [name for name in usable if not is_quantitative(data[name]) and tests.p[name] < SIGNIFICANT]
    return (telling or usable)[0]


def _assign(units: Table, classes: pd.DataFrame, table: Table, by: str) -> pd.DataFrame:
    own = units.require(spellings(table, by))
    if classes.index.dtype.kind == "f":
        rows = np.abs(units.numbers(own, table.unit(by))[:, None] - classes.index.to_numpy()).argmin(axis=1).tolist()
    else:
        known, rows = {class_key(name): row for row, name in enumerate(classes.index)}, []
        for row, name in enumerate(classes_of(units, own)):
            if class_key(name) not in known:
                raise DataError(
                    f"{units.place(row)}: no gauged catchment has the {by} '{name}', only {listing(classes.index)}. "
                    "Give it one of those, or choose another descriptor with `by`."
                )
            rows.append(known[class_key(name)])
    replaced = [column for name in classes if (column := units.find(name))]
    return for_writing(units).drop(columns=replaced).assign(**classes.iloc[rows].to_dict("list"))


def regionalize(
    gauged: Any,
    ungauged: Any = None,
    *,
    parameters: Sequence[str] = COEFFICIENTS,
    active: Sequence[str] | None = None,
    categorical: Sequence[str] = (),
    ignore: Sequence[str] = (),
    dimensions: int = 5,
    clusters: int | None = None,
    by: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> Regionalization:
    """Group gauged catchments by their behaviour, find the descriptor behind the groups, and assign parameters by it.

    Args:
        gauged: A file or table with a row per catchment, or per catchment and season: parameters and descriptors.
        ungauged: A file or table of the units that need parameters.
        parameters: The columns to carry over.
        active: The columns, numbers or classes, that define the dimensions; all others are supplementary.
            By default the parameters, and runoff_coefficient, pavg and pet_over_p where present.
        categorical: Columns whose numbers are codes of classes.
        ignore: Columns to leave out.
        dimensions: How many the clusters are built on.
        clusters: How many; by default where the tree's inertia drops most.
        by: The descriptor that carries the parameters; by default the one that explains the clusters best.
        where: Take parameters only from such rows, as {"period": "low_vegetation"}. All rows are analysed.
    """
    table, units = as_table(gauged, "gauged"), None if ungauged is None else as_table(ungauged, "ungauged")
    if len(table) < FEWEST_ROWS:
        raise DataError(f"{table.source} has {len(table)} catchments, and the analysis needs {FEWEST_ROWS}. Add more.")
    if dimensions < 1 or not (clusters is None or 2 <= clusters < len(table)):
        raise ConfigError(f"`dimensions` must be 1 or more, and `clusters` from 2 to {len(table) - 1}.")
    carried = _columns(table, parameters)
    active = _columns(table, active) if active else [*carried, *_columns(table, [c for c in CLIMATE if table.has(c)])]
    by = by and table.require(by)
    left_out = {*_columns(table, ignore), *map(table.find, NAMES)} - {*carried, *active, by}
    data = typed(table, [c for c in table.columns if c not in left_out], _columns(table, categorical))
    values = pd.DataFrame({name: table.numbers(name) for name in carried})

    # A constant tells no catchment from another, and a label tells each from all.
    idle = [c for c, v in data.items() if v.nunique() == 1 or (not is_quantitative(v) and v.is_unique and c != by)]
    notes = [f"Left out, as the same in every row or a label: {listing(idle)}."] if idle else []
    data, active = data.drop(columns=idle), [name for name in dict.fromkeys(active) if name not in idle]
    if len(active) < 2 or (factors := factor_analysis(data[active])).eigenvalues.size < 2:
        raise DataError("The active variables vary along fewer than two dimensions. Name more with `active`.")

    coordinates = factors.coordinates[:, : max(dimensions, 2)]
    tree = hierarchy.ward(coordinates[:, :dimensions])
    groups = cut(tree, clusters or best_cluster_count(tree), coordinates[:, 0])
    tested = {name: cluster_test(column, groups) for name, column in data.items() if name not in carried}
    tests = pd.DataFrame(list(tested.values()), list(tested), ["test", "p"]).sort_values("p", kind="stable")
    if by and by not in tested:
        raise ConfigError(f"'{by}' is a parameter, or the same in every row. Choose from: {listing(tested)}.")
    by = by or _best_descriptor(tests, data, table, units)
    if tests.p[by] >= SIGNIFICANT:
        notes.append(f"{by} does not explain the clusters (p = {tests.p[by]:.2g}), so parameters by it are doubtful.")

    keys = data[by].groupby(groups).transform("mean") if is_quantitative(data[by]) else data[by]
    donors = _donors(table, where or {})
    classes = values[donors].groupby(keys[donors]).mean()
    assigned = None if units is None else _assign(units, classes, table, by)
    for note in notes:
        warnings.warn(note, HydroWarning, stacklevel=2)

    names, axes = row_names(table), range(1, coordinates.shape[1] + 1)

    def per_dimension(measure: Any, quantitative: bool) -> pd.DataFrame:
        chosen = [name for name, column in data.items() if is_quantitative(column) == quantitative]
        return pd.DataFrame([[measure(axis, data[name]) for axis in coordinates.T] for name in chosen], chosen, axes)

    return Regionalization(
        active=active,
        variance=pd.Series(factors.eigenvalues / factors.eigenvalues.sum(), range(1, len(factors.eigenvalues) + 1)),
        coordinates=pd.DataFrame(coordinates, names, axes),
        correlations=per_dimension(lambda axis, column: np.corrcoef(axis, column)[0, 1], True),
        correlation_ratios=per_dimension(explained_share, False),
        correlation_ratio_p=per_dimension(anova, False),
        tree=tree,
        clusters=pd.Series(groups, names),
        tests=tests,
        descriptors=data.set_axis(names),
        by=by,
        classes=classes,
        assigned=assigned,
        notes=notes,
    )
