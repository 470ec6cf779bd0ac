"""Tiles: runs of adjacent lanes that a kernel advances together, as one pack.

    for tile in lanes:
        store = state[tile]
        out[t, tile] = store + rain[t, tile]

A tile indexes the last axis of a C-ordered float64 array. An axis shorter than the lanes repeats,
so one series can force a whole ensemble. An empty axis reads as NaN and ignores writes, which is
how absent inputs and unwanted outputs cost nothing. Only the checked build checks other indices.
"""

import operator
from typing import Any, TypeAlias

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    overload_method,
    register_model,
    unbox,
)

from .checks import CHECKED, check_gather, check_index, check_tile
from .compiler import INLINED
from .memory import emit_gather, emit_load, emit_store
from .packs import INT64, is_real, real_type

Tile: TypeAlias = Any
"""Adjacent lanes, from `tile.start`, `tile.count` of them."""


class TileType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Tile{width}")


class TileIteratorType(types.SimpleIteratorType):
    def __init__(self, width: int) -> None:
        super().__init__(f"TileIterator{width}", TileType(width))


class LanesType(types.SimpleIterableType):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes{width}", TileIteratorType(width))


class Lanes:
    """The lanes from `start` up to `stop`. In a kernel, iterating over them yields tiles."""

    def __init__(self, width: int, start: int, stop: int) -> None:
        self.width, self.start, self.stop = width, int(start), int(stop)
        self._numba_type_ = LanesType(width)

    def __iter__(self) -> Any:
        return iter(range(self.start, self.stop))

    def part(self, start: int, stop: int) -> "Lanes":
        """Another range of lanes, cut into tiles of the same width."""
        return Lanes(self.width, start, stop)


def _struct_model(kind: Any, **members: Any) -> None:
    @register_model(kind)
    class Model(models.StructModel):
        def __init__(self, manager: Any, instance: Any) -> None:
            super().__init__(manager, instance, list(members.items()))

    for name in members:
        make_attribute_wrapper(kind, name, name)


_struct_model(TileType, start=types.int64, count=types.int64)
_struct_model(LanesType, start=types.int64, stop=types.int64)
_struct_model(TileIteratorType, position=types.EphemeralPointer(types.int64), stop=types.int64)


@unbox(LanesType)
def _unbox_lanes(kind: Any, obj: Any, c: Any) -> Any:
    bounds = [read_integer(c, obj, name) for name in ("start", "stop")]
    return NativeValue(cgutils.make_anonymous_struct(c.builder, bounds))


def read_integer(c: Any, obj: Any, name: str) -> Any:
    attribute = c.pyapi.object_getattr_string(obj, name)
    value = c.pyapi.long_as_longlong(attribute)
    c.pyapi.decref(attribute)
    return value


@intrinsic
def _part(typingctx: Any, lanes: Any, start: Any, stop: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, values[1:])

    return lanes(lanes, types.int64, types.int64), emit


@overload_method(LanesType, "part", jit_options=INLINED)
def _lanes_part(lanes, start, stop):  # type: ignore[no-untyped-def]  # numba compares the signatures
    return lambda lanes, start, stop: _part(lanes, start, stop)


@lower_builtin("getiter", LanesType)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, stop = cgutils.unpack_tuple(builder, values[0], 2)
    return cgutils.make_anonymous_struct(builder, [cgutils.alloca_once_value(builder, start), stop])


@lower_builtin("iternext", TileIteratorType)
@iternext_impl(RefType.UNTRACKED)
def _next_tile(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    position, stop = cgutils.unpack_tuple(builder, values[0], 2)
    width = INT64(signature.args[0].yield_type.width)
    start = builder.load(position)
    left = builder.sub(stop, start)
    count = builder.select(builder.icmp_signed("<", left, width), left, width)
    result.set_valid(builder.icmp_signed(">", left, INT64(0)))
    result.yield_(cgutils.make_anonymous_struct(builder, [start, count]))
    builder.store(builder.add(start, width), position)


def _tile_of(array: Any, index: Any) -> Any:
    """The tile type that ends `index`, if it fits the array."""
    parts = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
    fits = isinstance(array, types.Array) and array.layout == "C" and array.ndim == len(parts)
    return parts[-1] if fits and array.dtype == types.float64 and isinstance(parts[-1], TileType) else None


def _row(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, Any]:
    """The address and length of the indexed row, and the tile."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    shape = cgutils.unpack_tuple(builder, array.shape)
    *leading, tile = cgutils.unpack_tuple(builder, values[1]) if array_type.ndim > 1 else [values[1]]
    offset = INT64(0)
    for axis, index in enumerate(leading):
        position = context.cast(builder, index, index_type[axis], types.int64)
        if CHECKED:
            with builder.if_then(builder.icmp_signed(">", shape[-1], INT64(0))):
                check_index(context, builder, position, shape[axis], "an index in front of a tile")
        offset = builder.mul(builder.add(offset, position), shape[axis + 1])
    return builder.gep(array.data, [offset]), shape[-1], tile


@intrinsic
def _load(typingctx: Any, array: Any, index: Any) -> Any:
    width = _tile_of(array, index).width

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, length, tile = _row(context, builder, signature, values)
        if CHECKED:
            check_tile(context, builder, tile)
        return emit_load(builder, width, row, length, tile)

    return real_type(width)(array, index), emit


@intrinsic
def _store(typingctx: Any, array: Any, index: Any, value: Any) -> Any:
    width = _tile_of(array, index).width

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, length, tile = _row(context, builder, signature, values)
        if CHECKED:
            check_tile(context, builder, tile, length)
        emit_store(builder, width, row, length, tile, values[2])
        return context.get_dummy_value()

    return types.none(array, index, real_type(width)), emit


UNCOUNTED = {**INLINED, "_nrt": False}


@overload(operator.getitem, jit_options=UNCOUNTED, strict=False)
def _get_tile(array: Any, index: Any) -> Any:
    return (lambda array, index: _load(array, index)) if _tile_of(array, index) else None


@overload(operator.setitem, jit_options=UNCOUNTED, strict=False)
def _set_tile(array: Any, index: Any, value: Any) -> Any:
    if _tile_of(array, index) and is_real(value):
        return lambda array, index, value: _store(array, index, value)
    return None


@intrinsic
def spread(typingctx: Any, tile: Any, value: Any) -> Any:
    """`spread(tile, value)`: a number as a pack, where a tuple or a function needs one type."""
    pack = real_type(tile.width)
    return pack(tile, pack), lambda context, builder, signature, values: values[1]


@intrinsic
def gather(typingctx: Any, values: Any, indices: Any, tile: Any) -> Any:
    """`gather(values, indices, tile)`: values[indices[lane]] for each lane. Both arrays are 1-D."""
    if values.dtype != types.float64 or values.layout != "C" or indices.layout != "C":
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(values)(context, builder, arguments[0])
        positions = context.make_array(indices)(context, builder, arguments[1])
        if CHECKED:
            check_gather(context, builder, source, positions, arguments[2])
        return emit_gather(builder, tile.width, source.data, positions.data, arguments[2])

    return real_type(tile.width)(values, indices, tile), emit
