"""Runs an optimiser within a budget, and keeps every run it has paid for.

A search is deterministic, so it resumes by being replayed against the saved losses. No optimiser's
inner state has to be stored.
"""

import time
import zipfile
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np

from bmi_hydro.errors import ConfigError, DataError
from bmi_hydro.io import replacing

from .optimizers import OPTIMIZERS
from .problem import Problem

FORMAT_VERSION = 2
"""Version 1 has no labels: its points follow the config's order, and its default objective the first of them."""
PENALTY = 1e12
SAVE_EVERY_SECONDS = 10
Progress = Callable[[float, str], None]


class _Spent(Exception):
    """The budget is used up."""


class Search:
    def __init__(self, problem: Problem, checkpoint: Path | None = None, progress: Progress | None = None) -> None:
        self.problem, self.checkpoint, self.progress = problem, checkpoint, progress
        self.interrupted = False
        self.population = problem.spec.population or (32 if problem.spec.runs < 20_000 else 64)
        self._generations: list[tuple[np.ndarray, np.ndarray]] = []
        self._saved = np.empty((0, len(problem.space.axes))), np.empty(0)
        self._used, self._best, self._saved_at = 0, np.inf, time.monotonic()

    @classmethod
    def at_start(cls, problem: Problem) -> "Search":
        """A search of one run, with the configured values."""
        search, start = cls(problem), problem.space.start[None]
        search._generations.append((start, problem.losses(start)))
        return search

    @property
    def points(self) -> np.ndarray:
        return np.concatenate([points for points, _ in self._generations])

    @property
    def losses(self) -> np.ndarray:
        """NaN for runs that failed."""
        return np.concatenate([losses for _, losses in self._generations])

    @property
    def values(self) -> np.ndarray:
        return self.problem.space.values(self.points)

    @cached_property
    def best(self) -> tuple[np.ndarray, float]:
        """The values and their loss. They are those that it started from, unless a run beat them."""
        start = self.problem.space.start_values
        found, loss = self.values[np.nanargmin(self.losses)], float(np.nanmin(self.losses))
        at_start = float(self.problem.losses_at(start[None]).sum())
        return (start, at_start) if at_start < loss else (found, loss)

    def _mismatch(self) -> ConfigError:
        return ConfigError(
            f"{self.checkpoint} is of another calibration: data, ranges or settings differ. Do not resume."
        )

    def load(self) -> None:
        """Take up the checkpoint, if there is one."""
        if self.checkpoint is None or not self.checkpoint.exists():
            return
        try:
            with np.load(self.checkpoint, allow_pickle=False) as saved:
                version, points, losses = int(saved["version"]), saved["points"], saved["losses"]
                self.population = self.problem.spec.population or int(saved["population"])
                space = self.problem.space
                labels = saved["labels"].tolist() if version == 2 else space.labels
                leader = str(saved["leader"]) if version == 2 else space.axes[0].component
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise DataError(f"{self.checkpoint} is no checkpoint of a calibration. Remove it.") from error
        if version not in (1, FORMAT_VERSION):
            raise DataError(f"{self.checkpoint} has format version {version}. Upgrade bmi-hydro, or remove it.")
        if points.shape[1:] != (len(labels),) or sorted(labels) != sorted(space.labels):
            raise self._mismatch()
        space.arrange(labels)
        if leader != self.problem.leader and leader in self.problem.plan.nodes:
            self.problem.aim_like(leader)
        if not np.allclose(self.problem.losses(points[:32]), losses[:32], rtol=1e-12, atol=0, equal_nan=True):
            raise self._mismatch()
        self._saved = points, losses

    def _save(self) -> None:
        if self.checkpoint and self._used > len(self._saved[1]):
            with replacing(self.checkpoint) as partial, partial.open("wb") as file:
                np.savez(
                    file,
                    version=FORMAT_VERSION,
                    population=self.population,
                    points=self.points,
                    losses=self.losses,
                    labels=[self.problem.space.labels[index] for index in self.problem.space.order],
                    leader=self.problem.leader,
                )
        self._saved_at = time.monotonic()

    def _evaluate(self, wanted: np.ndarray) -> np.ndarray:
        budget = self.problem.spec.runs
        points = np.array(wanted[: budget - self._used])
        known_points, known = (saved[self._used : self._used + len(points)] for saved in self._saved)
        if not np.allclose(known_points, points[: len(known)], rtol=0, atol=1e-9):
            raise self._mismatch()
        losses = (
            known if len(known) == len(points) else np.concatenate([known, self.problem.losses(points[len(known) :])])
        )
        losses = np.where(np.isfinite(losses), losses, np.nan)
        self._generations.append((points, losses))
        self._used, self._best = self._used + len(points), np.fmin.reduce(losses, initial=self._best)
        if self._used >= min(budget, 200) and self._best == np.inf:
            cause = self.problem.last_failure or "Their outputs are not finite, or do not vary."
            raise DataError(f"All of the first {self._used} runs failed. {cause} Check the forcing and the ranges.")
        if self.progress:
            self.progress(self._used / budget, f"loss {self._best:.4f}")
        if self._used >= budget:
            raise _Spent
        if time.monotonic() - self._saved_at > SAVE_EVERY_SECONDS:
            self._save()
        return np.nan_to_num(losses, nan=PENALTY)

    def run(self) -> None:
        """Ctrl-C ends it with what has been found, once there is anything."""
        spec = self.problem.spec
        try:
            OPTIMIZERS[spec.optimizer](
                self._evaluate, self.problem.space.start, self.population, np.random.default_rng(spec.seed)
            )
        except _Spent:
            pass
        except KeyboardInterrupt:
            if self._best == np.inf:
                raise
            self.interrupted = True
        if self._best == np.inf:
            raise DataError(
                f"All {self._used} runs failed. {self.problem.last_failure or ''} Check the forcing and the ranges."
            )
        self._save()
