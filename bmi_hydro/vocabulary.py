"""The quantities that components and files share: one short name, one unit, one standard name."""

from dataclasses import dataclass
from math import inf
from typing import Literal

Timing = Literal["flux", "level", "store"]
"""How a value relates to its step.

A flux is the step's mean and is conserved when steps change. A level, such as air temperature, is
a mean too, but is interpolated to finer steps. A store is the value at the step's end.
"""


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    description: str
    standard_name: str
    cf_name: str = ""
    timing: Timing = "flux"
    plausible: tuple[float, float] = (-inf, inf)
    hint: str = "Check its unit and its code for missing values."
    parts: tuple[str, ...] = ()
    """Quantities whose sum stands in for this one where no source has it."""
    aliases: tuple[str, ...] = ()


def _water(name: str, description: str, standard_name: str, cf_name: str = "", **more: object) -> Quantity:
    return Quantity(name, "mm d-1", description, standard_name, cf_name, **more)  # type: ignore[arg-type]


def _air_temperature(name: str, description: str, standard_name: str) -> Quantity:
    hint = "Is it in kelvin, Celsius or Fahrenheit? Declare its true unit: K, degC or degF."
    return Quantity(name, "degC", description, standard_name, "air_temperature", "level", (-95, 65), hint)


# Weather models leave traces of negative rain; the top is a record cloudburst, as a daily rate.
_RAIN = (-1e-3, 50_000.0)

# fmt: off
QUANTITIES = {quantity.name: quantity for quantity in (
    _water("precipitation", "Rain and snow", "atmosphere_water__precipitation_leq-volume_flux",
           "lwe_precipitation_rate", plausible=_RAIN, parts=("rainfall", "snowfall"),
           aliases=("atmosphere_water__liquid_equivalent_precipitation_rate",
                    "atmosphere_water_precipitation__leq_volume_flux")),
    _water("rainfall", "Liquid precipitation", "atmosphere_water__rainfall_volume_flux", "rainfall_rate",
           plausible=_RAIN, aliases=("Rainf",)),
    _water("snowfall", "Solid precipitation, as water", "atmosphere_water__snowfall_leq-volume_flux",
           "lwe_snowfall_rate", plausible=_RAIN, aliases=("Snowf",)),
    _water("pet", "Potential evaporation", "land_surface_water__potential_evaporation_volume_flux",
           plausible=(-10, 200)),
    _water("evaporation", "Actual evaporation", "land_surface_water__evaporation_volume_flux"),
    _water("runoff", "All water that leaves for the river", "land_surface_water__runoff_volume_flux",
           parts=("surface_runoff", "drainage")),
    _water("surface_runoff", "Runoff over the surface", "land_surface_water__surface_runoff_volume_flux"),
    _water("drainage", "Water that leaves the bottom of the soil", "soil_profile_bottom_water__drainage_volume_flux"),
    _water("recharge", "Water that reaches the water table", "groundwater__recharge_volume_flux"),
    Quantity("discharge", "m3 s-1", "River discharge", "channel_water_x-section__volume_flow_rate",
             "water_volume_transport_in_river_channel"),
    Quantity("lateral_inflow", "m3 s-1", "Water that enters a reach from the land",
             "channel_water__lateral_inflow_volume_flow_rate", parts=("runoff",)),
    Quantity("depth", "m", "River depth", "channel_water_x-section__mean_depth", timing="store"),
    Quantity("head", "m", "Groundwater head", "groundwater__head", timing="store"),
    Quantity("swe", "mm", "Snow water equivalent", "snowpack__liquid-equivalent_depth",
             "lwe_thickness_of_surface_snow_amount", "store"),
    Quantity("snow_cover", "1", "Share of the area under snow", "land_surface~snow-covered__area_fraction",
             "surface_snow_area_fraction", "store", (0, 1), "If it is in percent, declare its unit as %."),
    Quantity("soil_moisture", "1", "Volumetric soil water", "soil_water__volume_fraction",
             "volume_fraction_of_condensed_water_in_soil", "store"),
    _air_temperature("temperature", "Air temperature", "land_surface_air__temperature"),
    _air_temperature("temperature_min", "The day's lowest air temperature", "land_surface_air__min_of_temperature"),
    _air_temperature("temperature_max", "The day's highest air temperature", "land_surface_air__max_of_temperature"),
    _air_temperature("dew_point", "Dew point", "atmosphere_air_water~vapor__dew_point_temperature"),
    Quantity("shortwave", "W m-2", "Incoming solar radiation", "land_surface_radiation~incoming~shortwave__energy_flux",
             "surface_downwelling_shortwave_flux_in_air", plausible=(-30, 1600), aliases=("SWdown",)),
    Quantity("longwave", "W m-2", "Incoming thermal radiation", "land_surface_radiation~incoming~longwave__energy_flux",
             "surface_downwelling_longwave_flux_in_air", plausible=(30, 750), aliases=("LWdown",)),
    Quantity("latent_heat", "W m-2", "Latent heat flux, upward", "land_surface__upward_latent_heat_flux",
             "surface_upward_latent_heat_flux"),
    Quantity("sensible_heat", "W m-2", "Sensible heat flux, upward", "land_surface__upward_sensible_heat_flux",
             "surface_upward_sensible_heat_flux"),
    Quantity("specific_humidity", "kg kg-1", "Specific humidity", "atmosphere_air_water~vapor__specific_saturation",
             "specific_humidity", "level", (0, 0.06),
             "If it is in g/kg, declare that unit. If it is relative humidity in percent, name it "
             "relative_humidity, with the unit %, and convert it with the component to_specific_humidity.",
             aliases=("Qair",)),
    Quantity("relative_humidity", "1", "Relative humidity", "land_surface_air_water~vapor__relative_saturation",
             "relative_humidity", "level", (0, 1.1), "If it is in percent, declare its unit as %."),
    Quantity("vapour_pressure", "Pa", "Pressure of the water vapour", "atmosphere_air_water~vapor__partial_pressure",
             "water_vapor_partial_pressure_in_air", "level", (0, 10_000)),
    Quantity("wind_speed", "m s-1", "Wind speed", "land_surface_wind__speed", "wind_speed", "level", (0, 120),
             aliases=("Wind",)),
    Quantity("pressure", "Pa", "Air pressure at the surface", "land_surface_air__pressure", "surface_air_pressure",
             "level", (25_000, 112_000), "If it is in hPa or kPa, declare that unit.", aliases=("PSurf",)),
)}
# fmt: on

_BY_ANY_NAME = {
    name: quantity
    for quantity in QUANTITIES.values()
    for name in (quantity.name, quantity.standard_name, *quantity.aliases)
} | {"Tair": QUANTITIES["temperature"]}


def quantity_named(name: str) -> Quantity | None:
    """The quantity with this short, CSDMS or ALMA name."""
    return _BY_ANY_NAME.get(name)


__all__ = ["QUANTITIES", "Quantity", "quantity_named"]
