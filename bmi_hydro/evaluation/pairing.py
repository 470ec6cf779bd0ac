"""Sets a simulated series beside an observed one: at the same times, in the same unit, after the same warm-up."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY, HOUR, Clock, format_duration, format_time, parse_span, to_seconds
from bmi_hydro.coupling.patchy_records import warn_of_patchy
from bmi_hydro.coupling.periods import Period
from bmi_hydro.coupling.probes import COLD_START, WARM_UP_UNTIL
from bmi_hydro.coupling.resampling import Reduction, coarsen, reduction_of
from bmi_hydro.coupling.time_zones import Zoned, shift_onto, warn_of_unshifted
from bmi_hydro.errors import DataError, UnitError, warn
from bmi_hydro.io import as_floats, conversion
from bmi_hydro.io.headers import split_header
from bmi_hydro.io.numbers import without_codes
from bmi_hydro.io.observed import unit_attribute
from bmi_hydro.io.options import ReadOptions
from bmi_hydro.io.recognition import meaning_of
from bmi_hydro.io.sampling import SAMPLING, as_rate, month_starts, monthly_means, months_of, sampling_of, whole_months
from bmi_hydro.io.units import find_conversion, is_unit
from bmi_hydro.io.zones import STANDING, ZONE, settle_stamps
from bmi_hydro.vocabulary import QUANTITIES, quantity_named

NOTABLE_NSE, NOTABLE_BIAS = 0.02, 0.1


@dataclass(frozen=True, eq=False)
class Dated:
    """Values as (..., time), at rising times that need not be regular."""

    label: str
    values: np.ndarray
    seconds: np.ndarray
    calendar: str
    attrs: dict[str, Any]
    name: str = ""
    area_km2: float | None = None

    @classmethod
    def of(cls, series: Any, label: str) -> "Dated | None":
        """None for values that have no dates."""
        area = None
        if isinstance(series, xr.DataArray):
            dims = [dim for dim in series.dims if dim in series.indexes and _holds_dates(series.indexes[dim])]
            if not dims:
                return None
            index, values = series.indexes[dims[0]], series.transpose(..., dims[0]).values
            area = float(series["area_km2"]) if "area_km2" in series.coords and series["area_km2"].size == 1 else None
        elif isinstance(series, (pd.Series, pd.DataFrame)) and _holds_dates(series.index):
            index, values = series.index, series.to_numpy(float, na_value=np.nan).T
        else:
            return None
        attrs, index = {str(key): value for key, value in series.attrs.items()}, _as_dates(index)
        stamps, zone = settle_stamps(index, ReadOptions.model_construct(), str)
        seconds, calendar = to_seconds(stamps)
        order = np.argsort(seconds, kind="stable") if (np.diff(seconds) < 0).any() else slice(None)
        if (repeats := np.diff(seconds[order]) == 0).any():
            twice = format_time(seconds[order][repeats.argmax()], calendar)
            raise DataError(f"The {label} has {twice} twice. Keep each time once.")
        column = series.iloc[:, 0] if isinstance(series, pd.DataFrame) and series.shape[1] == 1 else series
        name = "" if isinstance(column, pd.DataFrame) else str(column.name or "")
        attrs |= {"units": unit_attribute(column)} if isinstance(attrs.get("units"), Mapping) else {}
        values, seconds = as_floats(values)[..., order], seconds[order]
        if SAMPLING in attrs and (known := ~np.isnan(values.reshape(-1, len(seconds))).all(axis=0)).any():
            values, seconds = values[..., known], seconds[known]
        return cls(label, values, seconds, calendar, attrs | zone, name, area)

    @property
    def sampling(self) -> str | None:
        """Whether it holds "spot" readings or "monthly" means. Its attribute says, or else its stamps."""
        found = sampling_of(self.seconds, self.calendar)
        if self.attrs.get(SAMPLING) == "monthly" and (len(self.seconds) < 2 or 27 * DAY <= self.spacing < 360 * DAY):
            return "monthly"
        return "spot" if self.attrs.get(SAMPLING) == "spot" else found

    @property
    def step(self) -> int | None:
        """None for spot values, most of which are not one step apart."""
        gaps = np.diff(self.seconds)
        return int(gaps.min()) if gaps.size and 2 * np.count_nonzero(gaps == gaps.min()) >= gaps.size else None

    @property
    def spacing(self) -> int:
        return int(np.diff(self.seconds).min()) if len(self.seconds) > 1 else 0

    @property
    def is_mean(self) -> bool:
        return "time: mean" in str(self.attrs.get("cell_methods"))

    @property
    def stated_unit(self) -> str | None:
        unit = self.attrs.get("units") or split_header(self.name)[1]
        return str(unit) if unit and is_unit(str(unit)) else None

    @property
    def unit(self) -> str | None:
        quantity = quantity_named(split_header(self.name)[0])
        return self.stated_unit or (quantity.unit if quantity else None)

    @property
    def zoned(self) -> Zoned:
        step = (None if self.sampling else self.step) or (1 if (self.seconds % DAY).any() else DAY)
        return Zoned(f"the {self.label}", int(self.seconds[0]), step, self.attrs.get(ZONE), self.attrs.get(STANDING))

    def date(self, attribute: str) -> int | None:
        return parse_span(self.attrs[attribute], self.calendar)[0] if attribute in self.attrs else None

    def at(self, seconds: np.ndarray) -> np.ndarray:
        """NaN where it has no value."""
        found = np.minimum(np.searchsorted(self.seconds, seconds), len(self.seconds) - 1)
        return np.where(self.seconds[found] == seconds, self.values[..., found], np.nan)

    def over(self, starts: np.ndarray, length: int, reduction: Reduction | None) -> "Dated":
        """One value for each interval that it covers in full."""
        step = self.step or length
        needed = starts[:, None] + np.arange(0, length, step)
        whole = np.isin(needed, self.seconds).all(axis=1)
        fine = np.moveaxis(self.at(needed[whole].ravel()), -1, 0)
        values = np.moveaxis(coarsen(fine, length // step, reduction), 0, -1) if whole.any() else self.values[..., :0]
        return replace(self, values=values, seconds=starts[whole])


def _holds_dates(index: pd.Index) -> bool:
    is_dated = isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex, xr.CFTimeIndex))
    return len(index) > 0 and (is_dated or index.inferred_type in ("date", "datetime"))


def in_its_zone(simulated: Any, observed: Any) -> Any:
    """A daily observation at the simulation's very instants has its dates too, whichever zone shows them."""
    indexes = [getattr(series, "index", None) for series in (simulated, observed)]
    if not all(isinstance(index, pd.DatetimeIndex) and index.tz for index in indexes):
        return observed
    is_daily = all((abs(np.diff(index.values)) >= np.timedelta64(23, "h")).all() for index in indexes)  # type: ignore[union-attr]
    return (
        observed.tz_convert(simulated.index.tz) if is_daily and observed.index.isin(simulated.index).any() else observed
    )


