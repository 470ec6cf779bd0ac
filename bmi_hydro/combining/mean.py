"""The weighted mean of runoff models that share their forcing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.io import conversion
from bmi_hydro.model import NON_NEGATIVE, Block, Budget, Declaration, Grid, Model, Output, Parameter, Steps

from .blueprint import Blueprint, Part, assemble, labels_of, with_names
from .combined import Combined


def weight_name(label: str) -> str:
    return f"weight_{label}"


class _Weights(Model):
    """Holds the parameters of the mean itself."""

    def layout(self) -> dict[str, Grid]:
        return {"cell": self.forcing_grid}

    def dependent_defaults(self) -> dict[str, np.ndarray]:
        """Those that are not given share what the others leave of 1."""
        given = [self.parameters[name] for name in self.parameter_values]
        rest = [name for name in self.parameters if name not in self.parameter_values]
        return dict.fromkeys(rest, np.maximum(1 - sum(given, np.zeros(self.lanes)), 0) / max(1, len(rest)))

    def derive(self) -> dict[str, np.ndarray]:
        weights = np.array(list(self.parameters.values())).reshape(-1, self.members, self.grid.size)
        if not weights.sum(axis=0).all():
            raise ConfigError("The weights of a mean are all 0. Give one of them a value above that.")
        if np.ptp(weights, axis=-1).any():
            raise ConfigError("The weights of a mean are the same at all places. Give one number for each model.")
        return {"shares": weights[..., 0] / weights[..., 0].sum(axis=0)}

    def advance(self, block: Block) -> None:
        """It has no state and no output."""


def _weights(labels: Sequence[str], steps: Steps) -> Part:
    parameters = tuple(
        Parameter(
            weight_name(label),
            "1",
            f"Weight of {label}",
            default=1 / len(labels),
            range=(0, 1),
            domain=NON_NEGATIVE,
            calibrate=False,
        )
        for label in labels
    )
    declared = Declaration(
        name="weights", title="", citation="", inputs=(), outputs=(), parameters=parameters, steps=steps
    )
    return Part("weights", type("Weights", (_Weights,), {"declaration": declared}))


def _averaged(declared: Sequence[Declaration]) -> dict[str, Output]:
    """The quantities of the vocabulary that all give, and every term of their budgets."""
    found: dict[str, Output] = {}
    for one in declared:
        terms = (*one.budget.inflow, *one.budget.outflow) if one.budget else ()
        for output in (output for output in one.all_outputs if not output.dims):
            is_common = all(any(o.name == output.name and not o.dims for o in other.all_outputs) for other in declared)
            if output.name in terms or (output.quantity and not output.like and is_common):
                found.setdefault(output.name, replace(output, on="", main=output.main and is_common))
    inputs = {variable.name for one in declared for variable in one.inputs}
    return {name: output for name, output in found.items() if name not in inputs}


def _budget(declared: Sequence[Declaration], averaged: Mapping[str, Output]) -> Budget | None:
    """None where the models' terms do not add up to one budget."""
    budgets = [one.budget for one in declared if one.budget]
    inflow, outflow = ([term for b in budgets for term in getattr(b, key)] for key in ("inflow", "outflow"))
    # An input that only some take stands for another form of what the others take, such as rain by zone.
    is_one = len(budgets) == len(declared) and not set(inflow) & set(outflow) and set(outflow) <= averaged.keys()
    by_zone = {variable.name for one in declared for variable in one.inputs if variable.dims}
    shared = [t for t in inflow if t in averaged or (inflow.count(t) == len(declared) and t not in by_zone)]
    has_rain = any(term not in averaged for term in shared)
    return Budget(tuple(dict.fromkeys(shared)), tuple(dict.fromkeys(outflow))) if is_one and has_rain else None


def mean_of(kinds: Sequence[type[Model]]) -> Blueprint:
    declared, labels = [kind.declaration for kind in kinds], labels_of(kinds)
    name = f"mean({', '.join(one.name for one in declared)})"
    if len(kinds) < 2:
        raise ConfigError(f"{name} has one model. List two or more, with commas between them.")
    if dry := [one.name for one in declared if "runoff" not in {output.name for output in one.outputs}]:
        raise ConfigError(f"A mean is of runoff, which {dry[0]} does not give. Put it before a model, with `+`.")
    averaged, own = _averaged(declared), [Part(label, kind) for label, kind in zip(labels, kinds, strict=True)]
    # No part's output stands for the whole, however few have it.
    reserved = {output.name for one in declared for output in one.all_outputs}
    parts = with_names([*own, _weights(labels, declared[-1].steps)], reserved)
    outputs = [*averaged.values(), *(part.shown(o) for part in parts for o in part.kind.declaration.outputs)]
    title = f"The mean of {', '.join(labels)}"
    return assemble(name, title, parts, _budget(declared, averaged), outputs, "kge")


class Mean(Combined):
    blueprint: ClassVar[Blueprint]

    @property
    def _shares(self) -> np.ndarray:
        """As (model, member)."""
        return self.parts[-1].derived.shares

    def advance(self, block: Block) -> None:
        parts = self.blueprint.parts
        own = {name for part in parts for name in part.names.values()}
        wanted = [
            output for output in self.declaration.outputs if output.name not in own and block.out[output.name].size
        ]
        givers = [(i, output) for output in wanted for i, part in enumerate(parts) if output.name in _outputs_of(part)]
        produced = self.run_parts(block, {(index, output.name) for index, output in givers})
        for output in wanted:
            block.out[output.name][...] = 0.0
        for index, output in givers:
            values = conversion(_outputs_of(parts[index])[output.name].unit, output.unit)(produced[index, output.name])
            block.out[output.name][...] += self._shares[index].repeat(self.grid.size) * values

    def storage(self) -> np.ndarray:
        return np.sum(self._shares * self.storages()[:-1], axis=0)


def _outputs_of(part: Part) -> dict[str, Output]:
    return {output.name: output for output in part.kind.declaration.all_outputs if not output.dims}
