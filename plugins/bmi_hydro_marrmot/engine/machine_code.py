"""Pieces of a kernel made from graphs. They work on a `scratch` array that has a slot for each value.

Graphs go straight to LLVM: as Python source, numba would spend many seconds on typing a Jacobian.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bmi_hydro import numerics

from .expressions import Expression, walk
from .functions import FUNCTIONS

INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "where": "select"}
INSTRUCTIONS |= {"and": "and_", "or": "or_", "not": "not_"}
COMPARISONS = {"lt": "<", "le": "<=", "eq": "=="}
CALLS = {"abs": abs, "floor": numerics.floor, "sqrt": numerics.sqrt, "exp": numerics.exp, "ln": numerics.log}


class _Emitter:
    def __init__(self, context: Any, builder: Any, work_type: Any, work: Any) -> None:
        self.context, self.builder, self.work, self.real = context, builder, work, work_type.item
        self.truth = self._resolve(operator.lt, self.real, self.real)[1].return_type

    def _resolve(self, function: Any, *kinds: Any) -> tuple[Any, Any]:
        typing = self.context.typing_context
        kind = typing.resolve_value_type(function)
        return kind, typing.resolve_function_type(kind, kinds, {})

    def call(self, function: Any, kinds: tuple[Any, ...], *values: Any) -> Any:
        return self.context.get_function(*self._resolve(function, *kinds))(self.builder, values)

    def slot(self, index: int) -> Any:
        return cgutils.gep(self.builder, self.work, index)

    def constant(self, value: float | bool) -> Any:
        scalar, pack = (types.boolean, self.truth) if isinstance(value, bool) else (types.float64, self.real)
        return self.context.cast(self.builder, self.context.get_constant(scalar, value), scalar, pack)

    def emit(self, roots: list[Expression], known: dict[Expression, Any], live: Any) -> list[Any]:
        """Code for the roots. `live` marks the lanes whose results will be used."""
        for item in walk(roots, known):
            if item not in known:
                known[item] = self._operation(item, known, live)
        return [known[root] for root in roots]

    def _operation(self, item: Expression, known: dict[Expression, Any], live: Any) -> Any:
        values = [known[arg] for arg in item.args]
        match item.op:
            case "number" | "truth":
                return self.constant(item.detail)
            case "loop":
                return self._loop(item, known, live)
            case "result":
                return values[0][item.detail]
            case "ne":
                return self.builder.fcmp_unordered("!=", *values)
            case op if op in COMPARISONS:
                return self.builder.fcmp_ordered(COMPARISONS[op], *values)
            case op if op in INSTRUCTIONS:
                return getattr(self.builder, INSTRUCTIONS[op])(*values)
            case op if op in CALLS:
                return self.call(CALLS[op], (self.real,), *values)
        expand = FUNCTIONS[item.op].in_kernel
        assert expand
        return self.emit([expand(*item.args)], known, live)[0]

    def _merge(self, block: Any, values: list[Any]) -> list[Any]:
        merged = [self.builder.phi(value.type) for value in values]
        for phi, value in zip(merged, values, strict=True):
            phi.add_incoming(value, block)
        return merged

    def _loop(self, item: Expression, known: dict[Expression, Any], live: Any) -> list[Any]:
        builder, loop = self.builder, item.detail
        needed, *start = (known[arg] for arg in item.args[: len(loop.variables) + 1])
        needed = builder.and_(needed, live)
        body, end = builder.append_basic_block("pass"), builder.append_basic_block("done")
        builder.cbranch(self.call(numerics.any_lane, (self.truth,), needed), body, end)
        before = builder.block

        builder.position_at_end(body)
        active, *current = self._merge(before, [needed, *start])
        inside = known | dict(zip(loop.variables, current, strict=True))
        again, *updated = self.emit([loop.again, *loop.updated], inside, active)
        if self.truth != types.boolean:  # a lane alone is active for as long as the loop runs
            updated = [builder.select(active, new, old) for new, old in zip(updated, current, strict=True)]
            again = builder.and_(again, active)
        builder.cbranch(self.call(numerics.any_lane, (self.truth,), again), body, end)
        last = builder.block
        for phi, value in zip([active, *current], [again, *updated], strict=True):
            phi.add_incoming(value, last)

        builder.position_at_end(end)
        results = self._merge(before, start)
        for phi, value in zip(results, updated, strict=True):
            phi.add_incoming(value, last)
        return results


def evaluator(given: Mapping[Expression, int], wanted: Mapping[int, Expression]) -> Any:
    """`piece(work)` reads the slots of what is given, and then fills those of what is wanted."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        emitter = _Emitter(context, builder, signature.args[0], values[0])
        known = {item: builder.load(emitter.slot(index)) for item, index in given.items()}
        for index, value in zip(
            wanted, emitter.emit(list(wanted.values()), known, emitter.constant(True)), strict=True
        ):
            builder.store(value, emitter.slot(index))

    return intrinsic(lambda typing, work: (types.none(work), generate))


def _mover(slots: Mapping[str, int], move: Callable[..., None]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        (work_type, bundle_type, index_type), (work, bundle, index) = signature.args, values
        emitter = _Emitter(context, builder, work_type, work)
        for name, slot in slots.items():
            array_type = context.typing_context.resolve_getattr(bundle_type, name)
            array = context.get_getattr(bundle_type, name)(context, builder, bundle_type, bundle, name)
            move(emitter, emitter.slot(slot), (array_type, index_type), array, index)

    return intrinsic(lambda typing, work, bundle, index: (types.none(work, bundle, index), generate))


def reader(slots: Mapping[str, int]) -> Any:
    """`piece(work, bundle, index)` does `work[slot] = bundle.name[index]` for each name."""

    def read(emitter: _Emitter, slot: Any, kinds: tuple[Any, ...], *place: Any) -> None:
        emitter.builder.store(emitter.call(operator.getitem, kinds, *place), slot)

    return _mover(slots, read)


def writer(slots: Mapping[str, int]) -> Any:
    """`piece(work, bundle, index)` does `bundle.name[index] = work[slot]` for each name."""

    def write(emitter: _Emitter, slot: Any, kinds: tuple[Any, ...], *place: Any) -> None:
        emitter.call(operator.setitem, (*kinds, emitter.real), *place, emitter.builder.load(slot))

    return _mover(slots, write)


def picker(names: list[str]) -> Any:
    """`piece(bundle)` is a tuple of the bundle's arrays of these names, which are all of one type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.args[0]
        arrays = [context.get_getattr(kind, name)(context, builder, kind, values[0], name) for name in names]
        return context.make_tuple(builder, signature.return_type, arrays)

    def signature(typing: Any, bundle: Any) -> Any:
        return types.UniTuple(typing.resolve_getattr(bundle, names[0]), len(names))(bundle), generate

    return intrinsic(signature)


@intrinsic
def lanes_of(typing: Any, work: Any, slot: Any) -> Any:
    """`lanes_of(work, slot)[lane]` is one lane of a slot."""
    pointer = types.CPointer(types.float64)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.gep(values[0], [values[1]]), context.get_value_type(pointer))

    return pointer(work, types.int64), generate
