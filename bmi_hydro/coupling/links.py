"""Links: each turns a source's values into an input's unit, places and time step. They hold no state."""

from dataclasses import replace

import numpy as np

from bmi_hydro.clock import format_duration, format_time, parse_duration
from bmi_hydro.errors import ConfigError, DataError, UnitError, warn
from bmi_hydro.io import as_ids, conversion
from bmi_hydro.model import Grid, Input, Model, Variable
from bmi_hydro.model.budget import water_unit
from bmi_hydro.vocabulary import Timing

from .matching import match
from .ports import Port
from .resampling import coarsen, reduction_of, refine, repeat_steps
from .sources import Field
from .space import InverseDistance, Remap, is_volume, remap
from .wiring import Wire

Memory = dict[str, np.ndarray]
"""What a link keeps between windows: the values `held` by a lag, and the `last` value of an interpolated store."""


def carries_water(model: Model, variable: Variable) -> bool:
    budget = model.declaration.budget
    return budget is not None and variable.name in (*budget.inflow, *budget.outflow)


class Link:
    """What data links and component links share."""

    def __init__(
        self, wire: Wire, target: Port, model: Model, unit: str, step: int, grid: Grid, conserve: bool
    ) -> None:
        assert wire.source
        self.wire, self.spec, self.source, self.target = wire, wire.spec, wire.source, target
        declared = model.declaration
        self.variable = variable = declared.pick(declared.inputs, target.variable, "input")
        self.source_step, self.step = step, model.clock.step
        self.source_grid, self.target_grid = grid, model.grid_of(variable)
        self._check_steps(model)
        try:
            self.convert = conversion(unit, variable.unit, step=step if variable.timing == "flux" else None, area=True)
        except UnitError as error:
            raise UnitError(f"{self.source} cannot be the input {variable.name}. {error}") from None
        self.move = self._plan_move(model, conserve)
        self.moves = not (isinstance(self.move, Remap) and self.move.changes_nothing)

    def _check_steps(self, model: Model) -> None:
        theirs, ours, variable = self.source_step, self.step, self.variable
        if max(theirs, ours) % min(theirs, ours):
            raise ConfigError(
                f"{self.source} has a step of {format_duration(theirs)}, and this component one of "
                f"{format_duration(ours)}. Choose a `step` such that one divides the other."
            )
        if variable.longest_step and theirs > parse_duration(variable.longest_step):
            raise ConfigError(
                f"{model.declaration.name} needs {variable.name} at steps of {variable.longest_step} or less, but "
                f"{self.source} has {format_duration(theirs)}. {model.declaration.steps.advice}"
            )

    def _plan_move(self, model: Model, conserve: bool) -> Remap | InverseDistance:
        spec, power, source, target = self.spec, self.convert.area_power, self.source_grid, self.target_grid
        volumes = (power < 0, power > 0) if power else (is_volume(self.variable.unit),) * 2
        if spec.space == "idw":
            if any(volumes) or conserve:
                raise ConfigError("Inverse distance does not conserve water; it is for weather. Give `weights: FILE`.")
            return InverseDistance(source, target, spec.neighbours, spec.power)
        if source.label and volumes[0] and target.size > 1:  # the inflow of one named reach is not shared out
            source = replace(source, ids=as_ids([source.label]), lumped=False)
        weights = None if spec.weights is None else model.files.table(spec.weights, "weights")
        pieces = match(spec, source, target, weights)
        for doubt in () if conserve else pieces.doubts:
            warn(f"'{self.source.owner}', as a source of '{self.target.owner}': {doubt}")
        return remap(pieces, source, target, volumes=volumes, conserve=conserve, partial=spec.partial)

    def timing_when_refined(self, own: Timing | None) -> Timing | None:
        if self.spec.time == "interpolate":
            return "store" if own == "store" else "level"
        return "flux" if self.spec.time == "hold" or self.variable.hold else own

    def place(self, values: np.ndarray) -> np.ndarray:
        """In the input's unit and at its places."""
        return self.convert(self.move(values) if self.moves else values)


