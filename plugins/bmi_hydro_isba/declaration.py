"""What ISBA takes and gives."""

from bmi_hydro.model import (
    CELL_SETTINGS,
    FRACTION,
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
)

LONGEST = "3h"
PATCH, SNOW_LAYERS, SOIL_LAYERS = ("patch",), ("patch", "snow_layer"), ("patch", "soil_layer")
PERCENT, HEIGHT, DEPTH = Domain(0, 100), Domain(0.5, 200), Domain(0.05, 12)
IN_KELVIN, WATER, ICE = Domain(150, 400), Domain(0.001, 0.5), Domain(0, 0.5)

# fmt: off
INPUTS = (
    Input("precipitation", unless=("rainfall", "snowfall")),
    Input("rainfall", optional=True),
    Input("snowfall", optional=True),
    Input("temperature", longest_step=LONGEST),
    Input("shortwave", longest_step=LONGEST),
    Input("longwave", advice="The component longwave_brutsaert estimates it."),
    Input("specific_humidity", advice="The component to_specific_humidity makes it from other forms."),
    Input("wind_speed"),
    Input("pressure", advice="The component pressure_barometric estimates it from elevation."),
)
OUTPUTS = (
    Output("runoff", main=True),
    Output("surface_runoff", main=True),
    Output("drainage", main=True),
    Output("evaporation", main=True),
    Output("soil_evaporation", "mm d-1", "Evaporation from bare soil, and sublimation of its ice"),
    Output("canopy_evaporation", "mm d-1", "Evaporation of intercepted water, less dew"),
    Output("transpiration", "mm d-1", "Transpiration"),
    Output("snow_sublimation", "mm d-1", "Evaporation from the snow pack, less frost"),
    Output("snow_outflow", "mm d-1", "Melt and rain that leave the snow pack"),
    Output("net_radiation", "W m-2", "Net radiation, downward"),
    Output("latent_heat", main=True),
    Output("sensible_heat", main=True),
    Output("ground_heat", "W m-2", "Heat taken up by the soil and the snow, melt included"),
    Output("swe", main=True),
    Output("snow_depth", "m", "Depth of the snow", timing="store"),
    Output("snow_cover"),
    Output("canopy_water", "mm", "Intercepted water", timing="store"),
    Output("soil_water", "mm", "Water and ice in the soil", timing="store"),
    Output("soil_ice", "mm", "Ice in the soil, as water", timing="store"),
    Output("soil_moisture", description="Liquid water in the root zone, by volume"),
    Output("soil_wetness_index", "1", "The root zone's liquid water: 0 at the wilting point, 1 at field capacity",
           timing="store", main=True),
    Output("surface_temperature", "degC", "Temperature of the soil and plants, snow apart", timing="store"),
)
COVER_PARAMETERS = (
    Parameter("d2", "m", "Depth of the roots", range=(0.2, 4), domain=DEPTH, calibrate=False),
    Parameter("d3", "m", "Depth of the soil, from the surface", range=(0.2, 6), domain=DEPTH, calibrate=False),
    Parameter("veg", "1", "Share of the ground under plants, as the year's mean", domain=FRACTION),
    Parameter("lai", "1", "Leaf area index, as the year's mean", domain=Domain(0, 15)),
    Parameter("z0v", "m", "Roughness length without snow, as the year's mean", domain=Domain(0, 10, above=True)),
    Parameter("albedo_veg", "1", "Albedo of the plants", domain=FRACTION),
    Parameter("albedo_soil", "1", "Albedo of the soil; by default from its sand", domain=FRACTION),
    Parameter("emissivity_veg", "1", "Emissivity of the plants", domain=Domain(0.5, 1)),
    Parameter("emissivity_soil", "1", "Emissivity of the soil", domain=Domain(0.5, 1)),
    Parameter("rsmin", "s m-1", "Least stomatal resistance", range=(20, 400), domain=POSITIVE, log=True,
              calibrate=False),
    Parameter("rgl", "W m-2", "Sunlight at which stomata open", domain=POSITIVE),
    Parameter("gamma", "kg g-1", "Closing of stomata with the humidity deficit", domain=NON_NEGATIVE),
    Parameter("cv", "K m2 J-1", "Thermal coefficient of the plants", domain=POSITIVE),
    Parameter("cr", "mm", "Interception capacity per unit of leaf area", domain=NON_NEGATIVE),
    Parameter("root_e", "1", "Share of the roots that go on below each further cm, in the diffusion soil",
              domain=Domain(0.5, 1, below=True)),
)
SITE_PARAMETERS = (
    Parameter("sand", "%", "Sand in the soil", default=40.0, domain=PERCENT),
    Parameter("clay", "%", "Clay in the soil", default=20.0, domain=PERCENT),
    Parameter("b", "1", "Shape of the subgrid runoff curve", default=0.5, range=(0.001, 5), domain=NON_NEGATIVE,
              log=True),
    Parameter("zt", "m", "Height of the air temperature and humidity", default=2.0, domain=HEIGHT),
    Parameter("zu", "m", "Height of the wind", default=10.0, domain=HEIGHT),
    Parameter("snow_threshold", "degC", "Air temperature up to which `precipitation` is snow", default=1.0,
              range=(-1, 3), calibrate=False),
)
PROFILE_PARAMETERS = (
    Parameter("f", "m-1", "Decay of the saturated conductivity with depth; 0 for a uniform soil", default=0.0,
              range=(0, 4), domain=Domain(0, 10)),
    Parameter("dc", "m", "Depth at which the conductivity is that of the texture; by default d2", range=(0, 4),
              domain=Domain(0, 12), calibrate=False),
    Parameter("dc_ratio", "1", "Multiplies dc, so it is dc/d2 unless dc is given", default=1.0, range=(0, 1.5),
              domain=Domain(0, 5)),
    Parameter("wdrain", "1", "Subgrid drainage, which goes on below field capacity", default=0.0, range=(0, 0.02),
              domain=Domain(0, 0.1), calibrate=False),
)
SURFACE_STATES = (
    State("Wr", "mm", "Intercepted water", dims=PATCH, water=1, domain=NON_NEGATIVE),
    State("ra", "s m-1", "The last aerodynamic resistance", dims=PATCH, default=100.0, domain=POSITIVE),
    State("snow_mass", "mm", "Ice and liquid in each snow layer", dims=SNOW_LAYERS, water=1, domain=NON_NEGATIVE),
    State("snow_thickness", "m", "Thickness of each snow layer; starts at 300 kg m-3", dims=SNOW_LAYERS,
          domain=NON_NEGATIVE),
    State("snow_enthalpy", "J m-2", "Heat of each snow layer above melt water; starts as ice at 0 degC",
          dims=SNOW_LAYERS, domain=Domain(high=0)),
    State("snow_age", "d", "Age of each snow layer", dims=SNOW_LAYERS, domain=NON_NEGATIVE),
    State("an", "1", "Albedo of the snow, under the closures of 2001", dims=PATCH, default=0.85, domain=FRACTION),
)
FORCE_RESTORE_STATES = (
    State("Ts", "K", "Surface temperature", dims=PATCH, default=283.15, domain=IN_KELVIN),
    State("T2", "K", "Restore temperature", dims=PATCH, default=283.15, domain=IN_KELVIN),
    State("w1", "1", "Water in the top cm; starts at field capacity", dims=PATCH, domain=WATER),
    State("w2", "1", "Water in the root zone; starts at field capacity", dims=PATCH, domain=WATER),
    State("w3", "1", "Water below the roots; starts at field capacity", dims=PATCH, domain=WATER),
    State("wi1", "1", "Ice in the top cm, as water", dims=PATCH, domain=ICE),
    State("wi2", "1", "Ice in the root zone, as water", dims=PATCH, domain=ICE),
)
DIFFUSION_STATES = (
    State("T", "K", "Temperature of each layer", dims=SOIL_LAYERS, default=283.15, domain=IN_KELVIN),
    State("w", "1", "Water in each layer; starts at field capacity", dims=SOIL_LAYERS, domain=WATER),
    State("wi", "1", "Ice in each layer, as water", dims=SOIL_LAYERS, domain=ICE),
)
SETTINGS = (
    *CELL_SETTINGS,
    Setting("cover", object, "A cover's name, or shares such as {crop: 0.7, deciduous: 0.3}. By default the table's "
            "column `cover`, or its columns `cover_NAME`, or else grassland"),
    Setting("covers", object, "Your own covers, by name: the cover that each is `like`, and the parameters that "
            "differ. veg, lai and z0v take a number or twelve"),
    Setting("snow", str, "The year of the snow's closures", default="2016", choices=("2016", "2001")),
    Setting("substep", Duration, "The longest internal step", default="15min"),
)
FORCE_RESTORE_SETTINGS = (
    Setting("soil_heat", str, "The formula of the soil's thermal coefficient", default="peters_lidard",
            choices=("peters_lidard", "noilhan_planton")),
    Setting("scale_wdrain", bool, "Scale wdrain so that low flows do not depend on f and dc", default=False),
)
# fmt: on

