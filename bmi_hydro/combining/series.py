"""Models in series: each takes what it can from the nearest one before it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bmi_hydro.errors import ConfigError, listing
from bmi_hydro.io.units import find_conversion
from bmi_hydro.model import Budget, Input, Model

from .blueprint import Blueprint, Part, assemble, labels_of, with_names


def _source(variable: Input, earlier: Sequence[type[Model]]) -> tuple[int, str] | None:
    for index, kind in reversed(list(enumerate(earlier))):
        for output in kind.declaration.all_outputs:
            is_same = variable.quantity and output.meaning == variable.meaning and not (output.dims or variable.dims)
            if is_same and find_conversion(output.unit, variable.unit):
                return index, output.name
    return None


def _feeds(kind: type[Model], earlier: Sequence[type[Model]]) -> dict[str, tuple[int, str]]:
    """A whole goes before its parts, which the earlier model may give only as a diagnosis."""
    inputs = kind.declaration.inputs
    found = {variable.name: source for variable in inputs if (source := _source(variable, earlier))}
    replaced = {name for variable in inputs if variable.name in found for name in variable.unless}
    return {name: source for name, source in found.items() if name not in replaced}


def _passed_on(parts: Sequence[Part]) -> Counter[tuple[int, str]]:
    """How often each output enters the budget of a later part."""
    budgets = ((part, part.kind.declaration.budget) for part in parts)
    return Counter(
        part.feeds[name] for part, budget in budgets if budget for name in budget.inflow if name in part.feeds
    )


def _require_one_line(name: str, parts: Sequence[Part]) -> None:
    used, passed = {index for part in parts for index, _ in part.feeds.values()}, _passed_on(parts)
    for index, part in enumerate(parts[:-1]):
        declared = part.kind.declaration
        counts = [passed[index, term] for term in declared.budget.outflow] if declared.budget else [1]
        if index not in used or not any(counts):
            given = listing(output.name for output in declared.all_outputs if output.main)
            raise ConfigError(
                f"In {name}, nothing after {declared.name} takes what it gives ({given}). Put the models in the order "
                "in which water passes through them. A river needs a config, and models side by side are mean(A, B)."
            )
        if max(counts) > 1:
            raise ConfigError(f"In {name}, two models would each take all the water of {declared.name}. Remove one.")


def _budget(parts: Sequence[Part]) -> Budget | None:
    passed, terms = _passed_on(parts), {key: [] for key in ("inflow", "outflow", "onward")}  # type: ignore[var-annotated]
    for index, part in enumerate(parts):
        outer = {variable.name: variable.name for variable in part.open_inputs} | dict(part.names)
        # Water from a part that keeps no budget of it enters there.
        for name, (source, output) in part.feeds.items():
            budget = parts[source].kind.declaration.budget
            outer |= {} if budget and output in budget.outflow else {name: parts[source].names[output]}
        for key, names in terms.items() if part.kind.declaration.budget else ():
            own = getattr(part.kind.declaration.budget, key)
            names += [outer[term] for term in own if term in outer and not passed[index, term]]
    return Budget(**{key: tuple(names) for key, names in terms.items()}) if any(terms.values()) else None


def series_of(kinds: Sequence[type[Model]]) -> Blueprint:
    declared = [kind.declaration for kind in kinds]
    name, labels = "+".join(one.name for one in declared), labels_of(kinds)
    # What holds no water, such as a formula for evaporation, stands in for data.
    is_fixed = [one.budget is None and one is not declared[-1] for one in declared]
    parts = with_names([Part(labels[i], k, _feeds(k, kinds[:i]), is_fixed=is_fixed[i]) for i, k in enumerate(kinds)])
    _require_one_line(name, parts)
    used = {source for part in parts for source in part.feeds.values()}
    # What has been taken inside is no longer on offer to the rest of a chain.
    outputs = (
        replace(part.shown(output), like="", main=False) if (index, output.name) in used else part.shown(output)
        for index, part in enumerate(parts)
        for output in declared[index].outputs
    )
    title = ", then ".join(one.title for one in declared)
    return assemble(name, title, parts, _budget(parts), outputs, declared[-1].objective)