class DataLink(Link):
    def __init__(self, wire: Wire, field: Field, target: Port, model: Model) -> None:
        variable = model.declaration.exchanged[target.variable]
        if field.own_shape != model.shape_of(variable)[:-1]:
            axis = variable.dims[0]
            raise DataError(f"{field.label} has {field.own_shape[0]} {axis}s, but the model has {model.sizes[axis]}.")
        self.field = field = field.in_order_of(model)
        # Hosts' own variables have no entry in the vocabulary, and often no unit.
        self.unit = field.unit if field.states_unit or variable.quantity else variable.unit
        super().__init__(wire, target, model, self.unit, field.clock.step, field.grid, conserve=False)
        self.carries_water = carries_water(model, variable)
        clock, ours = field.clock, model.clock
        if (ours.start - clock.start) % min(clock.step, ours.step):
            raise ConfigError(
                f"The steps of {field.source.label} start at {clock.label(0)}, out of phase with a run from "
                f"{format_time(ours.start, ours.calendar)}. Change `time.start`, or say what its stamps mean: `stamp`."
            )
        # Tiles repeat one series themselves, unless members have one each.
        if field.grid.lumped and field.members == 1 and not self.convert.area_power and not is_volume(variable.unit):
            self.moves = False
        self._checked = (0, 0)

    def _read(self, first: int, stop: int) -> np.ndarray:
        values = self.field.read(first, stop)
        if not self._checked[0] <= first < stop <= self._checked[1]:
            by_distance = self.spec.space == "idw"
            self.field.check(values, first, self.move.used, gaps=by_distance or self.variable.gaps)
            if by_distance and (empty := np.isnan(self.place(values)).reshape(len(values), -1).any(axis=1)).any():
                self.field.check(values[empty.argmax() :][:1], first + int(empty.argmax()), self.move.used)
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

    def rows(self, start: int, seconds: int) -> tuple[int, int, int]:
        """The source's steps that cover a window, and the seconds by which the first starts early."""
        first, skip = divmod(start - self.field.clock.start, self.source_step)
        return first, first + -(-(skip + seconds) // self.source_step), skip

    def check(self, start: int, seconds: int) -> None:
        self._read(*self.rows(start, seconds)[:2])

    def fetch(self, start: int, steps: int) -> np.ndarray:
        theirs, ours = self.source_step, self.step
        first, stop, skip = self.rows(start, steps * ours)
        values = self.place(self._read(first, stop))
        if theirs <= ours:
            return coarsen(values, ours // theirs, reduction_of(self.variable.quantity, self.field.reduction))
        padded = np.concatenate([self._neighbour(first - 1, values[:1]), values, self._neighbour(stop, values[-1:])])
        return refine(padded, theirs // ours, skip // ours, steps, self.timing_when_refined(self.field.timing))


class ConstantLink:
    def __init__(self, wire: Wire, target: Model, variable: Input) -> None:
        self.wire, self.spec, self.shape = wire, wire.spec, target.shape_of(variable)[:-1]
        if (quantity := variable.quantity) and variable.unit == quantity.unit:
            low, high = quantity.plausible
            if not low <= (self.spec.value or 0.0) <= high:
                raise ConfigError(f"{variable.name} is in {variable.unit}, so {self.spec.value:g} is not plausible.")

    def fetch(self, start: int, steps: int) -> np.ndarray:
        return np.full((steps, *self.shape, 1), self.spec.value, dtype=float)


class ComponentLink(Link):
    def __init__(self, wire: Wire, source: Model, target: Port, model: Model) -> None:
        assert wire.source
        self.output = output = source.declaration.exchanged[wire.source.variable]
        variable = model.declaration.exchanged[target.variable]
        self.is_water = output.timing == "flux" and water_unit(output.unit) is not None
        self.is_transfer = self.is_water and source.declaration.budget is not None and carries_water(model, variable)
        """Whether water leaves one budget for another through this link."""
        if source.shape_of(output)[:-1] != model.shape_of(variable)[:-1]:
            raise ConfigError(f"{wire.source} has the axes {output.dims}; {variable.name} needs {variable.dims}.")
        if wire.subtracts and self.is_transfer:
            raise ConfigError(f"{wire.source} is only a part of the precipitation. Link both rainfall and snowfall.")
        super().__init__(wire, target, model, output.unit, source.clock.step, source.grid_of(output), self.is_transfer)
        self.reduction = reduction_of(variable.quantity, reduction_of(output.quantity, output.timing))

    def first_memory(self, source: Model, lag_seconds: int) -> Memory:
        if not self.spec.lag:
            return {}
        held = np.zeros((lag_seconds // self.source_step, *source.shape_of(self.output)))
        held[:] = source.state.get(self.output.name, 0.0)
        return {"held": held}

    def hold(self, values: np.ndarray, memory: Memory) -> None:
        """Keep a window of the source for the next one. Of a store, only its latest value matters."""
        memory["held"][:] = values[-1] if self.output.timing == "store" else values

    def deliver(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        theirs, ours = self.source_step, self.step
        if theirs <= ours:
            return self.place(coarsen(values, ours // theirs, self.reduction))
        values = self.place(values)
        # A component's next step is not known yet, so only its stores can be interpolated.
        if self.timing_when_refined(self.output.timing) != "store" or self.spec.lag:
            return repeat_steps(values, theirs // ours)
        padded = np.concatenate([memory.get("last", values[:1]), values, values[-1:]])
        memory["last"] = values[-1:].copy()
        return refine(padded, theirs // ours, 0, len(values) * theirs // ours, "store")
