"""Recession analysis after Kirchner (2009): g(Q) from the rate at which flow falls. Q is in mm/h."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import HOUR, Clock
from bmi_hydro.errors import ConfigError, DataError, HydroWarning
from bmi_hydro.io import read

from .declaration import COEFFICIENTS
from .findings import RecessionFit
from .selection import little_evaporation, one_gauge, rainless, specific_flow
from .sensitivity import storage_between

FEWEST_PAIRS, FEWEST_BINS, FEWEST_IN_BIN, FEWEST_RECESSIONS = 50, 8, 5, 5
NARROWEST_BIN = 0.01
"""As a share of the range of ln Q."""
LEAST_ERROR = 0.01
"""Of a bin's mean, relative. Rounded readings can agree exactly, which would give their bin all the weight."""
LOW_FLOW_QUANTILE = 0.05
MOST_UNCERTAIN = 3.0
"""The factor within which g must be known at low flow, with 95 % confidence."""
DEEPEST_STORE_MM = 2000.0


class Recession(RecessionFit):
    """A fit of the sensitivity function, which can write its report."""

    def write_report(self, path: str | os.PathLike[str]) -> Path:
        """Write a page with the pairs, the bins and the fit."""
        from .pages import write_recession

        return write_recession(self, Path(path))


def bin_pairs(flow: np.ndarray, fall: np.ndarray) -> pd.DataFrame:
    """From the top, each bin grows until it is wide enough and its standard error is under half its mean."""
    order = np.argsort(-flow, kind="stable")
    flow, fall = flow[order], fall[order]
    depth = np.log(flow[0] / flow)
    # Equal flows stay together: a bin may end only where the flow changes.
    ends = np.flatnonzero(np.append(np.diff(depth) > 1e-9, True)) + 1
    rows, start = [], 0
    while start < len(flow):
        stops = ends[(ends >= start + FEWEST_IN_BIN) & (depth[ends - 1] - depth[start] >= NARROWEST_BIN * depth[-1])]
        count = stops - start
        mean, square = (np.cumsum(fall[start:] ** power)[count - 1] / count for power in (1, 2))
        error = np.sqrt(np.maximum(square - mean**2, 0) / (count - 1))
        if not (enough := error < mean / 2).any():
            break
        first = enough.argmax()
        rows.append((flow[start : stops[first]].mean(), mean[first], error[first], count[first]))
        start = stops[first]
    return pd.DataFrame(rows, columns=["flow", "fall", "standard_error", "count"])


