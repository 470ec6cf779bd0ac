"""Hayami's diffusive wave: a unit hydrograph that takes each cell's runoff to its outlet."""

from dataclasses import replace
from typing import Any

from bmi_hydro.clock import HOUR
from bmi_hydro.model import (
    CELL_SETTINGS,
    POSITIVE,
    Block,
    Budget,
    Declaration,
    Input,
    Model,
    Output,
    Parameter,
    State,
)
from bmi_hydro.numerics import Lanes, convolve, hayami_ordinates, kernel, lags_in_use

# fmt: off
HAYAMI = Declaration(
    name="hayami",
    title="Hayami's diffusive wave, as a unit hydrograph",
    citation="Hayami, S. (1951). On the propagation of flood waves. Disaster Prevention Research Institute, "
             "Kyoto University, Bulletin 1.",
    inputs=(Input("unrouted_runoff", description="Runoff where it forms", like="runoff"),),
    outputs=(Output("runoff", description="Runoff at the outlet", main=True),),
    states=(State("in_transit", "mm", "Water that leaves in each of the coming steps", dims=("lag",), water=1),),
    parameters=(
        Parameter("fl", "km", "Flow length. By default 0.84 A^0.55, with the area A in km2",
                  domain=POSITIVE),
        Parameter("cel", "km h-1", "Celerity of the wave", default=2.0, range=(0.1, 10), domain=POSITIVE, log=True),
        Parameter("dif", "km2 h-1", "Diffusion of the wave",
                  default=10.0, range=(0.1, 50), domain=POSITIVE, log=True),
    ),
    settings=tuple(replace(s, example=500.0) if s.name == "area_km2" else s for s in CELL_SETTINGS),
    budget=Budget(("unrouted_runoff",), ("runoff",)),
)
# fmt: on


@kernel(width=16)
def advance(lanes: Lanes, block: Block) -> None:
    ordinates, queue = block.derived.ordinates, block.state.in_transit
    for tile in lanes:
        lags = lags_in_use(ordinates, queue, tile)
        for t in range(block.steps):
            depth = block.dt_days * block.forcing.unrouted_runoff[t, tile]
            block.out.runoff[t, tile] = convolve(depth, ordinates, queue, lags, tile) / block.dt_days


class Hayami(Model):
    declaration = HAYAMI
    kernel = advance

    def default_parameters(self) -> dict[str, Any]:
        # A cell with no area sends no water, but its length has to be positive all the same.
        return {} if self.grid.area is None else {"fl": (0.84 * (self.grid.area / 1e6) ** 0.55).clip(min=1e-3)}

    def derive(self) -> dict[str, Any]:
        p = self.parameters
        return {"ordinates": hayami_ordinates(self.clock.step / HOUR, p.fl, p.cel, p.dif)}

    def dimensions(self) -> dict[str, int]:
        return {"lag": len(self.derived.ordinates)}
