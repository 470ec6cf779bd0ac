"""Finds out whether an object can be reached from its own attributes."""

import gc
from collections.abc import Iterable
from types import FunctionType, ModuleType


def reaches(roots: Iterable[object], target: object) -> bool:
    """Through containers, bound methods and closures, but not through classes and modules."""
    pending, seen = list(roots), set()
    while pending:
        item = pending.pop()
        if item is target:
            return True
        if id(item) in seen or isinstance(item, (type, ModuleType)) or not gc.is_tracked(item):
            continue
        seen.add(id(item))
        is_function = isinstance(item, FunctionType)
        pending += [item.__closure__, item.__defaults__] if is_function else gc.get_referents(item)  # type: ignore[attr-defined]
    return False
