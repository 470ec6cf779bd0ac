"""One SIMPLEFLOOD step after another, for a tile of sub-catchments or members."""

from bmi_hydro.model import Block
from bmi_hydro.numerics import Lanes, exp, kernel, log, maximum, minimum

from .solvers import Catchment, adaptive_step, fixed_step


@kernel(width=32, grain=5_000)
def advance(lanes: Lanes, block: Block) -> None:
    forcing, state, out, options = block.forcing, block.state, block.out, block.derived
    hours, per_day = block.dt / 3600.0, 1.0 / block.dt_days
    lowest = log(options.q_min)
    for tile in lanes:
        p = block.parameters[tile]
        flow, count = state.Q[tile], state.inexact_steps[tile]
        for t in range(block.steps):
            pet = forcing.pet[t, tile]
            dew = minimum(pet, 0.0)  # it forms however dry the catchment is
            rain = (forcing.precipitation[t, tile] - dew) * (1 / 24)
            c = Catchment(p.c1, p.c2, p.c3, p.q_half, rain, (pet - dew) * (1 / 24), options.limited, lowest)
            x = log(maximum(flow, options.q_min))
            if options.adaptive:
                x, runoff, evaporated, inexact = adaptive_step(x, hours, c, options.tolerance)
            else:
                x, runoff, evaporated, inexact = fixed_step(x, hours, c)
            flow, count = exp(x), count + inexact
            out.runoff[t, tile] = runoff * per_day
            out.evaporation[t, tile] = evaporated * per_day + dew
            out.Q[t, tile] = flow
        state.Q[tile], state.inexact_steps[tile] = flow, count
