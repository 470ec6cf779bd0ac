"""Gives a file's variables their vocabulary names, and settles their units."""

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from bmi_hydro.clock import DAY, format_duration
from bmi_hydro.errors import ConfigError, HydroError, UnitError, listing, located, suggest, warn
from bmi_hydro.vocabulary import QUANTITIES, quantity_named

from .headers import plain_name, split_header, without_unit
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
# fmt: on
_USUAL = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()} | {
    quantity.cf_name: name for name, quantity in reversed(QUANTITIES.items()) if quantity.cf_name
}
_OFFICIAL = {
    plain_name(label): name
    for name, quantity in QUANTITIES.items()
    for label in (name, quantity.standard_name, *quantity.aliases)
} | {"tair": "temperature"}


# ALMA fixes the unit that goes with each of its names.
_ALMA_UNITS = {"Rainf": "kg m-2 s-1", "Snowf": "kg m-2 s-1", "Precip": "kg m-2 s-1", "Tair": "K"}
_CHOSEN, _PROVIDED = -1000, -100

Columns = Mapping[str, tuple[str | None, str | None]]
"""A provider's columns by plain name: the vocabulary name, or None to keep its own, and the unit.
Of two columns with one meaning, the first is taken."""


def column_entry(label: str, columns: Iterable[str]) -> str | None:
    return next((name for name in (plain_name(label), split_header(label)[0]) if name in columns), None)


def mark_columns(data: xr.Dataset, columns: Columns) -> xr.Dataset:
    """Record what a provider's variables mean. A unit in a header, and the user's options, still win."""
    for label, variable in data.data_vars.items():
        if entry := column_entry(str(label), columns):
            name, unit = columns[entry]
            variable.attrs.update(meaning=name or "", preference=list(columns).index(entry))
            if unit and not (entry != plain_name(str(label)) or "units" in variable.attrs):
                variable.attrs["units"] = unit
    return data


def derived(values: Any, unit: str, origin: str) -> xr.DataArray:
    """A variable that a reader computes from others."""
    return values.drop_attrs(deep=False).assign_attrs(units=unit, source_name=origin)


def _recognise(label: str, variable: xr.DataArray) -> tuple[int, str] | None:
    """How doubtful the name is, and the vocabulary name."""
    if "meaning" in variable.attrs:
        return (
            (_PROVIDED + variable.attrs["preference"], variable.attrs["meaning"]) if variable.attrs["meaning"] else None
        )
    names = (
        plain_name(label),
        split_header(label)[0],
        plain_name(str(variable.attrs.get("standard_name", ""))),
    )
    for rank, known in enumerate((_OFFICIAL, _USUAL)):
        if found := next((known[name] for name in names if name in known), None):
            return rank, found
    return None


def meaning_of(label: str, variable: xr.DataArray) -> str | None:
    found = _recognise(label, variable)
    return found[1] if found else None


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
    if label in _ALMA_UNITS and {"SWdown", "Rainf", "Snowf"} & set(data.data_vars):
        note(data, f"'{label}' states no unit and is read in ALMA's, {_ALMA_UNITS[label]}.", warn=False)
        return _ALMA_UNITS[label]
    if trusted:
        if unit == "mm d-1" and step != DAY:
            data[label].encoding["caution"] = (
                f"{source}: '{label}' states no unit and is read in mm per day, though its step is "
                f"{format_duration(step)}. If it is in mm per step, it counts {step / DAY:.3g} times as much as it "
                f"should. State which: name it '{label} (mm)' or '{label} (mm/d)', or give it a `units` attribute."
            )
        return unit
    if name == "relative_humidity" and data[label].isel(time=slice(1000)).max() > 1.1:
        unit = "percent"  # no fraction is that large
    doubt = None
    if unit == "mm d-1" and step != DAY:
        doubt = f"mm per step or mm per day. Add `units: {{{label}: mm}}` for the first or `mm/d` for the second"
    elif name == "discharge" and plain_name(label) != name:
        doubt = f"a volume or a depth. Add `units: {{{label}: m3/s}}`, or mm/d, l/s or cfs"
    if doubt:
        raise UnitError(f"{source}: '{label}' states no unit, and could be {doubt}.")
    note(
        data,
        f"'{label}' states no unit and is read as {name} in {unit}.",
        warn=name == "discharge" or plain_name(label) not in _OFFICIAL,
    )
    return unit


