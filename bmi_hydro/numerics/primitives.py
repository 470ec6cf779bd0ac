"""Single instructions on packs or floats. Called from Python, they are numpy's."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from .packs import (
    DOUBLE,
    INT32,
    INT64,
    call_llvm,
    is_real,
    is_truth,
    lowering,
    real_type,
    shaped_like,
    splat,
    truth_type,
    width_of,
)

Real: TypeAlias = Any
"""A float in the scalar build of a kernel, a pack of floats in the vector build."""

Truth: TypeAlias = Any
"""A bool in the scalar build, a mask in the vector build. Combine with `&`, `|` and `~`."""


def where(condition: Truth, a: Real, b: Real) -> Real:
    """`a` in the lanes where `condition` holds, else `b`. Both are evaluated."""
    return np.asarray(np.where(condition, a, b))[()]


def minimum(a: Real, b: Real) -> Real:
    """The smaller value; `b` if either is NaN."""
    return where(a < b, a, b)


def maximum(a: Real, b: Real) -> Real:
    """The larger value; `b` if either is NaN."""
    return where(a > b, a, b)


def fma(a: Real, b: Real, c: Real) -> Real:
    """a * b + c, rounded once in a kernel."""
    return a * b + c


def sqrt(x: Real) -> Real:
    """The square root."""
    return np.sqrt(x)


def floor(x: Real) -> Real:
    """The largest whole number not above x, as a float."""
    return np.floor(x)


def any_lane(condition: Truth) -> bool:
    """Whether the condition holds in some lane. Skipping work on it must not change other lanes."""
    return bool(np.any(condition))


def all_lanes(condition: Truth) -> bool:
    """Whether the condition holds in every lane."""
    return bool(np.all(condition))


def low_bits_to_exponent(x: Real) -> Real:
    """The float whose exponent field is the lowest bits of x."""
    return (np.asarray(x).view(np.int64) << 52).view(np.float64)


def binary_exponent(x: Real) -> Real:
    """The e of x = m 2^e with m between sqrt(1/2) and sqrt(2)."""
    return np.frexp(x * np.sqrt(0.5))[1]


def binary_mantissa(x: Real) -> Real:
    """The m of x = m 2^e, between sqrt(1/2) and sqrt(2)."""
    return np.ldexp(x, -binary_exponent(x))


def rough_inverse_cbrt(x: Real) -> Real:
    """x^(-1/3) within 4 %, for positive normal x."""
    return 1.0 / np.cbrt(x)


def _real_result(*operands: Any) -> Any:
    return real_type(width_of(*operands)) if is_real(*operands) else None


def _select_result(condition: Any, a: Any, b: Any) -> Any:
    if is_truth(condition, a, b):
        return truth_type(width_of(condition, a, b))
    return real_type(width_of(condition, a, b)) if is_truth(condition) and is_real(a, b) else None


def _truth_result(condition: Any) -> Any:
    return types.boolean if is_truth(condition) else None


def _define(function: Any, emit: Callable[..., Any], result: Callable[..., Any] = _real_result) -> None:
    arity = function.__code__.co_argcount
    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b), 3: lambda a, b, c: result(a, b, c)}
    type_callable(function)(lambda context: typers[arity])
    lower_builtin(function, *[types.Any] * arity)(lowering(emit))


def _reduce(comparison: str, bits: int) -> Callable[..., Any]:
    def emit(builder: Any, mask: Any) -> Any:
        if not isinstance(mask.type, ir.VectorType):
            return mask
        word = ir.IntType(mask.type.count)
        return builder.icmp_signed(comparison, builder.bitcast(mask, word), word(bits))

    return emit


def _bits(builder: Any, x: Any) -> Any:
    return builder.bitcast(x, shaped_like(x, INT64))


def _integer(builder: Any, like: Any, value: int) -> Any:
    return splat(builder, INT64(value), getattr(like.type, "count", 1))


def _whole_exponent(builder: Any, x: Any) -> Any:
    lowest_mantissa = int(np.float64(0.5**0.5).view(np.int64))
    offset = builder.sub(_bits(builder, x), _integer(builder, x, lowest_mantissa))
    return builder.ashr(offset, _integer(builder, x, 52))


def _emit_exponent(builder: Any, x: Any) -> Any:
    # AVX2 converts 32-bit integers only.
    narrow = builder.trunc(_whole_exponent(builder, x), shaped_like(x, INT32))
    return builder.sitofp(narrow, shaped_like(x, DOUBLE))


def _emit_mantissa(builder: Any, x: Any) -> Any:
    field = builder.shl(_whole_exponent(builder, x), _integer(builder, x, 52))
    return builder.bitcast(builder.sub(_bits(builder, x), field), x.type)


def _emit_inverse_cbrt(builder: Any, x: Any) -> Any:
    # The upper half of a float is nearly linear in its logarithm.
    shift, width = _integer(builder, x, 32), getattr(x.type, "count", 1)
    upper = builder.trunc(builder.lshr(_bits(builder, x), shift), shaped_like(x, INT32))
    guess = builder.sub(splat(builder, INT32(0x553EF0FF), width), builder.udiv(upper, splat(builder, INT32(3), width)))
    return builder.bitcast(builder.shl(builder.zext(guess, shaped_like(x, INT64)), shift), x.type)


_define(rough_inverse_cbrt, _emit_inverse_cbrt)
_define(where, lambda builder, condition, a, b: builder.select(condition, a, b), _select_result)
_define(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(fma, lambda builder, a, b, c: call_llvm(builder, "fma", a, b, c))
_define(sqrt, lambda builder, x: call_llvm(builder, "sqrt", x))
_define(floor, lambda builder, x: call_llvm(builder, "floor", x))
_define(any_lane, _reduce("!=", 0), _truth_result)
_define(all_lanes, _reduce("==", -1), _truth_result)
_define(binary_exponent, _emit_exponent)
_define(binary_mantissa, _emit_mantissa)
_define(
    low_bits_to_exponent,
    lambda builder, x: builder.bitcast(builder.shl(_bits(builder, x), _integer(builder, x, 52)), x.type),
)
