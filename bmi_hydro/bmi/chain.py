"""A whole chain as one BMI component."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bmi_hydro.errors import ConfigError

from .base import BaseBmi
from .slots import Slot

if TYPE_CHECKING:
    from bmi_hydro.coupling import Chain


class ChainBmi(BaseBmi):
    """`initialize` takes a chain's config. A step is the shortest time after which all components are level.

    Variables go by COMPONENT.NAME, or by their name alone where only one component has it. The inputs
    are those that nothing in the chain provides. The outputs are all, or those of `output.variables`;
    no output file is written.
    """

    def get_component_name(self) -> str:
        return (self._chain and self._chain.config.title) or "bmi-hydro chain"

    def _open(self, config_file: Any) -> "Chain":
        from bmi_hydro.coupling import Chain

        if not config_file:
            raise ConfigError("A chain needs its config: initialize('chain.yaml').")
        return Chain(config_file, allow_open=True)

    def _exchanged(self) -> Iterator[Slot]:
        from bmi_hydro.coupling import output_probes

        chain = self.chain
        chosen = {probe.port for probe in output_probes(chain)} if chain.config.output.variables else None
        for name, node in chain.nodes.items():
            model = node.model
            for variable in model.declaration.inputs:
                if node.links.get(variable.name) == []:
                    yield Slot(
                        name,
                        model,
                        variable,
                        "input",
                        np.full(model.shape_of(variable), np.nan),
                        active=False,
                    )
            for output in model.declaration.outputs:
                if chosen is None or (name, output.name) in chosen:
                    yield Slot(name, model, output, "output", np.zeros(model.shape_of(output)))

    def _rebind(self) -> None:
        from bmi_hydro.coupling import Port

        ports = {Port(s.component, s.variable.name): s for s in self._slots if s.active}
        self._outputs = {port: slot for port, slot in ports.items() if slot.role == "output"}
        self.chain.pushed = {port: s.buffer for port, s in ports.items() if s.role == "input" and s.buffer is not None}

    def update(self) -> None:
        from bmi_hydro.coupling.resampling import coarsen, reduction_of

        self._get_ready()
        produced = self.chain.advance(self.chain.period, self._outputs)
        for port, slot in self._outputs.items():
            slot.values[:] = coarsen(
                produced[port], len(produced[port]), reduction_of(slot.variable.quantity, slot.variable.timing)
            ).ravel()
        self._steps += 1
