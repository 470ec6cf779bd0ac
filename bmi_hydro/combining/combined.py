"""A model that is made of others on the same places and at the same step. Its arrays are theirs."""

from collections.abc import Callable, Collection, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np

from bmi_hydro.clock import Clock
from bmi_hydro.errors import ConfigError, HydroError, listing, located, warn
from bmi_hydro.io import conversion
from bmi_hydro.model import Block, Files, Grid, Model, Parameter, Variable, repeat_lanes
from bmi_hydro.model.members import Labels, common_labels
from bmi_hydro.model.snow import holds_snow, twice_snowed
from bmi_hydro.model.values import Values
from bmi_hydro.numerics import Bundle, aligned

from .blueprint import Blueprint, Part

Item = TypeVar("Item")


def _own(part: Part, by_name: Mapping[str, Item]) -> dict[str, Item]:
    """What concerns one part, by its own names."""
    return {own: by_name[name] for own, name in part.names.items() if name in by_name}


def _remainders(part: Part, given: Collection[str]) -> dict[str, tuple[str, str]]:
    """Beside the precipitation and one of its two parts, the other part is their difference."""
    wholes = (v for v in part.open_inputs if v.name == "precipitation" and v.name in given and len(v.unless) == 2)
    pairs = ((whole.name, pair) for whole in wholes for pair in (whole.unless, whole.unless[::-1]))
    return {lacking: (whole, known) for whole, (known, lacking) in pairs if known in given and lacking not in given}


def _given(part: Part, given: Collection[str]) -> set[str]:
    """As a chain would wire it: an input gives way to those that replace it."""
    found = {*part.feeds, *(variable.name for variable in part.open_inputs if variable.name in given)}
    found |= _remainders(part, found).keys()
    return found - {v.name for v in part.open_inputs if v.unless and found >= set(v.unless)}


def _made_anew(find_class: Callable[[str], type[Model]], name: str, clock: Clock, **options: Any) -> Model:
    return find_class(name)(clock, **options)


