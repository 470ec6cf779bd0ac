"""The thread pool that kernels share."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import TypeVar

from bmi_hydro.errors import ConfigError

Result = TypeVar("Result")
WORTH_A_THREAD = 300_000
_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """Threads to use: as set by `threads`, else by BMI_HYDRO_THREADS, else one per available core."""
    if (limit := _limit.get()) is not None:
        return limit
    if text := os.environ.get("BMI_HYDRO_THREADS"):
        if not text.isdecimal() or int(text) < 1:
            raise ConfigError(f"BMI_HYDRO_THREADS is '{text}'. Set it to a whole number, 1 or more.")
        return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Use this many threads inside the `with` block. Results do not depend on the number."""
    if count is not None and count < 1:
        raise ConfigError(f"The number of threads must be 1 or more, not {count}.")
    token = _limit.set(count or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """A pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(workers, thread_name_prefix="bmi-hydro")


def in_parallel(jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of independent jobs, in order. Inside a job, further work stays on its thread."""
    if len(jobs) <= 1 or (workers := thread_count()) == 1:
        return [job() for job in jobs]
    with threads(1):
        futures = [_pool(workers, os.getpid()).submit(copy_context().run, job) for job in jobs]
    try:
        return [future.result() for future in futures]
    finally:
        # No job may go on writing into arrays that the caller is about to drop.
        wait([future for future in futures if not future.cancel()])


def in_parts(job: Callable[[slice], object], count: int, values: int) -> None:
    """Call `job` on slices that cover `count` rows: side by side, if it moves enough `values` to gain."""
    parts = min(thread_count(), count, values // WORTH_A_THREAD) if values >= 2 * WORTH_A_THREAD else 1
    in_parallel([partial(job, slice(i * count // parts, (i + 1) * count // parts)) for i in range(parts)])
