"""The periods of a study that states none: the same for every model on a catchment."""

import warnings
from collections.abc import Sequence
from contextlib import suppress

from bmi_hydro.calibration.fitting import halves
from bmi_hydro.coupling import Plan
from bmi_hydro.coupling.resolving import resolve
from bmi_hydro.errors import HydroError, HydroWarning
from bmi_hydro.evaluation import Period
from bmi_hydro.io import Document
from bmi_hydro.keywords import NAME

DECISIVE = ("data", "time", "spin_up", "warm_up", "state")


def _kind(document: Document) -> str:
    """All that decides which dates a config can be scored on."""
    content = document.content
    model = content["components"].get(NAME) if isinstance(content.get("components"), dict) else None
    own = [model.get("step"), model.get("inputs")] if isinstance(model, dict) else content
    return repr([document.folder, own, *(content.get(key) for key in DECISIVE)])


def shared_periods(documents: Sequence[Document]) -> list[list[str]] | None:
    """The halves of what all configs can score. None if each comes to the same by itself."""
    kinds: dict[str, list[Document]] = {}
    for document in documents:
        kinds.setdefault(_kind(document), []).append(document)
    plans = []
    with warnings.catch_warnings(action="ignore", category=HydroWarning):  # the tasks give them
        for alike in kinds.values() if len(kinds) > 1 else ():
            for document in alike:
                with suppress(HydroError):  # its task fails, and says why
                    plan = resolve(Plan, document, copy=False)
                    if plan.observed and plan.after_warm_up:
                        plans.append(plan)
                        break
        with suppress(HydroError):
            own = [halves(plan.after_warm_up, plan.observed[0]) for plan in plans]
            if any(periods != own[0] for periods in own):
                start, stop = max(p.after_warm_up.start for p in plans), min(p.after_warm_up.stop for p in plans)
                coarsest = max((plan.observed[0] for plan in plans), key=lambda one: one.clock.step)
                return halves(Period(start, stop, plans[0].span.calendar), coarsest)
    return None
