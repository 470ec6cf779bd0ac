"""What the GR models take and give. Symbols and units are airGR's."""

from dataclasses import dataclass, replace

from bmi_hydro.clock import format_duration, parse_duration
from bmi_hydro.errors import ConfigError
from bmi_hydro.model import (
    CELL_SETTINGS,
    NON_NEGATIVE,
    Budget,
    Declaration,
    Domain,
    Input,
    Output,
    Parameter,
    State,
    Steps,
)


@dataclass(frozen=True)
class OneStep(Steps):
    """The equations are discrete, so at another step they would be another model."""

    def check(self, model: str, step: int) -> None:
        if step != parse_duration(self.usual):
            raise ConfigError(
                f"{model} exists only at a step of {self.usual}, not {format_duration(step)}. Set "
                f"`step: {self.usual}` to have the forcing brought to that step. {self.advice}",
                key=("step",),
            )


DAILY = OneStep("1d", "1d", "1d", advice="For hourly flows, use gr4h.")
HOURLY = OneStep("1h", "1h", "1h", advice="For daily forcing, use gr4j.")
SCALE = Domain(0.01)
LAG = ("lag",)

# fmt: off
X1 = Parameter("x1", "mm", "Capacity of the production store", default=300.0, range=(10, 5000), domain=SCALE, log=True)
X2 = Parameter("x2", "mm d-1", "Exchange coefficient, positive for a gain", default=-0.5, range=(-30, 10))
X3 = Parameter("x3", "mm", "Scale of the routing store", default=80.0, range=(5, 5000), domain=SCALE, log=True)
X4 = Parameter("x4", "d", "Time base of the unit hydrographs", default=2.0, range=(0.5, 12), domain=Domain(0.5, 365),
               log=True)
X5 = Parameter("x5", "1", "Filling of the routing store at which the exchange changes sign", default=0.3, range=(0, 1))
X6 = Parameter("x6", "mm", "Scale of the exponential store", default=12.0, range=(0.5, 300), domain=SCALE, log=True)

STORES = (
    State("s", "mm", "Production store; starts at 0.3 x1", water=1, domain=NON_NEGATIVE, output=True, capacity="x1"),
    State("r", "mm", "Routing store; starts at 0.5 x3", water=1, domain=NON_NEGATIVE, output=True, capacity="x3"),
)
EXPONENTIAL = State("e", "mm", "Exponential store, usually negative", water=1, domain=Domain(-1e9), output=True)
QUEUE_A = State("queue_a", "mm", "Water in the one-sided unit hydrograph", dims=LAG, water=1)
QUEUE_B = State("queue_b", "mm", "Water in the two-sided unit hydrograph", dims=LAG, water=1)
# fmt: on

GR4J = Declaration(
    name="gr4j",
    title="GR4J: daily rainfall-runoff with four parameters",
    citation="Perrin, Michel and Andréassian (2003), J. Hydrol. 279, 275-289.",
    inputs=(Input("precipitation"), Input("pet")),
    outputs=(
        Output("runoff", main=True),
        Output("evaporation", main=True),
        Output("exchange", "mm d-1", "Water gained from outside the catchment; negative for a loss"),
        Output("percolation", "mm d-1", "Drainage of the production store"),
    ),
    states=(*STORES, QUEUE_A, QUEUE_B),
    parameters=(X1, X2, X3, X4),
    settings=CELL_SETTINGS,
    budget=Budget(("precipitation", "exchange"), ("runoff", "evaporation")),
    steps=DAILY,
)
GR5J = GR4J.but(
    name="gr5j",
    title="GR5J: daily rainfall-runoff with five parameters",
    citation="Le Moine (2008), doctoral thesis, Université Pierre et Marie Curie, Paris.",
    states=(*STORES, QUEUE_B),
    parameters=(X1, replace(X2, default=-0.3, range=(-10, 10)), X3, X4, X5),
)
GR6J = GR4J.but(
    name="gr6j",
    title="GR6J: daily rainfall-runoff with six parameters",
    citation="Pushpalatha, Perrin, Le Moine, Mathevet and Andréassian (2011), J. Hydrol. 411, 66-76.",
    states=(*STORES, EXPONENTIAL, QUEUE_A, QUEUE_B),
    parameters=(
        replace(X1, default=200.0),
        replace(X2, default=-0.3, range=(-5, 5)),
        X3,
        X4,
        replace(X5, default=0.25, range=(-1, 1)),
        X6,
    ),
)
GR4H = GR4J.but(
    name="gr4h",
    title="GR4H: hourly rainfall-runoff with four parameters",
    citation="Mathevet (2005), doctoral thesis, ENGREF, Paris.",
    parameters=(
        replace(X1, default=265.0),
        replace(X2, unit="mm h-1", default=-0.29, range=(-10, 5)),
        replace(X3, default=114.0),
        replace(X4, unit="h", default=13.0, range=(0.5, 288), domain=Domain(0.5, 8760)),
    ),
    steps=HOURLY,
)
