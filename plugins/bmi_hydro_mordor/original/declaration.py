"""What MORDOR6 and the reconstructed V0 take and give."""

from dataclasses import replace

from bmi_hydro.model import (
    CELL_SETTINGS,
    CURVE_SETTINGS,
    FRACTION,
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

DAYS_OF_ROUTING = Domain(0, 365, above=True)

# fmt: off
CP = Parameter("cp", "1", "Correction of precipitation", default=1.0, range=(0.5, 1.5), domain=NON_NEGATIVE)
TL = Parameter("tL", "d", "Time constant of L", default=8.0, range=(1, 30), domain=POSITIVE)
UMAX = Parameter("Umax", "mm", "Capacity of the surface store U", default=120.0, range=(10, 400), domain=POSITIVE)
LMAX = Parameter("Lmax", "mm", "Capacity of the intermediate store L", default=150.0, range=(10, 400), domain=POSITIVE)

U = State("U", "mm", "Surface store; starts half full", water=1, domain=NON_NEGATIVE, output=True, capacity="Umax")
L = State("L", "mm", "Intermediate store; starts half full", water=1, domain=NON_NEGATIVE, output=True, capacity="Lmax")
Z = State("Z", "mm", "Evaporating store; starts at 50 of its 90 mm", water=1, domain=Domain(0, 90), output=True)
N = State("N", "mm", "Deep store; starts at 0.5 mm", water=1, domain=NON_NEGATIVE, output=True)
IN_TRANSIT = State("in_transit", "mm", "Runoff on its way to the outlet", dims=("lag",), water=1)

MORDOR6 = Declaration(
    name="mordor6",
    title="MORDOR6: the original MORDOR's four stores, without snow",
    citation="Garçon (1999) and Mathevet (2005), in the form of model 11 of HOOPLA (Thiboult, Seiller and Anctil, "
    "Université Laval).",
    inputs=(Input("precipitation"), Input("pet")),
    outputs=(
        Output("runoff", main=True),
        Output("evaporation", main=True),
        Output("rsurf", "mm d-1", "Surface runoff, before routing"),
        Output("rvers", "mm d-1", "Subsurface runoff, before routing"),
        Output("rbase", "mm d-1", "Base flow, before routing"),
        Output("correction", "mm d-1", "Water that cp adds to the precipitation; negative if it removes some"),
    ),
    states=(U, L, Z, N, IN_TRANSIT),
    parameters=(
        CP,
        TL,
        Parameter("tN", "mm^(2/3) d^(1/3)", "Scale of the deep store's outflow", default=100.0, range=(1, 800),
                  domain=POSITIVE, log=True),
        Parameter("tu", "d", "Time to the unit hydrograph's peak", default=2.3, range=(0.5, 10),
                  domain=DAYS_OF_ROUTING),
        UMAX,
        LMAX,
    ),
    settings=CELL_SETTINGS,
    budget=Budget(("precipitation", "correction"), ("runoff", "evaporation")),
    steps=Steps("1h", "1d"),
    objective="mordor",
)

MORDOR_V0 = MORDOR6.but(
    name="mordor_v0",
    title="MORDOR V0, a reconstruction: evaporation, snow and the discrete routing are ours, not EDF's",
    citation="The parts are those listed by Garavaglia et al. (2017), Hydrol. Earth Syst. Sci. 21, 3937-3952, which "
    "gives no equations for them. The stores are MORDOR6's.",
    inputs=(Input("precipitation"), Input("temperature")),
    outputs=(
        *MORDOR6.outputs,
        Output("swe", main=True),
        Output("snow_cover", main=True),
        Output("melt", "mm d-1", "Snowmelt"),
        Output("demand", "mm d-1", "The model's own potential evaporation, from temperature"),
    ),
    states=(
        U,
        L,
        replace(Z, description="Evaporating store; starts half full", domain=NON_NEGATIVE, capacity="Zmax"),
        replace(N, description="Deep store; starts where it gives 0.3 mm d-1"),
        State("S", "mm", "Snow", water=1, domain=NON_NEGATIVE),
        State("h", "degC", "Temperature of the pack", domain=Domain(high=0), output=True),
        IN_TRANSIT,
    ),
    parameters=(
        Parameter("ce", "mm d-1 K-2", "Coefficient of potential evaporation", default=0.008, range=(0.001, 0.05),
                  domain=NON_NEGATIVE, log=True),
        Parameter("Te", "degC", "Temperature at which evaporation stops", default=-8.0, range=(-20, 0)),
        replace(CP, range=(0.7, 1.4)),
        replace(UMAX, range=(20, 400), log=True),
        replace(LMAX, range=(20, 400), log=True),
        Parameter("Zmax", "mm", "Capacity of the evaporating store Z", default=100.0, range=(20, 400), domain=POSITIVE,
                  log=True),
        replace(TL, range=(1, 50), log=True),
        Parameter("tN", "d", "Time constant of N, where m is 1", default=60.0, range=(10, 1000), domain=POSITIVE,
                  log=True),
        Parameter("kr", "1", "Share of what passes Z that runs off", default=0.3, range=(0.05, 0.9), domain=FRACTION),
        Parameter("g", "K hm-1", "Temperature gradient, per 100 m", default=-0.6, range=(-0.8, -0.4)),
        Parameter("Ts", "degC", "Temperature at which half falls as snow", default=1.0, range=(-2, 4)),
        Parameter("Tm", "degC", "Melt threshold", default=0.0, range=(-3, 3)),
        Parameter("km", "mm K-1 d-1", "Melt factor", default=3.0, range=(0.5, 10), domain=NON_NEGATIVE, log=True),
        Parameter("mem", "1", "Share of its temperature that the pack keeps over a day", default=0.8, range=(0, 0.99),
                  domain=FRACTION),
        Parameter("gm", "mm d-1", "Melt from the ground", default=0.5, range=(0, 1), domain=NON_NEGATIVE),
        Parameter("Sc", "mm", "Snow at which 63 % of the area is covered", default=50.0, range=(5, 1000),
                  domain=POSITIVE, log=True),
        Parameter("lam", "d", "Scale of the Weibull hydrograph", default=1.5, range=(0.2, 10), domain=DAYS_OF_ROUTING,
                  log=True),
        Parameter("k", "1", "Shape of the Weibull hydrograph", default=2.0, range=(0.7, 4), domain=Domain(0.1, 50),
                  log=True),
    ),
    settings=(
        *CELL_SETTINGS,
        *CURVE_SETTINGS,
        Setting("m", float, "Exponent of the deep store's outflow; MORDOR6 has 3", default=1.0, domain=Domain(1, 10)),
    ),
)
# fmt: on
