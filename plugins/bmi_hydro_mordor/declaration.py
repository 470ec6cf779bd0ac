"""What MORDOR takes and gives. Symbols and ranges are those of the paper's Table A1."""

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

ZONE = ("zone",)

# fmt: off
GRADIENTS = (
    Parameter("gtz", "K hm-1", "Temperature gradient, per 100 m", default=-0.6, range=(-0.8, -0.4)),
    Parameter("gpz", "km-1", "Precipitation gradient, as a fraction per km", default=0.4, range=(0.1, 0.7)),
)
PARAMETERS = (
    Parameter("cetp", "1", "Correction of potential evaporation", default=1.0, range=(0.8, 1.2), domain=NON_NEGATIVE),
    Parameter("kmin", "1", "Crop coefficient in midwinter", default=0.8, range=(0.1, 1.5), domain=NON_NEGATIVE),
    Parameter("umax", "mm", "Capacity of the root zone U", default=150.0, range=(30, 400), domain=POSITIVE),
    Parameter("lmax", "mm", "Capacity of the hillslope store L", default=150.0, range=(30, 400), domain=POSITIVE),
    Parameter("zmax", "mm", "Capacity of the capillarity store Z", default=100.0, range=(30, 400), domain=POSITIVE),
    Parameter("evl", "1", "Outflow exponent of L", default=2.5, range=(1.5, 4), domain=Domain(1)),
    Parameter("kr", "1", "Share of Z's outflow that runs off", default=0.4, range=(0.1, 0.9), domain=FRACTION),
    Parameter("kn", "mm^(1-evn) h-1", "Outflow coefficient of the deep store N", default=1e-5, range=(1e-10, 0.1),
              domain=NON_NEGATIVE, log=True),
    Parameter("evn", "1", "Outflow exponent of N", default=2.0, range=(1, 4), domain=Domain(1)),
    Parameter("kf", "mm K-1 d-1", "Constant part of the melt factor", default=1.5, range=(0, 5), domain=NON_NEGATIVE),
    Parameter("kfp", "mm K-1 d-1", "Part of the melt factor that follows the sun", default=1.5, range=(0, 5),
              domain=NON_NEGATIVE),
    Parameter("efp", "K", "Temperature correction for the rain-snow split", default=0.0, range=(-3, 3)),
    Parameter("eft", "K", "Temperature correction for melt", default=0.0, range=(-3, 3)),
    Parameter("lts", "1", "Share of its temperature that the pack keeps over a day", default=0.85, range=(0.75, 0.99),
              domain=FRACTION),
    Parameter("gm", "mm d-1", "Melt from the ground", default=0.6, range=(0.4, 0.8), domain=NON_NEGATIVE),
    Parameter("cel", "km h-1", "Wave celerity", default=2.0, range=(0.1, 10), domain=POSITIVE, log=True),
    Parameter("dif", "km2 h-1", "Wave diffusion", default=10.0, range=(0.1, 50), domain=POSITIVE, log=True),
    Parameter("fl", "km", "Mean flow length; 0.84 area^0.55 if `area_km2` is given", domain=POSITIVE),
    Parameter("fice", "1", "Share of the land under ice, filled from the top zone down", default=0.0, domain=FRACTION),
    Parameter("flake", "1", "Share of the area that is lake", default=0.0, domain=FRACTION),
    Parameter("kice", "mm K-1 d-1", "Melt factor of bare ice", default=7.0, range=(2, 15), domain=NON_NEGATIVE),
    Parameter("liquid_holding", "1", "Liquid water that the pack holds, as a share of its snow", default=0.1,
              range=(0, 0.2), domain=FRACTION, calibrate=False),
    Parameter("cover_swe", "mm", "Snow at which 63 % of a zone is covered", default=15.0, range=(1, 200),
              domain=POSITIVE, log=True, calibrate=False),
)
STATES = (
    State("S", "mm", "Snow, frozen part", dims=ZONE, water=1, domain=NON_NEGATIVE, output=True),
    State("wct", "mm", "Liquid water in the pack", dims=ZONE, water=1, domain=NON_NEGATIVE, output=True),
    State("tst", "degC", "Temperature of the pack", dims=ZONE, domain=Domain(high=0), output=True),
    State("u", "mm", "Root zone; starts half full", dims=ZONE, water=1, domain=NON_NEGATIVE, output=True,
          capacity="umax"),
    State("l", "mm", "Hillslope store", dims=ZONE, water=1, domain=NON_NEGATIVE, output=True, capacity="lmax"),
    State("zs", "mm", "Capillarity store; starts half full", dims=ZONE, water=1, domain=NON_NEGATIVE, output=True,
          capacity="zmax"),
    State("n", "mm", "Deep store; starts where it gives 0.3 mm d-1, at most 1000 mm", water=1,
          domain=NON_NEGATIVE, output=True),
    State("in_transit", "mm", "Runoff on its way to the outlet", dims=("lag",), water=1),
)
OUTPUTS = (
    Output("runoff", main=True),
    Output("evaporation", main=True),
    Output("swe", main=True),
    Output("snow_cover", main=True),
    Output("rsurf", "mm d-1", "Surface runoff, before routing"),
    Output("rvers", "mm d-1", "Subsurface runoff, before routing"),
    Output("rbase", "mm d-1", "Base flow, before routing"),
    Output("glacier_melt", "mm d-1", "Melt of glacier ice"),
    Output("orographic_gain", "mm d-1", "Precipitation added where the gradient would make a zone's negative"),
    Output("zone_swe", "mm", "Snow water equivalent of each zone", dims=ZONE, timing="store"),
    Output("zone_snow_cover", "1", "Share of each zone under snow", dims=ZONE, timing="store"),
    Output("zone_evaporation", "mm d-1", "Evaporation from each zone's land", dims=ZONE),
    Output("zone_melt", "mm d-1", "Snowmelt in each zone", dims=ZONE),
)
ZONE_SETTINGS = (
    *CURVE_SETTINGS,
    Setting("zones", object, "A number of equal-area zones, or a table with elevation and area_fraction (and cell). "
            "By default zones hold 5 to 50 % of the area and span under 350 m"),
)
# fmt: on

MORDOR_SD = Declaration(
    name="mordor_sd",
    title="MORDOR SD: rainfall-runoff with elevation zones",
    citation="Garavaglia et al. (2017), Impact of model structure on flow simulation and hydrological realism: from a "
    "lumped to a semi-distributed approach. Hydrol. Earth Syst. Sci. 21, 3937-3952.",
    inputs=(
        Input("precipitation", unless=("zone_precipitation",)),
        Input("temperature", unless=("zone_temperature",)),
        Input(
            "pet",
            description="Potential evaporation; without it, Oudin's",
            optional=True,
            unless=("zone_pet",),
        ),
        *(
            Input(f"zone_{name}", description=f"The {name} of each zone", like=name, dims=ZONE, optional=True)
            for name in ("precipitation", "temperature", "pet")
        ),
    ),
    outputs=OUTPUTS,
    states=STATES,
    parameters=(*GRADIENTS, *PARAMETERS),
    settings=(
        *(replace(s, example=250.0) if s.name == "area_km2" else s for s in CELL_SETTINGS),
        *ZONE_SETTINGS,
    ),
    budget=Budget(
        ("precipitation", "zone_precipitation", "orographic_gain", "glacier_melt"), ("runoff", "evaporation")
    ),
    steps=Steps("1h", "1d"),
    objective="mordor",
)

MORDOR_V1 = MORDOR_SD.but(name="mordor_v1", title="MORDOR V1: lumped rainfall-runoff")
