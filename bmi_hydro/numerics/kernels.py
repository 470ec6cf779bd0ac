"""Kernels: compiled functions over lanes, run in their scalar or vector build, on several threads."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from .compiler import compiled
from .thread_pool import in_parallel, thread_count
from .tiles import Lanes

NARROW = 16
_scalar_only: ContextVar[bool] = ContextVar("scalar_only", default=False)


@contextmanager
def scalar_build() -> Iterator[None]:
    """Run kernels one lane at a time: the baseline of benchmarks, with the same results."""
    token = _scalar_only.set(True)
    try:
        yield
    finally:
        _scalar_only.reset(token)


class Kernel:
    """`function(lanes, block)`, where lanes do not depend on each other. See `kernel`."""

    def __init__(self, function: Callable[..., None], width: int, grain: int) -> None:
        self.compiled = compiled(function)
        self.width, self.grain = width, grain
        self._single = Lanes(1, 0, 1)

    def lanes(self, count: int) -> Lanes:
        """`count` lanes in tiles of the best width, for code that calls `compiled` itself."""
        mostly_idle = count <= self.width // 8
        return Lanes(1 if mostly_idle or _scalar_only.get() else self.width, 0, count)

    def __call__(self, block: Any) -> None:
        count = block.lanes
        if count == 1:
            self.compiled(self._single, block)
            return
        lanes, workers, width = self.lanes(count), thread_count(), self.width
        if lanes.width > NARROW and count <= NARROW * workers:  # so that a small population fills every core
            lanes, width = Lanes(NARROW, 0, count), NARROW
        tiles = -(-count // width)
        shares = min(tiles, count * block.steps // self.grain)
        if shares < 2 or workers == 1:
            self.compiled(lanes, block)
            return
        size = -(-tiles // min(shares, 4 * workers)) * width
        parts = [lanes.part(start, min(start + size, count)) for start in range(0, count, size)]
        in_parallel([partial(self.compiled, part, block) for part in parts])


def kernel(*, width: int = 16, grain: int = 20_000) -> Callable[[Callable[..., None]], Kernel]:
    """Compile `function(lanes, block)`; call the result with a block alone.

    `width` is the lanes in a tile: wider hides more latency, narrower compiles faster and wastes
    less on lanes that iterate. `grain` is the lanes times steps that are worth a thread.
    """
    return lambda function: Kernel(function, width, grain)
