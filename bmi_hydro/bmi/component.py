"""One model as a BMI component. A step costs one call of its kernel and one copy."""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from math import prod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bmi_hydro.clock import DATE_FIELDS
from bmi_hydro.combining import model_named
from bmi_hydro.errors import ConfigError

from .base import BaseBmi
from .lazy import summary_of
from .slots import Slot

if TYPE_CHECKING:
    from bmi_hydro.coupling import Chain
    from bmi_hydro.model import Model, Variable

LOOK_AHEAD = 100_000
"""The values of dates and forcing that are prepared at a time."""


def require_alone(chain: "Chain", name: str) -> None:
    models = [node.model.declaration.name for node in chain.nodes.values()]
    if models != [name]:
        chain.close()
        raise ConfigError(
            f"{chain.document.path or 'The config'} describes {', '.join(models)}, not {name} alone. "
            "Use that model's class, or ChainBmi."
        )


class ComponentBmi(BaseBmi):
    """`initialize` takes the component's YAML file, or the same content as a dict.

    An input from a file shows the coming step's value; setting it overrides that one step.
    An input with no file keeps the value it was last set to.
    """

    model: ClassVar[Any]

    @classmethod
    def model_class(cls) -> "type[Model]":
        return model_named(cls.model) if isinstance(cls.model, str) else cls.model

    def get_component_name(self) -> str:
        return self.model if isinstance(self.model, str) else self.model.declaration.name

    def get_input_var_names(self) -> tuple[str, ...]:
        if self._chain is not None:
            return super().get_input_var_names()
        return tuple(v.standard_name for v in self.model_class().declaration.inputs if not v.optional)

    def get_output_var_names(self) -> tuple[str, ...]:
        return tuple(variable.standard_name for variable in self.model_class().declaration.all_outputs)

    def _open(self, config_file: Any) -> "Chain":
        from bmi_hydro.coupling import Chain, load_config

        chain = Chain(load_config(config_file or {}, self.model), allow_open=True)
        require_alone(chain, self.get_component_name())
        return chain

    def _exchanged(self) -> Iterator[Slot]:
        (self._node,) = self.chain.nodes.values()
        name, model = self._node.name, self._node.model
        self._model = model
        self._fed = [v for v in model.declaration.inputs if self._node.links.get(v.name)]
        # The dates and the forcing of the coming step lie side by side, for one copy to move them on.
        ends = np.cumsum([len(DATE_FIELDS), *(prod(model.shape_of(variable)) for variable in self._fed)])
        self._coming = np.empty(ends[-1])
        self._dates, *parts = np.split(self._coming, ends[:-1])
        fed = dict(zip(self._fed, parts, strict=True))
        self._look_ahead()
        for variable in model.declaration.inputs:
            shape = (1, *model.shape_of(variable))
            buffer = fed[variable].reshape(shape) if variable in fed else np.full(shape, np.nan)
            yield Slot(name, model, variable, "input", buffer, active=variable in fed)
        for output in model.declaration.outputs:
            yield Slot(name, model, output, "output", np.zeros((1, *model.shape_of(output))))

    def _look_ahead(self) -> None:
        model = self._model
        count = min(max(1, LOOK_AHEAD // self._coming.size), self._last_step - self._steps)
        if count == 0:
            self._unready, self._rows = True, iter(np.empty((0, 0)))
            return
        dates = np.ascontiguousarray(model.clock.dates(self._steps, count, model.origin).T).view(float)
        self._rows = iter(np.concatenate([dates, *(self._read(variable, count) for variable in self._fed)], axis=1))
        self._coming[:] = next(self._rows)

    def _read(self, variable: "Variable", count: int) -> np.ndarray:
        """The coming steps of an input from its files, a row each."""
        from bmi_hydro.model import repeat_lanes

        model, links = self._model, self._node.links[variable.name]
        parts = [link.fetch(model.clock.start + self._steps * model.clock.step, count) for link in links]  # type: ignore[union-attr]
        return repeat_lanes(self._node.add_up(variable.name, parts), model.shape_of(variable)[-1]).reshape(count, -1)

    def _shows_file(self, slot: Slot) -> bool:
        if slot.role != "input" or slot.variable not in self._fed:
            return False
        is_over = self._steps >= self._last_step
        return is_over or np.array_equal(slot.values, self._read(slot.variable, 1)[0], equal_nan=True)

    def _clock_moved(self) -> None:
        self._look_ahead()

    def __reduce__(self) -> tuple[object, ...]:
        """The class of a model in a script has no name to be found by, so it is made again."""
        is_made = type(self) is bmi_class(self.model)
        return _blank, (self.model if is_made else type(self), is_made), self.__getstate__()

    def _rebind(self) -> None:
        buffers = {
            role: {
                s.variable.name: s.buffer for s in self._slots if s.role == role and s.active and s.buffer is not None
            }
            for role in ("input", "output")
        }
        dates = self._dates.view(np.int64).reshape(-1, 1)
        self._block = self._model.block(1, buffers["input"], buffers["output"], dates)
        self._advance: Callable[[], None] = self._first_step

    def _first_step(self) -> None:
        """Later steps of a single lane go straight to the machine code: choosing it takes longer than running it."""
        from bmi_hydro.model import Model
        from bmi_hydro.numerics import Kernel, Lanes

        model, block = self._model, self._block
        self._advance = partial(model.advance, block)
        if block.lanes == 1 and type(model).advance is Model.advance and type(model.kernel) is Kernel:
            lanes, compiled = Lanes(1, 0, 1), model.kernel.compiled
            if hasattr(compiled, "compile"):  # not under NUMBA_DISABLE_JIT
                self._advance = partial(compiled.compile((lanes._numba_type_, block._numba_type_)), lanes, block)
        self._advance()

    def update(self) -> None:
        if self._unready:
            self._get_ready()
        self._advance()
        self._steps = self._model.position = self._steps + 1
        row = next(self._rows, None)
        if row is None:
            self._look_ahead()
        else:
            self._coming[:] = row


@cache
def bmi_class(model: str | type) -> type[ComponentBmi]:
    """The BMI class of a registered name, or of a subclass of Model. It imports the model at first use."""
    name = model if isinstance(model, str) else model.__name__
    summary = summary_of(model) if isinstance(model, str) else model.__doc__
    made = type(name, (ComponentBmi,), {"model": model, "__module__": __package__, "__doc__": summary})
    if isinstance(model, str):
        vars(sys.modules[__package__]).setdefault(name, made)  # for tools that search the module's __dict__
    return made


def _blank(kind: Any, is_model: bool) -> ComponentBmi:
    return object.__new__(bmi_class(kind) if is_model else kind)
