"""What SIMPLEFLOOD's runoff model takes and gives."""

from bmi_hydro.model import (
    CELL_SETTINGS,
    NON_NEGATIVE,
    POSITIVE,
    Budget,
    Declaration,
    Domain,
    Input,
    Output,
    Parameter,
    Setting,
    State,
    Steps,
)

CITATION = (
    "Adamovic, M., Branger, F., Braud, I. and Kralisch, S. (2016). Development of a data-driven semi-distributed "
    "hydrological model for regional scale catchments prone to Mediterranean flash floods. J. Hydrol. 541, 173-189."
)
COEFFICIENTS = ("c1", "c2", "c3")
GEOLOGY = {"granite": (-3.71, 0.72, -0.13), "schists": (-3.8, 0.82, -0.02), "limestone": (-3.31, 1.24, -0.26)}
"""The paper's Table 6."""

_BUILT_IN = f"Built in for the geology classes {', '.join(GEOLOGY)}"
_C1, _C2, _C3 = GEOLOGY["schists"]

# fmt: off
SIMPLEFLOOD = Declaration(
    name="simpleflood",
    title="SIMPLEFLOOD: each sub-catchment as a simple dynamical system",
    citation=CITATION,
    inputs=(Input("precipitation"), Input("pet")),
    outputs=(Output("runoff", main=True), Output("evaporation", main=True)),
    states=(
        State("Q", "mm h-1", "Runoff at the end of the step", default=0.05, domain=NON_NEGATIVE, output=True),
        State("inexact_steps", "1", "Steps so far that the solver could not follow", domain=NON_NEGATIVE),
    ),
    # The domains keep g(Q) within floating point at every flow.
    parameters=(
        Parameter("c1", "1", f"ln g at 1 mm/h, with g per hour. {_BUILT_IN}", default=_C1, range=(-6, -1),
                  domain=Domain(-20, 10)),
        Parameter("c2", "1", "Coefficient of ln Q in ln g", default=_C2, range=(0, 2), domain=Domain(-5, 5)),
        Parameter("c3", "1", "Coefficient of (ln Q)^2 in ln g", default=_C3, range=(-0.5, 0.1), domain=Domain(-2, 2)),
        Parameter("q_half", "mm h-1", "Runoff at which limited evaporation is half the potential", default=0.01,
                  range=(1e-4, 0.3), domain=POSITIVE, log=True),
    ),
    settings=(
        *CELL_SETTINGS,
        Setting("geology", str, "Takes c1, c2 and c3 from the paper for all cells, in place of a column `geology`",
                choices=tuple(GEOLOGY)),
        Setting("evaporation", str, "At the potential rate, as in the paper, or falling as the catchment dries",
                default="potential", choices=("potential", "limited")),
        Setting("initial_discharge", float, "The observed flow from all cells together at the start, shared by area",
                unit="m3 s-1", domain=NON_NEGATIVE),
        Setting("solver", str, "Sub-steps with error control, or the paper's one Runge-Kutta step an hour",
                default="adaptive", choices=("adaptive", "rk4")),
        Setting("tolerance", float, "The relative error allowed in a sub-step", default=1e-5,
                domain=Domain(1e-10, 1e-3)),
        Setting("q_min", float, "The floor of Q, at which evaporation is cut to what the rain supplies", default=1e-6,
                unit="mm h-1", domain=Domain(1e-7, 1)),
    ),
    budget=Budget(("precipitation",), ("runoff", "evaporation")),
    steps=Steps("1min", "1d", usual="1h"),
    objective="nse",
)
# fmt: on
