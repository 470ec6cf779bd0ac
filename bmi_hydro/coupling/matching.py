"""Which places of a link's source belong to which places of its target."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from bmi_hydro.errors import ConfigError, DataError, listing, warn
from bmi_hydro.io import Table, positions
from bmi_hydro.io.table import Outlines
from bmi_hydro.model import Grid
from bmi_hydro.model.grid import EARTH_RADIUS, box_area

from .config import LinkSpec
from .outlines import in_projection, near, shared_areas

FAR = 100_000.0  # m
WELL_COVERED = 0.75
CHOICES = "`space: id`, `space: overlap`, `space: idw`, `by: COLUMN` or `weights: FILE`"


@dataclass(frozen=True)
class Pieces:
    """A (target, source) matrix. Its entries are areas in m2, or else shares."""

    matrix: sparse.csr_array
    are_areas: bool = False
    doubts: tuple[str, ...] = ()


def _pieces(targets: np.ndarray, sources: np.ndarray, sizes: np.ndarray, shape: tuple[int, int], areas: bool) -> Pieces:
    keep = (targets >= 0) & (sources >= 0) & (sizes > 0)
    return Pieces(sparse.csr_array((sizes[keep].astype(float), (targets[keep], sources[keep])), shape=shape), areas)


def _each_source_to(targets: np.ndarray, source: Grid, target: Grid) -> Pieces:
    return _pieces(targets, np.arange(source.size), np.ones(source.size), (target.size, source.size), False)


def _each_target_from(sources: np.ndarray, source: Grid, target: Grid) -> Pieces:
    """A source is shared among its targets by their areas, or else equally."""
    sizes = np.ones(target.size) if target.area is None else np.maximum(target.area, 1e-300)
    totals = np.bincount(sources[sources >= 0], sizes[sources >= 0], source.size)
    shares = sizes / np.where(sources >= 0, totals[sources], 1.0)
    return _pieces(np.arange(target.size), sources, shares, (target.size, source.size), False)


def _by_column(column: str, source: Grid, target: Grid) -> Pieces:
    if source.table is not None and source.table.has(column):
        return _each_source_to(positions(source.table.text(column), target.ids), source, target)
    if target.table is not None and target.table.has(column):
        return _each_target_from(positions(target.table.text(column), source.ids), source, target)
    tables = [grid.table for grid in (source, target) if grid.table is not None]
    raise ConfigError(
        f"Neither side has a column '{column}'. They have: {listing(c for t in tables for c in t.columns)}."
    )


def _known(ids: np.ndarray, grid: Grid, table: Table, side: str) -> np.ndarray:
    found = positions(ids, grid.ids)
    if (found < 0).any():
        raise DataError(
            f"{table.place(int((found < 0).argmax()))}: the link's {side} has no ids "
            f"{listing(np.unique(ids[found < 0]))}. Correct or remove those rows."
        )
    return found


def _from_table(table: Table, source: Grid, target: Grid) -> Pieces:
    areas = not table.has("weight")
    if table.has("lon_index"):  # RAPID's: the reach comes first, and the cell is a row and column of the file
        if source.shape is None:
            raise ConfigError(f"{table.source} names raster cells, but the link's source is no raster.")
        rows, columns = table.numbers("lat_index"), table.numbers("lon_index")
        inside = (columns >= 0) & (columns < source.shape[1])
        source_ids = np.where(inside, rows * source.shape[1] + columns, -1)
        target_ids = table.ids(table.columns[0], unique=False)
    else:
        source_ids, target_ids = table.ids("source", unique=False), table.ids("target", unique=False)
    sizes = table.numbers("area", "m2", stated=True) if areas and table.has("area") else table.numbers("weight")
    if (sizes < 0).any():
        raise DataError(f"{table.place(int((sizes < 0).argmax()))}: a weight cannot be negative. Correct it.")
    targets, sources = (
        _known(target_ids, target, table, "target"),
        _known(source_ids, source, table, "source"),
    )
    return _pieces(targets, sources, sizes, (target.size, source.size), areas)


def _barely_covered(target: Grid, shares: np.ndarray) -> tuple[str, ...]:
    if not (poor := (shares > 0) & (shares < WELL_COVERED)).any():
        return ()
    return (
        f"it covers as little as {100 * shares[poor].min():.3g} % of the cells {listing(target.ids[poor], 6)}, which "
        "get the values of that part. Check the coordinates, extend the data, or accept it with `partial: true` on "
        "the link.",
    )


def _outlines(grid: Grid) -> Outlines | None:
    return grid.table.outlines if grid.table is not None else None


def _under_polygons(source: Grid, target: Grid, partial: bool) -> Pieces | None:
    """None unless the source has cells with edges, and the target has polygons."""
    if not (outlines := _outlines(target)) or not (boxes := source.boxes()):
        return None
    if not boxes[1] and source.table is not None and source.table.grid_mapping:
        outlines = in_projection(outlines, source.table.grid_mapping)
    targets, sources, shares = shared_areas(outlines, *boxes)
    sizes = np.where(shares > 1e-9, shares, 0.0) * target.need("area", "Overlap")[targets]
    pieces = _pieces(targets, sources, sizes, (target.size, source.size), True)
    covered = np.bincount(targets, shares, target.size)
    return pieces if partial else replace(pieces, doubts=_barely_covered(target, covered))


def _overlap(source: Grid, target: Grid, partial: bool) -> Pieces:
    if pieces := _under_polygons(source, target, partial):
        return pieces
    theirs, ours = source.boxes(), target.boxes()
    if theirs is None or ours is None or theirs[1] != ours[1]:
        raise ConfigError(
            "Overlap needs cells with edges on both sides, in the same coordinates: a raster, or the columns "
            "x, y and side_m. The target may also be a GIS file of polygons. For other shapes give `weights: FILE`."
        )
    (a, degrees), (b, _) = theirs, ours
    a = near(a, (b[0].min() + b[1].max()) / 2) if degrees else a
    centres = [np.stack([box[:2].mean(axis=0), box[2:].mean(axis=0)], axis=1) for box in (a, b)]
    halves = [np.maximum(box[1] - box[0], box[3] - box[2]) / 2 for box in (a, b)]
    close = KDTree(centres[0]).query_ball_point(centres[1], halves[1] + halves[0].max(), p=np.inf)
    targets = np.repeat(np.arange(target.size), [len(found) for found in close])
    sources = np.concatenate([np.array(found, dtype=int) for found in close])
    low, high = np.maximum(a[::2, sources], b[::2, targets]), np.minimum(a[1::2, sources], b[1::2, targets])
    sizes = box_area(np.stack([low[0], high[0], low[1], high[1]]), degrees)
    touching = ((high - low) <= 1e-9 * halves[1][targets]).any(axis=0)
    # A cell may be only partly land: its water spreads evenly over its box.
    land = 1.0 if source.area is None else (source.area / box_area(a, degrees))[sources]
    pieces = _pieces(targets, sources, np.where(touching, 0.0, sizes * land), (target.size, source.size), True)
    # A cell that is only partly in the basin needs no more than its own area covered.
    needed = box_area(b, degrees) if target.area is None else np.minimum(box_area(b, degrees), target.area)
    covered = np.bincount(targets, np.where(touching, 0.0, sizes), target.size) / np.maximum(needed, 1e-9)
    return pieces if partial else replace(pieces, doubts=_barely_covered(target, covered))


def _points(source: Grid, target: Grid) -> list[np.ndarray]:
    grids = source, target
    if all(grid.x is not None and grid.y is not None for grid in grids):
        return [np.stack([grid.need("x", ""), grid.need("y", "")], axis=1) for grid in grids]
    if any(grid.latitude is None or grid.longitude is None for grid in grids):
        raise ConfigError(
            "Distances need x and y, or latitude and longitude, on both sides. Give them as columns of the "
            "component's table, and for stations with `places: FILE` under `data`."
        )
    angles = [np.radians([grid.need("latitude", ""), grid.need("longitude", "")]) for grid in grids]
    return [
        EARTH_RADIUS * np.stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)], axis=1) for a, b in angles
    ]


def nearest_sources(source: Grid, target: Grid, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each target, the distances to its nearest sources and their indices."""
    theirs, ours = _points(source, target)
    distances, indices = KDTree(theirs).query(ours, list(range(1, min(count, source.size) + 1)))
    if (far := distances[:, 0] > max(FAR, np.ptp(theirs, axis=0).max())).any():
        message = f"The places {listing(target.ids[far], 5)} are {distances[far, 0].min() / 1000:,.0f} km or more from"
        warn(f"{message} their source. Are x and y swapped, or in other units?")
    return distances, indices


