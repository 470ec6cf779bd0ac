"""`compare`: a study from start to finish."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bmi_hydro.coupling.loading import Config
from bmi_hydro.errors import ConfigError, listing, warn
from bmi_hydro.io import NETCDF_LOCK, Document, read_yaml, replacing, resolve_path, write_table
from bmi_hydro.numerics import thread_count
from bmi_hydro.output.provenance import require_distinct
from bmi_hydro.terminal import showing

from .executors import run_tasks
from .planning import Task, Tasks
from .results import Results, gather
from .store import Store
from .study_report import write_study_report

FILES = ("scores.csv", "multi_model_mean.csv", "warnings.csv", "study.nc", "report.html")


class Study:
    def __init__(self, config: Config, output: str | os.PathLike[str] | None = None) -> None:
        document = (
            config
            if isinstance(config, Document)
            else Document(dict(config))
            if isinstance(config, Mapping)
            else read_yaml(Path(config))
        )
        self.tasks = Tasks(document)
        usual = self.tasks.spec.output or f"out/{document.path.stem if document.path else 'study'}"
        self.store = Store(Path(output).absolute() if output else resolve_path(usual, document.folder))
        self.written = [self.store.folder / name for name in FILES]
        namesakes = {path for path in self.tasks.inputs() if path.name in FILES}
        for path in self.written:
            require_distinct(path, namesakes)
        self.reused = 0

    def _missing(self, ended: Callable[[], None]) -> Iterator[Task]:
        for task in self.tasks:
            if task.problem or self.store.load(task.key):
                self.reused += not task.problem
                ended()
            else:
                yield task

    def run(self, workers: int | None, scheduler: Any, progress: Callable[[float, str], None] | None) -> Results:
        if workers is not None and workers < 1:
            raise ConfigError(f"The number of workers must be 1 or more, not {workers}.")
        count, total = 0, len(self.tasks)

        def ended() -> None:
            nonlocal count
            count += 1
            if progress:
                progress(count / total, f"{count} of {total} tasks")

        for _ in run_tasks(self._missing(ended), self.store, min(workers or thread_count(), total), scheduler):
            ended()
        results = gather(self.tasks, self.store)
        for doubt in results.doubts():
            warn(doubt)
        scores, means, warnings, dataset, page = self.written
        write_table(scores, results.table)
        write_table(means, results.means)
        write_table(warnings, results.warnings)
        with replacing(dataset) as partial, NETCDF_LOCK:
            results.dataset().to_netcdf(partial, engine="netcdf4")
        write_study_report(results, self.tasks.spec.title, page)
        return results


def compare(
    study: Config,
    *,
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[float, str], None] | bool | None = None,
) -> pd.DataFrame:
    """Calibrate and validate every model of a study on every catchment. A rerun does only what is missing.

    Args:
        study: A YAML file, or the same content as a dict.
        output: The folder for the results and the report, in place of the study's.
        workers: Local processes; by default one per core.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`.
        progress: Called with the share done and a remark. True draws a bar.

    Returns:
        A row per catchment, model, objective, fold and period. A task that failed has one row, with its `error`.
    """
    with showing(progress, "Comparing") as report:
        results = Study(study, output).run(workers, scheduler, report)
    if len(failed := results.failures):
        message = f"The study is incomplete: {len(failed)} task(s) failed, on {listing(failed['catchment'].unique())}."
        warn(f"{message} The column `error` says why.")
    return results.table
