"""The functions that equations may use, each with its slope, its numpy form and its form in a kernel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from .expressions import Expression, Value, apply, as_expression, maximum, minimum, total, where
from .loops import Pass, only_where, repeat

SATURATED = 40.0
"""Beyond it the logistic function is within 5e-18 of 0 or 1."""
STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)
NORMAL_END, NORMAL_BEND = 9.0, 4.0


def exp(x: Value) -> Expression:
    return apply("exp", x)


def ln(x: Value) -> Expression:
    return apply("ln", x)


def logistic(z: Value) -> Expression:
    """1 / (1 + exp(-z)), safe from overflow."""
    return apply("logistic", z)


def normal_cdf(x: Value) -> Expression:
    return apply("normal_cdf", x)


def gamma_upper(a: Value, x: Value) -> Expression:
    """The regularised upper incomplete gamma function, for x > 0. Its shape `a` cannot depend on a store."""
    return apply("gamma_upper", x, a, _ln_gamma(as_expression(a)))


def cos(x: Value) -> Expression:
    return apply("cos", x)


def sin(x: Value) -> Expression:
    return cos(x - math.pi / 2)


def _polynomial(coefficients: Any, x: Expression) -> Expression:
    """In pairs of terms, which do not wait for each other."""
    terms = [as_expression(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        terms = [terms[i] + x * terms[i + 1] if i + 1 < len(terms) else terms[i] for i in range(0, len(terms), 2)]
        x = x * x
    return terms[0]


def _ln_gamma(a: Expression) -> Expression:
    """Stirling's series at a + 10, brought back by the recurrence."""
    z = a + 10
    series = (z - 0.5) * ln(z) - z + math.log(2 * math.pi) / 2 + _polynomial(STIRLING, 1 / (z * z)) / z
    return series - total(ln((a + k) * (a + k + 1)) for k in range(0, 10, 2))


def _logistic(z: Expression) -> Expression:
    return only_where(~(abs(z) > SATURATED), lambda z: 1 / (1 + exp(-z)), z, where(z > 0, 1, 0))


def _power(x: Expression, y: Expression) -> Expression:
    return only_where((x != 0) & (y != 0), lambda x: exp(y * ln(x)), x, where(y == 0, 1, 0))


def _cos(x: Expression) -> Expression:
    turns = x * (0.5 / math.pi)
    angle = 2 * math.pi * (turns - apply("floor", turns + 0.5))
    return _polynomial([(-1) ** k / math.factorial(2 * k) for k in range(15)], angle * angle)


@cache
def _normal_tail() -> list[float]:
    """The tail over exp(-x^2 / 2), as a polynomial in (x - bend) / (x + bend)."""

    def scaled(u: np.ndarray) -> np.ndarray:
        return special.erfcx(NORMAL_BEND * (1 + u) / (1 - u) / math.sqrt(2)) / 2

    end = (NORMAL_END - NORMAL_BEND) / (NORMAL_END + NORMAL_BEND)
    return list(np.polynomial.Chebyshev.interpolate(scaled, 17, [-1, end]).convert(kind=np.polynomial.Polynomial).coef)


def _normal_cdf(x: Expression) -> Expression:
    def tail(x: Expression) -> Expression:
        return exp(-0.5 * x * x) * _polynomial(_normal_tail(), (x - NORMAL_BEND) / (x + NORMAL_BEND))

    outer = only_where(abs(x) < NORMAL_END, tail, abs(x), 0)
    return where(x < 0, outer, 1 - outer)


def _gamma_density(x: Expression, a: Expression, ln_gamma: Expression) -> Expression:
    return exp((a - 1) * ln(x) - x - ln_gamma)


def _gamma_upper(x: Expression, a: Expression, ln_gamma: Expression) -> Expression:
    """One less the series of the lower function, four terms to a division. Its error is absolute."""

    def add_terms(lower: Expression, term: Expression, n: Expression) -> Pass:
        last_two = (n + 3) * (n + 4)
        scaled = term * (x / ((n + 1) * (n + 2) * last_two))
        lower, term = lower + scaled * (last_two * (n + 2 + x) + x * x * (n + 4 + x)), scaled * x**3
        return term > 1e-17 * lower, [lower, term, n + 4]

    first = _gamma_density(x, a, ln_gamma) * x / a
    vanishes = (x > a) & (first < 1e-16)
    return where(vanishes, 0, maximum(1 - repeat(add_terms, [first, first, a], ~vanishes)[0], 0))


@dataclass(frozen=True)
class Function:
    on_arrays: Callable[..., Any]
    slope: Callable[..., Value]
    """Along the first argument, given the function's value and its arguments."""
    in_kernel: Callable[..., Expression] | None = None
    """In simpler operations, unless the kernel has it ready."""


FUNCTIONS = {
    "abs": Function(np.abs, lambda value, x: where(x < 0, -1, 1)),
    "floor": Function(np.floor, lambda value, x: 0),
    "sqrt": Function(np.sqrt, lambda value, x: where(x > 0, 0.5 / value, 0)),
    "exp": Function(np.exp, lambda value, x: value),
    "ln": Function(np.log, lambda value, x: 1 / x),
    "cos": Function(np.cos, lambda value, x: -sin(x), _cos),
    "power": Function(np.power, lambda value, x, y: where(x > 0, minimum(y * value / x, 1e200), 0), _power),
    "logistic": Function(special.expit, lambda value, z: value * (1 - value), _logistic),
    "normal_cdf": Function(special.ndtr, lambda value, x: exp(-0.5 * x * x) * (2 * math.pi) ** -0.5, _normal_cdf),
    "gamma_upper": Function(
        lambda x, a, _: special.gammaincc(a, x), lambda value, *args: -_gamma_density(*args), _gamma_upper
    ),
}
