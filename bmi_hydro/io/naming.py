"""Gives a file's variables their vocabulary names, and settles their units."""

import xarray as xr

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, UnitError, listing, located, suggest
from bmi_hydro.vocabulary import QUANTITIES, quantity_named

from .headers import plain_name, split_header
from .notes import note
from .options import ReadOptions
from .units import conversion, find_conversion, spell

# fmt: off
_OTHER_NAMES = {
    "precipitation": "p pr prec precip prcp ppt tp rr pluie precipitations niederschlag total_precipitation ptot "
                     "precipitation_flux precipitation_amount",
    "rainfall": "rain prra rainfall_flux",
    "snowfall": "prsn snowfall_flux",
    "pet": "etp et0 eto ep pe epot etpot evspsblpot potential_evaporation potential_evapotranspiration "
           "water_potential_evaporation_flux",
    "evaporation": "aet eta evspsbl evapotranspiration",
    "discharge": "q qobs q_obs flow streamflow debit abfluss qout",
    "runoff": "mrro runoff_flux",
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
# fmt: on
_USUAL = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()} | {
    quantity.cf_name: name for name, quantity in reversed(QUANTITIES.items()) if quantity.cf_name
}
_OFFICIAL = {
    plain_name(label): name
    for name, quantity in QUANTITIES.items()
    for label in (name, quantity.standard_name, *quantity.aliases)
} | {"tair": "temperature"}


def _recognise(label: str, variable: xr.DataArray) -> tuple[int, str] | None:
    """How sure the name is, 0 being surest, and the vocabulary name."""
    names = (
        plain_name(label),
        split_header(label)[0],
        plain_name(str(variable.attrs.get("standard_name", ""))),
    )
    for rank, known in enumerate((_OFFICIAL, _USUAL)):
        if found := next((known[name] for name in names if name in known), None):
            return rank, found
    return None


def is_known(label: str) -> bool:
    return _recognise(label, xr.DataArray(0)) is not None


def _label_for(wanted: str, data: xr.Dataset) -> str:
    labels = [str(label) for label in data.data_vars]
    for key in (str, plain_name, lambda label: split_header(label)[0]):
        if len(matches := [label for label in labels if key(label) in (wanted, plain_name(wanted))]) == 1:
            return matches[0]
    raise ConfigError(f"The file has no variable '{wanted}'. {suggest(wanted, labels)}")


def _chosen_labels(data: xr.Dataset, options: ReadOptions) -> dict[str, str]:
    chosen = {}
    for name, wanted in options.variables.items():
        with located("variables", name):
            chosen[_label_for(wanted, data)] = name
    return chosen


def _flow_name(name: str, unit: str | None, step: int) -> str:
    """Flow as a depth is runoff, and flow as a volume is discharge, whatever the file calls it."""
    if name in ("runoff", "discharge") and unit:
        return next((n for n in ("runoff", "discharge") if find_conversion(unit, QUANTITIES[n].unit, step=step)), name)
    return name


def _assumed_unit(data: xr.Dataset, label: str, name: str, step: int, trusted: bool) -> str:
    unit, source = QUANTITIES[name].unit, data.attrs["source"]
    if trusted:
        return unit
    doubt = None
    if unit == "mm d-1" and step != DAY:
        doubt = f"mm per step or mm per day. Add `units: {{{label}: mm}}` for the first or `mm/d` for the second"
    elif name == "discharge" and plain_name(label) != name:
        doubt = f"a volume or a depth. Add `units: {{{label}: m3/s}}`, or mm/d, l/s or cfs"
    if doubt:
        raise UnitError(f"{source}: '{label}' states no unit, and could be {doubt}.")
    note(data, f"'{label}' states no unit and is read as {name} in {unit}.", warn=plain_name(label) != name)
    return unit


def name_variables(data: xr.Dataset, options: ReadOptions, step: int, *, trusted: bool = False) -> xr.Dataset:
    """The data under vocabulary names, each with a `units` attribute. Values are not touched.

    With `trusted`, a vocabulary name without a unit means the vocabulary's unit at any step.
    """
    chosen = _chosen_labels(data, options)
    claims: dict[str, list[tuple[int, str, str | None]]] = {}
    overrides = {plain_name(key): key for key in options.units}
    data = data.copy()
    for label in map(str, data.data_vars):
        variable = data[label]
        found = (-1, chosen[label]) if label in chosen else _recognise(label, variable)
        keys = (plain_name(label), split_header(label)[0], found[1] if found else "")
        override = next((overrides.pop(key) for key in keys if key in overrides), None)
        stated = options.units[override] if override else variable.attrs.get("units") or variable.attrs.get("unit")
        unit = spell(str(stated)) if stated else split_header(label)[1]
        if unit:
            variable.attrs["units"] = unit
        if found and "time" in variable.dims and variable.dtype.kind in "fiu":
            claims.setdefault(_flow_name(found[1], unit, step), []).append((found[0], label, unit))
    for key in overrides.values():
        raise ConfigError(f"The file has no variable '{key}'. {suggest(key, data.data_vars)}", key=("units", key))
    names = {}
    for name, rivals in claims.items():
        surest = [rival for rival in rivals if rival[0] == min(rank for rank, _, _ in rivals)]
        if len(surest) > 1:
            labels = [label for _, label, _ in surest]
            raise ConfigError(
                f"{data.attrs['source']}: {listing(labels)} could each be {name}. "
                f"Choose with `variables: {{{name}: {labels[0]}}}`."
            )
        rank, label, unit = surest[0]
        if quantity_named(name):
            unit = unit or _assumed_unit(data, label, name, step, trusted and rank <= 0)
            _require_convertible(data, label, name, unit, step)
            data[label].attrs.update(units=unit, source_name=data[label].attrs.get("source_name", label))
        names[label] = name
    if "rainfall" in claims and not {"snowfall", "precipitation"} & set(claims) and "rainfall" not in options.variables:
        names = {label: "precipitation" if name == "rainfall" else name for label, name in names.items()}
    displaced = {name: f"{name}_unused" for name in names.values() if name in data.data_vars and name not in names}
    return data.rename_vars({**names, **displaced})


def _require_convertible(data: xr.Dataset, label: str, name: str, unit: str, step: int) -> None:
    try:
        conversion(unit, QUANTITIES[name].unit, step=step if QUANTITIES[name].timing == "flux" else None)
    except UnitError as error:
        cure = f"Correct it with `units: {{{split_header(label)[0]}: ...}}`."
        raise UnitError(f"{data.attrs['source']}, '{label}', read as {name}: {error} {cure}") from None
