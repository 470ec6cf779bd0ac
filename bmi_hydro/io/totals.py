"""Decides what a record's totals cover, from their metadata, their shape and the options; or asks."""

import re
from functools import partial

import numpy as np
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, format_duration, to_seconds, to_stamps
from bmi_hydro.errors import ConfigError, UnitError, located, warn
from bmi_hydro.vocabulary import QUANTITIES

from .headers import quoted
from .lazy import computed
from .naming import entries_by_name
from .notes import add_caution, note, remark
from .options import ReadOptions
from .rasters import raster_dims
from .recognition import RAIN
from .running_totals import Running, find_running, own_amounts, sample_of, start_is_known, stated_kind
from .time_axis import NOON_NOTE
from .units import find_conversion

ECMWF_NOTE = "ECMWF stamps its accumulations at their end: add `stamp: end`. ERA5-Land's also add up over the day."
BOUNDS = "bounds_seconds"
"""The attribute that holds the length of the time bounds, until it is used here."""
_FLUXES = (*RAIN, "pet", "evaporation", "shortwave", "longwave", "runoff", "surface_runoff", "drainage")
_SUNLIT = ("shortwave", "pet", "evaporation")
_ECMWF_TOTALS = re.compile("tp|cp|lsp|sf|e|pev|ro|sro|ssro|smlt|ssrd|strd|ssr|str|slhf|sshf")
_SAYS_RUNNING = re.compile(r"(?i)cumul|running.total")
LEAST_DAILY_RAIN = 0.4
"""In mm d-1. One hour taken for a day's total gives less than this in all but the wettest climates."""
_LOW_DAILY_MEANS = {"shortwave": ("W m-2", 17.0), "longwave": ("W m-2", 25.0), "pet": ("mm d-1", 0.4)}
"""A twenty-fourth of the most that a day brings."""


def _is_ecmwf(name: str, variable: xr.Variable) -> bool:
    label, unit = variable.attrs.get("source_name", name), variable.attrs.get("units")
    return (bool(_ECMWF_TOTALS.fullmatch(label)) and unit in ("m", "J m-2")) or "GRIB_paramId" in variable.attrs


def _is_marked(name: str, variable: xr.Variable) -> bool:
    if "GRIB_stepType" in variable.attrs:
        return variable.attrs["GRIB_stepType"] == "accum" and _is_amount(variable)
    return _is_ecmwf(name, variable) and _is_amount(variable)


def _is_amount(variable: xr.Variable) -> bool:
    unit = str(variable.attrs.get("units", "1"))
    return any(find_conversion(unit, amount) for amount in ("mm", "J m-2"))


def _has_era5_land_grid(data: xr.Dataset) -> bool | None:
    """None where there is no spacing to tell by, as in one cell."""
    axes = [data[dim].values for dim in raster_dims(data) or () if dim in data.coords and data.sizes[dim] > 1]
    return all(np.allclose(np.abs(np.diff(axis)), 0.1, atol=1e-3) for axis in axes) if axes else None


