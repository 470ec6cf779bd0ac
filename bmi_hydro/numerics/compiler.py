"""Decorators that compile functions, all with the same arithmetic: IEEE, with no fast-math."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

from .cache import KernelCache
from .checks import CHECKED

Function = TypeVar("Function", bound=Callable[..., Any])

CALLED = {"error_model": "numpy", "no_cfunc_wrapper": True, "boundscheck": CHECKED}
INLINED = {**CALLED, "forceinline": True}


def inlined(function: Function) -> Function:
    """A piece of a kernel, copied into each caller. It stays an ordinary Python function too."""
    return register_jitable(**INLINED)(function)


def subroutine(function: Function) -> Function:
    """Like `inlined`, but compiled once and called: large pieces compile faster this way."""
    return register_jitable(**CALLED)(function)


def compiled(function: Callable[..., Any]) -> Any:
    """A function that Python calls: compiled at first use, cached on disk, and free of the GIL."""
    dispatcher = njit(nogil=True, **CALLED)(function)
    # With no source file or no writable folder, every process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = KernelCache(function)
    return dispatcher
