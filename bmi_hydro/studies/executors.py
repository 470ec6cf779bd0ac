"""Where tasks run: here, in processes on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from typing import Any

from bmi_hydro.errors import ConfigError
from bmi_hydro.numerics import thread_count

from .planning import Task
from .store import Store
from .worker import perform

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
IDLE_SECONDS = 5


def _finished(
    tasks: Iterable[Task], submit: Callable[[Task], Future], room: Callable[[], int]
) -> Iterator[tuple[Task, BaseException | None]]:
    """Only a few tasks are handed out at a time, so that memory does not grow with the study."""
    running: dict[Future, Task] = {}

    def reap() -> Iterator[tuple[Task, BaseException | None]]:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield (
                running.pop(future),
                ConnectionError("The task was cancelled.") if future.cancelled() else future.exception(),
            )

    for task in tasks:
        while len(running) >= room():
            yield from reap()
        running[submit(task)] = task
    while running:
        yield from reap()


def _on_cluster(tasks: Iterable[Task], store: Store, scheduler: Any) -> Iterator[tuple[Task, BaseException | None]]:
    try:
        from distributed import Client
    except ImportError:
        raise ConfigError("A cluster takes Dask: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, timeout=10)) if isinstance(scheduler, str) else scheduler
        except (OSError, ValueError) as error:
            raise ConfigError(f"No Dask scheduler answers at {scheduler}: {error}. Check the address.") from error
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)
        yield from _finished(
            tasks,
            lambda task: executor.submit(perform, task, store, 1),
            lambda: 2 * max(1, sum(client.nthreads().values())),
        )


def _in_processes(tasks: Iterable[Task], store: Store, workers: int) -> Iterator[tuple[Task, BaseException | None]]:
    """loky, unlike multiprocessing, needs no guard in the user's script, and works from a notebook."""
    from loky import get_reusable_executor

    def pool() -> Any:  # the same one, unless a worker has died
        return get_reusable_executor(workers, timeout=IDLE_SECONDS, env=ONE_THREAD)

    def submit(task: Task) -> Future:
        return pool().submit(perform, task, store, max(1, thread_count() // workers))

    try:
        again = []
        for task, error in _finished(tasks, submit, lambda: workers + 1):
            if isinstance(error, BrokenExecutor):
                again.append(task)
            else:
                yield task, error
        # A crash takes its neighbours with it; alone, only the guilty task fails.
        yield from _finished(again, submit, lambda: 1)
    finally:
        pool().shutdown(kill_workers=True)


def run_tasks(tasks: Iterable[Task], store: Store, workers: int, scheduler: Any) -> Iterator[Task]:
    """Each task as it ends. Its result, or the reason for its failure, is then in the store."""
    if scheduler is None and workers == 1:
        for task in tasks:
            perform(task, store, thread_count())
            yield task
        return
    ended = _in_processes(tasks, store, workers) if scheduler is None else _on_cluster(tasks, store, scheduler)
    for task, error in ended:
        if error:
            store.record_failure(task.key, f"The worker was lost: {error!r}")
        yield task
