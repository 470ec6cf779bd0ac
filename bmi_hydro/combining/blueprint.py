"""How the variables of several models go by one set of names."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from bmi_hydro.clock import parse_duration
from bmi_hydro.errors import ConfigError
from bmi_hydro.model import Budget, Declaration, Input, Model, Output, Setting, Steps, Variable

AnyVariable = TypeVar("AnyVariable", bound=Variable)


@dataclass(frozen=True, eq=False)
class Part:
    label: str
    """What stands before its names, where others have them too."""
    kind: type[Model]
    feeds: Mapping[str, tuple[int, str]] = field(default_factory=dict)
    """For each input that an earlier part gives: that part's index, and its output."""
    names: Mapping[str, str] = field(default_factory=dict)
    """What the whole calls each of its outputs, states and parameters."""
    axes: Mapping[str, str] = field(default_factory=dict)
    is_fixed: bool = False
    """Whether calibration leaves its parameters alone unless they are named."""

    @property
    def open_inputs(self) -> list[Input]:
        """Those that no earlier part gives, or makes needless."""
        inputs = self.kind.declaration.inputs
        rivals = {name for v in inputs if v.name in self.feeds for name in v.unless}
        fed = [v.quantity for v in inputs if v.name in self.feeds and v.quantity]
        rivals |= {v.name for v in inputs for one in fed if v.meaning in (one.name, *one.parts)}
        rivals |= {v.name for v in inputs if v.unless and set(v.unless) <= self.feeds.keys()}
        return [v for v in inputs if v.name not in self.feeds and v.name not in rivals]

    def shown(self, variable: AnyVariable) -> AnyVariable:
        """The variable as the whole declares it."""
        name = self.names.get(variable.name, variable.name)
        changes: dict[str, object] = {"on": "", "dims": tuple(self.axes[dim] for dim in variable.dims)}
        changes |= {key: self.names[own] for key in ("capacity", "mean_of") if (own := getattr(variable, key, ""))}
        if name != variable.name:
            changes |= {"name": name, "standard_name": name, "like": ""}
            changes |= {"description": f"{variable.description} ({self.label})"}
            changes |= {"main": False} if hasattr(variable, "main") else {}
        changes |= {"calibrate": False} if self.is_fixed and hasattr(variable, "calibrate") else {}
        return replace(variable, **changes)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Blueprint:
    parts: tuple[Part, ...]
    declaration: Declaration


def labels_of(kinds: Sequence[type[Model]]) -> list[str]:
    """A series goes by its last model, and models of one name are numbered."""
    names = [re.sub(r"\(.*\)", "", kind.declaration.name).split("+")[-1] for kind in kinds]
    return [name if names.count(name) == 1 else f"{name}_{names[: i + 1].count(name)}" for i, name in enumerate(names)]


def _own_variables(declared: Declaration) -> list[Variable]:
    return [*declared.outputs, *declared.states, *declared.parameters]


def with_names(parts: Sequence[Part], reserved: Collection[str] = ()) -> list[Part]:
    """A name stays bare if it is unique. Of outputs that share one, the last keeps it."""
    declared = [part.kind.declaration for part in parts]
    taken = {*reserved, *(variable.name for part in parts for variable in part.open_inputs)}
    uses = Counter(variable.name for one in declared for variable in _own_variables(one))
    last = {output.name: index for index, one in enumerate(declared) for output in one.all_outputs}
    axes = [{dim for variable in (*one.inputs, *_own_variables(one)) for dim in variable.dims} for one in declared]
    named = []
    for index, (part, one) in enumerate(zip(parts, declared, strict=True)):
        own = [variable.name for variable in _own_variables(one)]
        bare = {name for name in own if name not in taken and (uses[name] == 1 or last.get(name) == index)}
        names = {name: name if name in bare else f"{part.label}_{name}" for name in own}
        dims = {dim: dim if sum(dim in some for some in axes) == 1 else f"{part.label}_{dim}" for dim in axes[index]}
        named.append(replace(part, names=names, axes=dims))
    return named


def _shared_inputs(parts: Sequence[Part]) -> tuple[Input, ...]:
    """Each asks as much as the most demanding part."""
    found: dict[str, list[Input]] = {}
    for part in parts:
        for variable in part.open_inputs:
            found.setdefault(variable.name, []).append(part.shown(variable))
    inputs = []
    alike = {name for name, same in found.items() if len({(v.meaning, v.dims) for v in same}) == 1}
    for name, same in found.items():
        if name not in alike:
            if all(v.optional for v in same):  # such as rain by zone, where each has its own zones
                continue
            raise ConfigError(f"These models mean different things by the input {name}. Chain them in a config.")
        needed = [v for v in same if not v.optional] or same
        is_replaced = all(v.unless == needed[0].unless for v in needed) and set(needed[0].unless) <= alike
        limits = [v.longest_step for v in same if v.longest_step]
        inputs.append(
            replace(
                needed[0],
                unless=needed[0].unless if is_replaced else (),
                gaps=all(v.gaps for v in same),
                hold=any(v.hold for v in same),
                longest_step=min(limits, key=parse_duration, default=None),
            )
        )
    return tuple(inputs)


def _shared_settings(parts: Sequence[Part]) -> tuple[Setting, ...]:
    found: dict[str, Setting] = {}
    for setting in (setting for part in parts for setting in part.kind.declaration.settings):
        first = found.setdefault(setting.name, setting)
        example = setting.example if first.example is None else first.example
        found[setting.name] = replace(first, required=first.required or setting.required, example=example)
    return tuple(found.values())


def _shared_steps(name: str, parts: Sequence[Part]) -> Steps:
    every = [part.kind.declaration.steps for part in parts]
    shortest = max((steps.shortest for steps in every), key=parse_duration)
    longest = min((steps.longest for steps in every if steps.longest), key=parse_duration, default=None)
    if longest and parse_duration(longest) < parse_duration(shortest):
        raise ConfigError(f"The models of {name} have no step in common. Chain them in a config, each with its own.")
    usual = max(every[-1].usual, shortest, key=parse_duration)
    usual = min(usual, longest or usual, key=parse_duration)
    advice = next((steps.advice for steps in every if steps.longest == longest), "")
    return Steps(shortest, longest, usual, all(steps.follow_forcing for steps in every), advice)


def assemble(
    name: str, title: str, parts: Sequence[Part], budget: Budget | None, outputs: Iterable[Output], objective: str
) -> Blueprint:
    declared = [part.kind.declaration for part in parts]
    pairs = list(zip(parts, declared, strict=True))
    declaration = Declaration(
        name=name,
        title=title,
        citation="; ".join(dict.fromkeys(one.citation for one in declared if one.citation)),
        inputs=_shared_inputs(parts),
        outputs=tuple(outputs),
        states=tuple(part.shown(state) for part, one in pairs for state in one.states),
        parameters=tuple(part.shown(parameter) for part, one in pairs for parameter in one.parameters),
        settings=_shared_settings(parts),
        budget=budget,
        steps=_shared_steps(name, parts),
        objective=objective,
    )
    return Blueprint(tuple(parts), declaration)
