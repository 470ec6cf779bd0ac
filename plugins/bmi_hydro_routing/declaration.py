"""What the four network routers declare. They share inputs, outputs, settings and channel parameters."""

from dataclasses import replace

from bmi_hydro.model import (
    NON_NEGATIVE,
    POSITIVE,
    Budget,
    Declaration,
    Domain,
    Duration,
    Input,
    Output,
    Parameter,
    Setting,
    State,
    Steps,
    Table,
)
from bmi_hydro.network import K_FORMULAS, MIN_SLOPE

HAFLIGER = (
    "Häfliger, V., et al. (2015). Evaluation of regional-scale river depth simulations using various routing schemes "
    "within a hydrometeorological modeling framework for the preparation of the SWOT mission. "
    "Journal of Hydrometeorology, 16."
)
FLOW = "m3 s-1"

# fmt: off
EXAMPLE_NETWORK = {
    "id": [10, 20, 30, 40, 50],
    "downstream_id": [30, 30, 50, 50, 0],
    "length_m": [8000.0, 5000.0, 12000.0, 600.0, 15000.0],
    "slope": [0.004, 0.006, 0.001, 0.01, 0.0005],
    "width_m": [6.0, 5.0, 14.0, 4.0, 22.0],
}

SETTINGS = (
    Setting("network", Table, "A table of reaches: id, downstream_id, length_m, slope and width_m. "
            "It is needed unless `rapid_files` is given", example=EXAMPLE_NETWORK),
    Setting("columns", object, "The network's own header for each of ours: {id: Reach, length_km: Len}"),
    Setting("rapid_files", object, "RAPID's CSV files in place of `network`: the paths of `connectivity`, and "
            "of `k`, `x` and `coordinates` if there are any"),
    Setting("routing_step", Duration, "The inner step, a divisor of the step. By default the step itself up to 1h, "
            "and else at most 15min (1h in j2000_reach)"),
    Setting("inlets", object, "The ids of the reaches whose upper end receives boundary_inflow"),
    Setting("imposed_at", object, "The ids of the reaches whose outflow is replaced by imposed_discharge"),
    Setting("min_slope", float, "Flatter reaches are given this slope, and reported", default=MIN_SLOPE,
            domain=POSITIVE),
    Setting("min_length", float, "Shorter reaches are given this length, and reported", default=0.0, unit="m",
            domain=NON_NEGATIVE),
    Setting("limit_withdrawals", bool, "Let a negative inflow take no more than the reach has. The hydraulic schemes "
            "always do; muskingum is otherwise linear, as in RAPID", default=False),
    Setting("k_formula", str, "How muskingum derives k where none is given. By default the best that the table allows",
            choices=K_FORMULAS),
    Setting("min_diffusion_slope", float, "The least slope in the diffusion of muskingum_cunge_todini. "
            "Häfliger et al. take 0.001", default=0.0, domain=NON_NEGATIVE),
)

INPUTS = (
    Input("lateral_inflow"),
    Input("boundary_inflow", FLOW, "Flow from beyond the network into the reaches named by `inlets`",
          on="inlet", optional=True),
    Input("imposed_discharge", FLOW, "Flow passed on below the reaches named by `imposed_at`",
          on="imposed", optional=True),
)

INSTANTANEOUS = ("instantaneous_discharge", FLOW, "Discharge at the end of the step")
STORAGE = ("storage", "m3", "Water in the reach")
OUTPUTS = (
    Output("discharge", main=True),
    Output("depth"),
    Output("velocity", "m s-1", "Mean velocity of the water at the end of the step", timing="store"),
    Output("unserved_withdrawal", FLOW, "The part of a negative inflow for which the reach had no water"),
    Output("outflow", FLOW, "Water that leaves the network, as an exact mean over the step", on="outlet"),
    Output("basin_unserved_withdrawal", FLOW, "unserved_withdrawal, summed over each outlet's basin", on="outlet"),
)