def fit_bins(bins: pd.DataFrame, terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Three coefficients, of which the first `terms` are fitted, and their covariance from the scatter of the bins."""
    weights = 1 / np.maximum(bins.standard_error / bins.fall, LEAST_ERROR)
    fitted, covariance = np.polyfit(np.log(bins.flow), np.log(bins.fall / bins.flow), terms - 1, w=weights, cov=True)
    return np.pad(fitted[::-1], (0, 3 - terms)), np.pad(covariance[::-1, ::-1], (0, 3 - terms))


def _low_flow_fault(fit: Recession, low: float, median: float) -> str | None:
    c1, c2, c3 = fit.parameters.values()
    if (lowest := fit.bins.flow.iloc[-1]) > median:
        return f"below {lowest:.2g} mm/h, where the flow is most of the time, noise hides the recessions"
    if c2 + 2 * c3 * np.log(low) < -1:
        return f"at {low:.2g} mm/h it makes a lower flow fall faster than a higher one"
    if (factor := fit.sensitivity(low)[1][0]) > MOST_UNCERTAIN:
        return f"at {low:.2g} mm/h, g is known only within a factor of {factor:.2g}"
    if (depth := storage_between(low, median, c1, c2, c3)) > DEEPEST_STORE_MM:
        return f"it needs {depth:.2g} mm of rain to lift the flow from {low:.2g} mm/h to its median of {median:.2g}"
    return None


def _cautions(fit: Recession, low: float, has_rain: bool) -> list[str]:
    _, c2, c3 = fit.parameters.values()
    notes = []
    if not has_rain:
        notes.append("The record has no precipitation, so rises of the flow stand for rain. That biases low flows.")
    if c3 > 0 and (turn := np.exp(-c2 / (2 * c3))) > low / 10:
        notes.append(
            f"With c3 above 0, g grows again below {turn:.2g} mm/h, so do not trust lower flows. Evaporation or "
            "withdrawals may be the cause: try winter `months`, `min_flow` or `power_law`."
        )
    return notes


def recession(
    record: xr.Dataset | str | os.PathLike[str],
    *,
    area_km2: float | None = None,
    gauge: str | None = None,
    hours: Sequence[int] | None = None,
    months: Sequence[int] | None = None,
    max_pet: float | None = None,
    dry_before: str = "6h",
    dry_after: str = "2h",
    min_flow: float = 0.0,
    power_law: bool = False,
) -> Recession:
    """Fit c1, c2 and c3 to the recessions of a record, or raise DataError if it cannot support them.

    Args:
        record: A file, or what `bh.read` gives: runoff or discharge, and precipitation if there is any.
        area_km2: The catchment's area, for discharge.
        gauge: The one to take, in a record of several.
        hours: The first and last hour of the day to take: in solar time if the record has a longitude, else UTC.
        months: The first and last month to take.
        max_pet: Take steps with at most this potential evaporation, in mm/d. With none of these three,
            nights are taken at steps up to 3h, and winters at longer ones.
        dry_before: The time without rain before a step.
        dry_after: And after it.
        min_flow: Leave out flows below this, in mm/h.
        power_law: Hold c3 at 0.
    """
    if not isinstance(record, (xr.Dataset, str, os.PathLike)):
        raise ConfigError(f"The record must be a Dataset or a file's path, not {type(record).__name__}. Use bh.read.")
    data = one_gauge(record if isinstance(record, xr.Dataset) else read(record), gauge)
    clock = Clock.of(data["time"].values)
    flow = specific_flow(data, area_km2, clock.step)
    calm, criteria = little_evaporation(data, clock, hours, months, max_pet)
    dry, flowing = rainless(data, flow, clock.step, dry_before, dry_after), flow > max(min_flow, 0)
    selection = ", ".join([*criteria, f"dry from {dry_before} before to {dry_after} after"])

    steps = np.flatnonzero((calm & dry & flowing)[1:] & flowing[:-1]) + 1
    mean, fall = (flow[steps - 1] + flow[steps]) / 2, (flow[steps - 1] - flow[steps]) * HOUR / clock.step
    spells = len(np.unique(np.cumsum(~dry)[steps]))
    cure = "Give a longer record, or widen `hours`, `months` or `max_pet`, or shorten `dry_before`."
    if len(steps) < FEWEST_PAIRS or spells < FEWEST_RECESSIONS:
        raise DataError(
            f"Too few recessions: {len(steps)} steps in {spells} dry spells qualify ({selection}), "
            f"and a fit needs {FEWEST_PAIRS} in {FEWEST_RECESSIONS}. {cure}"
        )
    if len(bins := bin_pairs(mean, fall)) < FEWEST_BINS:
        raise DataError(
            f"Too few recessions: the flow clearly falls in {len(bins)} ranges of flow ({selection}), "
            f"and a fit needs {FEWEST_BINS}. {cure}"
        )

    coefficients, covariance = fit_bins(bins, 2 if power_law else 3)
    pairs = pd.DataFrame({"flow": mean, "fall": fall}, index=data.indexes["time"][steps])
    fit = Recession(dict(zip(COEFFICIENTS, coefficients.tolist(), strict=True)), covariance, pairs, bins, selection)
    low, median = np.quantile(flow[flowing], [LOW_FLOW_QUANTILE, 0.5])
    if fault := _low_flow_fault(fit, low, median):
        raise DataError(
            f"The fit is unusable at low flow: {fault}. Take only winter `months`, leave out poorly gauged flows "
            f"with `min_flow`{'' if power_law else ', hold c3 at 0 with `power_law`'}, or calibrate the model instead."
        )
    fit.notes.extend(_cautions(fit, low, "precipitation" in data))
    for note in fit.notes:
        warnings.warn(note, HydroWarning, stacklevel=2)
    return fit
