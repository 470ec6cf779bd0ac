"""What a worker does: one calibration, stored by the worker itself, so that it outlives the driver."""

import re
import warnings

from bmi_hydro.calibration import calibrate
from bmi_hydro.calibration.fitting import two_periods
from bmi_hydro.coupling import Plan
from bmi_hydro.coupling.resolving import resolve
from bmi_hydro.errors import DataError, HydroError, HydroWarning
from bmi_hydro.evaluation import Comparison, Period
from bmi_hydro.io import Document
from bmi_hydro.keywords import NAME
from bmi_hydro.numerics import threads

from .planning import Task
from .store import Store


UNREMARKABLE = re.compile("Loss .* failed|The fit is held back")
"""The table counts failed runs, and in a study models keep their own ranges."""


def _calibrate(task: Task) -> tuple[dict[str, object], Comparison]:
    renamed: dict = {("data", "forcing"): (), ("components", NAME): (), ("observations",): ("observed",)}
    document = Document(task.config, base=task.folder, renamed=renamed)
    plan = resolve(Plan, document, copy=False)
    periods = task.periods or two_periods(plan)
    fit = calibrate(plan, period=periods[task.fold - 1])
    flow = next((one for one in fit.comparisons if one.is_flow), fit.comparisons[0])
    scores = []
    for stated in (Period.parse(period, flow.clock.calendar) for period in periods):
        period = stated.within(plan.stated_warm_up or stated)
        if not (part := flow.during(period)).count:
            raise DataError(f"Nothing is observed from {period}. Choose other periods, or leave this catchment out.")
        scores.append({"dates": str(part.scored), "span": [period.start, period.stop], **part.scores()})
    summary = {
        "scores": scores,
        "parameters": {value.name.removeprefix(f"{NAME}."): value.value for value in fit.values},
    }
    return {**summary, "loss": fit.loss, "runs": fit.runs, "failed_runs": fit.failed}, flow


def perform(task: Task, store: Store, thread_count: int) -> None:
    if store.load(task.key):  # a scheduler repeats the tasks of a worker that it has lost
        return
    try:
        with threads(thread_count), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HydroWarning)
            summary, flow = _calibrate(task)
        # Nobody sees what a worker prints, so its warnings travel with its result.
        told = dict.fromkeys(str(one.message) for one in caught if issubclass(one.category, HydroWarning))
        store.save(task.key, {**summary, "warnings": [text for text in told if not UNREMARKABLE.match(text)]}, flow)
    except Exception as error:
        store.record_failure(task.key, str(error) if isinstance(error, HydroError) else repr(error))
