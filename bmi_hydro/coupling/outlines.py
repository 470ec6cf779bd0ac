"""The area that catchments, drawn as polygons, share with the cells of a grid."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.io.table import Outlines

DATUM_SHIFT = 1000.0  # m


def near(boxes: np.ndarray, longitude: float) -> np.ndarray:
    """Boxes in degrees, moved by whole turns to the side of the seam that a longitude is on."""
    turns = np.rint((boxes[:2].mean(axis=0) - longitude) / 360)
    return boxes - 360 * turns * np.array([1, 1, 0, 0])[:, None] if turns.any() else boxes


def in_projection(outlines: Outlines, grid_mapping: Mapping[str, Any]) -> Outlines:
    """With their metres in a grid's projection, where its CF attributes state one."""
    import pyproj
    import shapely

    try:
        system = pyproj.CRS.from_cf(dict(grid_mapping))
        project = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform
    except (pyproj.exceptions.ProjError, KeyError, ValueError):
        return outlines
    if not system.is_projected:
        return outlines
    unit = system.axis_info[0].unit_conversion_factor
    metres = shapely.transform(outlines.degrees, lambda points: np.column_stack(project(*points.T)) * unit)
    # CF attributes often leave out the datum, so polygons that are in the projection already are best left alone.
    shift = np.inf if outlines.metres is None else shapely.bounds(metres) - shapely.bounds(outlines.metres)
    return outlines if np.abs(shift).max() < DATUM_SHIFT else replace(outlines, metres=metres)


def shared_areas(outlines: Outlines, boxes: np.ndarray, degrees: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each piece its polygon, its box, and its share of that polygon."""
    import shapely

    if not degrees and outlines.metres is None:
        raise ConfigError("The grid is projected and the polygons are in degrees. Save them in the grid's projection.")
    shapes = shapely.make_valid(outlines.degrees if degrees else outlines.metres)
    boxes = near(boxes, float(shapely.total_bounds(shapes)[::2].mean())) if degrees else boxes
    cells = shapely.box(*boxes[[0, 2, 1, 3]])
    polygon, box = shapely.STRtree(cells).query(shapes, predicate="intersects")
    if degrees:  # the sine of the latitude makes areas true
        cells, shapes = (shapely.transform(part, _equal_area) for part in (cells, shapes))
        shapes = shapely.make_valid(shapes)
    sizes = shapely.area(shapely.intersection(shapes[polygon], cells[box]))
    return polygon, box, sizes / shapely.area(shapes)[polygon]


def _equal_area(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points[:, 0], np.sin(np.radians(np.clip(points[:, 1], -90, 90)))])
