"""The machine code that moves a tile between an array and a pack."""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .packs import BIT, DOUBLE, INT32, INT64, splat

ROW = DOUBLE.as_pointer()


def _choose(builder: Any, condition: Any, likely: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    arms = []
    with builder.if_else(condition, likely=True) as branches:
        for branch, emit in zip(branches, (likely, otherwise), strict=True):
            with branch:
                arms.append((emit(), builder.block))
    chosen = builder.phi(arms[0][0].type)
    for value, block in arms:
        chosen.add_incoming(value, block)
    return chosen


def _at(builder: Any, row: Any, start: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(row, [start]), ir.VectorType(DOUBLE, width).as_pointer())


def _is_whole(builder: Any, width: int, length: Any, start: Any, count: Any) -> Any:
    inside = builder.icmp_signed("<=", builder.add(start, INT64(width)), length)
    return builder.and_(inside, builder.icmp_signed("==", count, INT64(width)))


def _first_lanes(builder: Any, width: int, count: Any) -> Any:
    numbers = ir.VectorType(INT64, width)(list(range(width)))
    return builder.icmp_signed("<", numbers, splat(builder, count, width))


def _masked(builder: Any, verb: str, result: Any, width: int, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    name = f"llvm.masked.{verb}.v{width}f64.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _call_shared(builder: Any, name: str, body: Callable[..., None], *operands: Any) -> None:
    """Call `body` as a function of its own: rare paths should not swell every load and store."""
    function = builder.module.globals.get(name)
    if function is None:
        signature = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        function = ir.Function(builder.module, signature, name)
        function.linkage = "linkonce_odr"
        function.attributes.add("noinline")
        function.attributes.add("nounwind")
        inner = ir.IRBuilder(function.append_basic_block())
        body(inner, *function.args)
        inner.ret_void()
    builder.call(function, operands)


def _repeated(builder: Any, row: Any, length: Any, lane: Any) -> Any:
    return _choose(
        builder,
        builder.icmp_signed(">", length, INT64(0)),
        lambda: builder.load(builder.gep(row, [builder.urem(lane, length)])),
        lambda: DOUBLE(math.nan),
    )


def _load_irregular(builder: Any, target: Any, row: Any, length: Any, start: Any, count: Any) -> None:
    """Idle lanes copy the first one, so that they follow a path that a real lane takes anyway."""
    pack = target.type.pointee
    width = pack.count
    first = builder.urem(start, builder.select(builder.icmp_signed(">", length, INT64(0)), length, INT64(1)))
    with builder.if_else(builder.icmp_signed("<=", builder.add(first, count), length)) as (adjacent, wraps):
        with adjacent:
            idle = splat(builder, builder.load(builder.gep(row, [first])), width)
            operands = _at(builder, row, first, width), INT32(8), _first_lanes(builder, width, count), idle
            builder.store(_masked(builder, "load", pack, width, *operands), target)
        with wraps, cgutils.for_range(builder, INT64(width)) as loop:
            lane = builder.select(builder.icmp_signed("<", loop.index, count), loop.index, INT64(0))
            value = _repeated(builder, row, length, builder.add(first, lane))
            builder.store(value, builder.gep(builder.bitcast(target, ROW), [loop.index]))


def _store_partial(builder: Any, source: Any, row: Any, start: Any, count: Any) -> None:
    width = source.type.pointee.count
    mask = _first_lanes(builder, width, count)
    operands = builder.load(source), _at(builder, row, start, width), INT32(8), mask
    _masked(builder, "store", ir.VoidType(), width, *operands)


def _buffer(builder: Any, width: int) -> Any:
    with builder.goto_entry_block():
        return builder.alloca(ir.VectorType(DOUBLE, width))


def emit_load(builder: Any, width: int, row: Any, length: Any, tile: Any) -> Any:
    start, count = cgutils.unpack_tuple(builder, tile, 2)

    def irregular() -> Any:
        if width == 1:
            return _repeated(builder, row, length, start)
        buffer = _buffer(builder, width)
        _call_shared(builder, f"load_irregular_{width}", _load_irregular, buffer, row, length, start, count)
        return builder.load(buffer)

    def whole() -> Any:
        return builder.load(builder.gep(row, [start]) if width == 1 else _at(builder, row, start, width), align=8)

    def shared() -> Any:
        single = builder.icmp_signed("==", length, INT64(1))
        return _choose(builder, single, lambda: splat(builder, builder.load(row), width), irregular)

    return _choose(builder, _is_whole(builder, width, length, start, INT64(1) if width == 1 else count), whole, shared)


def emit_store(builder: Any, width: int, row: Any, length: Any, tile: Any, value: Any) -> None:
    start, count = cgutils.unpack_tuple(builder, tile, 2)
    with builder.if_then(builder.icmp_signed("<=", builder.add(start, count), length)):
        if width == 1:
            builder.store(value, builder.gep(row, [start]))
            return
        with builder.if_else(builder.icmp_signed("==", count, INT64(width)), likely=True) as (whole, partial):
            with whole:
                builder.store(value, _at(builder, row, start, width), align=8)
            with partial:
                buffer = _buffer(builder, width)
                builder.store(value, buffer)
                _call_shared(builder, f"store_partial_{width}", _store_partial, buffer, row, start, count)


def emit_gather(builder: Any, width: int, values: Any, indices: Any, tile: Any) -> Any:
    start, count = cgutils.unpack_tuple(builder, tile, 2)

    def fetch(lane: Any) -> Any:
        index = builder.load(builder.gep(indices, [builder.add(start, lane)]))
        return builder.load(builder.gep(values, [index]))

    def fill(real: Callable[[int], Any]) -> Any:
        pack = ir.VectorType(DOUBLE, width)(ir.Undefined)
        for lane in range(width):
            value = fetch(builder.select(real(lane), INT64(lane), INT64(0)))
            pack = builder.insert_element(pack, value, INT32(lane))
        return pack

    if width == 1:
        return fetch(INT64(0))
    return _choose(
        builder,
        builder.icmp_signed("==", count, INT64(width)),
        lambda: fill(lambda lane: BIT(1)),
        lambda: fill(lambda lane: builder.icmp_signed("<", INT64(lane), count)),
    )
