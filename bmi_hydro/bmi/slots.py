"""A variable as BMI sees it: a flat, live array, and the rules for writing to it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bmi_hydro.errors import DataError, listing

if TYPE_CHECKING:
    from bmi_hydro.model import Model

Role = Literal["input", "output", "state", "parameter"]


@dataclass(eq=False)
class Slot:
    component: str
    model: "Model"
    variable: Any
    role: Role
    buffer: np.ndarray | None = None
    """An input's or output's values for one step. States and parameters live in the model."""
    active: bool = True
    """False for an input that has had no value yet."""

    @property
    def values(self) -> np.ndarray:
        owner = self.model.state if self.role == "state" else self.model.parameters
        return (owner[self.variable.name] if self.buffer is None else self.buffer).reshape(-1)

    def check(self, values: np.ndarray) -> None:
        variable = self.variable
        if self.role == "output":
            states = listing(state.name for state in self.model.declaration.states) or "none"
            raise DataError(
                f"{variable.name} is computed anew at each step, so it cannot be set. The states are: {states}."
            )
        if self.role == "state":
            from bmi_hydro.model.gate import require_possible

            require_possible(variable, values)
            return
        if self.role == "parameter":
            variable.domain.require(variable.name, values)
            return
        quantity = variable.quantity
        low, high = quantity.plausible if quantity and quantity.unit == variable.unit else (-np.inf, np.inf)
        unusable = np.isinf(values) if variable.gaps else ~np.isfinite(values)
        wrong = unusable | (values < low) | (values > high)
        if wrong.any():
            value, when = values[wrong][0], self.model.clock.label(self.model.position)
            cure = f"It must be in {variable.unit}." if np.isfinite(value) else "Give it a finite value."
            raise DataError(f"The input {variable.name} for {when} is {value:g}, which is not plausible. {cure}")
