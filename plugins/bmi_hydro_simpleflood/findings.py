"""What recession analysis and regionalisation find, apart from the pages that show it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .declaration import COEFFICIENTS
from .factors import is_quantitative


@dataclass(frozen=True, eq=False)
class RecessionFit:
    """The fit of ln g = c1 + c2 ln Q + c3 (ln Q)^2, with Q in mm/h and g per hour."""

    parameters: dict[str, float]
    """Ready for `simulate("simpleflood", ...)`."""
    covariance: np.ndarray = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    """`flow` and its `fall`, -dQ/dt in mm/h2, by time."""
    bins: pd.DataFrame = field(repr=False)
    """The mean `flow` and `fall`, the `standard_error` of the fall and the `count` of pairs, from the top."""
    selection: str
    """Which steps were taken, in words."""
    notes: list[str] = field(default_factory=list)

    @property
    def standard_errors(self) -> dict[str, float]:
        return dict(zip(COEFFICIENTS, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    def sensitivity(self, flow: Any) -> tuple[np.ndarray, np.ndarray]:
        """g at these flows, and the factor within which it is known with 95 % confidence."""
        terms = np.vander(np.log(np.atleast_1d(flow)), 3, increasing=True)
        spread = np.sqrt(np.sum(terms @ self.covariance * terms, axis=1))
        return np.exp(terms @ list(self.parameters.values())), np.exp(1.96 * spread)


@dataclass(frozen=True, eq=False)
class Regions:
    """Tables have a column per dimension, numbered from 1."""

    active: list[str]
    variance: pd.Series = field(repr=False)
    """The share of the inertia on each dimension."""
    coordinates: pd.DataFrame = field(repr=False)
    correlations: pd.DataFrame = field(repr=False)
    """Of each quantitative variable, active or not. Their squares are the cos2."""
    correlation_ratios: pd.DataFrame = field(repr=False)
    """The share of each dimension's variance that each qualitative variable explains."""
    correlation_ratio_p: pd.DataFrame = field(repr=False)
    """Their p-values, by analysis of variance."""
    tree: np.ndarray = field(repr=False)
    """Ward's tree, as a SciPy linkage."""
    clusters: pd.Series = field(repr=False)
    tests: pd.DataFrame = field(repr=False)
    """The `test` of each descriptor against the clusters and its `p`, lowest first."""
    descriptors: pd.DataFrame = field(repr=False)
    """The variables as they were read."""
    by: str
    """The descriptor that carries the parameters."""
    classes: pd.DataFrame = field(repr=False)
    """The mean parameters of each of its classes. For a quantitative one, of each cluster, by the cluster's mean."""
    assigned: pd.DataFrame | None = field(repr=False)
    """The ungauged units, with their parameters."""
    notes: list[str]

    @property
    def parameters(self) -> dict[str, Any]:
        """As a config takes them: by class, or else from the columns of `assigned`."""
        if is_quantitative(self.descriptors[self.by]):
            return {name: {"column": name} for name in self.classes}
        return {name: {"by": self.by, "values": values.to_dict()} for name, values in self.classes.items()}
