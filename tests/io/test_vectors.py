"""Networks and catchments from GIS files."""

import json

import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.io import read_table
from bmi_hydro.model import Grid
from bmi_hydro.network import Network
from tests.toys import Bucket

shapely, raw, pyproj = (pytest.importorskip(name) for name in ("shapely", "pyogrio.raw", "pyproj"))
pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
DEGREE = 110_574.4  # of latitude at the equator, in m
LINES = [shapely.LineString([(9, 0), (9, length)]) for length in (0.02, 0.03, 0.04)]


def write(path, shapes, columns, crs="EPSG:4326", layer=None):
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    shapes = shapely.transform(shapes, lambda points: np.column_stack(project(*points.T)))
    fields = [np.array(values, dtype=object if isinstance(values[0], str) else None) for values in columns.values()]
    kind = shapes[0].geom_type
    raw.write(path, shapely.to_wkb(shapes), fields, list(columns), layer=layer, crs=crs, geometry_type=kind)
    return path


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632"])
def test_a_network_takes_its_lengths_from_its_lines(tmp_path, suffix, crs):
    network = Network(write(tmp_path / f"a.{suffix}", LINES, {"LINKNO": [7, 5, 6], "DSLINKNO": [-1, 7, 5]}, crs))
    assert (list(network.ids), list(network.topology.downstream)) == ([7, 5, 6], [-1, 0, 1])
    np.testing.assert_allclose(network.length, DEGREE * np.array([0.02, 0.03, 0.04]), rtol=1e-5)


@pytest.mark.parametrize(
    "columns",
    [
        {"HYRIV_ID": [1, 2, 3], "NEXT_DOWN": [3, 3, 0], "LENGTH_KM": [2.0, 3, 4]},
        {"COMID": [1, 2, 3], "NextDownID": [3, 3, 0], "lengthkm": [2.0, 3, 4]},
        {"NHDPlusID": [1.0, 2, 3], "HydroSeq": [9.0, 8, 7], "DnHydroSeq": [7.0, 7, 3], "LengthKM": [2.0, 3, 4]},
    ],
    ids=["HydroRIVERS", "MERIT", "NHDPlus"],
)
def test_a_stated_length_holds(tmp_path, columns):
    network = Network(write(tmp_path / "a.shp", LINES, columns))
    assert (list(network.topology.downstream), list(network.length)) == ([2, 2, -1], [2e3, 3e3, 4e3])


@pytest.fixture
def hydrofabric(tmp_path):
    path, paths, points = tmp_path / "a.gpkg", ["wb-1", "wb-2", "wb-3"], [shapely.Point(9, 0)] * 2
    write(path, LINES, {"id": paths, "toid": ["nex-8", "nex-8", "tnx-9"]}, layer="flowpaths")
    write(path, points, {"id": ["nex-8", "tnx-9"], "toid": ["wb-3", "wb-0"]}, layer="nexus")
    write(path, LINES, {"id": paths[::-1], "So": [0.003, 0.002, 0.001]}, layer="flowpath-attributes")
    boxes = [shapely.box(9, 0, 9.1, height) for height in (0.1, 0.2, 0.3)]
    return write(path, boxes, {"divide_id": ["cat-1", "cat-2", "cat-3"], "id": paths}, "EPSG:3857", "divides")


def test_nextgens_flowpaths_drain_through_their_nexuses(hydrofabric):
    network = Network(hydrofabric)
    assert (list(network.topology.downstream), list(network.slope), network.notes) == (
        [2, 2, -1],
        [0.001, 0.002, 0.003],
        [],
    )


def test_catchments_have_their_area_and_position(hydrofabric):
    with pytest.raises(bh.DataError, match="layer: NAME"):
        read_table(hydrofabric)
    cells = Grid.from_table(read_table(hydrofabric, purpose="cells"))
    assert list(cells.ids) == ["cat-1", "cat-2", "cat-3"]
    np.testing.assert_allclose(cells.area, 11_131.95 * DEGREE * np.array([0.1, 0.2, 0.3]), rtol=1e-4)
    np.testing.assert_allclose(cells.latitude, [0.05, 0.1, 0.15])


def test_a_hole_is_no_part_of_a_catchment(tmp_path):
    ring = shapely.box(0, 0, 0.2, 0.2).difference(shapely.box(0.05, 0.05, 0.15, 0.15))
    feature = {"type": "Feature", "properties": {"area": 5}, "geometry": shapely.geometry.mapping(ring)}
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    area = Grid.from_table(read_table(tmp_path / "a.json", purpose="cells")).area
    np.testing.assert_allclose(area, 0.03 * 111_319.5 * DEGREE, rtol=1e-4)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, suffix):
    path = write(tmp_path / f"a.{suffix}", LINES, {"id": [1, 2, 3], "to": [3, 3, 0]})
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(bh.DataError):
        Network(path).require(np.isfinite(Network(path).length), "there is no length", "")


