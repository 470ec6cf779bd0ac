"""Weather for the models: potential evaporation, missing variables, finer steps, station analysis."""

from bmi_hydro import Entry, hookimpl

# fmt: off
COMPONENTS = (
    ("pet_oudin", "pet:Oudin", "Potential evaporation from temperature, after Oudin"),
    ("pet_hargreaves", "pet:Hargreaves", "Potential evaporation from the day's extremes, after Hargreaves"),
    ("pet_priestley_taylor", "pet:PriestleyTaylor", "Potential evaporation from net radiation"),
    ("pet_penman_monteith", "pet:PenmanMonteith", "FAO-56 reference evaporation, daily or hourly"),
)
# fmt: on


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [Entry(name, f"{__name__}.{target}", summary, "meteo") for name, target, summary in COMPONENTS]
