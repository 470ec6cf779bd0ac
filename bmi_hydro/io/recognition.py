"""What a column or a variable means, told by its name."""

import re
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from bmi_hydro.vocabulary import QUANTITIES

from .headers import plain_name, split_header

RAIN = ("precipitation", "rainfall", "snowfall")


class Basis(IntEnum):
    """How a meaning is known, from the surest to the least sure."""

    CHOSEN = 0
    PROVIDED = 1
    OFFICIAL = 2
    USUAL = 3
    WORDED = 4


class Meaning(NamedTuple):
    basis: Basis
    name: str
    preference: int = 0
    """Among a provider's columns of one meaning, the lowest is taken."""
    tentative: bool = False
    """The header is no usual one. The variable also stays under it, and a doubt leaves the variable unnamed."""
    confirms_header: bool = False
    """A provider that is inferred from the columns means what the header usually does."""


# fmt: off
_ABBREVIATIONS = {
    "precipitation": "p pr prec precip prcp ppt tp rr pluie precipitations niederschlag total_precipitation ptot "
                     "precipitation_flux precipitation_amount",
    "rainfall": "rain prra rainfall_flux",
    "snowfall": "prsn snowfall_flux",
    "pet": "etp et0 eto ep pe epot etpot evspsblpot potential_evaporation potential_evapotranspiration "
           "water_potential_evaporation_flux",
    "evaporation": "aet eta evspsbl evapotranspiration",
    "discharge": "q qobs q_obs flow streamflow debit abfluss qout",
    "runoff": "mrro runoff_flux runoff_mean",
    "temperature": "t temp tmean t_mean tavg tas t2m ta airtemp air_temp air_temperature temperature_mean "
                   "mean_temperature temperatur",
    "temperature_min": "tmin t_min tasmin temp_min min_temperature",
    "temperature_max": "tmax t_max tasmax temp_max max_temperature",
    "dew_point": "dewpoint tdew d2m tdps",
    "shortwave": "rsds sw_in solarrad solar_radiation global_radiation",
    "longwave": "rlds lw_in",
    "specific_humidity": "huss",
    "relative_humidity": "rh hurs relhum",
    "wind_speed": "windspeed sfcwind ws",
    "pressure": "ps airpressure air_pressure",
}
# What is left of a header once the words that do not change its meaning are gone.
_WORDS = {
    "precipitation": "precipitacion precipitacao precipitazione precipitazioni pluies lluvia chuva pioggia neerslag "
                     "nederbord nederbordsmangd "
                     "nedbor niederschlagshohe opad srazky padavine sademaara pcp pre pobs nedbør",
    "rainfall": "regen",
    "snowfall": "snow_fall",
    "pet": "pot_evap potential_evap potential_et reference_et reference_evapotranspiration reference_evaporation "
           "evapotranspiration_potentielle evapotranspiracion_potencial potentielle_verdunstung et_pot e_pot pot_et "
           "et0_fao_evapotranspiration etref et_ref petp",
    "evaporation": "actual_evaporation actual_evapotranspiration actual_et etr",
    "discharge": "caudal caudales vazao portata afvoer debiet durchfluss debits vattenforing vannforing przeplyw "
                 "prutok pretok virtaama stream_flow flow_rate flowrate qmj vannføring przepływ",
    "runoff": "run_off specific_discharge lame_ecoulee",
    "temperature": "temperatura temperatuur lufttemperatur tair tmoy tmed tave tobs tmoyenne tmedia",
    "temperature_min": "mintemp tn",
    "temperature_max": "maxtemp tx",
    "dew_point": "dew_point_temperature dew_point_temp dewpoint_temperature dewpoint_temp",
    "shortwave": "shortwave_radiation incoming_shortwave incoming_shortwave_radiation short_wave_radiation "
                 "globalstrahlung rayonnement_global solar_exposure global_solar_exposure",
    "longwave": "longwave_radiation incoming_longwave incoming_longwave_radiation",
    "relative_humidity": "rel_hum rel_humidity humidite_relative humedad_relativa relative_feuchte",
    "wind_speed": "vitesse_vent velocidad_viento windgeschwindigkeit",
    "pressure": "surface_pressure station_pressure stn_press atmospheric_pressure",
    "swe": "snow_water_equivalent",
}
_IDLE = (
    "daily hourly monthly day observed obs measured gauged mean avg ave average total tot sum amount air catchment "
    "areal basin river 2m 10m of the de du la l del journalier journaliere horaire moyen moyenne moy observe observee "
    "cumul totale diario diaria medio media observado observada giornaliera mittel mittlerer mittlere tagesmittel "
    "summe tagessumme"
)
_EXTREMES = {
    **dict.fromkeys(("min", "minimum", "minimal", "minimale", "minima", "lowest"), "temperature_min"),
    **dict.fromkeys(("max", "maximum", "maximal", "maximale", "maxima", "highest"), "temperature_max"),
}
_SHORT_EXTREMES = {
    **dict.fromkeys(("tn", "tmn", "tmmn", "mn2t", "tminabs"), "temperature_min"),
    **dict.fromkeys(("tx", "tmx", "tmmx", "mx2t", "tmaxabs"), "temperature_max"),
}
# fmt: on
_IDLE_WORDS = frozenset(_IDLE.split())
_USUAL = {other: name for name, others in _ABBREVIATIONS.items() for other in others.split()} | {
    quantity.cf_name: name for name, quantity in reversed(QUANTITIES.items()) if quantity.cf_name
}
OFFICIAL = {
    plain_name(label): name
    for name, quantity in QUANTITIES.items()
    for label in (name, quantity.standard_name, *quantity.aliases)
} | {"tair": "temperature"}
SPELLINGS = {word: name for name, words in _WORDS.items() for word in words.split()} | _USUAL | OFFICIAL