def _as_dates(index: pd.Index) -> Any:
    if isinstance(index, xr.CFTimeIndex):
        return index.to_numpy()
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)


def _reduction(simulated: Dated, observed: Dated) -> Reduction | None:
    quantity = quantity_named(simulated.name) or quantity_named(split_header(observed.name)[0])
    is_mean = simulated.is_mean or observed.is_mean
    is_open = not is_mean and "cell_methods" not in observed.attrs
    if quantity and quantity.name == "depth" and is_open and observed.spacing >= DAY > simulated.spacing:
        warn(
            "The observed depth is compared with the simulated one at the end of each day, though daily levels are "
            'often means. If they are, give them the attribute cell_methods="time: mean"; if not, "time: point".'
        )
    return reduction_of(quantity, quantity.timing if quantity and not is_mean else "flux")


def _by_dates(one: Dated, other: Dated) -> Dated:
    """Daily values are often stamped at noon. Beside finer steps, only a simulation's are known to be of whole days."""
    is_noon = (np.abs(one.seconds % DAY - 12 * HOUR) <= HOUR).all() and not (np.diff(one.seconds) % DAY).any()
    is_whole_day = not 0 < other.spacing < DAY or one.label == "simulation" or one.is_mean
    is_in_utc = one.attrs.get(STANDING) == "UTC" and one.zoned.came_in_local_time
    return replace(one, seconds=one.seconds - one.seconds % DAY) if is_noon and is_whole_day and not is_in_utc else one


def _are_readings(simulated: Dated, observed: Dated) -> bool:
    """Whether an observation that does not say so holds values of single moments."""
    if simulated.step is None or len(observed.seconds) < 2:
        return False
    if observed.step is None:
        return observed.spacing < simulated.step
    if observed.step != DAY or simulated.step >= DAY or not observed.seconds[0] % DAY or observed.is_mean:
        return False
    warn(
        f"The observation has a value each day, as on {format_time(observed.seconds[0], observed.calendar)}, and each "
        "is compared with the simulation at that time. If they are daily means, give them the attribute "
        'cell_methods="time: mean"; if not, sampling="spot".'
    )
    return True


