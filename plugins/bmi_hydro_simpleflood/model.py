"""SIMPLEFLOOD's set-up: parameters by geology, the start, and the storage behind the flow."""

from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.model import Model

from .classes import class_key
from .declaration import COEFFICIENTS, GEOLOGY, SIMPLEFLOOD
from .kernel import advance
from .sensitivity import storage_between

STUCK_MM = 1000.0
"""A catchment that needs this much rain to double its flow no longer responds."""


class SimpleFlood(Model):
    declaration = SIMPLEFLOOD
    kernel = advance

    def default_parameters(self) -> dict[str, Any]:
        table = self.grid.table
        if self.settings.geology:
            return dict(zip(COEFFICIENTS, GEOLOGY[self.settings.geology], strict=True))
        if table is None or not table.has("geology"):
            return {}
        known = {class_key(name): values for name, values in GEOLOGY.items()}
        rows = [known.get(class_key(name), (np.nan,) * 3) for name in table.words("geology")]
        return dict(zip(COEFFICIENTS, np.transpose(rows), strict=True))

    def derive(self) -> dict[str, Any]:
        return {
            "limited": self.settings.evaporation == "limited",
            "adaptive": self.settings.solver == "adaptive",
            "tolerance": self.settings.tolerance,
            "q_min": self.settings.q_min,
        }

    def initial_state(self) -> dict[str, Any]:
        if self.settings.initial_discharge is None:
            return {}
        if "Q" in self.initial:
            raise ConfigError("Give `initial_discharge` or an initial Q, not both.", key=("initial_discharge",))
        area = self.grid.need("area", "initial_discharge").sum()
        return {"Q": self.settings.initial_discharge / area * 3.6e6}

    def _flow(self) -> np.ndarray:
        return np.maximum(self.state.Q, self.settings.q_min)

    def _storage_between(self, low: Any, high: Any) -> np.ndarray:
        return storage_between(low, high, *(self.parameters[name] for name in COEFFICIENTS))

    def storage(self) -> np.ndarray:
        """From the flow alone, so that the budget tests the solver. Only changes count: it is 0 at 1 mm/h."""
        # A rate of 1 mm d-1 for a day is a depth of 1 mm.
        return self.volume(self.declaration.exchanged["runoff"], self._storage_between(1.0, self._flow())) * 86400

    def idle_parameters(self) -> list[str]:
        return [] if self.derived.limited else ["q_half"]

    def notes(self) -> list[str]:
        notes = []
        if count := int(self.state.inexact_steps.sum()):
            notes.append(
                f"{count:,} steps ran out of sub-steps, and passed their rain on. Check c1, c2 and c3, or the forcing."
                if self.derived.adaptive
                else f"{count:,} fixed Runge-Kutta steps are probably off by more than 1 %. Use `solver: adaptive`."
            )
        flow = self._flow()
        if self.members == 1 and (stuck := self._storage_between(flow, 2 * flow) > STUCK_MM).any():
            notes.append(
                f"{stuck.sum()} of {stuck.size} cells end at so low a flow that {STUCK_MM:g} mm of rain would not "
                "double it. Start from a higher flow, raise `q_min`, or bring c3 nearer to 0."
            )
        return notes
