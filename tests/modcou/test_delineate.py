import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.cli import main
from bmi_hydro.errors import ConfigError, DataError
from bmi_hydro_modcou.basin import delineate

CRS = "EPSG:2154"
GAUGES = pd.DataFrame({"id": ["low", "007"], "x": [700_500, 706_500], "y": [6_603_500, 6_603_500]})


def valley():
    """Seven rows of twelve 1 km cells. The sides drain straight to the middle row, which runs west."""
    north, east = np.indices((7, 12))
    coords = {"y": 6_606_500.0 - 1000 * np.arange(7), "x": 700_500.0 + 1000 * np.arange(12)}
    return xr.DataArray(100.0 + 2 * east + 50 * np.abs(north - 3), coords, ("y", "x"), name="elevation")


def coded(north, south, west):
    return valley().copy(data=np.repeat([[south]] * 3 + [[west]] + [[north]] * 3, 12, axis=1))


@pytest.mark.parametrize(
    ("directions", "codes"),
    [("d8", (64, 4, 16)), ("ldd", (8, 2, 4)), ("clockwise", (1, 5, 7)), ("grass", (2, 6, 4)), ("taudem", (3, 7, 5))],
)
def test_a_valley_in_each_encoding(directions, codes):
    basin = delineate(coded(*codes), GAUGES, directions=directions, dem=valley(), crs=CRS, reach_km=3, column_km=4)
    assert list(basin.gauges["area_km2"]) == [84, 42]
    assert list(basin.reaches["upstream_area_km2"]) == [28, 42, 63, 84]
    assert list(basin.reaches["downstream_id"]) == [2, 3, 4, 0]
    assert list(basin.reaches["gauge"]) == ["", "007", "", "low"]
    assert list(basin.subcatchments["basin"]) == ["007", "007", "low", "low"]
    np.testing.assert_allclose(basin.reaches["slope"], 0.002)
    assert list(basin.columns["area_km2"]) == [16] * 3 + [12] * 3
    assert list(basin.hypsometry["4"].iloc[[0, -1]]) == [100, 254]
    np.testing.assert_allclose(basin.cells["latitude"], 46.53, atol=0.04)


def test_cells_in_degrees_have_their_area_on_the_sphere():
    raster = coded(64, 4, 16).rename(y="lat", x="lon")
    raster = raster.assign_coords(lat=60.03 - 0.01 * np.arange(7), lon=0.01 * np.arange(12))
    assert delineate(raster, directions="d8").cells["area_km2"].sum() == pytest.approx(84 * 1.11195**2 / 2, rel=1e-4)


def test_the_command_makes_tables_that_a_chain_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    place = rasterio.Affine(1000, 0, 700_000, 0, -1000, 6_607_000)
    with rasterio.open("dem.tif", "w", "GTiff", 12, 7, 1, CRS, place, "float32") as file:
        file.write(valley().values, 1)
    GAUGES.to_csv("gauges.csv", index=False)
    runoff = (1.0 + (valley().x > 706_000) + 0 * valley().y).T.expand_dims(time=pd.date_range("2000", periods=20))
    runoff.assign_attrs(units="mm d-1").to_dataset(name="runoff").to_netcdf("runoff.nc")
    command = ["delineate", "dem.tif", "--gauges", "gauges.csv", "--forcing", "runoff.nc"]
    for code in (0, 2):
        with pytest.raises(SystemExit) as stop:
            main(command)
        assert stop.value.code == code
    assert "already has cells.csv" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main([*command, "-o", ".", "--overwrite"])
    assert "would replace gauges.csv" in capsys.readouterr().err
    river = {"model": "kinematic_wave", "network": "basin/reaches.csv"}
    weighted = {"river": {**river, "from": {"from": "grid", "weights": "basin/forcing_weights.csv"}}}
    delayed = {"transfer": {"model": "modcou_iso", "cells": "basin/cells.csv"}, "river": {**river, "from": "transfer"}}
    for components in (weighted, delayed):
        flow = bh.run({"data": {"grid": "runoff.nc"}, "components": components})["river"]["discharge"]
        assert flow[-1, -1] == pytest.approx((42 * 1 + 42 * 2) / 86.4, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [700_500, 3.1]}, "007, at 3.1.* is not on"),
        ({"y": [6_603_500, 6_606_500]}, "007 has no river within 1.5 km"),
        ({"area_km2": [84, 400]}, "007 has 400 km2, but the best cell"),
        ({"x": [700_500, 700_600]}, "low, 007 share a cell"),
    ],
)
def test_misplaced_gauges_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        delineate(coded(64, 4, 16), GAUGES.assign(**change), directions="d8", crs=CRS)


def test_one_netcdf_file_can_hold_directions_and_elevations(tmp_path):
    path = tmp_path / "maps.nc"
    xr.Dataset({"flow": coded(64, 4, 16), "elevation": valley()}).to_netcdf(path)
    basin = delineate(path, directions="d8", variable="flow", dem=path, crs=CRS)
    np.testing.assert_array_equal(basin.cells["elevation"], valley().values.ravel())


def test_an_encoding_is_never_guessed():
    with pytest.raises(ConfigError, match="looks like flow directions"):
        delineate(coded(64, 4, 16), crs=CRS)
    with pytest.raises(DataError, match="no codes of ldd"):
        delineate(coded(64, 4, 16), directions="ldd", crs=CRS)


def test_the_cance_has_its_known_areas(shared):
    folder = shared / "data/hourly/cance"
    known = xr.load_dataset(folder / "grid.nc")["upstream_area"].values.ravel()
    for raster, variable in (("flow_direction.tif", None), ("grid.nc", "flow_direction")):
        basin = delineate(folder / raster, folder / "gauges.csv", directions="clockwise", variable=variable)
        assert list(basin.gauges["area_km2"]) == [383, 108, 28]
        np.testing.assert_array_equal(basin.cells["upstream_area_km2"], known[basin.cells["id"] - 1])