def _warn_of_patchy(observed: Dated, compared: Dated, step: int) -> None:
    if observed.step is None or observed.step >= DAY or observed.values.ndim > 1:
        return
    start = observed.seconds[0] - (observed.seconds[0] - compared.seconds[0]) % step
    clock = Clock(int(start), observed.step, observed.calendar)
    fine = observed.at(clock.seconds(0, int(observed.seconds[-1] - start) // step * (step // clock.step)))
    if len(fine) and np.isnan(fine).any():
        warn_of_patchy("The observation", fine, fine.reshape(-1, step // clock.step).mean(axis=1), clock)


def _in_one_zone(simulated: Dated, observed: Dated) -> Dated:
    if not (shift := shift_onto(simulated.zoned, observed.zoned)):
        return observed
    if (observed.seconds[0] + shift - simulated.seconds[0]) % max(1, min(simulated.spacing, observed.spacing)):
        warn_of_unshifted(observed.zoned, shift)
        return observed
    return replace(observed, seconds=observed.seconds + shift)


def _by_month(one: Dated) -> Dated:
    """Stamped at the start of each month. Of a finer series, a month has a mean only if it has no gap."""
    if one.sampling == "monthly":
        return replace(one, seconds=month_starts(months_of(one.seconds, one.calendar), one.calendar))
    if one.sampling or not one.spacing or DAY % one.spacing:
        raise DataError(
            f"Monthly means are compared with a series that has a step of a day or less, which the {one.label} lacks. "
            'If they are spot values, give them the attribute sampling="spot".'
        )
    clock = Clock(int(one.seconds[0]), one.spacing, one.calendar)
    steps = clock.seconds(0, int(one.seconds[-1] - clock.start) // clock.step + 1)
    edges = whole_months(clock, len(steps))
    starts = month_starts(months_of(steps[edges[:-1]], one.calendar), one.calendar)
    return replace(one, values=monthly_means(one.at(steps), edges), seconds=starts)


def _at_readings(simulated: Dated, observed: Dated, has_only_dates: bool) -> tuple[Dated, Dated]:
    """A reading belongs to the step that it falls in, and one with only a date to its day."""
    step, known = simulated.spacing, ~np.isnan(observed.values)
    if step < DAY and not DAY % step and has_only_dates:
        first = simulated.seconds[0] + (observed.seconds[0] - simulated.seconds[0]) % DAY
        simulated, step = (
            simulated.over(np.arange(first, simulated.seconds[-1], DAY), DAY, _reduction(simulated, observed)),
            DAY,
        )
    if not len(simulated.seconds):
        return simulated, observed
    slots, index = np.unique(
        (observed.seconds - (observed.seconds - simulated.seconds[0]) % step)[known], return_inverse=True
    )
    return simulated, replace(
        observed, values=np.bincount(index, observed.values[known]) / np.bincount(index), seconds=slots
    )


def _as_rates(*pair: Dated) -> list[Dated]:
    """With each month's total of a flux as a rate."""
    quantities = (QUANTITIES.get(meaning_of(one.name, {}) or "") for one in pair)
    units = (one.unit or "1" for one in pair)
    is_flux = any(quantity and quantity.timing == "flux" for quantity in quantities) or any(
        find_conversion(unit, "mm d-1", area=True) for unit in units
    )
    rates = (
        as_rate(one.unit or "1", one.seconds, one.calendar) if is_flux and one.sampling == "monthly" else None
        for one in pair
    )
    return [
        replace(one, values=one.values / rate[1], attrs={**one.attrs, "units": rate[0]}) if rate else one
        for one, rate in zip(pair, rates, strict=True)
    ]


def _at_one_step(simulated: Dated, observed: Dated) -> tuple[Dated, Dated]:
    """Up to a day, the longer step is a mean. Beyond that, a value could as well be a spot reading."""
    if "monthly" in (simulated.sampling, observed.sampling):
        return _by_month(simulated), _by_month(observed)
    if simulated.step and not simulated.sampling and (observed.sampling or _are_readings(simulated, observed)):
        moved = replace(observed, seconds=observed.seconds + shift_onto(simulated.zoned, observed.zoned))
        return _at_readings(simulated, moved, not (observed.seconds % DAY).any())
    observed = _in_one_zone(simulated, observed)
    if simulated.step and observed.step and simulated.step <= DAY and not simulated.step % observed.step:
        _warn_of_patchy(observed, simulated, simulated.step)
    fine, coarse = sorted((simulated, observed), key=lambda one: one.spacing)
    if coarse.spacing == fine.spacing or fine.step is None:
        return simulated, observed
    if coarse.step is None:
        return simulated, observed
    if coarse.spacing > DAY:
        warn(
            f"The {coarse.label} has a value every {format_duration(coarse.spacing)}, and each is compared with the "
            f"one step of {format_duration(fine.spacing)} at its stamp. If they are means, resample the {fine.label} "
            'alike. If they are spot values, give them the attribute sampling="spot".'
        )
        return simulated, observed
    if coarse.spacing % fine.spacing:
        steps = " and ".join(format_duration(one.spacing) for one in (simulated, observed))
        raise DataError(f"The two series have different steps, {steps}. Resample them to one.")
    coarsened = fine.over(coarse.seconds, coarse.spacing, _reduction(simulated, observed))
    return (coarsened, observed) if fine is simulated else (simulated, coarsened)


def _in_one_unit(simulated: Dated, observed: Dated, area_km2: float | None) -> Dated:
    theirs, ours, step = observed.unit, simulated.unit, simulated.step if observed.sampling else observed.step
    if theirs is None or ours is None:
        return observed
    if find_conversion(theirs, ours, step=step, area=area_km2 is not None) is None:
        if not (simulated.stated_unit and observed.stated_unit):
            warn(
                f"By their names, the simulation is in {ours} and the observation in {theirs}, but they are compared "
                "as they stand. Give each its `units` attribute, and the area if they differ by that."
            )
            return observed
        if find_conversion(theirs, ours, step=step, area=True):
            raise UnitError(
                f"The simulation is in {ours} and the observation in {theirs}, and converting takes the catchment's "
                "area. Give area_km2, as in bh.score(simulated, observed, area_km2=AREA)."
            )
    convert = conversion(theirs, ours, step=step, area=area_km2 is not None)
    values = convert(observed.values) * ((area_km2 or 1.0) * 1e6) ** convert.area_power
    if convert.area_power and np.isfinite(values).any():
        before, after = (np.nanmean(v) / np.nanmean(simulated.values) for v in (observed.values, values))
        if 0.8 < before < 1.25 and not 0.6 < after < 1 / 0.6:
            warn(
                f"The observation was converted from {theirs} to {ours}, and is now {after:.3g} times the simulation, "
                "though the two agreed before. If you converted one by hand, correct its `units` attribute."
            )
    return replace(observed, values=values)


def pair(
    simulated: Dated, observed: Dated, area_km2: float | None = None, warm_up: Any = None
) -> tuple[Dated, np.ndarray]:
    """The simulation at the step of the comparison, and the observation along it, with NaN where it does not count."""
    if simulated.calendar != observed.calendar:
        calendars = f"the {simulated.calendar} and the {observed.calendar} calendar"
        raise DataError(f"The two series have {calendars}. Convert one, as with xarray's convert_calendar.")
    simulated, observed = _by_dates(simulated, observed), _by_dates(observed, simulated)
    start, stop = int(simulated.seconds[0]), int(simulated.seconds[-1]) + max(1, simulated.spacing)
    until = (
        simulated.date(WARM_UP_UNTIL)
        if warm_up is None
        else Period.after_warm_up(start, stop, simulated.calendar, warm_up).start
    )
    simulated, observed = _as_rates(simulated, replace(observed, values=without_codes(observed.values)))
    observed = _in_one_unit(simulated, observed, area_km2 or observed.area_km2 or simulated.area_km2)
    simulated, observed = _at_one_step(simulated, observed)
    if not (len(simulated.seconds) and len(observed.seconds)):
        raise DataError("No simulated step has an observation. Check that their periods overlap.")
    values = observed.at(simulated.seconds)
    if until is not None:
        values[..., simulated.seconds < until] = np.nan
        simulated = replace(simulated, attrs={key: v for key, v in simulated.attrs.items() if key != COLD_START})
    return simulated, values


def warn_of_cold_start(simulated: np.ndarray, observed: np.ndarray, seconds: np.ndarray, start: int | None) -> None:
    """`start` is when the simulation's stores were empty, if they were and nobody has stated a warm-up."""
    known = ~np.isnan(observed)
    if start is None or not known.any() or seconds[-1] <= start:
        return
    until = Period.after_warm_up(start, int(seconds[-1]) + 1, "").start
    later = known & (seconds >= until)
    if later.sum() in (0, 1, known.sum()) or not np.ptp(observed[later]):
        return
    whole, warm = (
        float(np.mean(1 - ((simulated[..., steps] - observed[steps]) ** 2).mean(axis=-1) / observed[steps].var()))
        for steps in (known, later)
    )
    # Filling stores shows as a bias that the later steps lack, which a poor year by chance does not have.
    first, rest = (simulated[..., steps].mean() / observed[steps].mean() for steps in (known & ~later, later))
    if warm - whole > NOTABLE_NSE and abs(first - rest) > NOTABLE_BIAS * abs(rest):
        days = f"{(until - start) // DAY}d"
        warn(
            f"The simulation started with empty stores, and is scored from its start: the NSE is {whole:.3f}, but "
            f"{warm:.3f} after the first {days}. Run it with `spin_up: auto`, or leave out a warm-up with "
            f"`warm_up: {days}`; 0 keeps it in."
        )
