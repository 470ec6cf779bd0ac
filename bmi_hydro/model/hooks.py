"""What a model's author may override, and what each hook does by default."""

from collections.abc import Collection, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from bmi_hydro.numerics import Bundle, Kernel

from .block import Block
from .declaration import Declaration, Variable
from .grid import Grid


class Hooks:
    """In the order in which they are called. `Model` provides what they read."""

    declaration: Declaration
    kernel: Kernel
    settings: SimpleNamespace
    forcing_grid: Grid
    state: Bundle
    members: int

    def volume(self, variable: Variable, values: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def layout(self) -> dict[str, Grid]:
        """Read `self.settings`, and return the grids by name, such as "cell" or "reach"."""
        settings = vars(self.settings)
        cells, area = settings.get("cells"), settings.get("area_km2")
        grid = self.forcing_grid if cells is None else Grid.from_table(cells)
        position = {key: settings.get(key) for key in ("latitude", "longitude", "elevation")}
        return {"cell": grid.filled(area=area and area * 1e6, **position)}

    def default_parameters(self) -> Mapping[str, Any]:
        """Defaults that depend on the grids: a number or one value per place, NaN where unknown."""
        return {}

    def dependent_defaults(self) -> Mapping[str, np.ndarray]:
        """Defaults that follow other parameters, per lane. Called whenever a parameter changes."""
        return {}

    def derive(self) -> Mapping[str, Any]:
        """Arrays and numbers for the kernel, as `block.derived`. Called whenever a parameter changes."""
        return {}

    def dimensions(self) -> Mapping[str, int]:
        """The size of each axis that variables name in `dims`. A state's axis grows with it, never shrinks."""
        return {}

    def initial_state(self) -> Mapping[str, Any]:
        """Starting values per lane. Those that the user gave are in `self.state` already, and win."""
        return {}

    def require_consistent_state(self) -> None:
        """Raise a ConfigError if the states do not fit each other or the parameters, whoever gave them."""

    def advance(self, block: Block) -> None:
        """Advance the state over the block's steps, and fill its outputs."""
        self.kernel(block)

    def shares(self, dimension: str) -> np.ndarray | float:
        """What each entry along an axis counts for in the budget, as (entry, lane): a zone's area share."""
        return 1.0

    def axis_labels(self, dimension: str) -> np.ndarray | None:
        """What tells the entries along an axis apart, as (entry, place): a zone's elevation, a patch's name."""
        return None

    def storage(self) -> np.ndarray:
        """The water held by each member, in m3: by default, in the states declared as `water`."""
        stores = [state for state in self.declaration.states if state.water]
        return sum((s.water * self.volume(s, self.state[s.name]) for s in stores), np.zeros(self.members))

    def settling_stores(self) -> list[np.ndarray]:
        """The stores that a spin-up watches, along lanes or members. Their zero has to be no arbitrary datum."""
        return [*(self.state[state.name] for state in self.declaration.states if state.water), self.storage()]

    def usual_range(self, name: str) -> tuple[float, float] | None:
        """The values of a parameter that get no warning: by default, the range that is searched."""
        return self.declaration.pick(self.declaration.parameters, name, "parameter").range

    def idle_parameters(self) -> Collection[str]:
        """Parameters that have no effect with these settings. Calibration leaves them alone."""
        return ()

    def notes(self) -> list[str]:
        """What the user should know at the end of a run, such as a count of unconverged steps."""
        return []