def words_of(label: str) -> list[str]:
    """The words of a header, less its unit. A capital may start a word, as in MeanTemp."""
    return split_header(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", label))[0].split("_")


def _worded(label: str) -> str | None:
    words = [word for word in words_of(label) if word not in _IDLE_WORDS]
    extremes = {_EXTREMES[word] for word in words if word in _EXTREMES}
    name = SPELLINGS.get("_".join(word for word in words if word not in _EXTREMES))
    if name == "temperature" and words_of(label)[0] in ("river", "day"):  # the water's, or that of the daytime
        return None
    if extremes:
        return extremes.pop() if name == "temperature" and len(extremes) == 1 else None
    return name


def _extreme_in(label: str, attrs: Mapping[str, object]) -> str | None:
    """CF gives the day's lowest, highest and mean temperature one standard name."""
    if method := re.search(r"(?:time|day): (minimum|maximum)", str(attrs.get("cell_methods", ""))):
        return _EXTREMES[method[1]]
    described = re.sub(r"(?i)\b\d+[ -]min\b", "", str(attrs.get("long_name", "")))  # minutes
    words = [*words_of(label), *plain_name(described).split("_")]
    found = {_EXTREMES[word] for word in words if word in _EXTREMES}
    found |= {_SHORT_EXTREMES[word] for word in words if word in _SHORT_EXTREMES}
    return _SHORT_EXTREMES.get(plain_name(label)) or (found.pop() if len(found) == 1 else None)


def recognise(label: str, attrs: Mapping[str, object]) -> Meaning | None:
    if "meaning" not in attrs:
        return _by_header(label, attrs)
    if not attrs["meaning"]:
        return None
    found = Meaning(Basis.PROVIDED, str(attrs["meaning"]), int(str(attrs["preference"])))
    if not attrs.get("inferred"):
        return found
    usual = _by_header(label, attrs)
    confirms = usual is not None and not usual.tentative and usual.name == found.name
    return found._replace(tentative=not confirms, confirms_header=confirms)


def _by_header(label: str, attrs: Mapping[str, object]) -> Meaning | None:
    names = plain_name(label), split_header(label)[0], plain_name(str(attrs.get("standard_name", "")))
    for basis, known in ((Basis.OFFICIAL, OFFICIAL), (Basis.USUAL, _USUAL)):
        if found := next((known[name] for name in names if name in known), None):
            if not found.startswith("temperature") and not known.keys() & names[:2] and _extreme_in(label, attrs):
                return None  # the day's highest wind or rain also carries the standard name of the mean
            is_mean = found != "temperature" or label == found
            return Meaning(basis, found if is_mean else _extreme_in(label, attrs) or found)
    found = _worded(label)
    return Meaning(Basis.WORDED, found, tentative=True) if found else None


def meaning_of(label: str, attrs: Mapping[str, object]) -> str | None:
    found = recognise(label, attrs)
    return found.name if found else None


def is_known(label: str) -> bool:
    """Whether the name is a vocabulary name, or a usual short form of one."""
    found = recognise(label, {})
    return found is not None and found.basis < Basis.WORDED
