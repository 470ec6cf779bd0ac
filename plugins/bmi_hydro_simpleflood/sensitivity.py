"""Kirchner's sensitivity function g(Q) = dQ/dS, and the storage that it implies. Q is in mm/h."""

from typing import Any

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def log_sensitivity(log_flow: Any, c1: Any, c2: Any, c3: Any) -> Any:
    return c1 + (c2 + c3 * log_flow) * log_flow


def storage_between(low: Any, high: Any, c1: Any, c2: Any, c3: Any) -> Any:
    """The mm that raise the flow from `low` to `high`: the integral of dQ / g(Q)."""
    middle, half = (np.log(high) + np.log(low)) / 2, (np.log(high) - np.log(low)) / 2
    points = (middle + half * node for node in _NODES)
    return half * sum(w * np.exp(x - log_sensitivity(x, c1, c2, c3)) for x, w in zip(points, _WEIGHTS, strict=True))
