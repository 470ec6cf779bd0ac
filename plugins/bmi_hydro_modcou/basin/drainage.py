"""The cell below each cell of a raster, from flow directions or from elevations."""

import numpy as np

from bmi_hydro.errors import ConfigError, DataError, listing, suggest
from bmi_hydro.network import Topology

from .raster import Raster, optional

ENCODINGS = {
    "d8": (64, 128, 1, 2, 4, 8, 16, 32),
    "ldd": (8, 9, 6, 3, 2, 1, 4, 7),
    "clockwise": (1, 2, 3, 4, 5, 6, 7, 8),
    "grass": (2, 1, 8, 7, 6, 5, 4, 3),
    "taudem": (3, 2, 1, 8, 7, 6, 5, 4),
}
"""The codes for north, north-east and on round the compass."""
PITS = {"d8": (0, -1, 255), "ldd": (5,), "grass": range(-8, 1)}
NO_DATA = (247, 255, -9999, 0)
D8_PIT, D8_NO_DATA = 0, 247


def _as_d8(raster: Raster, encoding: str) -> np.ndarray:
    if encoding not in ENCODINGS:
        raise ConfigError(f"'{encoding}' is no encoding of flow directions. {suggest(encoding, ENCODINGS)}")
    codes, pits = raster.values, list(PITS.get(encoding, (0,)))
    if (unknown := ~np.isnan(codes) & ~np.isin(codes, [*ENCODINGS[encoding], *pits, *NO_DATA])).any():
        raise DataError(
            f"{raster.source} holds {listing([f'{code:g}' for code in np.unique(codes[unknown])[:6]])}, which "
            f"are no codes of {encoding}. Name its true encoding: {listing(ENCODINGS)}."
        )
    d8 = np.where(np.isin(codes, pits), D8_PIT, D8_NO_DATA).astype(np.uint8)
    for theirs, ours in zip(ENCODINGS[encoding], ENCODINGS["d8"], strict=True):
        d8[codes == theirs] = ours
    return d8


def check_elevations(dem: Raster) -> None:
    heights = dem.values[~np.isnan(dem.values)]
    if np.isin(heights, [*range(-8, 10), *ENCODINGS["d8"], *NO_DATA]).all():
        raise ConfigError(
            f"{dem.source} looks like flow directions, not elevations. Name their encoding as `directions`: "
            f"{listing(ENCODINGS)}."
        )
    if (wrong := (heights < -500) | (heights > 9000)).any():
        raise DataError(f"{dem.source} holds {heights[wrong][0]:g}, which is no elevation in m. Mark it as no data.")


def drainage_of(raster: Raster, encoding: str | None) -> tuple[Topology, np.ndarray]:
    """The paths of all cells, and which cells have one. A DEM's hollows are filled, so that it drains to its edge."""
    pyflwdir = optional("pyflwdir")
    if encoding is None:
        check_elevations(raster)
        flow = pyflwdir.from_dem(np.nan_to_num(raster.values, nan=-9999.0))
    else:
        try:
            flow = pyflwdir.from_array(_as_d8(raster, encoding), ftype="d8", check_ftype=False)
        except ValueError as error:
            if isinstance(error, (ConfigError, DataError)):
                raise
            raise DataError(f"No path in {raster.source} has an end. Check that it is coded as {encoding}.") from None
    valid, below = flow.rank.ravel() >= 0, flow.idxs_ds.astype(np.int64)
    return Topology(np.where(valid & (below != np.arange(len(below))), below, -1)), valid
