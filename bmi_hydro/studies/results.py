"""Gathers the stored tasks into tables and one dataset."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.errors import listing
from bmi_hydro.evaluation import Comparison, Period
from bmi_hydro.version import __version__

from .planning import Task, Tasks
from .store import FORMAT_VERSION, Store

KEYS = ["catchment", "model", "objective", "fold", "period"]
MEAN = "multi-model mean"


@dataclass(frozen=True)
class Results:
    table: pd.DataFrame
    """A row per catchment, model, objective, fold and period. A failed task has one row, with its `error`."""
    means: pd.DataFrame
    """The same for the mean of all models' flows."""
    parameters: pd.DataFrame
    warnings: pd.DataFrame
    """A row for each warning of each task."""

    @property
    def failures(self) -> pd.DataFrame:
        return self.table[self.table["error"] != ""]

    def doubts(self) -> Iterator[str]:
        """One for each kind of warning, however many tasks gave it."""
        kinds = [" ".join(re.findall(r"(?<!\S)[a-z]+(?!\S)", text)[:4]) for text in self.warnings["warning"]]
        for _, rows in self.warnings.groupby(np.array(kinds, dtype=str), sort=False):
            first, others = rows.iloc[0], len(rows.drop_duplicates(KEYS[:4])) - 1
            where = f"{listing(rows['model'].unique(), 4)}, on {listing(rows['catchment'].unique(), 4)}"
            more = f" Warnings like this are in warnings.csv for {others + 1} tasks: {where}." if others else ""
            yield f"{first['model']} on {first['catchment']}: {first['warning']}{more}"
        yield from self._unequal_dates()

    def _unequal_dates(self) -> Iterator[str]:
        done = self.table[self.table["error"] == ""]
        for (catchment, period), rows in done.groupby(["catchment", "period"], sort=False) if len(done) else ():
            kinds = rows.drop_duplicates("dates")
            if len({tuple(re.findall(r"\d{4}-\d\d-\d\d", dates)) for dates in kinds["dates"]}) > 1:
                found = "; ".join(f"{row.model} on {row.dates}" for row in kinds.itertuples())
                yield (
                    f"On {catchment}, the models were scored on different dates in period {period}, so their scores do "
                    f"not compare: {found}. Choose `periods` that all their runs cover."
                )

    def dataset(self) -> xr.Dataset:
        scores = self.table[self.table["error"] == ""].set_index(KEYS).select_dtypes("number")
        data = xr.Dataset.from_dataframe(scores) if len(scores) else xr.Dataset()
        if len(self.parameters):
            named = self.parameters.assign(parameter=self.parameters["model"] + "." + self.parameters["parameter"])
            data["parameters"] = named.set_index(["catchment", "objective", "fold", "parameter"])["value"].to_xarray()
        data = data.assign_coords(
            {name: index.to_numpy(str) for name, index in data.indexes.items() if name not in ("fold", "period")}
        )
        comment = "`fold` is the period that was calibrated on; scores of any other `period` are validation."
        return data.assign_attrs(
            format="bmi-hydro study", format_version=FORMAT_VERSION, bmi_hydro_version=__version__, comment=comment
        )


def _labels(task: Task, period: int) -> dict[str, Any]:
    role = "calibration" if period == task.fold else "validation"
    return {
        **dict(zip(KEYS, (task.catchment, task.model, task.objective, task.fold, period), strict=True)),
        "role": role,
    }


def _mean_rows(task: Task, done: list[tuple[dict[str, Any], Comparison]]) -> Iterator[dict[str, Any]]:
    summary, first = done[0]
    alike = [
        flow.simulated
        for _, flow in done
        if (flow.clock, flow.unit, len(flow.simulated)) == (first.clock, first.unit, len(first.simulated))
    ]
    mean = replace(first, simulated=np.mean(alike, axis=0))
    for period, scores in enumerate(summary["scores"] if len(alike) > 1 else (), 1):
        part = mean.during(Period(*scores["span"]))
        yield {**_labels(task, period), "model": MEAN, "dates": scores["dates"], "models": len(alike), **part.scores()}


def gather(planned: Tasks, store: Store) -> Results:
    rows: list[dict[str, Any]] = []
    means: list[dict[str, Any]] = []
    parameters, warnings = [], []
    for _, tasks in groupby(planned, key=lambda task: (task.catchment, task.objective, task.fold)):
        done = []
        for task in tasks:
            if task.problem or not (stored := store.load(task.key)):
                rows.append({**_labels(task, task.fold), "error": task.problem or store.failure(task.key)})
                continue
            done.append(stored)
            summary, labels = stored[0], (task.catchment, task.model, task.objective, task.fold)
            search = {
                "n_parameters": len(summary["parameters"]),
                **{k: summary[k] for k in ("loss", "runs", "failed_runs")},
            }
            for period, scores in enumerate(summary["scores"], 1):
                rows.append(
                    {**_labels(task, period), **{k: v for k, v in scores.items() if k != "span"}, **search, "error": ""}
                )
            parameters += [(*labels, name, value) for name, value in summary["parameters"].items()]
            warnings += [(*labels, text) for text in summary.get("warnings", ())]
        means += _mean_rows(task, done) if done else ()
    table = pd.DataFrame(rows)
    table["error"] = table.pop("error")
    return Results(
        table,
        pd.DataFrame(means),
        pd.DataFrame(parameters, columns=[*KEYS[:4], "parameter", "value"]),
        pd.DataFrame(warnings, columns=[*KEYS[:4], "warning"]),
    )
