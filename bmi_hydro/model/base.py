"""The base class of models: it turns a declaration into arrays, and leaves the physics to a kernel."""

import warnings
from collections.abc import Collection, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from bmi_hydro.clock import DATE_FIELDS, DAY, Clock
from bmi_hydro.errors import ConfigError, HydroWarning, listing, located
from bmi_hydro.numerics import Bundle, Kernel, aligned

from .block import Block
from .budget import volume_per_unit
from .declaration import Declaration, Parameter, Variable
from .grid import Grid
from .settings import Files
from .values import count_members, lay_out

MAX_LANES = 20_000_000
DATES_AHEAD = 1024


class Model:
    """Set `declaration` and `kernel`, and override the hooks below as needed. See docs/plugins.md.

    A model keeps nothing from one step to the next but its declared states.
    """

    declaration: Declaration
    kernel: Kernel

    # Hooks, in the order in which they are called.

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

    def derive(self) -> Mapping[str, Any]:
        """Arrays and numbers for the kernel, as `block.derived`. Called whenever a parameter changes."""
        return {}

    def dimensions(self) -> Mapping[str, int]:
        """The size of each axis that variables name in `dims`. A state's axis grows with it, never shrinks."""
        return {}

    def initial_state(self) -> Mapping[str, Any]:
        """Starting values per lane. Those that the user gave are in `self.state` already, and win."""
        return {}

    def advance(self, block: Block) -> None:
        """Advance the state over the block's steps, and fill its outputs."""
        self.kernel(block)

    def shares(self, dimension: str) -> np.ndarray | float:
        """What each entry along an axis counts for in the budget, as (entry, lane): a zone's area share."""
        return 1.0

    def storage(self) -> np.ndarray:
        """The water held by each member, in m3: by default, in the states declared as `water`."""
        stores = [state for state in self.declaration.states if state.water]
        return sum((s.water * self.volume(s, self.state[s.name]) for s in stores), np.zeros(self.members))

    def idle_parameters(self) -> Collection[str]:
        """Parameters that have no effect with these settings. Calibration leaves them alone."""
        return ()

    def notes(self) -> list[str]:
        """What the user should know at the end of a run, such as a count of unconverged steps."""
        return []

    # The framework's side.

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
        self.settings = self._parse_settings(settings or {})
        self.grids = self.layout()
        self.grid = next(iter(self.grids.values()))
        self.initial = dict(initial or {})
        self._defaults = self._find_defaults()
        self.reset(parameters or {}, members)
        self.warn_of_unusual(parameters or {})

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
        for parameter in self.declaration.parameters:
            grid = self.grid_of(parameter)
            values = np.full(grid.size, derived.get(parameter.name, parameter.default), dtype=float)
            if grid.table is not None and (column := self._column_of(parameter)):
                listed = grid.table.numbers(column, parameter.unit, gaps=True)
                values = np.where(np.isnan(listed), values, listed)
            defaults[parameter.name] = values
        return defaults

    def _column_of(self, parameter: Parameter) -> str | None:
        """Letter case counts only where it tells two parameters apart; `x` beside `y` is a coordinate."""
        table, name = self.grid_of(parameter).table, parameter.name
        if table is None or (name == "x" and table.has("y")):
            return None
        twins = [other for other in self.declaration.parameters if other.name.lower() == name.lower()]
        return table.find(name) if len(twins) == 1 or name in table.columns else None

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        """Go back to the start with these parameters, and at least this many members."""
        declared = self.declaration
        self.members = members
        for name, value in parameters.items():
            with located("parameters"):
                parameter = declared.pick(declared.parameters, name, "parameter")
            with located("parameters", name):
                self.members = max(self.members, count_members(value, self.grid_of(parameter).size))
        self.lanes = self.members * self.grid.size
        if self.lanes > MAX_LANES:
            raise ConfigError(f"Members times cells is {self.lanes:,}; the limit is {MAX_LANES:,}. Run it in parts.")
        self.parameters = Bundle({p.name: self._lay_out(p, parameters.get(p.name)) for p in declared.parameters})
        self.position = 0
        """Steps taken since the clock's start."""
        self.origin = self.clock.start
        """When the simulation began. It precedes the clock's start after a restart."""
        self.state = Bundle()
        self.refresh()
        self._start_state()

    def _lay_out(self, parameter: Parameter, value: Any) -> np.ndarray:
        grid, name = self.grid_of(parameter), parameter.name
        shape, base = (self.members, grid.size), self._defaults[name]
        with located("parameters", name):
            values = np.broadcast_to(base, shape) if value is None else lay_out(value, parameter, grid, shape, base)
            wrong = ~parameter.domain.admits(values).all(axis=0)
            if wrong.any():
                where = "" if grid.lumped else f" (ids {listing(grid.ids[wrong], 6)})"
                if value is None and np.isnan(base[wrong]).all():
                    raise ConfigError(
                        f"{name} has no value{where}. Give it as a parameter or a column. {parameter.description}."
                    )
                parameter.domain.require(name + where, values)
        return np.array(values, order="C").ravel()

    def warn_of_unusual(self, names: Collection[str]) -> None:
        for parameter in self.declaration.parameters:
            if parameter.name in names and parameter.range:
                values, (low, high) = self.parameters[parameter.name], parameter.range
                if (unusual := values[(values < low) | (values > high)]).size:
                    message = f"{parameter.name} = {unusual[0]:g} is outside its usual range, {low:g} to {high:g}"
                    warnings.warn(f"{self.declaration.name}: {message}.", HydroWarning, stacklevel=2)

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

    def _start_state(self) -> None:
        declared = self.declaration
        for name, value in self.initial.items():
            with located("initial"):
                state = declared.pick(declared.states, name, "state")
            target, grid = self.state[state.name], self.grid_of(state)
            with located("initial", name):
                shape = (*target.shape[:-1], self.members, grid.size)
                values = lay_out(value, state, grid, shape, np.full(grid.size, state.default))
                state.domain.require(name, values)
            target[...] = values.reshape(target.shape)
        for name, values in self.initial_state().items():
            if name not in self.initial:
                self.state[name][...] = values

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
        grid = self.grid_of(variable)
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
