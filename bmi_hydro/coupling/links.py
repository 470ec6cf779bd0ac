"""Links: each turns a source's values into an input's unit, places and time step."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bmi_hydro.clock import format_duration, format_time, parse_duration
from bmi_hydro.errors import ConfigError, DataError, UnitError
from bmi_hydro.io import as_ids, conversion
from bmi_hydro.model import Grid, Input, Model, Variable
from bmi_hydro.model.budget import water_unit
from bmi_hydro.vocabulary import Timing

from .config import LinkSpec
from .matching import match
from .resampling import coarsen, refine, repeat_steps
from .sources import Field
from .space import InverseDistance, is_volume, remap


def carries_water(model: Model, variable: Variable) -> bool:
    budget = model.declaration.budget
    return budget is not None and variable.name in (*budget.inflow, *budget.outflow)


class Link:
    """What data links and component links share."""

    def __init__(
        self,
        spec: LinkSpec,
        target: Model,
        variable: Input,
        unit: str,
        step: int,
        grid: Grid,
        *,
        conserve: bool,
    ) -> None:
        self.spec, self.target, self.variable, self.source_step = spec, target, variable, step
        self._check_steps()
        try:
            self.convert = conversion(unit, variable.unit, step=step if variable.timing == "flux" else None, area=True)
        except UnitError as error:
            raise UnitError(f"{spec.source} cannot be the input {variable.name}. {error}") from None
        self.used: np.ndarray | None = None
        self.move = self._plan_move(grid, target.grid_of(variable), conserve)

    def _check_steps(self) -> None:
        theirs, ours, variable = self.source_step, self.target.clock.step, self.variable
        if max(theirs, ours) % min(theirs, ours):
            raise ConfigError(
                f"{self.spec.source} has a step of {format_duration(theirs)}, and this component one of "
                f"{format_duration(ours)}. Choose a `step` such that one divides the other."
            )
        if variable.longest_step and theirs > parse_duration(variable.longest_step):
            declared = self.target.declaration
            raise ConfigError(
                f"{declared.name} needs {variable.name} at steps of {variable.longest_step} or less, but "
                f"{self.spec.source} has {format_duration(theirs)}. {declared.steps.advice}"
            )

    def _plan_move(self, source: Grid, target: Grid, conserve: bool) -> Callable[[np.ndarray], np.ndarray] | None:
        spec, power = self.spec, self.convert.area_power
        volumes = (power < 0, power > 0) if power else (is_volume(self.variable.unit),) * 2
        if spec.space == "idw":
            if any(volumes) or conserve:
                raise ConfigError("Inverse distance does not conserve water; it is for weather. Give `weights: FILE`.")
            nearby = InverseDistance(source, target, spec.neighbours, spec.power)
            self.used = nearby.used
            return nearby
        if source.label and volumes[0] and target.size > 1:  # the inflow of one named reach is not shared out
            source = replace(source, ids=as_ids([source.label]), lumped=False)
        weights = None if spec.weights is None else self.target.files.table(spec.weights, "weights")
        pieces = match(spec, source, target, weights)
        move = remap(pieces, source, target, volumes=volumes, conserve=conserve, partial=spec.partial)
        self.used = move.used if move else None
        return move

    def timing_when_refined(self, own: Timing | None) -> Timing | None:
        if self.spec.time == "interpolate":
            return "store" if own == "store" else "level"
        return "flux" if self.spec.time == "hold" or self.variable.hold else own

    def place(self, values: np.ndarray) -> np.ndarray:
        """In the input's unit and at its places."""
        return self.convert(self.move(values) if self.move else values)