def name_variables(data: xr.Dataset, options: ReadOptions, step: int, *, trusted: bool = False) -> xr.Dataset:
    """The data under vocabulary names, each with a `units` attribute. Values are not touched.

    With `trusted`, a vocabulary name without a unit means the vocabulary's unit at any step.
    """
    chosen = _chosen_labels(data, options)
    claims: dict[str, list[tuple[int, str, str | None]]] = {}
    overrides = {plain_name(key): key for key in options.units}
    confirmed: dict[str, str] = {}
    data = data.copy()
    for label in map(str, data.data_vars):
        variable = data[label]
        found = (_CHOSEN, chosen[label]) if label in chosen else _recognise(label, variable)
        keys = (plain_name(label), split_header(label)[0], found[1] if found else "")
        override = next((overrides[key] for key in keys if key in overrides), None)
        confirmed |= {label: override} if override else {}
        stated = options.units[override] if override else variable.attrs.get("units") or variable.attrs.get("unit")
        unit = spell(str(stated)) if stated else split_header(label)[1]
        variable.attrs = {key: v for key, v in variable.attrs.items() if key not in ("meaning", "preference", "unit")}
        if unit:
            variable.attrs["units"] = unit
        if found and "time" in variable.dims and variable.dtype.kind in "fiu":
            claims.setdefault(_flow_name(found[1], unit, step), []).append((found[0], label, unit))
    for key in set(options.units) - set(confirmed.values()):
        raise ConfigError(f"The file has no variable '{key}'. {suggest(key, data.data_vars)}", key=("units", key))
    names = {}
    for name, rivals in claims.items():
        surest = [rival for rival in rivals if rival[0] == min(rank for rank, _, _ in rivals)]
        rank, label, unit = surest[0]
        names[label], variable = name, data[label]
        try:
            _require_one([rival[1] for rival in surest], name, data.attrs["source"])
            if quantity_named(name):
                unit = unit or _assumed_unit(data, label, name, step, trusted and rank <= 0)
                _require_convertible(data, label, name, unit, step)
                variable.encoding["unit_confirmed"] = trusted or label in confirmed
                variable.attrs.update(units=unit, source_name=variable.attrs.get("source_name", label))
        except HydroError as error:
            variable.encoding["doubt"] = error
    if "rainfall" in claims and not {"snowfall", "precipitation"} & set(claims) and "rainfall" not in options.variables:
        rain = next(label for label, name in names.items() if name == "rainfall")
        names[rain] = "precipitation"
        note(data, f"'{rain}' is taken as all precipitation, since there is no snowfall.", warn=False)
        for snow in [
            label for label in map(str, data.data_vars) if split_header(label)[0] in ("snow", "neige", "schnee")
        ]:
            data[rain].encoding["doubt"] = ConfigError(
                f"{data.attrs['source']}: '{snow}' could be snowfall as water, or a depth. Say which with "
                f"`variables: {{snowfall: {snow}}}` or `variables: {{precipitation: {rain}}}`."
            )
    for label in map(str, data.data_vars):
        bare = without_unit(label)
        if label not in names and not (bare in data.variables or bare in names.values() or quantity_named(bare)):
            names[label] = bare
    displaced = {name: f"{name}_unused" for name in names.values() if name in data.data_vars and name not in names}
    return data.rename_vars({**names, **displaced})


def require_settled(variable: xr.DataArray) -> None:
    """Raise what is doubtful about a variable's meaning or unit. One that nothing uses may stay in doubt."""
    if "doubt" in variable.encoding:
        raise variable.encoding["doubt"]
    if caution := variable.encoding.pop("caution", None):
        warn(caution)


def _require_one(labels: list[str], name: str, source: str) -> None:
    if len(labels) > 1:
        cure = f"Choose with `variables: {{{name}: {labels[0]}}}`."
        raise ConfigError(f"{source}: {listing(labels)} could each be {name}. {cure}")


def _require_convertible(data: xr.Dataset, label: str, name: str, unit: str, step: int) -> None:
    try:
        conversion(unit, QUANTITIES[name].unit, step=step if QUANTITIES[name].timing == "flux" else None)
    except UnitError as error:
        cure = f"Correct it with `units: {{{split_header(label)[0]}: ...}}`."
        raise UnitError(f"{data.attrs['source']}, '{label}', read as {name}: {error} {cure}") from None
