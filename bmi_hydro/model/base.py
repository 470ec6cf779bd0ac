"""The base class of models: it turns a declaration into arrays, and leaves the physics to a kernel."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from bmi_hydro.clock import DATE_FIELDS, DAY, Clock
from bmi_hydro.errors import ConfigError, HydroError, HydroWarning, listing, located, warn
from bmi_hydro.numerics import Bundle, Kernel, aligned

from .block import Block
from .budget import volume_per_unit
from .declaration import Declaration, Parameter, State, Variable
from .files import Files
from .forms import FormReader
from .gate import doubts_about, require_possible
from .grid import Grid
from .hooks import Hooks
from .members import Labels, common_labels
from .near_misses import columns_left_out
from .references import reaches
from .values import Values, following

MAX_LANES = 20_000_000
DATES_AHEAD = 1024
FRAMEWORKS_OWN = {
    *("_made_from", "files", "settings", "grids", "grid", "budget_grids", "forcing_grid", "clock", "given"),
    *("parameters", "state", "derived", "parameter_values", "initial_values", "initial", "_defaults", "_listed"),
}
"""The large attributes of a model, which never lead back to it."""


class Model(Hooks):
    """Set `declaration` and `kernel`, and override the hooks as needed. See docs/plugins.md.

    A model keeps nothing from one step to the next but its declared states.
    """

    declaration: Declaration
    kernel: Kernel

    def __init__(
        self,
        clock: Clock,
        *,
        settings: Mapping[str, Any] | None = None,
        parameters: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        members: int = 1,
        given: Collection[str] = (),
        forcing_grid: Grid | None = None,
        files: Files | None = None,
    ) -> None:
        self.declaration.steps.check(self.declaration.name, clock.step)
        self.clock = clock
        self._dates = 0, clock.start, np.empty((len(DATE_FIELDS), 0), dtype=np.int64)
        self.given = set(given)
        """The inputs that have a source."""
        self.forcing_grid = forcing_grid or Grid(lumped=True)
        self.files = files or Files()
        self._made_from = {
            "settings": settings,
            "given": tuple(given),
            "forcing_grid": forcing_grid,
            "files": self.files,
        }
        self.settings = self._parse_settings(settings or {})
        self._refers_to_itself: bool | None = None
        self.grids = self.layout()
        self.grid = next(iter(self.grids.values()))
        self.budget_grids = dict(self.grids)
        """The same, with the areas that a chain's links imply where the model has none."""
        self.member_labels: Labels | None = None
        self._defaults = self._find_defaults()
        self.initial_values = self.read_initial(initial or {})
        self.reset(self.read_parameters(parameters or {}), members)
        self.warn_of_unusual(self.parameter_values)
        self._warn_of_near_misses()

    def __copy__(self) -> Self:
        """A model on the same layout. It shares its arrays with this one until it is `reset`."""
        if self._refers_to_itself is None:
            own = (value for name, value in vars(self).items() if name not in FRAMEWORKS_OWN)
            self._refers_to_itself = reaches(own, self)
        if self._refers_to_itself:  # a bound method or a closure would go on reading the original
            rebuild, arguments = self.__reduce__()
            return rebuild(*arguments)  # type: ignore[operator, misc]
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), given=set(self.given))
        return twin

    def __reduce__(self) -> tuple[object, ...]:
        """A deep copy is laid out anew, since tables and kernels' addresses may be views of each other."""
        made_from = {**self._made_from, "parameters": self.parameter_values, "initial": self.initial_values}
        kept = ("given", "budget_grids", "member_labels", "position", "origin", "_defaults")
        running = {name: getattr(self, name) for name in kept}
        return _laid_out, (type(self), self.clock, {**made_from, "members": self.members}, running, dict(self.state))

    def _parse_settings(self, given: Mapping[str, Any]) -> SimpleNamespace:
        declared = self.declaration
        for name in given:
            if name in [parameter.name for parameter in declared.parameters]:
                raise ConfigError(
                    f"'{name}' is a parameter of {declared.name}. Put it under `parameters`.", key=(name,)
                )
            declared.pick(declared.settings, name, "setting")
        parsed = {}
        for setting in declared.settings:
            with located(setting.name):
                parsed[setting.name] = setting.parse(given.get(setting.name), self.files)
        return SimpleNamespace(**parsed)

    def _find_defaults(self) -> dict[str, np.ndarray]:
        derived, defaults = self.default_parameters(), {}
        self._listed: dict[str, np.ndarray] = {}
        for parameter in self.declaration.parameters:
            grid, name = self.grid_of(parameter), parameter.name
            defaults[name] = np.full(grid.size, derived.get(name, parameter.default), dtype=float)
            if grid.table is not None and (column := self._column_of(parameter)):
                listed = self._listed[name] = grid.table.numbers(column, parameter.unit, gaps=True)
                defaults[name] = np.where(np.isnan(listed), defaults[name], listed)
        return defaults

    def listed_values(self, parameter: Parameter) -> np.ndarray:
        """What the table of its places gives, with NaN elsewhere."""
        return self._listed.get(parameter.name, np.full(self.grid_of(parameter).size, np.nan))

    def set_default(self, name: str, values: np.ndarray) -> None:
        """One for each place, from the next `reset` on."""
        self._defaults = {**self._defaults, name: values}

    def _column_of(self, parameter: Parameter) -> str | None:
        """Letter case counts only where it tells two parameters apart; `x` beside `y` is a coordinate."""
        table, name = self.grid_of(parameter).table, parameter.name
        if table is None or (name == "x" and table.has("y")):
            return None
        twins = [other for other in self.declaration.parameters if other.name.lower() == name.lower()]
        return table.find(name) if len(twins) == 1 or name in table.columns else None

    def _read(self, declared: Iterable[Variable], given: Mapping[str, Any], key: str, noun: str) -> dict[str, Values]:
        found: dict[str, Values] = {}
        for name, value in given.items():
            with located(key):
                variable = self.declaration.pick(declared, name, noun)
            with located(key, name):
                if variable.name in found:
                    raise ConfigError(f"{variable.name} is given twice, under two of its names. Keep one.")
                if value is not None:
                    found[variable.name] = FormReader(variable, self.grid_of(variable), self.axis_labels).read(value)
        return found

    def read_parameters(self, given: Mapping[str, Any]) -> dict[str, Values]:
        """Parameters in any of a config's forms, by their short names."""
        return self._read(self.declaration.parameters, given, "parameters", "parameter")

    def read_initial(self, given: Mapping[str, Any]) -> dict[str, Values]:
        return self._read(self.declaration.states, given, "initial", "state")

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        """Go back to the start with these parameters, and at least this many members."""
        values = self.read_parameters(parameters)
        given = [*values.values(), *self.initial_values.values()]
        self.members = max([members, *(one.count for one in given)])
        self.lanes = self.members * self.grid.size
        if self.lanes > MAX_LANES:
            raise ConfigError(f"Members times cells is {self.lanes:,}; the limit is {MAX_LANES:,}. Run it in parts.")
        if len(self.member_labels or ()) != self.members:
            self.member_labels = common_labels(one.members for one in given).get(self.members)
        self.parameter_values = {name: one.in_order(self.member_labels) for name, one in values.items()}
        """The parameters that were given. The others have their defaults."""
        self.parameters = Bundle(
            {p.name: self._lay_out(p, self._defaults[p.name]) for p in self.declaration.parameters}
        )
        self._follow_parameters()
        self.position = 0
        """Steps taken since the clock's start."""
        self.origin = self.clock.start
        """When the simulation began. It precedes the clock's start after a restart."""
        self.state = Bundle()
        self.refresh()
        self.lay_out_start()

    def _lay_out(self, parameter: Parameter, default: np.ndarray) -> np.ndarray:
        grid, name = self.grid_of(parameter), parameter.name
        given, shape = self.parameter_values.get(name), (self.members, grid.size)
        with located("parameters", name):
            values = np.empty(shape)
            values[...] = default if given is None else given.over(default, shape)
            if not (admitted := parameter.domain.admits(values)).all():
                wrong = ~admitted.all(axis=0)
                where = "" if grid.lumped else f" (ids {listing(grid.ids[wrong], 6)})"
                if np.isnan(values[~admitted]).all():
                    raise ConfigError(
                        f"{name} has no value{where}. Give it as a parameter or a column. {parameter.description}."
                    )
                parameter.domain.require(name + where, values)
        return values.ravel()

    def _follow_parameters(self) -> None:
        for name, values in self.dependent_defaults().items():
            parameter = self.declaration.pick(self.declaration.parameters, name, "parameter")
            listed = self._listed.get(name, np.nan)
            default = np.where(np.isnan(listed), values.reshape(self.members, -1), listed)
            self.parameters[name][:] = self._lay_out(parameter, default)

    def set_parameter(self, name: str, lanes: np.ndarray | slice, new: np.ndarray) -> None:
        """Change a parameter in place, and all that follows from it. If that is refused, all stays as it was."""
        before, arrays = self.parameter_values, {key: values.copy() for key, values in self.parameters.items()}
        given, shape = before.get(name) or following(name), (self.members, arrays[name].size // self.members)
        fixed = np.array(np.broadcast_to(given.fixed, shape))
        fixed.reshape(-1)[lanes] = self.parameters[name][lanes] = new
        self.parameter_values = {
            **before,
            name: replace(given, fixed=fixed, form=self.parameters[name].reshape(shape).copy()),
        }
        try:
            self._follow_parameters()
            self.refresh()
        except HydroError:
            self.parameter_values = before
            for key, values in arrays.items():
                self.parameters[key][:] = values
            raise

    def warn_of_unusual(self, names: Collection[str]) -> None:
        for parameter in self.declaration.parameters:
            if parameter.name in names and (usual := self.usual_range(parameter.name)):
                values, (low, high) = self.parameters[parameter.name], usual
                if (unusual := values[(values < low) | (values > high)]).size:
                    message = f"{parameter.name} = {unusual[0]:g} is outside its usual range, {low:g} to {high:g}"
                    warn(f"{self.declaration.name}: {message}.")
        for doubt in (
            doubt for name in names if name in self.parameter_values for doubt in self.parameter_values[name].doubts
        ):
            warn(f"{self.declaration.name}: {doubt}")

    def _warn_of_near_misses(self) -> None:
        declared = self.declaration
        for doubt in (doubt for values in self.initial_values.values() for doubt in values.doubts):
            warn(f"{declared.name}: {doubt}")
        for grid in (grid for grid in self.grids.values() if grid.table is not None):
            left = [p.name for p in declared.parameters if self.grid_of(p) is grid]
            left = [name for name in left if name not in self.parameter_values and name not in self._listed]
            for doubt in columns_left_out(grid.table, left, [p.name for p in declared.parameters]):  # type: ignore[arg-type]
                warn(doubt)

    def refresh(self) -> None:
        """Bring what depends on the parameters up to date. Blocks made earlier are then stale."""
        self.derived = Bundle(self.derive())
        self.sizes = dict(self.dimensions())
        self._absent_steps: int | None = None
        self.grow_state({state.name: self.shape_of(state) for state in self.declaration.states})

    def grow_state(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        """Make states at least this large, as when a longer unit hydrograph needs a longer queue."""
        arrays = dict(self.state)
        for state in self.declaration.states:
            old, shape = arrays.get(state.name), shapes[state.name]
            if old is None:
                arrays[state.name] = aligned(shape, state.default)
            elif any(missing := [max(0, new - size) for new, size in zip(shape, old.shape, strict=True)]):
                grown = np.pad(old, [(0, count) for count in missing], constant_values=state.default)
                arrays[state.name] = aligned(grown.shape, grown)
        self.state = Bundle(arrays)

    def lay_out_start(self, keep: Collection[str] = ()) -> None:
        """The model's own start, with the user's `initial` on top. The states in `keep` stay as they are."""
        states = {state.name: state for state in self.declaration.states if state.name not in keep}
        for name, state in states.items():
            self.state[name][...] = state.default
        whole = [name for name, values in self.initial_values.items() if values.is_whole]
        rules = [name for name in self.initial_values if name not in whole]
        self.initial: dict[str, Values] = {}
        """The starting values that the user gave, and that are in `self.state`."""
        # A rule needs the model's own start, and some of that follows from the rule's result.
        for names in [whole, rules] if rules else [whole]:
            self.initial |= {name: self.initial_values[name] for name in names}
            for name in (name for name in names if name in states):
                with located("initial", name):
                    self._apply(states[name])
            for name, values in self.initial_state().items():
                if name in states and name not in self.initial:
                    self.state[name][...] = values
        if self.initial:
            with located("initial"):
                self.require_consistent_state()

    def _apply(self, state: State) -> None:
        target = self.state[state.name]
        own = target.reshape(*target.shape[:-1], self.members, -1)
        values = self.initial[state.name].in_order(self.member_labels).over(own, own.shape)
        require_possible(state, values)
        own[...] = values

    def starts_empty(self) -> bool:
        """Whether it turns rain into runoff from empty stores, though nobody has said that it should."""
        is_land = {"precipitation", "runoff"} <= self.declaration.exchanged.keys()
        return is_land and not self.initial and not self.storage().any()

    def doubts_about_state(self, names: Collection[str]) -> list[str]:
        states = [state for state in self.declaration.states if state.name in names]
        return [doubt for state in states for doubt in doubts_about(state, self.state[state.name], self.parameters)]

    def grid_of(self, variable: Variable) -> Grid:
        return self.grids[variable.on] if variable.on else self.grid

    def grid_name(self, variable: Variable) -> str:
        return variable.on or next(iter(self.grids))

    def shape_of(self, variable: Variable) -> tuple[int, ...]:
        """The variable's own axes, then its lanes."""
        return *(self.sizes[dim] for dim in variable.dims), self.members * self.grid_of(variable).size

    def per_lane(self, values: Any) -> np.ndarray:
        """Values along the places of a grid, which is their last axis, repeated for every member."""
        return np.tile(values, self.members)

    def volume(self, variable: Variable, values: np.ndarray) -> np.ndarray:
        """Per member, the m3 in one value of a store, or the m3 s-1 in one value of a flux."""
        for dim in variable.dims:
            shares = np.asarray(self.shares(dim))
            if shares.ndim and values.shape[-1] < shares.shape[-1]:
                values = np.tile(values, shares.shape[-1] // values.shape[-1])
            values = (np.moveaxis(values, 0, -2) * shares).sum(axis=-2)
        grid = self.budget_grids[self.grid_name(variable)]
        by_member = values.reshape(-1, min(grid.size, values.size)) * volume_per_unit(variable.unit, grid)
        return np.broadcast_to(by_member.sum(axis=1), self.members)

    def _coming_dates(self, steps: int) -> np.ndarray:
        """From a table that serves many short blocks, and every run of a calibration."""
        first, origin, table = self._dates
        if origin != self.origin or not first <= self.position <= first + table.shape[1] - steps:
            first, table = self.position, self.clock.dates(self.position, max(steps, DATES_AHEAD), self.origin)
            self._dates = first, self.origin, table
        return table[:, self.position - first :][:, :steps]

    def block(
        self,
        steps: int,
        forcing: Mapping[str, np.ndarray],
        out: Mapping[str, np.ndarray],
        dates: np.ndarray | None = None,
    ) -> Block:
        """The kernel's argument for the next `steps` steps."""
        if self._absent_steps != steps:
            declared, self._absent_steps = self.declaration, steps
            self._absent = [
                {v.name: np.empty((steps, *self.shape_of(v)[:-1], 0)) for v in variables}
                for variables in (declared.inputs, declared.all_outputs)
            ]
        dates = self._coming_dates(steps) if dates is None else dates
        return Block(
            lanes=self.lanes,
            members=self.members,
            steps=steps,
            dt=float(self.clock.step),
            dt_days=self.clock.step / DAY,
            forcing=Bundle({**self._absent[0], **forcing}),
            out=Bundle({**self._absent[1], **out}),
            parameters=self.parameters,
            derived=self.derived,
            state=self.state,
            dates=Bundle(dict(zip(DATE_FIELDS, dates, strict=True))),
        )

    def run(self, steps: int, forcing: Mapping[str, np.ndarray], out: Mapping[str, np.ndarray]) -> None:
        """Take `steps` steps, writing the outputs that `out` has arrays for."""
        self.advance(self.block(steps, forcing, out))
        self.position += steps

    def close(self) -> None:
        """Release what the model holds outside this process."""


def _laid_out(
    kind: type[Model],
    clock: Clock,
    made_from: Mapping[str, Any],
    running: Mapping[str, object],
    state: Mapping[str, np.ndarray],
) -> Model:
    with warnings.catch_warnings(action="ignore", category=HydroWarning):  # the original has given them
        model = kind(clock, **made_from)
    for name, value in running.items():
        setattr(model, name, value)
    model.reset(model.parameter_values, model.members)
    for name, value in running.items():
        setattr(model, name, value)
    model.grow_state({name: values.shape for name, values in state.items()})
    for name, values in state.items():
        model.state[name][...] = values
    return model
