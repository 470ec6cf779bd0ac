"""GR4J in its classic, operator-split form."""

import numpy as np

from bmi_hydro.model import (
    CELL_SETTINGS,
    NON_NEGATIVE,
    POSITIVE,
    Block,
    Budget,
    Declaration,
    Domain,
    Input,
    Model,
    Output,
    Parameter,
    State,
    Steps,
)
from bmi_hydro.numerics import Lanes, Real, convolve, expm1, inlined, kernel, lags_in_use, maximum, sqrt

DECLARATION = Declaration(
    name="my_gr4j",
    title="GR4J",
    citation="Perrin, Michel and Andréassian (2003), Journal of Hydrology 279, 275-289",
    inputs=(Input("precipitation"), Input("pet")),
    outputs=(
        Output("runoff", main=True),
        Output("evaporation", main=True),
        Output("exchange", "mm d-1", "Water gained from outside the catchment"),
    ),
    states=(
        State("production", "mm", "Production store", water=1, domain=NON_NEGATIVE, capacity="x1"),
        State("routing", "mm", "Routing store", water=1, domain=NON_NEGATIVE, capacity="x3"),
        State("queue1", "mm", "Water on its way to the routing store", water=1, dims=("lag",)),
        State("queue2", "mm", "Water on its direct way to the river", water=1, dims=("lag",)),
    ),
    parameters=(
        Parameter("x1", "mm", "Production capacity", default=350, range=(10, 3000), domain=POSITIVE, log=True),
        Parameter("x2", "mm d-1", "Exchange coefficient", default=0, range=(-10, 5)),
        Parameter("x3", "mm", "Routing capacity", default=90, range=(5, 1000), domain=POSITIVE, log=True),
        Parameter("x4", "d", "Time base of the hydrographs", default=1.7, range=(0.5, 10), domain=Domain(0.5, 100)),
    ),
    settings=CELL_SETTINGS,
    budget=Budget(inflow=("precipitation", "exchange"), outflow=("runoff", "evaporation")),
    steps=Steps(shortest="1d", longest="1d", follow_forcing=False),
)


@inlined
def tanh(x: Real) -> Real:
    decay = expm1(-2.0 * x)
    return -decay / (2.0 + decay)


@inlined
def release(store: Real, scale: Real) -> Real:
    """What a store loses in a day if it drains with the fifth power of its level."""
    square = (store / scale) * (store / scale)
    return store * (1.0 - 1.0 / sqrt(sqrt(1.0 + square * square)))


@kernel(width=16)
def advance(lanes: Lanes, block: Block) -> None:
    state, derived = block.state, block.derived
    for tile in lanes:
        p = block.parameters[tile]
        production, routing = state.production[tile], state.routing[tile]
        lags1 = lags_in_use(derived.ordinates1, state.queue1, tile)
        lags2 = lags_in_use(derived.ordinates2, state.queue2, tile)
        for t in range(block.steps):
            rain, pet = block.forcing.precipitation[t, tile], block.forcing.pet[t, tile]
            net_rain, net_pet = maximum(rain - pet, 0.0), maximum(pet - rain, 0.0)

            level, wetting, drying = production / p.x1, tanh(net_rain / p.x1), tanh(net_pet / p.x1)
            stored = p.x1 * (1.0 - level * level) * wetting / (1.0 + level * wetting)
            dried = production * (2.0 - level) * drying / (1.0 + (1.0 - level) * drying)
            production += stored - dried
            percolation = release(production, 2.25 * p.x1)
            production -= percolation

            effective = net_rain - stored + percolation
            slow = convolve(0.9 * effective, derived.ordinates1, state.queue1, lags1, tile)
            quick = convolve(0.1 * effective, derived.ordinates2, state.queue2, lags2, tile)

            # A branch cannot lose more than it holds. The limit changes the flux, so the budget closes.
            level = routing / p.x3
            exchange = p.x2 * level * level * level * sqrt(level)
            slow_gain, quick_gain = maximum(exchange, -(routing + slow)), maximum(exchange, -quick)
            routing = routing + slow + slow_gain
            routed = release(routing, p.x3)
            routing -= routed

            block.out.runoff[t, tile] = routed + (quick + quick_gain)
            block.out.evaporation[t, tile] = rain - net_rain + dried
            block.out.exchange[t, tile] = slow_gain + quick_gain
        state.production[tile], state.routing[tile] = production, routing


class GR4J(Model):
    declaration = DECLARATION
    kernel = advance

    def derive(self) -> dict[str, np.ndarray]:
        """The ordinates of both unit hydrographs, as (lag, lane), from their S-curves."""
        x4 = self.parameters.x4
        time = np.arange(np.ceil(2 * x4.max()) + 1)[:, None] / x4
        rising, falling = np.minimum(time, 1), np.clip(2 - time, 0, 1)
        first, last = rising * rising * np.sqrt(rising), falling * falling * np.sqrt(falling)
        return {"ordinates1": np.diff(first, axis=0), "ordinates2": np.diff((first + 1 - last) / 2, axis=0)}

    def dimensions(self) -> dict[str, int]:
        return {"lag": len(self.derived.ordinates2)}

    def initial_state(self) -> dict[str, np.ndarray]:
        return {"production": 0.3 * self.parameters.x1, "routing": 0.5 * self.parameters.x3}