ISBA = Declaration(
    name="isba",
    title="ISBA: land surface with a force-restore soil",
    citation="Quintana Seguí, Martin, Habets and Noilhan (2009), Improvement, calibration and validation of a "
    "distributed hydrological model over France. Hydrol. Earth Syst. Sci. 13, 163-181.",
    inputs=INPUTS,
    outputs=OUTPUTS,
    states=(*FORCE_RESTORE_STATES, *SURFACE_STATES),
    parameters=(*SITE_PARAMETERS, *PROFILE_PARAMETERS, *COVER_PARAMETERS),
    settings=(*SETTINGS, *FORCE_RESTORE_SETTINGS),
    budget=Budget(("precipitation", "rainfall", "snowfall"), ("runoff", "evaporation")),
    steps=Steps(
        "1min",
        LONGEST,
        "1h",
        advice="Its energy budget has to see day and night. Pass daily weather through the component "
        "`disaggregation`, and take the inputs `from` that.",
    ),
)

ISBA_DIF = ISBA.but(
    name="isba_dif",
    title="ISBA-DIF: land surface with a diffusion soil",
    citation="Decharme, Boone, Delire and Noilhan (2011), Local evaluation of the Interaction between Soil Biosphere "
    "Atmosphere soil multilayer diffusion scheme using four pedotransfer functions. J. Geophys. Res. 116, D20126.",
    states=(*DIFFUSION_STATES, *SURFACE_STATES),
    parameters=(*SITE_PARAMETERS, *COVER_PARAMETERS),
    settings=SETTINGS,
)
