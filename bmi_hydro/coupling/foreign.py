"""Any `bmipy.Bmi` as a component, driven through BMI calls alone."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

import bmipy
import numpy as np

from bmi_hydro.clock import format_duration, format_time, parse_span
from bmi_hydro.combining import is_combination, model_named
from bmi_hydro.errors import ConfigError, PluginError, located, warn
from bmi_hydro.io.units import find_conversion, is_unit, spell
from bmi_hydro.model import (
    CELL_SETTINGS,
    Block,
    Declaration,
    Files,
    Grid,
    Input,
    Model,
    Output,
    Setting,
    Steps,
)
from bmi_hydro.model.block import repeat_lanes
from bmi_hydro.registry import import_named
from bmi_hydro.vocabulary import quantity_named

from .remote import SCHEME, cause_of, connect

SETTINGS = (
    Setting("config", str, "The file that its `initialize` gets"),
    Setting("units", object, "Units by variable, where the class states none that can be read"),
    Setting("time_unit", str, "The unit of its clock, where the class states none that can be read"),
    *CELL_SETTINGS,
)


class ForeignModel(Model):
    """It has no declared state, so it cannot be reset, saved, spun up or run as an ensemble."""

    bmi: Any
    grid_ids: dict[str, int]

    def layout(self) -> dict[str, Grid]:
        grids = {name: self._grid(number) for name, number in self.grid_ids.items()}
        described, name = super().layout()["cell"], next(iter(grids))
        if self.settings.cells is not None and described.size != grids[name].size:
            raise ConfigError(f"The table has {described.size} rows, the model {grids[name].size}.", key=("cells",))
        if described.size == grids[name].size and (self.settings.cells is not None or described.size == 1):
            grids[name] = described
        elif self.settings.area_km2:
            grids[name] = grids[name].filled(area=self.settings.area_km2 * 1e6)
        return grids

    def _grid(self, number: int) -> Grid:
        if number < 0:
            return Grid(ids=np.arange(1, 1 - number), lumped=number == -1)
        bmi, size = self.bmi, int(self.bmi.get_grid_size(number))
        if bmi.get_grid_type(number) != "uniform_rectilinear" or bmi.get_grid_rank(number) != 2:
            return Grid(ids=np.arange(1, size + 1), lumped=size == 1)
        shape, spacing, origin = np.empty(2, dtype=np.int32), np.empty(2), np.empty(2)
        bmi.get_grid_shape(number, shape)
        bmi.get_grid_spacing(number, spacing)
        bmi.get_grid_origin(number, origin)
        y, x = (np.indices(tuple(shape)).reshape(2, -1).T * spacing + origin).T
        area = np.full(size, spacing.prod())
        return Grid(np.arange(size), area, x, y, shape=(int(shape[0]), int(shape[1])))

    def advance(self, block: Block) -> None:
        bmi = self.bmi
        if block.members > 1:
            raise ConfigError(f"{self.declaration.name} is a foreign model, so it cannot run as an ensemble.")
        inputs = {
            v.name: repeat_lanes(block.forcing[v.name], self.grid_of(v).size).astype(bmi.get_var_type(v.name))
            for v in self.declaration.inputs
            if block.forcing[v.name].size
        }
        outputs = {name: np.empty(out.shape[1], bmi.get_var_type(name)) for name, out in block.out.items() if out.size}
        for step in range(block.steps):
            try:
                for name, values in inputs.items():
                    bmi.set_value(name, values[step])
                bmi.update()
                for name, buffer in outputs.items():
                    bmi.get_value(name, buffer)
                    block.out[name][step] = buffer
            except Exception as error:
                when = self.clock.label(self.position + step)
                raise PluginError(f"{self.declaration.name} failed on {when}: {cause_of(error)}") from error

    def close(self) -> None:
        self.bmi.finalize()

    def __reduce__(self) -> tuple[object, ...]:
        raise ConfigError(f"BMI gives no way to copy the foreign model {self.declaration.name}. Start another chain.")


def warn_of_own_clock(name: str, model: Model, stop: int | None) -> None:
    """A foreign model keeps its own time, and its outputs get the run's stamps whatever that says."""
    if not isinstance(model, ForeignModel):
        return
    bmi, clock, doubts = model.bmi, model.clock, []
    with suppress(Exception):  # many classes leave these calls out
        now, seconds = bmi.get_current_time(), clock.step / bmi.get_time_step()
        with suppress(ConfigError):
            if dated := re.search(r" since (\d{4}-\d\d?-\d\d?(?:[ T]\d\d?:\d\d(?::\d\d)?)?)", bmi.get_time_units()):
                theirs = parse_span(dated[1], clock.calendar)[0] + round(now * seconds)
                if theirs != clock.start:
                    date = format_time(theirs, clock.calendar)
                    doubts.append(f"stands at {date}, but the run starts at {clock.label(0)}")
        left = (bmi.get_end_time() - now) * seconds
        if stop is not None and 0 < left < stop - clock.start - clock.step:
            doubts.append(f"ends after {left / clock.step:.0f} of the run's {(stop - clock.start) // clock.step} steps")
    if doubts:
        warn(
            f"The own clock of '{name}' {', and '.join(doubts)}. Its outputs are stamped with the run's dates all the "
            "same. Make its config and the chain's `time` agree."
        )


