"""exp, log and powers for kernels. libm's take one lane at a time; these take a pack."""

import math

import numpy as np
from numba.extending import overload

from .compiler import INLINED, inlined
from .primitives import (
    Real,
    binary_exponent,
    binary_mantissa,
    fma,
    low_bits_to_exponent,
    maximum,
    minimum,
    rough_inverse_cbrt,
    where,
)

LN2_HIGH = math.log(2.0)
LN2_LOW = 2.3190468138462996e-17  # ln 2 - LN2_HIGH
# Adding this rounds to a whole number, and leaves that number plus 1022 in the lowest bits.
ROUNDER = 1.5 * 2.0**52 + 1022.0
EXP_FLOOR = -708.0  # below it lie subnormal results, which are slow on most processors
E = tuple(1.0 / math.factorial(n) for n in range(14))
A = tuple(2.0 / (2 * n + 1) for n in range(11))


def exp(x: Real) -> Real:
    """e^x within 2 ulp; 0 below -708."""
    return np.exp(x)


def log(x: Real) -> Real:
    """The natural logarithm within 2 ulp."""
    return np.log(x)


@inlined
def _expm1_near_zero(r: Real) -> Real:
    """Taylor's series for |r| <= ln(2) / 2, grouped so that its terms do not wait for each other."""
    r2 = r * r
    r4 = r2 * r2
    low = fma(fma(E[5], r, E[4]), r2, fma(E[3], r, E[2]))
    middle = fma(fma(E[9], r, E[8]), r2, fma(E[7], r, E[6]))
    high = fma(fma(E[13], r, E[12]), r2, fma(E[11], r, E[10]))
    return fma(fma(fma(high, r4, middle), r4, low), r2, r)


def _exp(x: Real) -> Real:
    bounded = minimum(710.0, maximum(EXP_FLOOR, x))
    rounded = fma(bounded, 1.0 / LN2_HIGH, ROUNDER)
    k = rounded - ROUNDER
    r = fma(k, -LN2_LOW, fma(k, -LN2_HIGH, bounded))
    # 2 e^r times 2^(k - 1), since 2^k itself overflows just before e^x does.
    return where(x < EXP_FLOOR, 0.0, fma(_expm1_near_zero(r), 2.0, 2.0) * low_bits_to_exponent(rounded))


def _log(x: Real) -> Real:
    subnormal = x < 2.0**-1022
    normal = where(subnormal, x * 2.0**54, x)
    e = binary_exponent(normal) - where(subnormal, 54.0, 0.0)
    # ln(1 + f) = 2 atanh(s) = f - s (f - series)
    f = binary_mantissa(normal) - 1.0
    s = f / (2.0 + f)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = fma(fma(A[4], z, A[3]), z2, fma(A[2], z, A[1]))
    middle = fma(fma(A[8], z, A[7]), z2, fma(A[6], z, A[5]))
    series = fma(fma(fma(A[10], z, A[9]), z4, middle), z4, low)
    value = fma(e, LN2_HIGH, fma(e, LN2_LOW, fma(s, fma(series, z, -f), f)))
    special = where(x == 0.0, -math.inf, where(x < 0.0, math.nan, x))
    return where((x > 0.0) & (x < math.inf), value, special)


overload(exp, jit_options=INLINED, strict=False)(lambda x: _exp)
overload(log, jit_options=INLINED, strict=False)(lambda x: _log)


@inlined
def power(x: Real, y: Real) -> Real:
    """x^y for x >= 0, with 0^0 = 1. The error is about 2 + 2 |y ln x| ulp."""
    return where(y == 0.0, 1.0, exp(y * log(x)))


@inlined
def over_two_thirds_power(scale: Real, x: Real) -> Real:
    """scale / x^(2/3) within 1e-8, for positive normal x: a rough root, then the series of (1 - e)^(-2/3)."""
    root = rough_inverse_cbrt(x)
    square = root * root
    e = fma(-x * root, square, 1.0)
    e2 = e * e
    low = fma(fma(40 / 81, e, 5 / 9), e2, fma(2 / 3, e, 1.0))
    high = fma(fma(7480 / 19683, e, 2618 / 6561), e2, fma(308 / 729, e, 110 / 243))
    return scale * square * fma(high, e2 * e2, low)


@inlined
def expm1(x: Real) -> Real:
    """e^x - 1, accurate near 0."""
    return where(abs(x) < 0.34, _expm1_near_zero(x), exp(x) - 1.0)


@inlined
def log1p(x: Real) -> Real:
    """ln(1 + x) for finite x > -1, accurate near 0."""
    total = 1.0 + x
    return log(total) + (x - (total - 1.0)) / total


@inlined
def clip(x: Real, low: Real, high: Real) -> Real:
    """x, held between two bounds. NaN stays NaN."""
    return minimum(high, maximum(low, x))
