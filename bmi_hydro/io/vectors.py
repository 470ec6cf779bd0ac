"""The layers of a GeoPackage, a shapefile or a GeoJSON file as tables, with what their geometry tells."""

import re
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from bmi_hydro.errors import ConfigError, DataError, listing, suggest

from .files import decode, read_bytes
from .table import Outlines, Table

_USUAL_LAYERS = {
    "network": ("flowpaths", "nhdflowline_network", "nhdflowline", "networknhdflowline", "flowlines", "reaches"),
    "cells": ("divides", "catchmentsp", "nhdpluscatchment", "catchments"),
}
_RELATED_LAYERS = ("nexus", "flowpath-attributes", "flowpath_attributes", "nhdplusflowlinevaa", "plusflowlinevaa")
_LENGTHS = ("length", "lengthkm", "rivlength", "lengthgeodesicmeters")


def is_vector(path: Path) -> bool:
    head = read_bytes(path, 4096)
    is_geojson = re.match(r'(?s)\s*\{.*"type"\s*:\s*"Feature(Collection)?"', decode(head, whole=False))
    return head.startswith((b"SQLite format 3", b"\0\0\x27\x0a")) or bool(is_geojson)


def _choose(path: Path, layers: list[str], layer: str | None, purpose: str) -> str:
    if layer is not None and layer not in layers:
        raise ConfigError(f"{path} has no layer '{layer}'. {suggest(layer, layers)}")
    by_name = {name.lower(): name for name in layers}
    usual = (by_name[name] for name in _USUAL_LAYERS.get(purpose, ()) if name in by_name)
    if found := layer or next(usual, layers[0] if len(layers) == 1 else None):
        return found
    cure = f"Name the one to read, like `{{path: {path.name}, layer: NAME}}`."
    raise DataError(f"{path} has the layers {listing(layers) or 'none'}. {cure}")


def _plain_database(path: Path, layer: str | None, purpose: str) -> Table | None:
    """A GeoPackage with no geometry is just SQLite tables, which need no further library."""
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        names = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        if "gpkg_geometry_columns" in names:
            return None

        def table(name: str) -> Table:
            quoted = name.replace('"', '""')
            return Table(pd.read_sql_query(f'SELECT * FROM "{quoted}"', database), f"{path}, layer {name}")

        layers = [name for name in names if not name.startswith(("gpkg_", "sqlite_"))]
        found = table(_choose(path, layers, layer, purpose))
        found.related = {name.lower(): table(name) for name in layers if name.lower() in _RELATED_LAYERS}
        return found


def _with_geometry(table: Table, wkb: np.ndarray, crs: str) -> None:
    """Areas and lengths are measured on the ellipsoid, since a projection may distort them. Stated ones hold."""
    import pyproj
    import shapely

    system, own = pyproj.CRS(crs), shapely.from_wkb(wkb)
    if (empty := shapely.is_missing(own) | shapely.is_empty(own)).any():
        if shapely.get_dimensions(own).max() < 2:
            return
        raise DataError(f"{table.place(int(empty.argmax()))}: this feature has no geometry. Draw or remove it.")
    to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
    shapes = shapely.transform(own, lambda points: np.column_stack(to_degrees(*points.T)))
    if not (np.abs(shapely.bounds(shapes)[:, 1::2]) <= 90).all():
        raise DataError(f"{table.source}: the coordinates do not fit the system {system.name}. Assign the right one.")
    earth, centres = pyproj.Geod(ellps="WGS84"), shapely.centroid(shapes)
    found: dict[str, np.ndarray] = {}
    if not table.has(("latitude", "lat")):
        found |= {"latitude": shapely.get_y(centres), "longitude": shapely.get_x(centres)}
    if (dimensions := shapely.get_dimensions(own)).min() == 2:
        metres = system.axis_info[0].unit_conversion_factor if system.is_projected else None
        projected = shapely.transform(own, lambda points: points * metres) if metres else None
        table.outlines = Outlines(shapes, projected)
        if (bare := table.find("area")) and not table.unit(bare):
            table.frame = table.frame.rename(columns={bare: f"{bare}_of_file"})
        if not table.has("area"):
            areas = [earth.geometry_area_perimeter(shape)[0] for shape in shapely.orient_polygons(shapes)]
            found["area_m2"] = np.array(areas)
    elif dimensions.min() == 1 and not table.has(_LENGTHS):
        found["length_m"] = np.array([earth.geometry_length(shape) for shape in shapes])
    table.frame = table.frame.assign(**found)


def _layer(path: Path, name: str, source: str, *, geometry: bool) -> Table:
    from pyogrio import raw

    about, _, wkb, fields = raw.read(path, layer=name, read_geometry=geometry, force_2d=True)
    rows = range(len(wkb) if wkb is not None else len(fields[0]) if len(fields) else 0)
    table = Table(pd.DataFrame(dict(zip(about["fields"], fields, strict=True)), index=rows), source)
    if wkb is not None and len(wkb) and about["crs"]:
        _with_geometry(table, wkb, about["crs"])
    return table


def _read_layers(path: Path, layer: str | None, purpose: str) -> Table:
    try:
        import pyogrio
        import pyproj
        import shapely
    except ImportError:
        raise DataError(f"Reading {path} takes the extra gis: pip install 'bmi-hydro[gis]'.") from None
    faults = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pyproj.exceptions.ProjError)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Measured .M. geometry")
            layers = [str(name) for name, _ in pyogrio.list_layers(path)]
            name = _choose(path, layers, layer, purpose)
            table = _layer(path, name, f"{path}, layer {name}" if len(layers) > 1 else str(path), geometry=True)
            for other in (other for other in layers if other.lower() in _RELATED_LAYERS and other != name):
                table.related[other.lower()] = _layer(path, other, f"{path}, layer {other}", geometry=False)
    except (*faults, shapely.errors.ShapelyError) as error:
        raise DataError(f"{path} cannot be read: {error} Copy it again, with the files beside it.") from None
    return table


def read_vector(path: Path, layer: str | None, purpose: str) -> Table:
    """`purpose` is "network" or "cells" where that is known, and picks the usual layer among several."""
    try:
        plain = _plain_database(path, layer, purpose) if read_bytes(path, 6) == b"SQLite" else None
    except (sqlite3.Error, pd.errors.DatabaseError) as error:
        raise DataError(f"{path} cannot be read: {error}. Copy it again.") from None
    table = _read_layers(path, layer, purpose) if plain is None else plain
    if not len(table):
        raise DataError(f"{table.source} has no rows. Check that it was saved in full.")
    if purpose == "cells" and table.has("divide_id"):  # NextGen's `id` is that of the flowpath
        table.frame = table.frame.rename(columns={"id": "reach", table.require("divide_id"): "id"})
    elif purpose == "cells" and not table.has("id"):
        usual = table.find(("comid", "featureid", "hybas_id", "subid", "hru_id", "gauge_id", "linkno"))
        table.frame = table.frame.assign(id=table.frame[usual]) if usual else table.frame
        table.frame = table.frame.assign(id=1) if not usual and len(table) == 1 else table.frame
    return table