def _as_era5_land(data: xr.Dataset, marked: list[str], start: int, step: int) -> Running | None:
    """For a short or dry record, on ERA5-Land's grid or in one cell: do totals fall only after midnight?"""
    rain = [name for name in marked if name in RAIN]
    if _has_era5_land_grid(data) is False or not rain or step >= DAY or DAY % step:
        return None
    running, values = Running(DAY // step, -start % DAY // step), np.nan_to_num(sample_of(data.variables[rain[0]]))
    within = np.arange(1, len(values)) % (DAY // step) != running.phase
    change = np.diff(values, axis=0)
    if not values.any() or within.sum() < 3 or change[within].min() < -0.01 * values.max():
        return None
    # A day's rain that was spread over its hours neither gains within the day nor starts again.
    rests_overnight = ((change == 0) & (values[:-1] > 0))[~within].sum() > 0.5 * (values[:-1] > 0)[~within].sum()
    if rests_overnight or not (change[within].max() > 0 or not values[1:].any()):
        return None
    remark(
        data,
        f"{rain[0]} falls only after midnight, so it is taken to add up over each day, as ERA5-Land's does. The "
        "record is too short or too dry to be sure. Say which with `accumulation: daily` or `accumulation: none`.",
    )
    return running


def _daily_mean(variable: xr.Variable, step: int, unit: str = "mm d-1") -> float:
    """Of the sample; NaN if there is none."""
    values, convert = sample_of(variable), find_conversion(str(variable.attrs.get("units")), unit, step=step)
    return float(convert(np.nanmean(values))) if convert and np.isfinite(values).any() else np.nan


def _ask_if_running(data: xr.Dataset, name: str, running: Running, step: int, trusted: bool) -> None:
    variable, values = data.variables[name], sample_of(data.variables[name])
    amounts = own_amounts(running, name not in RAIN, np.arange(len(values)), values)
    question = (
        f"{data.attrs['source']}: {name} looks like a running total. Read as it stands, it counts "
        f"{np.nansum(values) / np.nansum(amounts):.3g} times. Add `accumulation: {{{name}: {running.word(step)}}}` "
        f"to take its differences, or `accumulation: {{{name}: none}}` if each value is its step's own."
    )
    if trusted and not _is_amount(variable):
        add_caution(variable, question)
    else:
        variable.encoding.setdefault("doubt", UnitError(question))


def _is_low_for_a_day(name: str, variable: xr.Variable, step: int) -> bool:
    if name in RAIN:  # a dry climate has as little rain as an hour of a wet one, but not on most days
        values = sample_of(variable)
        return 0 < _daily_mean(variable, step) < 1 and bool(np.nanmedian(values) > 0.25 * np.nanmean(values))
    unit, low = _LOW_DAILY_MEANS.get(name, ("1", 0))
    return 0 < abs(_daily_mean(variable, step, unit)) < low


def _ask_what_it_covers(data: xr.Dataset, names: list[str], step: int, covered: int) -> None:
    """ERA5's totals are of one hour at whatever times they were ordered, and look just like sums over the step."""
    rain = [_daily_mean(data.variables[name], step) for name in names if name in RAIN]
    must_ask = step < DAY or any(mean < LEAST_DAILY_RAIN for mean in rain if mean)
    # A winter has little sun, so any one total of a day's size clears the others.
    telling = [name for name in names if name in (*RAIN, *_LOW_DAILY_MEANS) and sample_of(data.variables[name]).any()]
    if not must_ask and not (telling and all(_is_low_for_a_day(n, data.variables[n], step) for n in telling)):
        return
    or_daily = " If it adds up over each day, as ERA5-Land's do, say `accumulation: daily`." * (step < DAY)
    short, whole = format_duration(covered), format_duration(step)
    for name in names:
        question = (
            f"{data.attrs['source']}: the step is {whole}, but each value of {name} may be the total of only {short}, "
            f"as ERA5's are. Taken for {whole}, it would be {step / covered:g} times too small. "
            f"Say which with `accumulation: {short}` or `accumulation: {whole}`.{or_daily}"
        )
        if name in QUANTITIES and must_ask:
            data.variables[name].encoding.setdefault("doubt", UnitError(question))
        elif name in QUANTITIES:
            add_caution(data.variables[name], question)


def _warn_of_lost_hours(data: xr.Dataset, start: int, step: int) -> None:
    """Only ERA5-Land's value at midnight holds the last hours of a day."""
    hour = 12 * HOUR if NOON_NOTE in data.attrs.get("notes", "") else start % step
    if hour:
        remark(
            data,
            f"ERA5-Land's totals start again at 00:00 UTC, and no value is stamped then. If these are its values, "
            f"each day lacks its last {format_duration(step - hour)}. Order times that include 00:00. If each value "
            f"is the total of its whole step, add `accumulation: {format_duration(step)}`.",
        )


def _survey(
    data: xr.Dataset, names: list[str], start: int, step: int, covered: int | None, trusted: bool
) -> dict[str, Running | int | None]:
    """The totals that both their metadata and their shape show to run. Others that may are put in doubt."""
    marked = [name for name in names if _is_marked(name, data.variables[name])]
    found: dict[str, Running | int | None] = {}
    for name in sorted(names, key=lambda name: name not in RAIN):
        variable = data.variables[name]
        words = f"{variable.attrs.get('source_name', name)} {variable.attrs.get('long_name', '')}"
        if name in marked and found:  # a model's totals all restart together
            continue
        if name in (*marked, *RAIN) or (step < DAY and _is_amount(variable)):
            running = find_running(name, variable, step, name in marked or bool(_SAYS_RUNNING.search(words)))
            at_midnight = Running(DAY // step, -start % DAY // step)
            if running and running.period and name in marked and running != at_midnight:
                running = find_running(name, variable, step, expected=False)  # a restart at another hour may be chance
            if running and running.period and name in marked and name in _SUNLIT and step > HOUR:
                # Over the Pacific, the sun itself rises until midnight UTC and is gone one long step later.
                running = running if _has_era5_land_grid(data) else None
            if running and name in marked:
                found[name] = running
            elif running:
                _ask_if_running(data, name, running, step, trusted)
    if shared := next(iter(found.values()), None) or _as_era5_land(data, marked, start, step):
        if isinstance(shared, Running) and shared.word(step) == "daily" and _has_era5_land_grid(data):
            _warn_of_lost_hours(data, start, step)
        return dict.fromkeys(marked, shared)
    if marked and step == DAY and not covered and _has_era5_land_grid(data):
        _warn_of_lost_hours(data, start, step)
    if covered and 2 * covered <= step:
        _ask_what_it_covers(data, [name for name in names if _is_amount(data.variables[name])], step, covered)
    elif step > HOUR and not covered:
        _ask_what_it_covers(data, marked, step, HOUR)
    return {}


def _with_closing_stamps(data: xr.Dataset, step: int) -> xr.Dataset:
    seconds, calendar = to_seconds(data["time"].values)
    remark(data, "A running total is stamped at the end of its step, so all stamps are taken so.", warn=False)
    data.attrs["notes"] = data.attrs.get("notes", "").replace(ECMWF_NOTE, "").strip()
    return data.assign_coords(time=to_stamps(seconds - step, calendar))


def _warn_of_stamps(data: xr.Dataset, ecmwf: list[str], step: int) -> None:
    """For totals whose stamps are left as they stand. Files of the former CDS have no GRIB attributes."""
    is_raw = step < DAY or "grib_to_netcdf" in str(data.attrs.get("history"))
    has_amounts = any(_is_amount(data.variables[name]) for name in ecmwf)
    if ECMWF_NOTE in data.attrs.get("notes", "") or (has_amounts and is_raw):
        cure = "Add `stamp: end`."
        if step >= DAY:
            cure = "For ERA5-Land's values of 00:00 add `stamp: end`, but for daily sums or means `stamp: start`."
        warn(f"{data.attrs['source']}: ECMWF stamps a total at the end of its interval. {cure}")


def _applied(data: xr.Dataset, kinds: dict[str, Running | int | None], step: int) -> xr.Dataset:
    starts_known = True
    for name, kind in kinds.items():
        variable = data.variables[name]
        if isinstance(kind, Running):
            starts_known &= start_is_known(variable, kind)
            data[name] = computed(partial(own_amounts, kind, name not in RAIN), variable, looks_back=1)
            text = f"{name} is a running total ({kind.word(step)}), and each step is given its own share."
            note(data, text, warn=False)
        elif kind and kind != step:
            if not _is_amount(variable):
                cure = f"Give it as an amount, like `units: {{{quoted(name)}: mm}}`."
                raise UnitError(f"{data.attrs['source']}: the unit of {name} is not that of a total. {cure}")
            variable.attrs["units"] = f"({variable.attrs['units']})/({kind} s)"
            note(data, f"The rate of {name} in {format_duration(kind)} stands for its whole step.", warn=False)
    if starts_known or data.sizes["time"] == 1:
        return data
    remark(data, "The first step is left out, since its total holds earlier steps too.", warn=False)
    return data.isel(time=slice(1, None))


def _settle_sign(data: xr.Dataset, name: str, is_ecmwf: bool, step: int) -> None:
    variable = data.variables[name]
    mean = _daily_mean(variable, step)
    flipped = f"-1 ({variable.attrs.get('units')})"
    if mean < 0 and is_ecmwf:
        variable.attrs["units"] = flipped
        note(data, f"ECMWF counts evaporation as negative, so the sign of {name} is turned.", warn=False)
    elif mean < -0.1:
        objection = (
            f"{data.attrs['source']}: {name} is {mean:.2g} mm a day on average. If it counts downward, as ECMWF's "
            f'does, turn its sign with `units: {{{name}: "{flipped}"}}`.'
        )
        if name == "pet" and data.sizes["time"] * step >= 2 * DAY and not (sample_of(variable) > 0).any():
            variable.encoding.setdefault("doubt", UnitError(objection))
        else:
            add_caution(variable, objection)


def with_own_totals(data: xr.Dataset, options: ReadOptions, *, trusted: bool, is_mixed: bool) -> xr.Dataset:
    """The named data with each step's own amounts, and with evaporation counted upward.

    `trusted` data came from memory, and `is_mixed` data from files of several formats.
    """
    step, covered = data.attrs["step_seconds"], data.attrs.pop(BOUNDS, None)
    series = {str(n): data.variables[n] for n, v in data.data_vars.items() if "time" in v.dims and v.size}
    series = {name: variable for name, variable in series.items() if variable.dtype.kind in "fiu"}
    names = [name for name, variable in series.items() if name in _FLUXES or _is_marked(name, variable)]
    ecmwf = [name for name in names if _is_ecmwf(name, series[name])]
    if isinstance(options.accumulation, str):
        said = {name: options.accumulation for name in names if _is_amount(series[name]) or name in RAIN}
        said = {name: word for name, word in said.items() if name != "runoff" or name in ecmwf}
    else:
        said = entries_by_name("accumulation", options.accumulation or {}, data)
    closes = not options.stamp and not covered
    start = int(to_seconds(data["time"].values[:1])[0][0]) - step * closes
    kinds = _survey(data, [name for name in names if name not in said], start, step, covered, trusted)
    with located("accumulation"):
        kinds |= {name: stated_kind(word, series[name], start, step) for name, word in said.items()}
    if closes and any(isinstance(kind, Running) for kind in kinds.values()):
        if is_mixed:
            raise ConfigError(
                f"{data.attrs['source']}: the stamps of a running total close their intervals, and those of the other "
                "files may not. List the files as separate data, or add `stamp: end` if that holds for all."
            )
        data = _with_closing_stamps(data, step)
    elif closes and not trusted and NOON_NOTE not in data.attrs.get("notes", ""):
        _warn_of_stamps(data, ecmwf, step)
    data = _applied(data, kinds, step)
    for name in ("pet", "evaporation"):
        if name in series:
            _settle_sign(data, name, name in ecmwf, step)
    return data
