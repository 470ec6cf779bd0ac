"""Runs a RAPID case with the component `muskingum`, a window of steps at a time."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bmi_hydro.clock import Clock
from bmi_hydro.errors import ConfigError
from bmi_hydro.io import read_text, replacing
from bmi_hydro.model import Balance

from ..muskingum import Muskingum
from .case import Case
from .fortran import read_fortran_case
from .inflow import ReachFile, initial_flows, open_reach_file, timing
from .namelist import GROUP
from .rapid2 import read_rapid2_case
from .results import result_file

WINDOW_VALUES = 2**21
MAX_CONFIG_BYTES = 2**20


@dataclass(frozen=True)
class Summary:
    steps: int
    step: int
    peak: float
    """The highest mean discharge, in m3 s-1."""
    balance: Balance
    notes: list[str]


def read_case(path: str | os.PathLike[str], output_folder: str | os.PathLike[str] | None = None) -> Case:
    """From a namelist or a rapid2 YAML file. With `output_folder`, results go there under their own names."""
    text = read_text(path := Path(path), MAX_CONFIG_BYTES)
    case = read_fortran_case(path, text) if GROUP.search(text) else read_rapid2_case(path)
    if output_folder is None:
        return case
    return replace(case, outputs={kind: Path(output_folder, file.name) for kind, file in case.outputs.items()})


def run_case(case: Case, progress: Callable[[int, int], object] | None = None) -> Summary:
    """Write the case's outputs; none appears unless all are complete. `progress` is told steps done and due."""
    _refuse_overwriting(case)
    case = replace(case, notes=list(case.notes))
    with ExitStack() as renames, ExitStack() as files:
        inflow = files.enter_context(open_reach_file(case.inflow, case.inflow_variable, case))
        start, step, steps = timing(inflow, case)
        basin = _Basin(case, inflow, Clock(start or 0, step), initial_flows(case, start, inflow.calendar))
        edges, variables = basin.model.clock.seconds(0, steps + 1), {}
        for kind, path in case.outputs.items():
            ids, times = (case.ids, edges[-1:]) if kind == "Qfinal" else (inflow.ids, edges)
            partial = renames.enter_context(replacing(path))
            opened = result_file(
                partial, kind, ids, inflow.coordinates(ids), times, None if start is None else inflow.calendar
            )
            variables[kind] = files.enter_context(opened)
        window = max(1, WINDOW_VALUES // len(case.ids))
        for first in range(0, steps, window):
            stop = min(first + window, steps)
            lateral, discharge = basin.route(first, stop)
            variables["Qout"][first:stop] = discharge
            if "V" in variables:
                variables["V"][first:stop] = basin.volume(lateral, discharge)
            if progress:
                progress(stop, steps)
        if "Qfinal" in variables:
            variables["Qfinal"][0] = np.bincount(case.basin, basin.model.state.instantaneous_discharge, len(case.ids))
    return Summary(steps, step, basin.peak, basin.balance(), [*case.notes, *basin.model.notes()])


def _refuse_overwriting(case: Case) -> None:
    taken = {path.resolve(): "an input" for path in case.inputs}
    for kind, path in case.outputs.items():
        if path.is_dir() or path.resolve() in taken:
            raise ConfigError(
                f"{kind} would overwrite {path}, which is {taken.get(path.resolve(), 'a folder')}. Rename it."
            )
        taken[path.resolve()] = kind


class _Basin:
    """The routed part of the domain. Links that leave it, or leave a reach of imposed flow, are cut."""

    def __init__(self, case: Case, inflow: ReachFile, clock: Clock, initial: np.ndarray) -> None:
        self.case, self.inflow = case, inflow
        row_in_basin = np.full(len(case.ids) + 1, -1)  # the last entry answers for -1
        row_in_basin[case.basin] = np.arange(len(case.basin))
        below = row_in_basin[case.downstream]
        if case.imposed:
            self.receivers = below[case.imposed.reaches]
            below[case.imposed.reaches] = -1
        below = below[case.basin]
        network = {"id": inflow.ids, "downstream_id": np.where(below < 0, -1, inflow.ids[below])}
        self.model = Muskingum(
            clock,
            settings={
                "network": {**network, "k": case.k[case.basin], "muskingum_x": case.x[case.basin]},
                "routing_step": f"{case.routing_step}s",
            },
            initial={"instantaneous_discharge": initial},
        )
        self.opening, self.entered, self.left, self.peak = self.model.storage(), 0.0, 0.0, -np.inf

    def route(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The lateral inflow and the discharge of the next steps."""
        step, lateral = self.model.clock.step, self.inflow.read(first, stop)
        if self.case.inflow_variable == "m3_riv":
            lateral /= step
        if imposed := self.case.imposed:
            flows, inside = imposed.flows[np.arange(first, stop) // imposed.steps_per_record], self.receivers >= 0
            np.add.at(lateral.T, self.receivers[inside], flows.T[inside])
        discharge, outflow = np.empty_like(lateral), np.empty((stop - first, self.model.grids["outlet"].size))
        self.model.run(stop - first, {"lateral_inflow": lateral}, {"discharge": discharge, "outflow": outflow})
        self.entered += step * lateral.sum()
        self.left += step * outflow.sum()
        self.peak = max(self.peak, discharge.max())
        return lateral, discharge

    def volume(self, lateral: np.ndarray, discharge: np.ndarray) -> np.ndarray:
        """RAPID's V, which counts lateral inflow and so does not close a budget."""
        k, x = self.model.parameters.k, self.model.parameters.x
        return k * (x * (self.model.from_upstream(discharge).reshape(lateral.shape) + lateral) + (1 - x) * discharge)

    def balance(self) -> Balance:
        change = self.model.storage() - self.opening
        return Balance({"lateral_inflow": np.array([self.entered])}, {"outflow": np.array([self.left])}, change)
