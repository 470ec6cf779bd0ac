"""For formats that hold one series after another."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bmi_hydro.errors import DataError

from ..ids import as_ids


@dataclass(frozen=True)
class Series:
    place: str
    data: xr.Dataset
    """Along time, with the position of the place if it is known."""
    axis: str = "id"
    member: int | None = None


def side_by_side(found: Sequence[Series], source: str) -> list[xr.Dataset]:
    """A dataset for each series, to be joined. It has an axis of places or of members only if there are several."""
    if not found:
        raise DataError(f"{source} holds no series. Check that it was saved in full.")
    places: dict[str, list[str]] = {}
    for series in found:
        places.setdefault(series.axis, []).append(series.place)
    ids = {axis: dict(zip(names, as_ids(names), strict=True)) for axis, names in places.items()}
    parts = []
    for series in found:
        axes: dict[Hashable, np.ndarray] = {} if series.member is None else {"member": np.array([series.member])}
        if len(ids[series.axis]) > 1:
            axes[series.axis] = np.array([ids[series.axis][series.place]])
        part = series.data.expand_dims(axes).transpose("time", ...)
        sited = {name: (series.axis, [v.item()]) for name, v in part.coords.items() if not v.ndim}
        parts.append(part.assign_coords(sited) if series.axis in axes else part)
    return parts
