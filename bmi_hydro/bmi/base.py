"""BMI 2.0 over a chain's declarations. Subclasses say how a step is taken."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from bmipy import Bmi

from bmi_hydro.errors import BmiStateError, ConfigError, DataError, UnknownVariableError, suggest, warn
from bmi_hydro.vocabulary import quantity_named

from .grids import BmiGrid, GridMethods, fill
from .slots import Slot

if TYPE_CHECKING:
    from bmi_hydro.coupling import Chain, SavedState


class BaseBmi(GridMethods, Bmi):
    """Time is in seconds from 0. Parameters and states work with get and set, but are in no name list."""

    def __init__(self) -> None:
        self._chain: Chain | None = None
        self._steps = 0
        self._unready = True
        self._attached: frozenset[str] = frozenset()

    # What subclasses provide.

    def _open(self, config_file: Any) -> "Chain":
        raise NotImplementedError

    def _exchanged(self) -> Iterator[Slot]:
        """The slots of inputs and outputs."""
        raise NotImplementedError

    def _prepare(self, chain: "Chain") -> None:
        """Check a new chain and spin it up. If it is refused, the running one stays."""
        chain.check_forcing()
        if chain.plan.spin_up and any(not links for node in chain.nodes.values() for links in node.links.values()):
            raise ConfigError("A spin-up needs all forcing from files. Remove `spin_up`, or give `forcing`.")
        for doubt in chain.plan.ledger.doubts:
            warn(doubt)
        chain.spin_up()

    def _clock_moved(self) -> None:
        """Take up another time than the one that the last step reached."""

    def _shows_file(self, slot: Slot) -> bool:
        """Whether an input holds what its file gives. A run that restores a snapshot reads that from its own."""
        return False

    def _rebind(self) -> None:
        """Take up arrays that have changed: derived values, grown states, newly active inputs."""

    # Life cycle.

    @property
    def chain(self) -> "Chain":
        """The running chain, for what BMI has no call for."""
        if self._chain is None:
            raise BmiStateError(f"{type(self).__name__} is not initialised. Call initialize(config_file) first.")
        return self._chain

    def initialize(self, config_file: Any = None) -> None:
        chain = self._open(config_file)
        try:
            self._prepare(chain)
        except BaseException:
            chain.close()
            raise
        if self._chain is not None:
            self._chain.close()
        self._take_up(chain)

    def _take_up(self, chain: "Chain") -> None:
        others = vars(self).keys() - self._attached
        self._attach(chain)
        self._attached = frozenset(vars(self).keys() - others)

    def _attach(self, chain: "Chain") -> None:
        """Make all that BMI needs around a chain, at its present time."""
        self._chain, self._steps, self._unready = chain, (chain.time - chain.span.start) // chain.period, True
        self._edited: set[str] = set()
        stop = chain.span.stop
        self._last_step = sys.maxsize if stop is None else (stop - chain.span.start) // chain.period
        self._watched: dict[Slot, np.ndarray] = {}
        self._starting = {name: deepcopy(dict(node.model.state)) for name, node in chain.nodes.items()}
        self._slots = list(self._exchanged())
        for name, node in chain.nodes.items():
            declared = node.model.declaration
            self._slots += [Slot(name, node.model, state, "state") for state in declared.states]
            self._slots += [Slot(name, node.model, parameter, "parameter") for parameter in declared.parameters]
        self._name_slots()
        self._grid_keys = list(dict.fromkeys(map(self._grid_key, self._slots)))
        self._rebind()

    def _name_slots(self) -> None:
        """Each answers to COMPONENT.NAME, and to its short and standard names where no other shares them."""
        bare = [(name, slot) for slot in self._slots for name in {slot.variable.name, slot.variable.standard_name}]
        uses = Counter(name for name, _ in bare)
        self._by_name = {name: slot for name, slot in bare if uses[name] == 1}
        self._by_name |= {f"{slot.component}.{name}": slot for name, slot in bare}

    def _public_name(self, slot: Slot) -> str:
        name = slot.variable.standard_name
        return name if name in self._by_name else f"{slot.component}.{slot.variable.name}"

    def finalize(self) -> None:
        chain, self._unready = self._chain, True
        if chain is not None:
            if chain.config.state.save:
                self.save_state(chain.document.folder / chain.config.state.save)
            self._chain = None
            chain.close()

    def save_state(self, path: Any) -> None:
        """Write a state file, which `state: {load: ...}` continues from."""
        self.snapshot().save(Path(path))

    def _buffers(self) -> dict[str, Slot]:
        slots = dict.fromkeys([*self._slots, *self._by_name.values()])
        return {f"{slot.component} {slot.role} {slot.variable.name}": slot for slot in slots if slot.buffer is not None}

    def snapshot(self) -> "SavedState":
        """The whole state, in memory, for `restore`."""
        chain = self.chain
        self._take_pointer_edits()
        chain.seek(chain.span.start + self._steps * chain.period)
        shown = {key: slot for key, slot in self._buffers().items() if slot.active and not self._shows_file(slot)}
        exchanged = {key: slot.values.copy() for key, slot in shown.items()}
        return replace(chain.capture(), exchanged=exchanged)

    def restore(self, state: "SavedState") -> None:
        """Go back to a snapshot, with its time, inputs and outputs. The parameters stay as they are."""
        chain = self.chain
        self._take_pointer_edits()
        chain.restore(state)
        self._steps, self._unready, self._starting = (state.time - chain.span.start) // chain.period, True, {}
        self._clock_moved()
        self._show(state.exchanged)

    def _show(self, exchanged: Mapping[str, np.ndarray]) -> None:
        for key, slot in self._buffers().items():
            if key in exchanged and exchanged[key].size == slot.values.size:
                slot.values[:], slot.active = exchanged[key], True
        for slot, known in self._watched.items():
            known[:] = slot.values
        self._rebind()

    def __copy__(self) -> Self:
        return deepcopy(self)

    def __getstate__(self) -> dict[str, Any]:
        """Slots and blocks point into the chain's arrays, so a copy makes its own."""
        own = {key: value for key, value in vars(self).items() if key not in self._attached}
        if self._chain is None:
            return own
        return {**own, "_running": (self.snapshot().exchanged, self._starting, self._edited)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        running = state.pop("_running", None)
        self.__dict__.update(state)
        if running and self._chain:
            self._take_up(self._chain)
            self._starting, self._edited = running[1:]
            self._show(running[0])

    def _take_pointer_edits(self) -> None:
        edits = [
            (slot, slot.values.copy())
            for slot, known in self._watched.items()
            if slot.values.tobytes() != known.tobytes()
        ]
        for slot, _ in edits:
            slot.values[:] = self._watched[slot]
        for slot, edited in edits:
            self._assign(slot, slice(None), edited)

    def _get_ready(self) -> None:
        """The checks that a step needs only after something has changed, or behind a pointer."""
        chain = self.chain
        if self._steps >= self._last_step:
            raise BmiStateError(
                f"The run has reached its end, {chain.span.label(chain.span.stop or 0)}. Extend `time`."
            )
        self._take_pointer_edits()
        # States are set one by one, so only now can they be held against each other.
        for name in self._edited:
            chain.nodes[name].model.check_state()
        self._edited.clear()
        inputs = {(slot.component, slot.variable.name): slot for slot in self._slots if slot.role == "input"}
        for (component, name), slot in inputs.items():
            others = [inputs.get((component, other)) for other in slot.variable.unless]
            replaced = bool(others) and all(other and other.active for other in others)
            if name in chain.nodes[component].links and not (slot.active or replaced):
                raise BmiStateError(f"The input {name} has no value. Set it with set_value, or give `forcing`.")
        self._unready = bool(self._watched)

    def _steps_until(self, time: float) -> int:
        steps = time / self.chain.period
        if not np.isfinite(steps) or abs(steps - round(steps)) > 1e-9:
            raise ValueError(f"{time:g} s is not a whole number of steps of {self.chain.period} s. Give a multiple.")
        if round(steps) < self._steps:
            raise ValueError(f"{time:g} s is in the past; the clock stands at {self.get_current_time():g} s.")
        if round(steps) > self._last_step:
            raise BmiStateError(f"{time:g} s is past the end of the run, {self.get_end_time():g} s. Extend `time`.")
        return round(steps) - self._steps

    def update_until(self, time: float) -> None:
        for _ in range(self._steps_until(time)):
            self.update()

    # Time.

    def get_start_time(self) -> float:
        return 0.0

    def get_current_time(self) -> float:
        return float(self._steps * self.chain.period)

    def get_end_time(self) -> float:
        span = self.chain.span
        return sys.float_info.max if span.stop is None else float(span.stop - span.start)

    def get_time_step(self) -> float:
        return float(self.chain.period)

    def get_time_units(self) -> str:
        return "s"

    # Variables.

    def get_input_var_names(self) -> tuple[str, ...]:
        if self._chain is None:
            return ()
        nodes = self._chain.nodes
        listed = [s for s in self._slots if s.role == "input" and s.variable.name in nodes[s.component].links]
        return tuple(map(self._public_name, listed))

    def get_output_var_names(self) -> tuple[str, ...]:
        slots = self._slots if self._chain else []
        return tuple(self._public_name(s) for s in slots if s.role == "output" or getattr(s.variable, "output", False))

    def get_input_item_count(self) -> int:
        return len(self.get_input_var_names())

    def get_output_item_count(self) -> int:
        return len(self.get_output_var_names())

    def _slot(self, name: str) -> Slot:
        if self.chain and name in self._by_name:
            return self._by_name[name]
        if (quantity := quantity_named(name)) and quantity.name in self._by_name:
            return self._by_name[quantity.name]
        qualified = [known for known in self._by_name if known.endswith(f".{name}")]
        hint = f"Say which: {', '.join(qualified)}." if qualified else suggest(name, self._by_name)
        raise UnknownVariableError(f"{self.get_component_name()} has no variable '{name}'. {hint}")

    def _grid_key(self, slot: Slot) -> tuple[str, str, tuple[str, ...]]:
        return slot.component, slot.model.grid_name(slot.variable), slot.variable.dims

    def _grid(self, grid: int) -> BmiGrid:
        if self.chain and not 0 <= grid < len(self._grid_keys):
            raise UnknownVariableError(f"There is no grid {grid}; the ids run from 0 to {len(self._grid_keys) - 1}.")
        slot = next(slot for slot in self._slots if self._grid_key(slot) == self._grid_keys[grid])
        places = slot.model.grid_of(slot.variable)
        return BmiGrid(places, slot.values.size // places.size)

    def get_var_grid(self, name: str) -> int:
        slot = self._slot(name)
        return self._grid_keys.index(self._grid_key(slot))

    def get_var_type(self, name: str) -> str:
        return str(self._slot(name).values.dtype)

    def get_var_units(self, name: str) -> str:
        return self._slot(name).variable.unit

    def get_var_itemsize(self, name: str) -> int:
        return self._slot(name).values.itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self._slot(name).values.nbytes

    def get_var_location(self, name: str) -> str:
        self._slot(name)
        return "node"

    def get_value(self, name: str, dest: np.ndarray) -> np.ndarray:
        return fill(dest, self._slot(name).values)

    def get_value_at_indices(self, name: str, dest: np.ndarray, inds: np.ndarray) -> np.ndarray:
        slot = self._slot(name)
        return fill(dest, slot.values[self._indices(slot, inds)])

    def get_value_ptr(self, name: str) -> np.ndarray:
        slot = self._slot(name)
        if slot.role == "parameter" or (slot.role == "input" and not self._is_fed(slot)):
            self._watched.setdefault(slot, slot.values.copy())
            self._unready = True
        return slot.values

    def _is_fed(self, slot: Slot) -> bool:
        return bool(self.chain.nodes[slot.component].links.get(slot.variable.name))

    def set_value(self, name: str, src: np.ndarray) -> None:
        self._assign(self._slot(name), slice(None), src)

    def set_value_at_indices(self, name: str, inds: np.ndarray, src: np.ndarray) -> None:
        slot = self._slot(name)
        self._assign(slot, self._indices(slot, inds), src)

    def _indices(self, slot: Slot, inds: np.ndarray) -> np.ndarray:
        indices, size = np.ravel(inds), slot.values.size
        if ((indices < 0) | (indices >= size) | (indices % 1 != 0)).any():
            raise IndexError(f"The indices of {slot.variable.name} are the whole numbers from 0 to {size - 1}.")
        return indices.astype(np.int64)

    def _assign(self, slot: Slot, where: np.ndarray | slice, src: np.ndarray) -> None:
        """Write checked values. If they are refused, all stays as it was."""
        new, values, model = np.ravel(np.asarray(src, dtype=float)), slot.values, slot.model
        if new.size != values[where].size:
            raise DataError(f"{slot.variable.name} takes {values[where].size} value(s), not {new.size}.")
        slot.check(new)
        if slot.role == "parameter":
            new = new.copy()
            self._take_pointer_edits()
            with self._following(slot.component):
                model.set_parameter(slot.variable.name, where, new)
        else:
            is_new = slot.role == "state" and not np.array_equal(values[where], new)
            values[where] = new
            for doubt in model.doubts_about_state([slot.variable.name]) if is_new else ():
                warn(f"{model.declaration.name}: {doubt}")
        if slot.role != "input":
            self._edited.add(slot.component)
            self._unready = True
        if not slot.active and (slot.variable.gaps or not np.isnan(values).any()):
            slot.active = True
            model.given.add(slot.variable.name)
            with self._following(slot.component):
                model.refresh()
        for watched, known in self._watched.items():
            if watched is slot or slot.role == watched.role == "parameter":
                known[:] = watched.values

    @contextmanager
    def _following(self, component: str) -> Iterator[None]:
        """Before the first step, states that nobody has touched follow a change as if it had been in the config."""
        plan, model = self.chain.plan, self.chain.nodes[component].model
        is_fresh = self._steps == 0 and not (plan.spin_up or plan.saved) and component in self._starting
        starting = self._starting.get(component, {})
        touched = [
            name for name, values in model.state.items() if is_fresh and not np.array_equal(values, starting[name])
        ]
        yield
        try:
            if is_fresh:
                model.start_state(keep=touched)
                starting |= {name: values.copy() for name, values in model.state.items() if name not in touched}
        finally:
            self._rebind()
