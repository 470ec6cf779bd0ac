"""Tables of scores: over a period, per year and per flood."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.clock import DAY, Clock, date_parts
from bmi_hydro.coupling.periods import Period
from bmi_hydro.coupling.probes import COLD_START
from bmi_hydro.errors import ConfigError, DataError
from bmi_hydro.io import conversion
from bmi_hydro.io.advice import advising_in_python
from bmi_hydro.io.observed import as_series
from bmi_hydro.io.zones import zone_attributes

from . import metrics
from .floods import largest_floods, named_floods
from .pairing import Dated, in_its_zone, pair, warn_of_cold_start
from .ratings import moriasi_rating, sim_rating
from .regimes import Season, mean_year
from .signatures import SERIES, SINGLE_VALUES, signature

COMMON = (
    "nse",
    "log_nse",
    "kge",
    "kge_2012",
    "correlation",
    "kge_alpha",
    "kge_beta",
    "pbias",
    "water_balance",
    "rmse",
    "rsr",
)
FLOW_UNITS = ("mm d-1", "m3 s-1")


@dataclass(frozen=True, eq=False)
class Comparison:
    """A simulated and an observed series along one clock."""

    simulated: np.ndarray
    observed: np.ndarray
    clock: Clock
    unit: str = ""
    variable: str = ""
    gauge: str = ""
    area_km2: float | None = None
    cold_start: int | None = None
    """When the simulation's stores were empty, if they were and no warm-up is stated."""

    @classmethod
    def of(cls, simulated: Any, observed: Any, area_km2: float | None = None, warm_up: Any = None) -> "Comparison":
        """From two DataArrays or Series along time. Units come from attributes or names, and are converted."""
        sim = as_series(simulated, None, "")
        unit = sim.attrs["units"]
        obs = as_series(in_its_zone(simulated, observed), sim["time"].values, unit)
        if sim.dims != ("time",) or obs.dims != ("time",):
            raise DataError("Scores compare two series along `time`. Select one member or place of each.")
        if unit:
            conversion(obs.attrs["units"], unit, step=DAY, area=True)
        sim.attrs = {**simulated.attrs, **sim.attrs, **zone_attributes(simulated.attrs)}
        obs.attrs = {**getattr(observed, "attrs", {}), **obs.attrs}
        ours, theirs = Dated.of(sim, "simulation"), Dated.of(obs, "observation")
        assert ours and theirs
        is_sampled = ours.sampling or theirs.sampling
        if not is_sampled and ours.spacing != theirs.spacing and max(ours.spacing, theirs.spacing) > DAY:
            raise DataError(
                "The two series have different steps. Resample the finer one first, or give spot values the "
                'attribute sampling="spot".'
            )
        ours, values = pair(ours, theirs, area_km2, warm_up)
        clock = Clock(int(ours.seconds[0]), ours.spacing or theirs.spacing, ours.calendar)
        simulated, unit = ours.values, ours.attrs.get("units", unit)
        if is_sampled and ours.sampling:  # scores lie along a regular clock
            clock = replace(clock, step=int(np.gcd.reduce([DAY, *np.diff(ours.seconds)])))
            steps = np.arange(ours.seconds[0], ours.seconds[-1] + 1, clock.step)
            simulated, values = ours.at(steps), replace(ours, values=values).at(steps)
        area_km2 = area_km2 or theirs.area_km2 or ours.area_km2
        return cls(simulated, values, clock, unit, str(sim.name or ""), "", area_km2, ours.date(COLD_START))

    @property
    def is_flow(self) -> bool:
        return self.variable.rpartition(".")[2] != "evaporation" and self.unit in (*FLOW_UNITS, "")

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.observed)))

    @property
    def scored(self) -> Period:
        """From the first observation to the last."""
        first, last = np.flatnonzero(~np.isnan(self.observed))[[0, -1]].tolist()
        clock = self.clock
        return Period(clock.start + first * clock.step, clock.start + (last + 1) * clock.step, clock.calendar)

    def during(self, period: Period) -> "Comparison":
        return replace(self, observed=period.only(self.observed, self.clock))

    def view(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A signature of both series."""
        view = signature(name, self.observed, self.clock)
        return view(self.simulated), view(self.observed)

    def scores(self) -> dict[str, Any]:
        found: dict[str, Any] = {name: float(getattr(metrics, name)(self.simulated, self.observed)) for name in COMMON}
        found["steps"] = self.count
        warn_of_cold_start(self.simulated, self.observed, self.clock.seconds(0, len(self.observed)), self.cold_start)
        if not self.is_flow:
            return found
        per_area = 1 / 86.4 if self.unit == "mm d-1" else 1 / self.area_km2 if self.area_km2 and self.unit else np.nan
        found["area_rmse"] = found["rmse"] * per_area
        for name in list(SERIES)[1:]:
            sim, obs = self.view(name)
            found[f"nse_{name}"] = float(metrics.nse(sim, obs)) if obs.size > 1 else np.nan
        for name in SINGLE_VALUES:
            found[name], found[f"{name}_observed"] = (float(value[0]) for value in self.view(name))
        found["nse_rating"], found["balance_rating"] = sim_rating(found["nse"], found["water_balance"])
        return {**found, "moriasi_rating": moriasi_rating(found["nse"], found["rsr"], found["pbias"])}

    def yearly(self) -> pd.DataFrame:
        """Scores of each calendar year that has at least 30 days of observations."""
        years = date_parts(self.clock.seconds(0, len(self.observed)), self.clock.calendar)[0]
        rows = []
        for year in np.unique(years):
            sim, obs = self.simulated[years == year], self.observed[years == year]
            if (steps := np.count_nonzero(~np.isnan(obs))) * self.clock.step >= 30 * DAY:
                names = ("nse", "log_nse", "kge", "pbias", "rmse", "rsr")
                rows.append(
                    {"year": year, "steps": steps, **{name: getattr(metrics, name)(sim, obs) for name in names}}
                )
        return pd.DataFrame(rows)

    def floods(self, count: int = 10, *, events: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The errors of the largest observed floods in order of time, or of `events`: a period for each name."""
        if events is None:
            return largest_floods(self.simulated, self.observed, self.clock, count)
        return named_floods(self.simulated, self.observed, self.clock, events)

    def regime(self, by: Season = "month") -> pd.DataFrame:
        """The mean year of both series, over the steps that are observed."""
        known = ~np.isnan(self.observed)
        seconds = self.clock.seconds(0, len(known))[known]
        table = mean_year(np.stack([self.simulated, self.observed])[:, known], seconds, self.clock.calendar, by)
        return table.set_axis(["simulated", "observed"], axis=1)

    def flow_classes(self, quantiles: Sequence[float] = (0.4, 0.7)) -> pd.DataFrame:
        """Scores in the classes between quantiles of the observed flow. A value on a limit is in the lower class."""
        shares = np.array([0.0, *np.atleast_1d(quantiles), 1.0])
        if not (np.diff(shares) > 0).all():
            raise ConfigError(f"Quantiles rise, and lie between 0 and 1, like (0.4, 0.7), not {quantiles!r}.")
        limits, known = np.nanquantile(self.observed, shares), ~np.isnan(self.observed)
        classes, rows = np.searchsorted(limits[1:-1], self.observed), []
        for index in range(len(shares) - 1):
            steps = known & (classes == index)
            row = {"class": f"Q{100 * shares[index]:g}-Q{100 * shares[index + 1]:g}", "steps": int(steps.sum())}
            row |= {"lowest": limits[index], "highest": limits[index + 1]}
            names = ("correlation", "nse", "pbias", "rmse") if steps.any() else ()
            rows.append(row | {n: getattr(metrics, n)(self.simulated[steps], self.observed[steps]) for n in names})
        return pd.DataFrame(rows)


def per_gauge(comparisons: Iterable[Comparison], table: Callable[[Comparison], pd.DataFrame]) -> pd.DataFrame:
    """One table of them all, with their variables and gauges in front."""
    tables = {(one.variable, one.gauge): table(one) for one in comparisons if one.count}
    if not tables:
        raise DataError("Nothing of this kind is observed in that period. Choose another.")
    return pd.concat(tables, names=["variable", "gauge"]).reset_index([0, 1]).reset_index(drop=True)


def score_table(comparisons: list[Comparison], periods: dict[str, Period]) -> pd.DataFrame:
    """A row per variable, gauge and period that has observations."""
    rows = [
        {"variable": part.variable, "gauge": part.gauge, "period": name, "dates": str(part.scored), **part.scores()}
        for comparison in comparisons
        for name, period in periods.items()
        if (part := comparison.during(period)).count
    ]
    return pd.DataFrame(rows)


@advising_in_python()
def score(
    simulated: Any, observed: Any, period: Any = None, area_km2: float | None = None, warm_up: Any = None
) -> dict[str, Any]:
    """Every score of one simulated series against an observed one, over `period` or all that is observed.

    `warm_up`, like "365d", leaves out the start of the simulation. By default it is the one that the run stated.
    """
    comparison = Comparison.of(simulated, observed, area_km2, warm_up)
    part = comparison.during(Period.parse(period, comparison.clock.calendar)) if period else comparison
    return {**part.scores(), "dates": str(part.scored)}