def test_mizuroutes_reaches_are_found_beside_its_catchments(tmp_path):
    reaches = {"segId": [1, 2], "downSegId": [2, -9999], "length": [2e3, 3e3]}
    catchments = {name: ("hru", [1, 2, 3]) for name in ("HRUid", "hruSegId", "area", "elevation")}
    xr.Dataset({name: ("seg", values) for name, values in reaches.items()} | catchments).to_netcdf(tmp_path / "a.nc")
    assert list(Network(tmp_path / "a.nc").topology.downstream) == [1, -1]


def test_a_setting_maps_column_names():
    table = {"Tronçon": [4, 5], "Aval": [5, 0], "Longueur": [2.0, 3.0], "length": [1, 1], "k": [4e3, 4e3]}
    inflow = xr.Dataset({"lateral_inflow": ("time", np.ones(9))}, {"time": xr.date_range("2001", periods=9)})
    with pytest.raises(bh.DataError, match="`columns: {id: NAME}`"):
        Network(table)
    columns = {"id": "Tronçon", "downstream_id": "Aval", "length_km": "Longueur"}
    assert list(Network(table, columns=columns).length) == [2e3, 3e3]
    flows = bh.simulate("muskingum", inflow, network=table, columns=columns).discharge
    np.testing.assert_allclose(flows.sel(reach=[4, 5])[-1], [0.5, 1])


@pytest.mark.parametrize("longitudes", [[-1.5, -0.5, 0.5], [358.5, 359.5, 0.5], [357.5, 358.5, 359.5, 360.5]])
def test_catchments_take_their_rain_from_the_cells_under_them(tmp_path, longitudes):
    depths = np.array([8.0, 1, 2, 4])[-len(longitudes) :] * np.ones((5, 2, 1))
    coords = {"time": xr.date_range("2001", periods=5), "lat": [-0.5, 0.5], "lon": longitudes}
    weather = xr.Dataset({"precipitation": (tuple(coords), depths, {"units": "mm/d"})}, coords)
    shapes = [shapely.box(-0.25, -0.2, 0.75, 0.2), shapely.Polygon([(-2, 0), (0, 0), (-2, 0.02)])]
    cells = {"path": write(tmp_path / "a.shp", shapes, {"Code": [7, 8]}), "columns": {"id": "Code"}}
    land = bh.run({"data": {"w": weather}, "components": {"land": {"model": Bucket, "cells": cells}}})["land"]
    area = Grid.from_table(read_table(tmp_path / "a.shp"), np.array([7, 8])).area
    assert land.attrs["budget_in_precipitation"] == pytest.approx(5e-3 * (area @ [3.5, 1.25]), rel=1e-6)


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:32631", "EPSG:4326"])
def test_catchments_are_brought_to_the_projection_of_the_grid(tmp_path, crs):
    x, y = np.arange(105e3, 1000e3, 1e4), np.arange(4905e3, 5100e3, 1e4)
    rain = ("time", "y", "x"), x / 1e5 * np.ones((5, len(y), 1)), {"units": "mm/d", "grid_mapping": "crs"}
    coords = {"time": xr.date_range("2001", periods=5), "y": y, "x": x}
    weather = xr.Dataset({"precipitation": rain, "crs": ((), 0, pyproj.CRS(32632).to_cf())}, coords)
    # The catchment straddles the zone's central meridian, where x is 500 km.
    path = write(tmp_path / "a.gpkg", [shapely.box(8.9, 45, 9.1, 45.1)], {"id": [1]}, crs)
    land = bh.run({"data": {"w": weather}, "components": {"land": {"model": Bucket, "cells": path}}})["land"]
    area = Grid.from_table(read_table(path)).area[0]
    assert land.attrs["budget_in_precipitation"] == pytest.approx(5e-3 * area * 5, rel=1e-6)


@pytest.mark.parametrize(
    ("other", "own", "below"),
    [("id", "LINKNO", "DSLINKNO"), ("Seg_ID", "SubId", "DowSubId"), ("COMID", "HydroID", "NextDownID")],
)
def test_links_name_their_providers_ids(other, own, below):
    network = Network({other: [2, 3, 5, 7], own: [7, 5, 2, 3], below: [3, 3, -1, 2]})
    assert list(network.ids) == [7, 5, 2, 3]
    assert list(network.topology.downstream) == [3, 3, -1, 2]


def test_ids_that_fit_the_links_better_or_are_chosen_hold():
    assert list(Network({"id": [1, 2], "comid": [81, 82], "tocomid": [2, 0]}).ids) == [1, 2]
    table = {"Code": [1, 2], "LINKNO": [2, 1], "DSLINKNO": [2, -1]}
    assert list(Network(table, columns={"id": "Code"}).topology.downstream) == [1, -1]