class Combined(Model):
    blueprint: ClassVar[Blueprint]
    spelled: ClassVar[str]
    find_class: ClassVar[Callable[[str], type[Model]]]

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
        self.clock, self.given, self.files = clock, set(given), files or Files()
        self._dates = 0, clock.start, clock.dates(0, 0, clock.start)
        self._made_from = {
            "settings": settings,
            "given": tuple(given),
            "forcing_grid": forcing_grid,
            "files": self.files,
        }
        self.member_labels: Labels | None = None
        self._defaults = {}
        self._require_known_settings(settings or {})
        named = self._by_short_name(self.declaration.parameters, parameters or {}, "parameters", "parameter")
        starting = self._by_short_name(self.declaration.states, initial or {}, "initial", "state")
        columns = self._prefixed_columns((settings or {}).get("cells"))
        self.parts: list[Model] = []
        for part in self.blueprint.parts:
            known = {setting.name for setting in part.kind.declaration.settings}
            model = part.kind(
                clock,
                settings={key: value for key, value in (settings or {}).items() if key in known},
                parameters=_own(part, {**columns, **named}),
                initial=_own(part, starting),
                given=_given(part, given),
                forcing_grid=self.parts[-1].grid if self.parts and not known else forcing_grid,
                files=self.files,
            )
            self.parts.append(model)
        self._warn_of_snow_twice()
        # A setting can change a model's ranges.
        declared = (
            part.shown(parameter) for part, model in self._pairs() for parameter in model.declaration.parameters
        )
        self.declaration = self.declaration.but(parameters=tuple(declared))
        self.grid = self._common_grid()
        self.grids = {"cell": self.grid}
        self.budget_grids = dict(self.grids)
        self.initial_values = self._gathered(lambda model: model.initial_values)
        self.reset(self._gathered(lambda model: model.parameter_values), members)

    def _require_known_settings(self, settings: Mapping[str, Any]) -> None:
        declared = self.declaration
        for name in settings:
            is_setting = any(setting.name == name for setting in declared.settings)
            if not is_setting and any(parameter.name == name for parameter in declared.parameters):
                raise ConfigError(
                    f"'{name}' is a parameter of {declared.name}. Put it under `parameters`.", key=(name,)
                )
            declared.pick(declared.settings, name, "setting")

    def _prefixed_columns(self, cells: object) -> dict[str, dict[str, str]]:
        """The parts find the columns that have their parameters' own names, but not those of the whole's."""
        with located("cells"):
            table = None if cells is None else self.files.table(cells, "cells")
        renamed = {name for part in self.blueprint.parts for own, name in part.names.items() if name != own}
        names = (parameter.name for parameter in self.declaration.parameters if parameter.name in renamed)
        return {name: {"column": name} for name in names if table is not None and table.has(name)}

    def _common_grid(self) -> Grid:
        grids = [grid for model in self.parts for grid in model.grids.values()]
        if len(grids) > len(self.parts) or any(not np.array_equal(grid.ids, grids[0].ids) for grid in grids):
            raise ConfigError(f"The models of {self.declaration.name} have different places. Chain them in a config.")
        return max(reversed(grids), key=lambda grid: grid.area is not None)

    def _warn_of_snow_twice(self) -> None:
        for part, model in self._pairs():
            upper = self.parts[part.feeds["precipitation"][0]].declaration if "precipitation" in part.feeds else None
            if upper and holds_snow(upper) and holds_snow(model.declaration):
                warn(twice_snowed(upper.name, model.declaration.name))

    def _pairs(self) -> Iterator[tuple[Part, Model]]:
        return zip(self.blueprint.parts, self.parts, strict=True)

    def _gathered(self, of: Callable[[Model], Mapping[str, Item]]) -> dict[str, Item]:
        return {part.names[name]: item for part, model in self._pairs() for name, item in of(model).items()}

    def _by_short_name(
        self, declared: Collection[Variable], given: Mapping[str, Any], key: str, noun: str
    ) -> dict[str, Any]:
        """Each also goes by MODEL.NAME."""
        parts, known, found = self.blueprint.parts, {variable.name for variable in declared}, {}
        qualified = {f"{part.label}.{own}": name for part in parts for own, name in part.names.items() if name in known}
        for label, value in given.items():
            with located(key):
                if label not in known and (rivals := [n for q, n in qualified.items() if q.endswith(f".{label}")]):
                    raise ConfigError(f"Several models have '{label}'. Say which: {listing(rivals)}.", key=(label,))
                name = qualified.get(label) or self.declaration.pick(declared, label, noun).name
                if name in found:
                    raise ConfigError(f"{name} is given twice, under two of its names. Keep one.", key=(label,))
            found[name] = value
        return found

    def read_parameters(self, given: Mapping[str, Any]) -> dict[str, Values]:
        named = self._by_short_name(self.declaration.parameters, given, "parameters", "parameter")
        return {p.names[k]: v for p, model in self._pairs() for k, v in model.read_parameters(_own(p, named)).items()}

    def read_initial(self, given: Mapping[str, Any]) -> dict[str, Values]:
        named = self._by_short_name(self.declaration.states, given, "initial", "state")
        return {p.names[k]: v for p, model in self._pairs() for k, v in model.read_initial(_own(p, named)).items()}

    def listed_values(self, parameter: Parameter) -> np.ndarray:
        model, name = self._owner(parameter.name)
        return model.listed_values(replace(parameter, name=name))

    def starts_empty(self) -> bool:
        return any(model.starts_empty() for model in self.parts)

    def _owner(self, name: str) -> tuple[Model, str]:
        return next((model, own) for part, model in self._pairs() for own, it in part.names.items() if it == name)

    def reset(self, parameters: Mapping[str, Any], members: int = 1) -> None:
        values = self.read_parameters(parameters)
        given = [*values.values(), *self.initial_values.values()]
        self.members = max([members, *(one.count for one in given)])
        self.lanes = self.members * self.grid.size
        if len(self.member_labels or ()) != self.members:
            self.member_labels = common_labels(one.members for one in given).get(self.members)
        for part, model in self._pairs():
            model.member_labels, model.given = self.member_labels, _given(part, self.given)
            for name, default in _own(part, self._defaults).items():
                model.set_default(name, default)
            model.reset(_own(part, values), self.members)
        self.position, self.origin = 0, self.clock.start
        self._take_up_arrays()

    def _take_up_arrays(self) -> None:
        self.parameter_values = self._gathered(lambda model: model.parameter_values)
        self.initial = self._gathered(lambda model: model.initial)
        self.parameters = Bundle(self._gathered(lambda model: model.parameters))
        self.state, self.derived = Bundle(self._gathered(lambda model: model.state)), Bundle()
        self.sizes = {name: model.sizes[dim] for part, model in self._pairs() for dim, name in part.axes.items()}
        self._absent_steps = None

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), given=set(self.given), parts=[copy(model) for model in self.parts])
        twin._take_up_arrays()
        return twin

    def __reduce__(self) -> tuple[object, ...]:
        rebuild, arguments = cast(tuple[object, tuple[object, ...]], super().__reduce__())
        return rebuild, (partial(_made_anew, type(self).find_class, self.spelled), *arguments[1:])

    def set_parameter(self, name: str, lanes: np.ndarray | slice, new: np.ndarray) -> None:
        model, own = self._owner(name)
        try:
            model.set_parameter(own, lanes, new)
        finally:
            self._take_up_arrays()

    def refresh(self) -> None:
        for part, model in self._pairs():
            model.given = _given(part, self.given)
            model.refresh()
        self._take_up_arrays()

    def grow_state(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        for part, model in self._pairs():
            model.grow_state(_own(part, shapes))
        self._take_up_arrays()

    def lay_out_start(self, keep: Collection[str] = ()) -> None:
        for part, model in self._pairs():
            model.lay_out_start(_own(part, dict.fromkeys(keep)))
        self._take_up_arrays()

    def warn_of_unusual(self, names: Collection[str]) -> None:
        named = self._by_short_name(self.declaration.parameters, dict.fromkeys(names), "parameters", "parameter")
        for part, model in self._pairs():
            model.warn_of_unusual(_own(part, named))

    def require_consistent_state(self) -> None:
        for model in self.parts:
            model.require_consistent_state()

    def _with_axis(self, dimension: str) -> tuple[Model, str]:
        return next(
            (model, dim) for part, model in self._pairs() for dim, name in part.axes.items() if name == dimension
        )

    def shares(self, dimension: str) -> np.ndarray | float:
        model, own = self._with_axis(dimension)
        return model.shares(own)

    def axis_labels(self, dimension: str) -> np.ndarray | None:
        model, own = self._with_axis(dimension)
        return model.axis_labels(own)

    def storages(self) -> np.ndarray:
        """As (part, member), all over the area of the whole."""
        for model in self.parts:
            model.budget_grids = dict.fromkeys(model.grids, self.budget_grids["cell"])
        return np.array([model.storage() for model in self.parts])

    def storage(self) -> np.ndarray:
        return self.storages().sum(axis=0)

    def settling_stores(self) -> list[np.ndarray]:
        return [store for model in self.parts for store in model.settling_stores()]

    def idle_parameters(self) -> Collection[str]:
        return list(self._gathered(lambda model: dict.fromkeys(model.idle_parameters())))

    def notes(self) -> list[str]:
        return [f"{part.label}: {note}" for part, model in self._pairs() for note in model.notes()]

    def advance(self, block: Block) -> None:
        self.run_parts(block)

    def run_parts(self, block: Block, also: Collection[tuple[int, str]] = ()) -> dict[tuple[int, str], np.ndarray]:
        """Returns the outputs by part: those that the block or a later part asks for, and `also`."""
        parts = self.blueprint.parts
        needed = {*also, *(source for part in parts for source in part.feeds.values())}
        produced: dict[tuple[int, str], np.ndarray] = {}
        for index, (part, model) in enumerate(self._pairs()):
            out = {}
            for output in model.declaration.all_outputs:
                if (asked := block.out[part.names[output.name]]).size:
                    out[output.name] = asked
                elif (index, output.name) in needed:
                    out[output.name] = aligned((block.steps, *model.shape_of(output)))
            forcing = {
                v.name: self._input(part, v, block, produced) for v in model.declaration.inputs if v.name in model.given
            }
            model.position, model.origin = self.position, self.origin
            try:
                model.run(block.steps, {name: values for name, values in forcing.items() if values.size}, out)
            except HydroError as error:
                error.message = f"{part.label}: {error.message}"
                raise
            produced |= {(index, name): values for name, values in out.items()}
        return produced

    def _input(
        self, part: Part, variable: Variable, block: Block, produced: Mapping[tuple[int, str], np.ndarray]
    ) -> np.ndarray:
        if remainder := _remainders(part, self.given).get(variable.name):
            whole, known = (self._input(part, part.kind.declaration.exchanged[n], block, produced) for n in remainder)
            lanes = max(whole.shape[-1], known.shape[-1])
            return np.maximum(repeat_lanes(whole, lanes) - repeat_lanes(known, lanes), 0.0)
        if source := part.feeds.get(variable.name):
            values, unit = produced[source], self.parts[source[0]].declaration.exchanged[source[1]].unit
        else:
            values, unit = block.forcing[variable.name], self.declaration.exchanged[variable.name].unit
        return values if unit == variable.unit else conversion(unit, variable.unit)(values)

    def close(self) -> None:
        for model in self.parts:
            model.close()