def _differ_in_area(source: Grid, target: Grid, found: np.ndarray) -> bool:
    if source.area is None or target.area is None:
        return False
    return not np.allclose(source.area[found >= 0], target.area[found[found >= 0]], rtol=0.01)


def _by_edges(source: Grid, target: Grid, partial: bool) -> Pieces:
    """By overlap, unless the two are the same cells."""
    found, theirs, ours = positions(source.ids, target.ids), source.boxes(), target.boxes()
    same_ids = source.size == target.size and (found >= 0).all()
    if theirs and ours and same_ids and theirs[1] == ours[1] and np.allclose(theirs[0], ours[0][:, found], rtol=1e-12):
        return _each_source_to(found, source, target)
    return _overlap(source, target, partial)


def _by_id(source: Grid, target: Grid, *, asked: bool) -> Pieces:
    found = positions(source.ids, target.ids)
    # Two tables that both count from 1 need not mean the same places.
    other_rasters = bool(source.shape or target.shape) and source.shape != target.shape
    other_areas = target.downstream is None and _differ_in_area(source, target, found)
    if (found < 0).all() or (not asked and (other_rasters or other_areas)):
        raise ConfigError(
            f"The source's places ({listing(source.ids, 4)}) are not the target's ({listing(target.ids, 4)}): their "
            f"{'ids' if (found < 0).all() else 'cells'} differ. Say how they match, by adding {CHOICES} to the link."
        )
    pieces = _each_source_to(found, source, target)
    if asked or not source.numbered or target.numbered or source.size == 1:
        return pieces
    doubt = f"its places have no ids, and are taken to be 1 to {source.size} in that order. Give their axis the ids."
    return replace(pieces, doubts=(doubt,))


def match(spec: LinkSpec, source: Grid, target: Grid, weights: Table | None) -> Pieces:
    if weights is not None:
        return _from_table(weights, source, target)
    if spec.by:
        return _by_column(spec.by, source, target)
    if spec.space == "nearest":
        return _each_target_from(nearest_sources(source, target, 1)[1][:, 0], source, target)
    if spec.space == "overlap":
        return _overlap(source, target, spec.partial)
    if spec.space == "id":
        return _by_id(source, target, asked=True)
    if source.lumped:
        return _each_target_from(np.zeros(target.size, dtype=int), source, target)
    if target.lumped:
        return _each_source_to(np.zeros(source.size, dtype=int), source, target)
    if source.boxes() and _outlines(target):
        return _overlap(source, target, spec.partial)
    if source.boxes() and target.boxes():
        return _by_edges(source, target, spec.partial)
    return _by_id(source, target, asked=False)
