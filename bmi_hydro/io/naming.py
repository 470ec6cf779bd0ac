"""Gives a file's variables their vocabulary names, and settles their units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, format_duration
from bmi_hydro.errors import ConfigError, HydroError, UnitError, listing, located, suggest, warn
from bmi_hydro.vocabulary import QUANTITIES, quantity_named

from .headers import plain_name, quoted, split_header, unit_amid, without_unit
from .near_misses import warn_of_near_misses
from .notes import add_caution, note, remark
from .options import ReadOptions
from .recognition import OFFICIAL, Basis, Meaning, recognise
from .units import conversion, find_conversion, spell

# ALMA fixes the unit that goes with each of its names.
_ALMA_UNITS = {"Rainf": "kg m-2 s-1", "Snowf": "kg m-2 s-1", "Precip": "kg m-2 s-1", "Tair": "K"}
_MARKS = ("meaning", "preference", "inferred", "provided_unit", "unit")
_ALSO_CALLED = {"rainfall": "precipitation", "runoff": "discharge", "discharge": "runoff"}

Value = TypeVar("Value")


@dataclass
class _Claim:
    """A variable that could take a vocabulary name."""

    label: str
    meaning: Meaning
    unit: str | None
    confirmed: bool
    provided: bool
    """Whether the unit is the provider's, and not the file's own."""

    @property
    def rank(self) -> tuple[int, int]:
        return self.meaning.basis, self.meaning.preference


def derived(values: xr.DataArray, unit: str, origin: str) -> xr.DataArray:
    """A variable that a reader computes from others."""
    values = values.copy(deep=False)
    values.attrs = {"units": unit, "source_name": origin}
    return values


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


def _looks_like_tenths(variable: xr.DataArray) -> bool:
    """Wet days bring 25 mm on average in few places on Earth."""
    values = variable.isel(time=slice(max(30, min(4000, 10**6 * variable.sizes["time"] // variable.size)))).values
    wet = values[(values > 0) & (values < 1e5)]
    return len(np.unique(wet)) >= 5 and not (wet % 1).any() and wet.mean() > 25


def _assumed_unit(data: xr.Dataset, claim: _Claim, name: str, step: int, trusted: bool) -> str:
    label, unit, source = claim.label, QUANTITIES[name].unit, data.attrs["source"]
    if label in _ALMA_UNITS and {"SWdown", "Rainf", "Snowf"} & set(data.data_vars):
        note(data, f"'{label}' states no unit and is read in ALMA's, {_ALMA_UNITS[label]}.", warn=False)
        return _ALMA_UNITS[label]
    if trusted and claim.meaning.basis <= Basis.OFFICIAL:
        if unit == "mm d-1" and step != DAY:
            add_caution(
                data[label],
                f"{source}: '{label}' states no unit and is read in mm per day, though its step is "
                f"{format_duration(step)}. If it is in mm per step, it counts {step / DAY:.3g} times as much as it "
                f"should. State which: name it '{label} (mm)' or '{label} (mm/d)', or give it a `units` attribute.",
            )
        return unit
    if name == "relative_humidity" and data[label].isel(time=slice(1000)).max() > 1.1:
        unit = "percent"  # no fraction is that large
    doubt, key = None, quoted(label)
    if label == "tp" and step != DAY and data[label].isel(time=slice(1000)).max() < 0.1:
        doubt = "in metres, as ECMWF's is. Add `units: {tp: m}` if so, and else `mm` or `mm/d`"
    elif unit == "mm d-1" and step != DAY:
        doubt = f"mm per step or mm per day. Add `units: {{{key}: mm}}` for the first or `mm/d` for the second"
    elif name == "discharge" and plain_name(label) != name:
        doubt = f"a volume or a depth. Add `units: {{{key}: m3/s}}`, or mm/d, l/s or cfs"
    elif name in ("precipitation", "rainfall") and _looks_like_tenths(data[label]):
        doubt = f"in tenths of a mm, as its whole and large numbers suggest. Add `units: {{{key}: 0.1 mm}}`, or `mm`"
    if doubt:
        raise UnitError(f"{source}: '{label}' states no unit, and could be {doubt}.")
    (remark if claim.meaning.tentative else note)(
        data,
        f"'{label}' states no unit and is read as {name} in {unit}.",
        warn=name == "discharge" or plain_name(label) not in OFFICIAL,
    )
    return unit


def _is_series(variable: xr.DataArray) -> bool:
    return "time" in variable.dims and variable.dtype.kind in "fiu"


def _own_unit(label: str, variable: xr.DataArray) -> str | None:
    stated = variable.attrs.get("units") or variable.attrs.get("unit")
    return spell(str(stated)) if stated else split_header(label)[1] or unit_amid(label)


def _meanings(data: xr.Dataset, options: ReadOptions, step: int) -> dict[str, Meaning]:
    chosen, meanings = _chosen_labels(data, options), {}
    for label, variable in ((str(label), variable) for label, variable in data.data_vars.items()):
        found = Meaning(Basis.CHOSEN, chosen[label]) if label in chosen else recognise(label, variable.attrs)
        if found and _is_series(variable):
            meanings[label] = found._replace(name=_flow_name(found.name, _own_unit(label, variable), step))
    return meanings


def _labels_called(key: str, data: xr.Dataset, meanings: Mapping[str, Meaning]) -> tuple[list[str], list[str]]:
    """The variables that the key of an option stands for: by their header, and by the name that they get."""
    wanted = plain_name(key)
    labels = list(map(str, data.data_vars))
    headed = [key] if key in labels else [n for n in labels if wanted in (plain_name(n), split_header(n)[0])]
    named = [label for label, meaning in meanings.items() if meaning.name == wanted]
    if not headed and not named:
        named = [label for label, meaning in meanings.items() if _ALSO_CALLED.get(meaning.name) == wanted]
    if any(meanings[label].basis < Basis.WORDED for label in named):
        named = [label for label in named if meanings[label].basis < Basis.WORDED]
    return headed, named


def _by_label(
    option: str, entries: Mapping[str, Value], data: xr.Dataset, meanings: Mapping[str, Meaning]
) -> dict[str, Value]:
    """An option's values by the variable that they are for. A header counts for more than a vocabulary name."""
    by_header: dict[str, Value] = {}
    by_name: dict[str, Value] = {}
    for key, value in entries.items():
        headed, named = _labels_called(key, data, meanings)
        if not headed and not named:
            raise ConfigError(f"The file has no variable '{key}'. {suggest(key, data.data_vars)}", key=(option, key))
        by_header |= dict.fromkeys(headed, value)
        by_name |= dict.fromkeys(named, value)
    return by_name | by_header


