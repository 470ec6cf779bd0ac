"""Warns of columns that state no unit, and whose values look like another unit than the one assumed."""

import warnings
from typing import Any

import numpy as np

from bmi_hydro.errors import HydroWarning
from bmi_hydro.io import Table

SHORT_REACH = 200.0
"""In m. Few networks have typical reaches shorter than this, or longer than so many km."""
STEEP_RIVER = 0.2


def _typical(values: np.ndarray) -> float:
    known = values[np.isfinite(values) & (values > 0)]
    return float(np.median(known)) if known.size else np.nan


def _warn_if_bare(table: Table, names: Any, doubt: str) -> None:
    if (column := table.find(names)) and not table.unit(column):
        message = f"{table.source}: the column '{column}' states no unit, so {doubt}"
        warnings.warn(message, HydroWarning, stacklevel=3)


def doubt_length(table: Table, length: np.ndarray, spacing: np.ndarray | None = None) -> None:
    """`spacing` is the distance between places, in m, where something else in the table tells it."""
    apart = np.nan if spacing is None else _typical(spacing)
    # 30 lies about halfway, in logarithms, between metres and kilometres.
    if (typical := _typical(length)) < (SHORT_REACH if np.isnan(apart) else min(apart / 30, SHORT_REACH)):
        doubt = (
            f"it is read as metres, typically {typical:.3g} m. If these are kilometres, that is 1000 times too short"
        )
        _warn_if_bare(table, "length", f"{doubt}. Name it 'length_km', or 'length_m' if metres are meant.")


def doubt_slope(table: Table, names: Any, slope: np.ndarray, steepest: float = STEEP_RIVER) -> None:
    if (typical := _typical(slope)) > steepest:
        doubt = f"it is read as a ratio, typically {typical:.3g} m per m. That is 100 or 1000 times too steep if it is"
        cure = "Name it 'slope (%)' or 'slope (m/km)', or 'slope (m/m)' if a ratio is meant."
        _warn_if_bare(table, names, f"{doubt} in percent or per mille. {cure}")


def doubt_travel_time(table: Table, k: np.ndarray, length: np.ndarray) -> None:
    """No flood wave travels at 20 m/s, or passes a reach of unknown length in two minutes."""
    speed = _typical(length) / (typical := _typical(k))
    if speed > 20 or (np.isnan(speed) and typical < 120):
        doubt = f"it is read as seconds, typically {typical:.3g} s. If these are hours, that is 3600 times too quick"
        _warn_if_bare(table, "k", f"{doubt}. Name it 'k (h)' or 'k (d)', or 'k_s' if seconds are meant.")


def doubt_roughness(table: Table, strickler: np.ndarray, manning: np.ndarray) -> None:
    """The two are each other's inverse, and lie far to either side of 1."""
    for typical, swapped, read, meant in (
        (_typical(strickler), _typical(strickler) < 1, "strickler", "manning_n"),
        (_typical(manning), _typical(manning) > 1, "manning_n", "strickler"),
    ):
        if swapped:
            message = (
                f"{table.source}: {read} is typically {typical:.3g}, which no river has, and looks like its inverse."
            )
            warnings.warn(f"{message} If so, name the column '{meant}'.", HydroWarning, stacklevel=2)
