"""Finds out whether an object can be reached from its own attributes."""

import gc
from collections import deque
from collections.abc import Iterable
from types import FunctionType, ModuleType

from bmi_hydro.numerics import Kernel

from .declaration import Declaration

MOST_OBJECTS = 2000
"""A way back is short, and the nearest objects are seen first. Further out lies the whole process."""
_DEAD_ENDS = (type, ModuleType, Kernel, Declaration)


def reaches(roots: Iterable[object], target: object) -> bool:
    """Through containers, bound methods and closures, but not through classes, modules and kernels."""
    pending, seen = deque(roots), set[int]()
    while pending and len(seen) < MOST_OBJECTS:
        item = pending.popleft()
        if item is target:
            return True
        if id(item) in seen or isinstance(item, _DEAD_ENDS) or not gc.is_tracked(item):
            continue
        seen.add(id(item))
        pending += [item.__closure__, item.__defaults__] if isinstance(item, FunctionType) else gc.get_referents(item)
    return False
