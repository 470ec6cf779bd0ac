"""Weather for the models: potential evaporation, missing variables, finer steps, station analysis."""

from bmi_hydro import Entry, hookimpl

# fmt: off
COMPONENTS = (
    ("pet_oudin", "pet:Oudin", "Potential evaporation from temperature, after Oudin"),
    ("pet_hargreaves", "pet:Hargreaves", "Potential evaporation from the day's extremes, after Hargreaves"),
    ("pet_priestley_taylor", "pet:PriestleyTaylor", "Potential evaporation from net radiation"),
    ("pet_penman_monteith", "pet:PenmanMonteith", "FAO-56 reference evaporation, daily or hourly"),
    ("to_specific_humidity", "estimates:ToSpecificHumidity", "Specific humidity from any other form"),
    ("to_relative_humidity", "estimates:ToRelativeHumidity", "Relative humidity, vapour pressure and dew point"),
    ("longwave_brutsaert", "estimates:Longwave", "Incoming longwave from temperature, humidity and sunlight"),
    ("pressure_barometric", "estimates:BarometricPressure", "Air pressure from elevation and temperature"),
    ("rain_snow_split", "estimates:RainSnowSplit", "Rainfall and snowfall by air temperature"),
    ("disaggregation", "disaggregation:Disaggregation", "Sub-daily weather that keeps the daily means"),
    ("analysis_temperature", "analysis:Temperature", "Station temperatures, interpolated by zone and elevation"),
    ("analysis_precipitation", "analysis:Precipitation", "Rain gauges, interpolated by zone and elevation"),
    ("analysis_humidity", "analysis:Humidity", "Station humidity, interpolated by zone and elevation"),
    ("analysis_wind", "analysis:Wind", "Station wind speeds, interpolated by zone and elevation"),
)
# fmt: on


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [Entry(name, f"{__name__}.{target}", summary, "meteo") for name, target, summary in COMPONENTS]
