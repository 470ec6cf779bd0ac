"""What all structures share as components: their kernels, queues, season and report."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, listing, suggest
from bmi_hydro.model import Block, Grid, Model

from .engine.calculus import evaluate
from .engine.kernel import build_kernel
from .engine.queues import queue_tables
from .engine.solvers import UNCONVERGED
from .engine.system import System
from .ranges import widened
from .season import season_at
from .smoothing import USUAL_SMOOTHING

IMPLAUSIBLE = 1e6
"""No catchment holds this many mm."""


class Structure(Model):
    """The base of the classes that `structure` makes."""

    system: ClassVar[System]
    adjustable_system: ClassVar[System]
    """The same, with the smoothers' parameters as symbols."""
    constants: ClassVar[Mapping[str, float]]
    """The settings that the equations use, with the values that are assumed for them."""
    start: ClassVar[Callable[[Any], Mapping[str, Any]]]

    @classmethod
    def rates(cls, **values: Any) -> dict[str, np.ndarray]:
        """Each store's dS/dt and each flux, with empty queues, for plotting and checking the equations.

        Give numbers or arrays for the stores and for whichever of P, Ep, T and t they use.
        Parameters have their defaults, `dt` is one day, and a store's `_old` value is its present one.
        """
        stores = [store.detail for store in cls.system.stores]
        given: dict[str, Any] = {"dt": 1.0, **cls.constants, **{p.name: p.default for p in cls.declaration.parameters}}
        known = [*given, *stores, *(f"{name}_old" for name in stores), "P", "Ep", "T", "t"]
        for name in values.keys() - known:
            raise ConfigError(f"The equations of {cls.declaration.name} have no '{name}'. {suggest(name, known)}")
        given |= {f"{name}_old": values[name] for name in stores if name in values} | values
        arrays = dict(zip(given, np.broadcast_arrays(*map(np.atleast_1d, given.values())), strict=True))
        for queue in cls.system.queues:
            columns = np.broadcast_arrays(arrays["dt"], *evaluate(queue.arguments, arrays))
            firsts = [queue.shape(dt, *np.reshape(rest, (-1, 1, 1)))[0, 0] for dt, *rest in np.broadcast(*columns)]
            arrays |= {queue.first_ordinate.detail: np.reshape(firsts, columns[0].shape), queue.due.detail: np.zeros(1)}
        if missing := sorted(cls.system.symbols - set(arrays)):
            raise ConfigError(f"The equations of {cls.declaration.name} need {listing(missing)} too.")
        found = dict(zip([*stores, *cls.system.fluxes], evaluate(cls.system.roots, arrays), strict=True))
        return {name: rate for name, rate in found.items() if name in cls.declaration.exchanged}

    def layout(self) -> dict[str, Grid]:
        parameters = tuple(parameter.name for parameter in self.declaration.parameters)
        self.smoothing = self._adjusted_smoothing()
        system = self.adjustable_system if self.smoothing else self.system
        numbers = ("tolerance", *self.constants, *self.smoothing)
        self.kernel = build_kernel(system, self.settings.solver, parameters, numbers)
        if self.settings.parameter_ranges == "wide":
            self.declaration = self.declaration.but(parameters=tuple(map(widened, self.declaration.parameters)))
        return super().layout()

    def _adjusted_smoothing(self) -> dict[str, float]:
        """The smoothers' parameters that the equations use, or none if they all have their usual values."""
        width, offset = self.settings.store_smoothing, self.settings.store_offset
        if width * offset >= 1:
            raise ConfigError(
                f"store_smoothing times store_offset is {width * offset:g}, which puts each threshold at an empty "
                "store or below. Lower either, so that their product is under 1.",
                key=("store_smoothing",),
            )
        used = {
            name: getattr(self.settings, name) for name in USUAL_SMOOTHING if name in self.adjustable_system.symbols
        }
        return {} if used.items() <= USUAL_SMOOTHING.items() else used

    def block(self, *arguments: Any, **options: Any) -> Block:
        """The season is added here, since a restart moves the origin after `derive`."""
        block = super().block(*arguments, **options)
        if "t" not in self.system.symbols:
            return block
        since_new_year, pace = season_at(self.origin, self.clock.calendar)
        return Block(block, season=since_new_year, season_pace=pace)

    def derive(self) -> dict[str, Any]:
        given = {name: value for name in self.constants if (value := getattr(self.settings, name)) is not None}
        settings = {"tolerance": self.settings.tolerance, **self.constants, **given, **self.smoothing}
        tables = {name: np.array([value], float) for name, value in settings.items()}
        hydrographs = []
        for queue in self.system.queues:
            arguments = evaluate(queue.arguments, {**settings, **self.parameters})
            columns = [np.broadcast_to(argument, self.lanes)[:, None] for argument in arguments]
            hydrographs.append(queue.shape(self.clock.step / DAY, *columns))
        return tables | (queue_tables(hydrographs) if hydrographs else {})

    def dimensions(self) -> dict[str, int]:
        return {"lag": self.derived.ordinates.shape[2]} if self.system.queues else {}

    def initial_state(self) -> Mapping[str, Any]:
        return type(self).start(self.parameters)

    def notes(self) -> list[str]:
        notes = [
            f"The setting {name} was not given, so {value:g} was assumed. Set it for this catchment."
            for name, value in self.constants.items()
            if getattr(self.settings, name) is None
        ]
        counts = self.state.unconverged_steps
        if counts.any():
            runs = f" in {np.count_nonzero(counts)} of {self.lanes} members or cells" if self.lanes > 1 else ""
            notes.append(
                f"{counts.sum():.0f} step(s){runs} did not converge to {UNCONVERGED:g} mm; the largest residual was "
                f"{self.state.largest_residual.max():.2g} mm. Water is still conserved. The output "
                "`unconverged_steps` shows when. Look for an exponent or a capacity near zero."
            )
        if lost := [s.detail for s in self.system.stores if not (np.abs(self.state[s.detail]) < IMPLAUSIBLE).all()]:
            cure = "Use another solver" if self.settings.solver == "explicit_euler" else "Check the parameters"
            notes.append(f"{listing(lost)} ran away, beyond {IMPLAUSIBLE:,.0f} mm. {cure}.")
        return notes
