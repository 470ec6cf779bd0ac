"""Classes for NextGen's Python adapter: `python_type` is `bmi_hydro.hosts.ngen.NAME`, or `...ngen.ChainBmi`."""

from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from bmi_hydro import bmi
from bmi_hydro.bmi.component import require_alone
from bmi_hydro.bmi.lazy import component_attributes, summary_of
from bmi_hydro.bmi.slots import Slot
from bmi_hydro.clock import format_duration
from bmi_hydro.coupling import Chain, load_config
from bmi_hydro.coupling.accounts import CHAIN
from bmi_hydro.errors import BmiStateError, ConfigError
from bmi_hydro.io import conversion
from bmi_hydro.model import Input, Output
from bmi_hydro.model.budget import area_of

__all__ = ["ChainBmi"]

HOUR = 3600
FORCING = {
    "precipitation": ("mm s-1", "atmosphere_water__liquid_equivalent_precipitation_rate"),
    "temperature": ("K", "land_surface_air__temperature"),
    "specific_humidity": ("kg kg-1", "atmosphere_air_water~vapor__relative_saturation"),
    "wind_speed": ("m s-1", "land_surface_wind__x_component_of_velocity", "land_surface_wind__y_component_of_velocity"),
}
"""NextGen's unit and names, where they are not ours. In its own units, nothing rests on its conversion."""

DEPTH = "land_surface_water__runoff_depth"
MASSES = ("ngen::mass_in", "ngen::mass_out", "ngen::mass_stored", "ngen::mass_leaked")


class ChainBmi(bmi.ChainBmi):
    """One catchment, with NextGen's forcing names, its runoff as a depth per step, and its mass balance."""

    model: ClassVar[str | None] = None
    """The one component of a subclass."""

    def get_component_name(self) -> str:
        return self.model or super().get_component_name()

    def _open(self, config_file: Any) -> Chain:
        if self.model is None and not config_file:
            raise ConfigError("A chain needs its config: give it as `init_config`.")
        document = load_config(config_file or {}, self.model)
        if isinstance(components := document.content.get("components"), dict):
            specs = {name: {"model": spec} if isinstance(spec, str) else spec for name, spec in components.items()}
            hourly = {name: {"step": "1h", **spec} if isinstance(spec, dict) else spec for name, spec in specs.items()}
            document = replace(document, content={**document.content, "components": hourly})
        chain = Chain(document, allow_open=True)
        if self.model:
            require_alone(chain, self.model)
        return chain

    def _prepare(self, chain: Chain) -> None:
        if HOUR % chain.period:
            raise ConfigError(
                f"NextGen steps by the hour, and this config by {format_duration(chain.period)}. Remove `step`."
            )
        for name, node in chain.nodes.items():
            if node.model.lanes > 1:
                raise ConfigError(f"NextGen makes an instance per catchment, but '{name}' has several. Keep one.")
        super()._prepare(chain)

    def _attach(self, chain: Chain) -> None:
        super()._attach(chain)
        self._forcing: dict[str, Slot] = {}
        self._feeds: list[tuple[Slot, list[Slot], Any]] = []
        for target in (slot for slot in self._slots if slot.role == "input"):
            variable = target.variable
            unit, *names = FORCING.get(variable.name, (variable.unit, variable.standard_name))
            for name in names:
                pushed = Input(name, unit, like=variable.like, dims=variable.dims)
                self._forcing.setdefault(name, self._beside(target, pushed, np.nan, target.values.size))
            self._feeds.append((target, [self._forcing[name] for name in names], conversion(unit, variable.unit)))
        # Of several, as where a delay follows a runoff model, the last reaches the river.
        self._runoff = next((s for s in self._slots[::-1] if (s.role, s.variable.name) == ("output", "runoff")), None)
        derived = {DEPTH: self._beside(self._runoff, Output(DEPTH, "m"))} if self._runoff else {}
        self._to_metres = conversion(self._runoff.variable.unit, "m s-1")(self.chain.period) if self._runoff else 0.0
        if any(node.model.declaration.budget for node in self.chain.nodes.values()):
            derived |= {name: self._beside(self._runoff or self._slots[0], Output(name, "m")) for name in MASSES}
        self._by_name |= self._forcing | derived
        self._audited = False

    def _beside(self, slot: Slot, variable: Input | Output, value: float = 0.0, size: int = 1) -> Slot:
        role: Any = "input" if isinstance(variable, Input) else "output"
        return Slot(slot.component, slot.model, variable, role, np.full(size, value))

    def get_input_var_names(self) -> tuple[str, ...]:
        return tuple(self._forcing) if self._chain else ()

    def get_output_var_names(self) -> tuple[str, ...]:
        return (*([DEPTH] if self._chain and self._runoff else []), *super().get_output_var_names())

    def _slot(self, name: str) -> Slot:
        slot = super()._slot(name)
        if name in MASSES and not self._audited:
            self._audited = True
            self._audit()
        return slot

    def update(self) -> None:
        self.update_until(self.get_current_time() + self.get_time_step())

    def update_until(self, time: float) -> None:
        steps = self._steps_until(time)
        for target, sources, convert in self._feeds:
            values = np.hypot(*(s.values for s in sources)) if len(sources) == 2 else sources[0].values
            if not np.isnan(values).all():
                self._assign(target, slice(None), convert(values))
            elif not target.active:
                names = " and ".join(source.variable.name for source in sources)
                raise BmiStateError(f"The input {names} has no value. Provide it, or see `variables_names_map`.")
        if steps and self.chain.accounts is None:
            self._get_ready()
            self.chain.open_accounts()  # only now, since `model_params` move the starting stores
        depth = 0.0
        for _ in range(steps):
            super().update()
            depth += self._runoff.values[0] * self._to_metres if self._runoff else 0.0
        if steps and self._runoff:
            self._by_name[DEPTH].values[:] = depth
        if self._audited:
            self._audit()

    def _audit(self) -> None:
        """Totals since the start: what came in, ran off, was added to the stores, and left in other ways."""
        if self.chain.accounts is None:
            return
        balances = self.chain.accounts.balances()
        balance = balances.get(CHAIN) or next(iter(balances.values()))
        area = balance.area or area_of(self._by_name[MASSES[0]].model.grid)[0]
        ran_off = sum(volume for term, volume in balance.outflow.items() if term.rpartition(".")[2] == "runoff")
        volumes = sum(balance.inflow.values()), ran_off, balance.storage_change, sum(balance.outflow.values()) - ran_off
        for name, volume in zip(MASSES, volumes, strict=True):
            self._by_name[name].values[:] = volume / area


@cache
def _class_of(name: str) -> type[ChainBmi]:
    return type(name, (ChainBmi,), {"model": name, "__module__": __name__, "__doc__": summary_of(name)})


__getattr__ = component_attributes(globals(), _class_of)