class DataLink(Link):
    def __init__(self, spec: LinkSpec, field: Field, target: Model, variable: Input) -> None:
        self.field = field
        # Hosts' own variables have no entry in the vocabulary, and often no unit.
        unit = field.unit if field.states_unit or variable.quantity else variable.unit
        super().__init__(spec, target, variable, unit, field.clock.step, field.grid, conserve=False)
        if field.own_shape != target.shape_of(variable)[:-1]:
            axis = variable.dims[0]
            raise DataError(f"{field.label} has {field.own_shape[0]} {axis}s, but the model has {target.sizes[axis]}.")
        clock, ours = field.clock, target.clock
        if (ours.start - clock.start) % min(clock.step, ours.step):
            raise ConfigError(
                f"The steps of {field.source.label} start at {clock.label(0)}, out of phase with a run from "
                f"{format_time(ours.start, ours.calendar)}. Change `time.start`, or say what its stamps mean: `stamp`."
            )
        if self.move and field.grid.lumped and not self.convert.area_power and not is_volume(variable.unit):
            self.move = None  # tiles repeat one series themselves, unless members have one each
            if field.members > 1:
                self.move = lambda values: np.repeat(values, target.grid_of(variable).size, axis=-1)
        self._checked = (0, 0)

    def _read(self, first: int, stop: int) -> np.ndarray:
        values = self.field.read(first, stop)
        if not self._checked[0] <= first < stop <= self._checked[1]:
            by_distance = self.spec.space == "idw"
            self.field.check(values, first, self.used, gaps=by_distance or self.variable.gaps)
            if by_distance and (empty := np.isnan(self.place(values)).reshape(len(values), -1).any(axis=1)).any():
                self.field.check(values[empty.argmax() :][:1], first + int(empty.argmax()), self.used)
            self._checked = (
                self._checked[0] if self._checked[0] <= first <= self._checked[1] else first,
                stop,
            )
        return values

    def _neighbour(self, index: int, edge: np.ndarray) -> np.ndarray:
        """The step beside a window, or the window's edge where the record has none."""
        if not 0 <= index < self.field.source.length:
            return edge
        values = self.place(self.field.read(index, index + 1))
        return np.where(np.isnan(values), edge, values)

    def _rows(self, start: int, seconds: int) -> tuple[int, int, int]:
        """The source's steps that cover a window, and the seconds by which the first starts early."""
        first, skip = divmod(start - self.field.clock.start, self.source_step)
        return first, first + -(-(skip + seconds) // self.source_step), skip

    def check(self, start: int, seconds: int) -> None:
        self._read(*self._rows(start, seconds)[:2])

    def fetch(self, start: int, steps: int) -> np.ndarray:
        theirs, ours = self.source_step, self.target.clock.step
        first, stop, skip = self._rows(start, steps * ours)
        values = self.place(self._read(first, stop))
        if theirs <= ours:
            return coarsen(values, ours // theirs, self.field.timing)
        padded = np.concatenate([self._neighbour(first - 1, values[:1]), values, self._neighbour(stop, values[-1:])])
        return refine(padded, theirs // ours, skip // ours, steps, self.timing_when_refined(self.field.timing))


class ConstantLink:
    def __init__(self, spec: LinkSpec, target: Model, variable: Input) -> None:
        self.spec, self.shape = spec, target.shape_of(variable)[:-1]
        if (quantity := variable.quantity) and variable.unit == quantity.unit:
            low, high = quantity.plausible
            if not low <= (spec.value or 0.0) <= high:
                raise ConfigError(f"{variable.name} is in {variable.unit}, so {spec.value:g} is not plausible.")

    def fetch(self, start: int, steps: int) -> np.ndarray:
        return np.full((steps, *self.shape, 1), self.spec.value, dtype=float)


class ComponentLink(Link):
    def __init__(self, spec: LinkSpec, source: Model, target: Model, variable: Input) -> None:
        self.owner, _, name = (spec.source or "").partition(".")
        self.source, self.output = source, source.declaration.exchanged[name]
        self.is_transfer = (
            source.declaration.budget is not None
            and carries_water(target, variable)
            and self.output.timing == "flux"
            and water_unit(self.output.unit) is not None
        )
        """Whether water leaves one budget for another through this link."""
        if source.shape_of(self.output)[:-1] != target.shape_of(variable)[:-1]:
            raise ConfigError(f"{spec.source} has the axes {self.output.dims}; {variable.name} needs {variable.dims}.")
        grid = source.grid_of(self.output)
        super().__init__(spec, target, variable, self.output.unit, source.clock.step, grid, conserve=self.is_transfer)
        self.memory: dict[str, np.ndarray] = {}
        """What it keeps between windows: `held` by a lag, and the `last` value of an interpolated store."""

    def reset(self, lag_seconds: int) -> None:
        self.memory = {}
        if self.spec.lag:
            held = np.zeros((lag_seconds // self.source_step, *self.source.shape_of(self.output)))
            held[:] = self.source.state.get(self.output.name, 0.0)
            self.memory["held"] = held

    def hold(self, values: np.ndarray) -> None:
        """Keep a window of the source for the next one. Of a store, only its latest value matters."""
        self.memory["held"][:] = values[-1] if self.output.timing == "store" else values

    def deliver(self, values: np.ndarray) -> np.ndarray:
        theirs, ours = self.source_step, self.target.clock.step
        if theirs <= ours:
            return self.place(coarsen(values, ours // theirs, self.output.timing))
        values = self.place(values)
        # A component's next step is not known yet, so only its stores can be interpolated.
        if self.timing_when_refined(self.output.timing) != "store" or self.spec.lag:
            return repeat_steps(values, theirs // ours)
        padded = np.concatenate([self.memory.get("last", values[:1]), values, values[-1:]])
        self.memory["last"] = values[-1:].copy()
        return refine(padded, theirs // ours, 0, len(values) * theirs // ours, "store")