def _claims(data: xr.Dataset, options: ReadOptions, step: int) -> dict[str, list[_Claim]]:
    """The rivals for each name, the surest first. Every variable is given the unit that is stated for it."""
    meanings = _meanings(data, options, step)
    given = _by_label("units", options.units, data, meanings)
    claims: dict[str, list[_Claim]] = {}
    for label, variable in ((str(label), variable) for label, variable in data.data_vars.items()):
        unit = spell(given[label]) if label in given else _own_unit(label, variable)
        provided = "provided_unit" in variable.attrs and label not in given
        variable.attrs = {key: value for key, value in variable.attrs.items() if key not in _MARKS}
        if unit:
            variable.attrs["units"] = unit
        if meaning := meanings.get(label):
            claim = _Claim(label, meaning, unit, label in given, provided)
            claims.setdefault(_flow_name(meaning.name, unit, step), []).append(claim)
    return {name: sorted(rivals, key=lambda rival: rival.rank) for name, rivals in claims.items()}


def _require_water(data: xr.Dataset, label: str, unit: str) -> None:
    if re.match(r"(cm|centimet|in(ch(es)?)?\b)", unit):
        as_water = "mm" if unit.startswith("c") else "0.1 inch"
        raise UnitError(
            f"{data.attrs['source']}: snowfall in {unit} is usually a depth of fresh snow, some ten times its water. "
            f"For that ratio add `units: {{{quoted(label)}: {as_water}}}`; if it is water, "
            f"`units: {{{quoted(label)}: {unit}}}`."
        )


def _note_usual_unit(data: xr.Dataset, claim: _Claim, name: str, step: int) -> None:
    """The note that the header alone would give, where the provider's unit is the one that would be assumed."""
    usual = "percent" if name == "relative_humidity" else QUANTITIES[name].unit
    scale = find_conversion(claim.unit or "", usual, step=step)
    if scale and np.isclose(scale.scale, 1) and not scale.offset:
        note(data, f"'{claim.label}' states no unit and is read as {name} in {usual}.", warn=False)


def _settle(data: xr.Dataset, name: str, rivals: list[_Claim], step: int, trusted: bool) -> None:
    claim, variable = rivals[0], data[rivals[0].label]
    _require_one([rival.label for rival in rivals if rival.rank == claim.rank], name, data.attrs["source"])
    if quantity_named(name):
        unit = claim.unit or _assumed_unit(data, claim, name, step, trusted)
        _require_convertible(data, claim.label, name, unit, step)
        if name == "snowfall" and not (claim.confirmed or claim.provided):
            _require_water(data, claim.label, unit)
        elif name == "snowfall" and claim.provided and split_header(claim.label)[1]:
            note(
                data,
                f"'{claim.label}' is a depth of snow, and is turned into water by its provider's ratio.",
                warn=False,
            )
        if claim.provided and claim.meaning.confirms_header and not trusted:
            _note_usual_unit(data, claim, name, step)
        variable.encoding["unit_confirmed"] = trusted or claim.confirmed
        variable.attrs.update(units=unit, source_name=variable.attrs.get("source_name", claim.label))


