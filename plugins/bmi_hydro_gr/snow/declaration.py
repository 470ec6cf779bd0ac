"""What CemaNeige takes and gives."""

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

from .bands import MOST_BANDS

BAND = ("band",)
LAND = Domain(-500, 9000)

# fmt: off
CEMANEIGE = Declaration(
    name="cemaneige",
    title="CemaNeige: snow in elevation bands",
    citation="Valéry, Andréassian and Perrin (2014), J. Hydrol. 517, 1176-1187; hysteresis by Riboust, Thirel, "
    "Le Moine and Ribstein (2019), J. Hydrol. Hydromech. 67, 70-81.",
    inputs=(
        Input("precipitation"),
        Input("temperature"),
        Input("temperature_min", optional=True),
        Input("temperature_max", optional=True),
    ),
    outputs=(
        Output("water_out", description="Rain and melt that reach the ground", like="precipitation", main=True),
        Output("swe", main=True),
        Output("snow_cover", main=True),
        Output("accumulation", "mm d-1", "Snow that falls on the packs"),
        Output("melt", "mm d-1", "Snow that melts"),
    ),
    states=(
        State("g", "mm", "Snow pack of each band", dims=BAND, water=1, domain=NON_NEGATIVE, output=True),
        State("k", "degC", "Temperature of each pack", dims=BAND, domain=Domain(high=0), output=True),
        State("cover", "1", "Share of each band under snow; without hysteresis it follows g", dims=BAND,
              domain=FRACTION, output=True),
        State("top", "mm", "With hysteresis, the pack at which bare ground starts to show", dims=BAND,
              domain=NON_NEGATIVE),
    ),
    parameters=(
        Parameter("ctg", "1", "Share of its temperature that a pack keeps over a day", default=0.25, range=(0, 1),
                  domain=FRACTION),
        Parameter("kf", "mm K-1 d-1", "Melt factor", default=3.74, range=(0.5, 30), domain=NON_NEGATIVE, log=True),
        Parameter("gacc", "mm", "With hysteresis, the snowfall that covers bare ground", default=20.0,
                  range=(0.5, 100), domain=POSITIVE, log=True),
        Parameter("prct", "1", "With hysteresis, the first `top` as a share of the annual snowfall", default=0.6,
                  range=(0.02, 1), domain=FRACTION),
        Parameter("annual_snowfall", "mm/(365.25 d)", "The catchment's mean snowfall in mm a year", default=100.0,
                  domain=NON_NEGATIVE, mean_of="accumulation"),
    ),
    settings=(
        *CELL_SETTINGS,
        *CURVE_SETTINGS,
        Setting("bands", int, "Bands of equal area: by default 5, or 1 without a curve", domain=Domain(1, MOST_BANDS)),
        Setting("forcing_elevation", float, "Where the forcing applies, unless `cells` has a column of this name. By "
                "default the curve's median, or `elevation` without a curve", unit="m", domain=LAND),
        Setting("lapse_rates", object, "The fall of temperature in K per 100 m: a number, or a table with month, day "
                "and mean, and optionally min and max. By default 0.43 in December to 0.60 in June"),
        Setting("hysteresis", bool, "Whether snow covers the ground faster than it uncovers it", default=False),
        Setting("per_step", bool, "Whether ctg and kf are per step, as in airGR's hourly runs, rather than per day",
                default=False),
    ),
    budget=Budget(("precipitation",), ("water_out",), onward=("water_out",)),
    steps=Steps("1h", "1d"),
)
# fmt: on