CHANNEL = (
    Parameter("width", "m", "Width of the bed. By default from the column mean_discharge",
              range=(0, 5000), domain=NON_NEGATIVE, calibrate=False),
    Parameter("bank_slope", "1", "Run over rise of the banks; 0 makes a rectangle",
              range=(0, 20), domain=NON_NEGATIVE, calibrate=False),
    Parameter("strickler", "m^(1/3) s-1", "Strickler's coefficient. By default 1 / manning_n, or else from the width",
              range=(3, 100), domain=POSITIVE, log=True, calibrate=False),
    Parameter("initial_discharge", FLOW, "The flow at the start, from which the states are derived",
              default=0.0, domain=NON_NEGATIVE),
)
ROUGHNESS = Parameter("roughness_factor", "1", "Multiplies Manning's n of every reach",
                      default=1.0, range=(0.25, 4), domain=POSITIVE, log=True)

KINEMATIC_WAVE = Declaration(
    name="kinematic_wave",
    title="Manning-Strickler kinematic wave on a river network",
    citation=HAFLIGER,
    inputs=INPUTS,
    outputs=(*OUTPUTS, Output(*INSTANTANEOUS, timing="store")),
    states=(State(*STORAGE, domain=NON_NEGATIVE, water=1, output=True),),
    parameters=(ROUGHNESS, *CHANNEL),
    settings=SETTINGS,
    budget=Budget((*(flow.name for flow in INPUTS), "basin_unserved_withdrawal"), ("outflow",)),
    steps=Steps(usual="1h"),
)

MUSKINGUM = KINEMATIC_WAVE.but(
    name="muskingum",
    title="Muskingum routing on a river network, as in RAPID",
    citation="David, C. H., et al. (2011). River network routing on the NHDPlus dataset. "
             "Journal of Hydrometeorology, 12.",
    outputs=(*OUTPUTS, Output(*STORAGE, timing="store")),
    states=(State(*INSTANTANEOUS, output=True),),
    parameters=(
        Parameter("k", "s", "Travel time. By default from length_m, slope and width_m",
                  range=(1, 1e6), domain=POSITIVE, log=True, calibrate=False),
        Parameter("k_factor", "1", "Multiplies k of every reach",
                  default=1.0, range=(0.1, 10), domain=POSITIVE, log=True),
        Parameter("x", "1", "Weight of the inflow in the storage", default=0.1, range=(0, 0.5), domain=Domain(0, 0.5)),
        replace(ROUGHNESS, calibrate=False),
        *CHANNEL,
    ),
    # The example's shortest reach would oscillate at a routing step of an hour.
    settings=tuple(replace(s, example="15min") if s.name == "routing_step" else s for s in SETTINGS),
)

MUSKINGUM_CUNGE_TODINI = KINEMATIC_WAVE.but(
    name="muskingum_cunge_todini",
    title="Muskingum-Cunge routing with Todini's mass-conserving coefficients",
    citation="Todini, E. (2007). A mass conservative and water storage consistent variable parameter Muskingum-Cunge "
             "approach. Hydrology and Earth System Sciences, 11, 1645-1659.",
    outputs=OUTPUTS,
    states=(
        *KINEMATIC_WAVE.states,
        State(*INSTANTANEOUS, domain=NON_NEGATIVE, output=True),
        State("last_boundary_inflow", FLOW, "boundary_inflow at the end of the last step", domain=NON_NEGATIVE),
    ),
)

J2000_REACH = KINEMATIC_WAVE.but(
    name="j2000_reach",
    title="The reach routing of J2000",
    citation="Krause, P. (2002). Quantifying the impact of land use changes on the water balance of large catchments "
             "using the J2000 model. Physics and Chemistry of the Earth, 27.",
    parameters=(
        Parameter("ta", "h", "Flood routing coefficient. It holds for the routing step it was calibrated at",
                  default=1.0, range=(0.1, 30), domain=POSITIVE, log=True),
        replace(ROUGHNESS, calibrate=False),
        *CHANNEL,
    ),
)
# fmt: on
