"""The SIMD types of kernels: a pack holds one float64 per lane, a mask one truth value.

Arithmetic on a pack is LLVM vector arithmetic, so a kernel is vectorised by construction.
Every operation here also takes plain floats and rounds alike, which is why the scalar and
the vector build of a kernel give the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

DOUBLE, INT64, INT32, BIT = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.IntType(1)


class Vector(types.Type):
    """A value per lane. A scalar that meets one is spread over the lanes."""

    element: Any
    scalars: Any

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}{width}")

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, self.scalars) else None

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if isinstance(other, self.scalars) else None


class PackType(Vector):
    element, scalars = DOUBLE, (types.Float, types.Integer)


class MaskType(Vector):
    element, scalars = BIT, (types.Boolean,)


@register_model(PackType)
@register_model(MaskType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(vector.element, vector.width))


def real_type(width: int) -> Any:
    return types.float64 if width == 1 else PackType(width)


def truth_type(width: int) -> Any:
    return types.boolean if width == 1 else MaskType(width)


def width_of(*operands: Any) -> int:
    return max(getattr(operand, "width", 1) for operand in operands)


def is_real(*operands: Any) -> bool:
    return all(isinstance(operand, (PackType, *PackType.scalars)) for operand in operands)


def is_truth(*operands: Any) -> bool:
    return all(isinstance(operand, (MaskType, types.Boolean)) for operand in operands)


def splat(builder: Any, value: Any, width: int) -> Any:
    if width == 1:
        return value
    empty = ir.VectorType(value.type, width)(ir.Undefined)
    first = builder.insert_element(empty, value, INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(INT32, width)(None))


def shaped_like(value: Any, element: Any) -> Any:
    """The LLVM type of `element`s with as many lanes as `value`."""
    return ir.VectorType(element, value.type.count) if isinstance(value.type, ir.VectorType) else element


def call_llvm(builder: Any, name: str, *operands: Any) -> Any:
    kind = operands[0].type
    suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
    signature = ir.FunctionType(kind, [kind] * len(operands))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), operands)


@lower_cast(types.Number, PackType)
@lower_cast(types.IntegerLiteral, PackType)
def _spread_number(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return splat(builder, context.cast(builder, value, source, types.float64), target.width)


@lower_cast(types.Boolean, MaskType)
@lower_cast(types.BooleanLiteral, MaskType)
def _spread_truth(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return splat(builder, context.cast(builder, value, source, types.boolean), target.width)


def lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `emit(builder, *values)` so that all its operands have one width."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        width = width_of(*signature.args)
        operands = [
            context.cast(builder, value, kind, truth_type(width) if is_truth(kind) else real_type(width))
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    return lower


def _binary(function: Any, vector: Any, result: Callable[[int], Any], emit: Callable[..., Any]) -> None:
    accepts = is_real if vector is PackType else is_truth

    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda a, b: result(width_of(a, b)) if accepts(a, b) and width_of(a, b) > 1 else None

    lower_builtin(function, vector, vector)(lowering(emit))
    for scalar in vector.scalars:
        lower_builtin(function, vector, scalar)(lowering(emit))
        lower_builtin(function, scalar, vector)(lowering(emit))


def _unary(function: Any, vector: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda a: a if isinstance(a, vector) else None)
    lower_builtin(function, vector)(lowering(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: compare(builder, symbol, a, b)


def _invert(builder: Any, mask: Any) -> Any:
    return builder.xor(mask, splat(builder, BIT(1), mask.type.count))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _binary(getattr(operator, _prefix + _name), PackType, real_type, getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _binary(getattr(operator, _name), PackType, truth_type, _comparison(_symbol))
for _name, _instruction in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_", "xor": "xor"}.items():
    _binary(getattr(operator, _name), MaskType, truth_type, getattr(ir.IRBuilder, _instruction))
_unary(operator.neg, PackType, ir.IRBuilder.fneg)
_unary(abs, PackType, lambda builder, a: call_llvm(builder, "fabs", a))
_unary(operator.invert, MaskType, _invert)
