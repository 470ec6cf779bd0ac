"""Named arrays that enter a kernel as one pointer.

numba unpacks every array argument on every call, which would dominate a one-step `update()`.
A bundle writes the addresses and shapes down once.
"""

import operator
from collections import namedtuple
from collections.abc import Iterator, Mapping
from functools import cache
from hashlib import sha256
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from .checks import CHECKED, check_tile
from .memory import ROW, emit_load
from .packs import DOUBLE, INT64, real_type
from .tiles import TileType, read_integer


class BundleType(types.Type):
    def __init__(self, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = {}
        offset = 0
        for name, kind in fields:
            self.fields[name] = kind, offset
            offset += 1 + getattr(kind, "ndim", 0)
        super().__init__("Bundle" + sha256(repr(fields).encode()).hexdigest()[:16])

    def per_lane(self) -> list[str]:
        vector = types.Array(types.float64, 1, "C")
        return [name for name, (kind, _) in self.fields.items() if kind == vector]


_SCALARS = {"bool": types.boolean, "int": types.int64, "float": types.float64}
_BUNDLE_TYPES: dict[str, BundleType] = {}


@cache
def _bundle_type(layout: tuple[tuple[str, str, int], ...]) -> BundleType:
    """From each field's name, the name of its type, and its rank. Text hashes faster than numba's types."""
    known = {**_SCALARS, **_BUNDLE_TYPES}
    fields = [
        (name, types.Array(from_dtype(np.dtype(kind)), rank, "C") if rank else known[kind])
        for name, kind, rank in layout
    ]
    bundle = BundleType(tuple(fields))
    _BUNDLE_TYPES[bundle.name] = bundle
    return bundle


class Bundle(Mapping[str, Any]):
    """Arrays, numbers and other bundles by name, in Python and in kernels alike.

    In a kernel, `bundle[tile]` loads every 1-D float array at once, as a named tuple of packs.
    Arrays are shared, not copied; write into them, since a field cannot be rebound.
    """

    def __init__(self, fields: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        fields = {**(fields or {}), **more}
        words: list[int] = []
        kinds = []
        for name, value in fields.items():
            if isinstance(value, np.ndarray) and value.ndim:
                if not value.flags.c_contiguous:
                    value = fields[name] = np.ascontiguousarray(value)
                kinds.append((name, value.dtype.char, value.ndim))
                words += value.ctypes.data if value.size else 0, *value.shape
            elif isinstance(value, Bundle):
                kinds.append((name, value._numba_type_.name, 0))
                words.append(value._address)
            elif isinstance(value, (int, np.integer, np.bool_)):
                kinds.append((name, "bool" if isinstance(value, (bool, np.bool_)) else "int", 0))
                words.append(int(value))
            else:
                kinds.append((name, "float", 0))
                words.append(int(np.float64(value).view(np.int64)))
        table = np.array([*words, 0], dtype=np.int64)
        private = {"_fields": fields, "_table": table, "_address": table.ctypes.data}
        vars(self).update(fields, **private, _numba_type_=_bundle_type(tuple(kinds)))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"no field '{name}' among: {', '.join(vars(self).get('_fields', ()))}")

    def __setattr__(self, name: str, value: Any) -> None:
        if value is not vars(self).get(name):
            raise AttributeError(f"'{name}' cannot be rebound; write into it with {name}[...] = value")

    def __getitem__(self, name: Any) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._fields,)


@register_model(BundleType)
class BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, INT64.as_pointer())


@unbox(BundleType)
def _unbox(kind: Any, obj: Any, c: Any) -> Any:
    return NativeValue(c.builder.inttoptr(read_integer(c, obj, "_address"), INT64.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return bundle.fields[name][0] if name in bundle.fields else None


def _word(builder: Any, table: Any, offset: int) -> Any:
    word = builder.load(builder.gep(table, [INT64(offset)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))  # lets loops hoist it
    return word


@lower_getattr_generic(BundleType)
def _field(context: Any, builder: Any, bundle: BundleType, table: Any, name: str) -> Any:
    kind, offset = bundle.fields[name]
    word = _word(builder, table, offset)
    if isinstance(kind, BundleType):
        return builder.inttoptr(word, INT64.as_pointer())
    if kind == types.float64:
        return builder.bitcast(word, DOUBLE)
    if not isinstance(kind, types.Array):
        return context.cast(builder, word, types.int64, kind)
    shape = [_word(builder, table, offset + 1 + axis) for axis in range(kind.ndim)]
    strides = [INT64(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(word, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@cache
def _values_class(names: tuple[str, ...]) -> Any:
    return namedtuple("Values", names, rename=True)


@type_callable(operator.getitem)
def _type_tile_values(context: Any) -> Any:
    def typer(bundle: Any, tile: Any) -> Any:
        if not (isinstance(bundle, BundleType) and isinstance(tile, TileType)):
            return None
        names = tuple(bundle.per_lane())
        return types.BaseTuple.from_types([real_type(tile.width)] * len(names), _values_class(names))

    return typer


@lower_builtin(operator.getitem, BundleType, TileType)
def _tile_values(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (bundle, tile_type), (table, tile) = signature.args, values
    if CHECKED:
        check_tile(context, builder, tile)
    packs = []
    for name in bundle.per_lane():
        offset = bundle.fields[name][1]
        row = builder.inttoptr(_word(builder, table, offset), ROW)
        packs.append(emit_load(builder, tile_type.width, row, _word(builder, table, offset + 1), tile))
    return context.make_tuple(builder, signature.return_type, packs)
