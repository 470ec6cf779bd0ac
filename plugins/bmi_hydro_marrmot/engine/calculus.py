"""What can be read from a graph without compiling it: values, derivatives and linearity."""

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .expressions import ARITHMETIC, ONE, ZERO, Expression, walk, where
from .functions import FUNCTIONS, ln

ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{name: getattr(operator, name) for name in ("lt", "le", "eq", "ne")},
    **{name: getattr(np, f"logical_{name}") for name in ("and", "or", "not")},
    **{name: function.on_arrays for name, function in FUNCTIONS.items()},
    "where": np.where,
}


def evaluate(roots: Iterable[Expression], values: Mapping[str, Any]) -> list[np.ndarray]:
    """The roots in numpy, given the values of their symbols."""
    roots = list(roots)
    found: dict[Expression, np.ndarray] = {}
    with np.errstate(all="ignore"):  # `where` computes the side that it drops, too
        for item in walk(roots):
            if item.args:
                found[item] = ON_ARRAYS[item.op](*(found[arg] for arg in item.args))
            else:
                found[item] = np.asarray(values[item.detail] if item.op == "symbol" else item.detail, dtype=float)
    return [found[root] for root in roots]


def _chain_rule(item: Expression, slopes: list[Expression]) -> Expression:
    match item.op:
        case "add" | "sub":
            return ARITHMETIC[item.op](*slopes)
        case "mul":
            return slopes[0] * item.args[1] + item.args[0] * slopes[1]
        case "div":
            return (slopes[0] - item * slopes[1]) * (1 / item.args[1])
        case "where":
            return where(item.args[0], *slopes[1:])
        case name if name in FUNCTIONS:
            along_first = FUNCTIONS[name].slope(item, *item.args) * slopes[0]
            if name == "power":
                return along_first + where(item > 0, item * ln(item.args[0]), 0) * slopes[1]
            if any(slope is not ZERO for slope in slopes[1:]):
                raise TypeError(f"The shape of {name} cannot depend on a store.")
            return along_first
    return ZERO


def derivatives(roots: Iterable[Expression], direction: Mapping[Expression, Expression]) -> list[Expression]:
    """How fast the roots change when each part in `direction` changes at the rate given there."""
    roots, slopes = list(roots), dict(direction)
    for item in walk(roots, direction):
        inner = [slopes[arg] for arg in item.args]
        slopes[item] = ZERO if all(slope is ZERO for slope in inner) else _chain_rule(item, inner)
    return [slopes[root] for root in roots]


def jacobian(roots: list[Expression], variables: Iterable[Expression]) -> list[list[Expression]]:
    """A row for each root."""
    return [list(row) for row in zip(*(derivatives(roots, {x: ONE}) for x in variables), strict=True)]


def is_affine(root: Expression, variable: Expression) -> bool:
    for item in walk([root]):
        varies = [variable.detail in arg.symbols for arg in item.args]
        scaled = (item.op == "mul" and not all(varies)) or (item.op == "div" and not varies[1])
        if any(varies) and not scaled and item.op not in ("add", "sub"):
            return False
    return True
