"""What MODCOU's two components take and give."""

from bmi_hydro.model import (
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
    Table,
)

LEDOUX = (
    "Ledoux, Girard, de Marsily, Villeneuve and Deschenes (1989), Spatially distributed modeling: conceptual "
    "approach, coupling surface water and groundwater. In Unsaturated Flow in Hydrologic Modeling, 435-454."
)
FLOW, RATE, CONDUCTANCE = "m3 s-1", "mm d-1", "m2 s-1"

# fmt: off
EXAMPLE_SLOPES = {
    "id": [1, 2, 3, 4, 5, 6],
    "downstream_id": [2, 3, 6, 5, 6, 0],
    "area_km2": [4.0] * 6,
    "length_m": [2000.0] * 6,
    "slope": [0.04, 0.02, 0.004, 0.03, 0.01, 0.002],
    "reach": ["", "", "10", "", "", "20"],
    "aquifer_share": [0.0, 0.5, 1.0, 0.0, 0.5, 1.0],
}
EXAMPLE_AQUIFER = {
    "id": [1, 2, 3, 4, 5],
    "layer": [1, 1, 1, 1, 2],
    "x": [500.0, 1500.0, 500.0, 1500.0, 1000.0],
    "y": [500.0, 500.0, 1500.0, 1500.0, 1000.0],
    "side_m": [1000.0, 1000.0, 1000.0, 1000.0, 2000.0],
    "reach": ["10", "20", "", "20", ""],
    "Tp": [0.02, 0.02, 0.0, 0.0, 0.0],
    "Hr": [101.0, 100.0, 0.0, 0.0, 0.0],
    "Td": [0.0, 0.0, 0.0, 0.1, 0.0],
    "Zd": [0.0, 0.0, 0.0, 101.0, 0.0],
    "Nr": [0, 0, 3, 1, 0],
}

ISO = Declaration(
    name="modcou_iso",
    title="MODCOU's isochrone transfer from land cells to reaches",
    citation=LEDOUX,
    inputs=(
        Input("runoff", unless=("surface_runoff", "drainage")),
        Input("surface_runoff", optional=True),
        Input("drainage", optional=True),
    ),
    outputs=(
        Output("lateral_inflow", on="reach", main=True),
        Output("infiltration", RATE, "The drainage that goes to the aquifer"),
    ),
    states=(
        State("queue", "m3", "Water on its way, by the step in which it arrives", on="reach", dims=("lag",), water=1),
    ),
    parameters=(
        Parameter("Tc", "h", "Concentration time: from the basin's slowest cell to its outlet, the river included",
                  default=24.0, range=(1, 500), domain=Domain(0, 10_000), log=True),
        Parameter("aquifer_share", "1", "Share of the drainage that goes to the aquifer; the rest runs off",
                  default=0.0, range=(0, 1), domain=FRACTION, calibrate=False),
        Parameter("drainage_share", "1", "Share of `runoff` that counts as drainage, where the land gives only that",
                  default=0.5, range=(0, 1), domain=FRACTION, calibrate=False),
    ),
    settings=(
        Setting("cells", Table, "A table of cells: id, downstream_id, area_km2, and the `reach` of each river cell",
                required=True, example=EXAMPLE_SLOPES),
        Setting("network", Table, "The router's table of reaches, to check `reach` against and to answer in its order"),
        Setting("area_exponent", float, "The exponent of the drained area in a cell's speed", default=0.25,
                domain=FRACTION),
        Setting("min_slope", float, "Flatter cells are given this slope", default=1e-4, domain=POSITIVE),
        Setting("whole_zones", bool, "Round delays down to whole steps, instead of sharing water between two",
                default=False),
    ),
    budget=Budget(("runoff", "surface_runoff", "drainage"), ("lateral_inflow", "infiltration"),
                  onward=("infiltration",)),
    steps=Steps("1min", usual="3h"),
)

AQUIFER = Declaration(
    name="modcou_aquifer",
    title="MODCOU's multilayer aquifer, with river exchange",
    citation=LEDOUX,
    inputs=(
        Input("infiltration", RATE, "Water that enters the unsaturated zone", on="surface", example=1.0,
              advice="The component modcou_iso gives it; or link a land model's drainage."),
        Input("pumping", FLOW, "Withdrawal by wells, in addition to Qw", optional=True),
        Input("storage", "m3", "Water in the reach: the most that can seep from it in a step", on="reach",
              timing="store", optional=True),
        Input("depth", description="River depth, which is added to Hr", on="reach", optional=True),
        Input("unserved_withdrawal", FLOW, "What the reach could not give of the last step's withdrawals", on="reach",
              optional=True),
    ),
    outputs=(
        Output("lateral_inflow", description="What rivers and drains gain from the aquifer; negative if they lose",
               on="reach", main=True),
        Output("recharge"),
        Output("drain_flow", FLOW, "Flow out of springs and drains"),
        Output("pumped", FLOW, "Qw and pumping together"),
        Output("boundary_outflow", FLOW, "Flow that leaves at a fixed head; negative if it enters"),
        Output("unserved_seepage", FLOW, "Seepage of the last step that is taken back, since the river ran dry"),
    ),
    states=(
        State("head", output=True, main=True),
        State("V", "mm", "Water in each reservoir of the unsaturated zone", dims=("reservoir",), water=1,
              domain=NON_NEGATIVE),
        State("river_exchange", FLOW, "Flow from the cell to its river, over the last step", output=True),
    ),
    parameters=(
        Parameter("T", CONDUCTANCE, "Transmissivity", default=0.01, range=(1e-5, 1), domain=POSITIVE, log=True),
        Parameter("S", "1", "Storage coefficient; the specific yield of an unconfined layer", default=0.05,
                  range=(1e-5, 0.35), domain=Domain(0, 1, above=True), log=True),
        Parameter("lam", "s-1", "Leakance of the aquitard below the cell: its conductivity over its thickness",
                  default=1e-9, domain=NON_NEGATIVE),
        Parameter("Qw", FLOW, "Steady pumping; negative for injection", default=0.0),
        Parameter("Tp", CONDUCTANCE, "Transfer coefficient of the river bed; 0 where there is no river", default=0.0,
                  domain=NON_NEGATIVE),
        Parameter("Hr", "m", "Level of the river, or of its bed where `depth` is linked. Needed where Tp is above 0"),
        Parameter("Qlim", FLOW, "The most that seeps from the river into the cell; by default there is no limit",
                  default=1e9, domain=NON_NEGATIVE),
        Parameter("Td", CONDUCTANCE, "Transfer coefficient of a drain or spring; 0 where there is none", default=0.0,
                  domain=NON_NEGATIVE),
        Parameter("Zd", "m", "Level of the drain; by default the cell's elevation. Needed where Td is above 0"),
        Parameter("Nr", "1", "Number of reservoirs in the unsaturated zone", default=0.0, domain=Domain(0, 100)),
        Parameter("tau", "d", "Time constant of each reservoir", default=5.0, range=(0.5, 100), domain=POSITIVE,
                  log=True),
    ),
    settings=(
        Setting("cells", Table, "A raster, or a table of nested squares: id, x, y, side_m, and as needed layer, "
                "reach, fixed_head, initial_head and parameters", required=True, example=EXAMPLE_AQUIFER),
        Setting("steady_infiltration", float, "Start from the steady state under this infiltration", unit=RATE,
                domain=NON_NEGATIVE),
    ),
    budget=Budget(("infiltration",), ("lateral_inflow", "pumped", "boundary_outflow", "unserved_seepage")),
    steps=Steps(usual="1d", follow_forcing=False),
)
# fmt: on