def _take_rain_for_all(data: xr.Dataset, claim: _Claim) -> None:
    rain = claim.label
    tell = remark if claim.meaning.tentative else note
    tell(data, f"'{rain}' is taken as all precipitation, since there is no snowfall.", warn=False)
    for snow in map(str, data.data_vars):
        if split_header(snow)[0] in ("snow", "neige", "schnee", "total_snow", "snowfall_sum"):
            data[rain].encoding["doubt"] = ConfigError(
                f"{data.attrs['source']}: '{snow}' could be snowfall as water, or a depth. Say which with "
                f"`variables: {{snowfall: {quoted(snow)}}}` or `variables: {{precipitation: {quoted(rain)}}}`."
            )


def _renamed(data: xr.Dataset, taken: Mapping[str, _Claim]) -> xr.Dataset:
    names = {claim.label: name for name, claim in taken.items()}
    for label in map(str, data.data_vars):
        bare = without_unit(label)
        if label not in names and not (bare in data.variables or bare in names.values() or quantity_named(bare)):
            names[label] = bare
    displaced = {name: f"{name}_unused" for name in names.values() if name in data.data_vars and name not in names}
    for claim in taken.values():
        if claim.meaning.tentative:
            data[claim.label].encoding["also_called"] = without_unit(claim.label)
    return data.rename_vars({**names, **displaced})


def with_headers_kept(data: xr.Dataset) -> xr.Dataset:
    """A variable whose meaning is tentative also stays under its header."""
    for name in list(data.data_vars):
        header = data.variables[name].encoding.pop("also_called", name)
        if header not in data.variables and not quantity_named(header):
            data[header] = data.variables[name].copy(deep=False)
            data[header].encoding = {"same_as": name}
    return data


def entries_by_name(option: str, entries: Mapping[str, Value], data: xr.Dataset) -> dict[str, Value]:
    """An option's values by the name of their variable, in named data. A key is that name, or the file's header."""
    headers = {str(name): str(variable.attrs.get("source_name", name)) for name, variable in data.data_vars.items()}
    found = {}
    for key, value in entries.items():
        headed = (name for name, h in headers.items() if plain_name(key) in (plain_name(h), split_header(h)[0]))
        name = key if key in headers else next(headed, without_unit(key))
        name = name if name in headers else _ALSO_CALLED.get(key, key)
        if name not in headers:
            raise ConfigError(f"The file has no variable '{key}'. {suggest(key, headers)}", key=(option, key))
        found[name] = value
    return found


def name_variables(data: xr.Dataset, options: ReadOptions, step: int, *, trusted: bool = False) -> xr.Dataset:
    """The data under vocabulary names, each with a `units` attribute. Values are not touched.

    With `trusted`, a vocabulary name without a unit means the vocabulary's unit at any step.
    """
    data = data.copy()
    unknown = [str(label) for label, v in data.data_vars.items() if _is_series(v) and "meaning" not in v.attrs]
    claims, taken = _claims(data, options, step), {}
    for name, rivals in claims.items():
        try:
            _settle(data, name, rivals, step, trusted)
        except HydroError as error:
            if rivals[0].meaning.tentative:
                is_other = len(rivals) == 1 and isinstance(error, UnitError) and "does not convert" in error.message
                cause = error.message.removeprefix(data.attrs["source"]).lstrip(":, ")
                remark(data, f"No column is taken as {name}: {cause}", warn=not (trusted or is_other))
                continue
            data[rivals[0].label].encoding["doubt"] = error
        taken[name] = rivals[0]
    alone = "rainfall" in taken and not {"snowfall", "precipitation"} & set(taken)
    if alone and "rainfall" not in options.variables:
        taken["precipitation"] = taken.pop("rainfall")
        _take_rain_for_all(data, taken["precipitation"])
    claimed = {rival.label for rivals in claims.values() for rival in rivals}
    if not trusted or len(data.data_vars) > 1:  # a lone series is named by its use
        warn_of_near_misses(data, [label for label in unknown if label not in claimed], set(claims))
    return _renamed(data, taken)


def require_settled(variable: xr.DataArray) -> None:
    """Raise what is doubtful about a variable's meaning or unit. One that nothing uses may stay in doubt."""
    if "doubt" in variable.encoding:
        raise variable.encoding["doubt"]
    if caution := variable.encoding.pop("caution", None):
        warn(caution)


def _require_one(labels: list[str], name: str, source: str) -> None:
    if len(labels) > 1:
        cure = f"Choose with `variables: {{{name}: {quoted(labels[0])}}}`."
        raise ConfigError(f"{source}: {listing(labels)} could each be {name}. {cure}")


def _require_convertible(data: xr.Dataset, label: str, name: str, unit: str, step: int) -> None:
    try:
        conversion(unit, QUANTITIES[name].unit, step=step if QUANTITIES[name].timing == "flux" else None)
    except UnitError as error:
        cure = f"Correct it with `units: {{{split_header(label)[0]}: ...}}`."
        raise UnitError(f"{data.attrs['source']}, '{label}', read as {name}: {error} {cure}") from None
