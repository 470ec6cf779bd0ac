"""The checked build, in which an index out of range raises. The normal build has none of this code."""

import os
from typing import Any

from numba.core import cgutils

from bmi_hydro.errors import ConfigError

from .packs import INT64

if (_setting := os.environ.get("BMI_HYDRO_CHECK_BOUNDS", "")) not in ("", "0", "1"):
    raise ConfigError(f"BMI_HYDRO_CHECK_BOUNDS is '{_setting}'. Set it to 1 for the checked build, or to 0.")
CHECKED = _setting == "1"


def _raise_if(context: Any, builder: Any, fault: Any, what: str) -> None:
    with builder.if_then(fault, likely=False):
        context.call_conv.return_user_exc(builder, IndexError, (f"{what} is out of bounds",))


def check_index(context: Any, builder: Any, index: Any, length: Any, what: str) -> None:
    """As an unsigned number, a negative index is too large: these accesses do not count from the end."""
    _raise_if(context, builder, builder.icmp_unsigned(">=", index, length), what)


def check_tile(context: Any, builder: Any, tile: Any, length: Any = None) -> None:
    """A load repeats a short row, so it has no `length` to keep to. A store would be dropped in silence."""
    start, count = cgutils.unpack_tuple(builder, tile, 2)
    _raise_if(context, builder, builder.icmp_signed("<", start, INT64(0)), "the start of a tile")
    if length is not None:
        beyond = builder.icmp_signed(">", builder.add(start, count), length)
        wanted = builder.icmp_signed(">", length, INT64(0))
        _raise_if(context, builder, builder.and_(beyond, wanted), "the tile of a store")


def check_gather(context: Any, builder: Any, values: Any, indices: Any, tile: Any) -> None:
    start, count = cgutils.unpack_tuple(builder, tile, 2)
    with cgutils.for_range(builder, count) as loop:
        lane = builder.add(start, loop.index)
        check_index(context, builder, lane, indices.nitems, "the tile of a gather")
        index = builder.load(builder.gep(indices.data, [lane]))
        wide = builder.sext(index, INT64) if index.type.width < INT64.width else index
        check_index(context, builder, wide, values.nitems, "a gathered index")
