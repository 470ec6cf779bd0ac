"""Small work arrays of packs on the stack: the layers of a column, the rows of a Jacobian."""

import operator
from typing import Any, TypeAlias

from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .checks import CHECKED, check_index
from .packs import INT64, is_real, real_type

Scratch: TypeAlias = Any
"""Packs indexed by a whole number, made by `scratch`. Only the checked build checks the index."""


class ScratchType(types.Type):
    def __init__(self, width: int) -> None:
        self.item = real_type(width)
        super().__init__(f"Scratch{width}")


@register_model(ScratchType)
class ScratchModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ScratchType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.item).get_value_type().as_pointer())


@intrinsic(prefer_literal=True)
def scratch(typingctx: Any, tile: Any, size: Any) -> Any:
    """`scratch(tile, size)`: `size` packs with no initial value. `size` must be a constant.

    Pass it to other functions, but never return it: it ends with the function that made it.
    """
    if not isinstance(size, types.IntegerLiteral):
        return None
    kind = ScratchType(tile.width)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            work = builder.alloca(context.get_value_type(kind.item), INT64(size.literal_value + CHECKED))
        if CHECKED:
            work = builder.gep(work, [INT64(1)])
            builder.store(INT64(size.literal_value), _size_of(builder, work))
        return work

    return kind(tile, size), emit


def _size_of(builder: Any, work: Any) -> Any:
    """The checked build keeps the size just before the first pack, so that both builds have the same types."""
    return builder.bitcast(builder.gep(work, [INT64(-1)]), INT64.as_pointer())


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    work, index = values[:2]
    if CHECKED:
        position = context.cast(builder, index, signature.args[1], types.int64)
        check_index(context, builder, position, builder.load(_size_of(builder, work)), "an index into scratch")
    return builder.gep(work, [index])


def _indexes(work: Any, index: Any) -> bool:
    return isinstance(work, ScratchType) and isinstance(index, types.Integer)


@type_callable(operator.getitem)
def _type_get(context: Any) -> Any:
    return lambda work, index: work.item if _indexes(work, index) else None


@type_callable(operator.setitem)
def _type_set(context: Any) -> Any:
    return lambda work, index, value: types.none if _indexes(work, index) and is_real(value) else None


@lower_builtin(operator.getitem, ScratchType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values))


@lower_builtin(operator.setitem, ScratchType, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].item)
    builder.store(value, _address(context, builder, signature, values))
    return context.get_dummy_value()