def _grid_number(bmi: Any, name: str) -> int:
    """The variable's grid; or minus its size, if it is not on a grid's nodes."""
    size = int(bmi.get_var_nbytes(name)) // int(bmi.get_var_itemsize(name))
    with suppress(Exception):
        number = bmi.get_var_grid(name)
        if int(bmi.get_grid_size(number)) == size:
            return int(number)
    return -size


def _declare(label: str, bmi: Any, settings: Mapping[str, Any]) -> type[Model]:
    time_unit = settings.get("time_unit") or re.sub(r" since .*", "", bmi.get_time_units() or "")
    with located("time_unit"):
        if not (to_seconds := find_conversion(time_unit, "s")):
            raise ConfigError(f"{label} counts time in '{time_unit}', which is no unit of time. Give `time_unit`.")
    step = format_duration(max(1, round(to_seconds(bmi.get_time_step()))))
    outputs = list(bmi.get_output_var_names())
    inputs = [name for name in bmi.get_input_var_names() if name not in outputs]
    numbers = {name: _grid_number(bmi, name) for name in (*outputs, *inputs)}
    grid_names = {number: f"grid_{i}" if i else "cell" for i, number in enumerate(dict.fromkeys(numbers.values()))}

    def described(name: str) -> dict[str, Any]:
        unit = spell((settings.get("units") or {}).get(name) or bmi.get_var_units(name) or "1")
        is_rate = is_unit(unit) and any(find_conversion(unit, rate) for rate in ("m s-1", "m3 s-1", "W m-2"))
        timing = None if quantity_named(name) else "flux" if is_rate else "store"
        return {"unit": unit, "on": grid_names[numbers[name]], "timing": timing}

    declaration = Declaration(
        name=label,
        title=str(bmi.get_component_name()),
        citation="",
        inputs=tuple(Input(name, optional=True, **described(name)) for name in inputs),
        outputs=tuple(Output(name, main=True, **described(name)) for name in outputs),
        settings=SETTINGS,
        steps=Steps(step, step, step, follow_forcing=False, advice="Its own config sets its step; remove `step`."),
    )
    grid_ids = {name: number for number, name in grid_names.items()}
    return type("Foreign", (ForeignModel,), {"declaration": declaration, "bmi": bmi, "grid_ids": grid_ids})


def model_class(model: Any, settings: Mapping[str, Any], files: Files) -> type[Model]:
    """The model that `model:` names: a registered one, a Model or BMI class, a server, or an initialised BMI object."""
    if isinstance(model, str) and model.startswith(SCHEME):
        return _declare(model, connect(model, settings.get("config"), files.folder), settings)
    if isinstance(model, str) and (":" not in model or is_combination(model)):
        return model_named(model)
    found = import_named(model) if isinstance(model, str) else model
    label = model if isinstance(model, str) else getattr(model, "__name__", type(model).__name__)
    if isinstance(found, bmipy.Bmi):
        return _declare(label, found, settings)
    # Nothing but these classes is ever called, whatever a config names.
    if not isinstance(found, type) or not issubclass(found, (Model, bmipy.Bmi)):
        raise ConfigError(f"{label} is no model. Give a name from `bmi-hydro list`, or a subclass of bmipy.Bmi.")
    if issubclass(found, Model):
        return found
    if "config" not in settings and hasattr(found, "model_class"):
        return found.model_class()
    config = str(files.path(settings["config"])) if settings.get("config") else ""
    try:
        bmi = cast(Any, found)()
        bmi.initialize(config)
    except Exception as error:
        raise PluginError(f"{label} failed to initialise: {error!r}. Check its `config`.") from error
    return _declare(label, bmi, settings)
