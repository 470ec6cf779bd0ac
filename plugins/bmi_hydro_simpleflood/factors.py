"""Factor analysis of mixed data (Pagès 2004), Ward's clusters on its dimensions, and the tests of both."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.cluster import hierarchy

CLUSTER_COUNTS = range(3, 11)


def is_quantitative(column: pd.Series) -> bool:
    return column.dtype.kind == "f"


def _scaled(column: pd.Series) -> np.ndarray:
    """A number gets an inertia of 1; k classes get k - 1, and at most 1 along any dimension."""
    if is_quantitative(column):
        return stats.zscore(column.to_numpy())[:, None]
    member = pd.get_dummies(column).to_numpy(dtype=float)
    share = member.mean(axis=0)
    return (member - share) / np.sqrt(share)


@dataclass(frozen=True, eq=False)
class Factors:
    eigenvalues: np.ndarray
    coordinates: np.ndarray
    """As (row, dimension)."""


def factor_analysis(active: pd.DataFrame) -> Factors:
    scaled = np.hstack([_scaled(column) for _, column in active.items()])
    left, singular, right = np.linalg.svd(scaled, full_matrices=False)
    kept = singular > 1e-9 * singular[0]
    # An axis has no sign of its own; its heaviest variable sets it, so that every machine agrees.
    signs = np.sign(right[np.arange(len(right)), np.abs(right).round(9).argmax(axis=1)])
    return Factors(singular[kept] ** 2 / len(scaled), (left * singular * signs)[:, kept])


def explained_share(values: np.ndarray, classes: pd.Series | np.ndarray) -> float:
    """The share of the variance that lies between classes: the squared correlation ratio."""
    means = pd.Series(values).groupby(np.asarray(classes)).transform("mean")
    return min(float(np.var(means) / np.var(values)), 1.0)


def anova(values: np.ndarray, classes: pd.Series | np.ndarray) -> float:
    """The p-value of a one-way analysis of variance."""
    count = len(np.unique(classes))
    within = len(values) - count
    return float(stats.beta.sf(explained_share(values, classes), (count - 1) / 2, within / 2)) if within else 1.0


def best_cluster_count(tree: np.ndarray) -> int:
    """The count that leaves the least inertia within clusters, relative to one cluster fewer."""
    within = np.cumsum(tree[:, 2] ** 2)[::-1]  # for 1, 2, ... clusters
    counts = [count for count in CLUSTER_COUNTS if count <= (len(tree) + 1) / 2 and within[count - 2] > 0]
    return min(counts, key=lambda count: within[count - 1] / within[count - 2], default=2)


def cut(tree: np.ndarray, count: int, position: np.ndarray) -> np.ndarray:
    """The cluster of each row, numbered from 1 in the order of their mean `position`."""
    labels = hierarchy.cut_tree(tree, count)[:, 0]
    return np.argsort(np.argsort(np.bincount(labels, position) / np.bincount(labels)))[labels] + 1


def cluster_test(column: pd.Series, clusters: np.ndarray) -> tuple[str, float]:
    """The test of whether a descriptor differs between clusters, and its p-value."""
    if is_quantitative(column):
        return "anova", anova(column.to_numpy(), clusters)
    counts = pd.crosstab(column.to_numpy(), clusters)
    return "chi-squared", float(stats.chi2_contingency(counts, correction=False).pvalue)
