"""MODCOU's advice, followed to the letter, gives the numbers of a closed form or of a correct set-up."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro_modcou.basin import delineate
from bmi_hydro_modcou.nesting import calibrate_nested
from tests.advice import advised, refused
from tests.modcou.test_delineate import CRS, GAUGES, coded, valley
from tests.modcou.test_isochrones import BY_HAND, arrivals
from tests.modcou.test_nesting import TRUTH, twin  # noqa: F401
from tests.toys import series

pytestmark = pytest.mark.filterwarnings(
    "error::bmi_hydro.errors.HydroWarning",
    "ignore:transfer.infiltration never reaches",  # the twin experiment has no aquifer
)


def pulse(hours=24, **depths):
    """Depths in mm, in the first hour."""
    first = np.arange(hours) == 0
    return xr.merge(series(name, depth * first, "mm h-1", "h") for name, depth in (depths or {"runoff": 1}).items())


def assert_is_the_hand_case(found, depth=1.0):
    expected = np.zeros(24)
    expected[[9, 3, 0]] = 1000, 15_000, 65_000
    assert_allclose(found.lateral_inflow.sel(reach=1), depth * expected, atol=1e-7)


@pytest.mark.parametrize("part", ["surface_runoff", "drainage"])
def test_a_lone_part_of_the_runoff_is_completed_or_switched_off(part):
    forcing = pulse(runoff=4.0, **{part: 3.0})
    message = refused("Give the other one too", arrivals, BY_HAND, forcing)
    assert_is_the_hand_case(arrivals(BY_HAND, forcing, inputs=advised(message, "inputs")), 4)
    assert_is_the_hand_case(arrivals(BY_HAND, pulse(runoff=4.0, **{"surface_runoff": 1, "drainage": 1, part: 3})), 4)


UNPLACED = {name: column for name, column in BY_HAND.items() if name not in ("x", "y")}


@pytest.mark.parametrize(
    ("wrong", "advice", "cure"),
    [
        (UNPLACED, "Add the column length_m", {"length_m": [1000, 1000, 1000, 0]}),
        (UNPLACED, "or x and y", {"x": [0] * 4, "y": [0, 1000, 2000, 3000]}),
        ({**BY_HAND, "reach": ["", "", "1", ""]}, "Give a cell on their path a `reach`", {"reach": ["", "", "1", "2"]}),
    ],
)
def test_cells_that_lack_a_path(wrong, advice, cure):
    refused(advice, arrivals, wrong, pulse())
    assert_is_the_hand_case(arrivals(wrong | cure, pulse()))


def test_a_longer_step_holds_a_long_delay():
    forcing, slow = pulse(400), {"Tc": 440}
    refused("Lengthen `step`, or shorten Tc", arrivals, BY_HAND, forcing, slow, step="1min")
    found = arrivals(BY_HAND, forcing, slow, step="1h").lateral_inflow.sel(reach=1)
    assert_allclose(found[[360, 120, 0]], [1000, 15_000, 65_000])


ROW = {"id": [1, 2, 3], "x": [0.0, 100.0, 200.0], "y": [0.0] * 3, "side_m": [100.0] * 3}
RECHARGE = pd.DataFrame({"infiltration": 8.64}, pd.date_range("2000-01-01", periods=3))
BY_CELL = 1e-3
"""The recharge of a cell, in m3/s."""


def heads(cells, **options):
    options = {"steady_infiltration": 8.64, "outputs": "head", **options}
    return bh.simulate("modcou_aquifer", RECHARGE, {"T": 0.01}, cells=cells, **options)["head"].values[-1]


RIVER, DRAIN = {"Tp": [0.01, 0, 0], "Hr": [10.0] * 3}, {"Td": [0.01, 0, 0], "Zd": [10.0] * 3}


@pytest.mark.parametrize(
    ("wrong", "advice", "cure", "first"),
    [
        ({}, "no river, drain or fixed head .* Give them one", RIVER, 10.3),
        ({}, "no river, drain or fixed head .* Give them one", DRAIN, 10.3),
        ({}, "no river, drain or fixed head .* Give them one", {"fixed_head": [10, np.nan, np.nan]}, 10),
        ({"Tp": RIVER["Tp"]}, "Give them Hr, in m", RIVER, 10.3),
        ({"Td": DRAIN["Td"]}, "Give them Zd, in m", DRAIN, 10.3),
        ({**RIVER, "reach": ["", "", "1"]}, "Give them the `reach`", {"reach": ["1", "", "1"]}, 10.3),
        ({**RIVER, "side_m": None}, "Give the columns x, y and side_m", {"side_m": [100] * 3}, 10.3),
    ],
)
def test_an_aquifer_gets_the_mound_of_darcys_law(wrong, advice, cure, first):
    refused(advice, heads, {name: column for name, column in (ROW | wrong).items() if column is not None})
    assert_allclose(heads(ROW | wrong | cure), first + np.cumsum([0, 2 * BY_CELL, BY_CELL]) / 0.01)


def test_a_closed_aquifer_without_a_steady_start_fills_evenly():
    cells = ROW | {"S": [0.1] * 3, "Nr": [0] * 3}
    refused("or remove this setting", heads, cells)
    assert_allclose(heads(cells, steady_infiltration=None, initial={"head": 5.0}), 5 + 3 * 0.00864 / 0.1)


def test_cells_that_overlap_get_a_layer_each():
    cells = {
        "id": [1, 2],
        "x": [0, 0],
        "y": [0, 0],
        "side_m": [100, 100],
        "fixed_head": [np.nan, 10],
        "lam": [1e-6] * 2,
    }
    refused("give them a `layer` each", heads, cells)
    assert_allclose(heads(cells | {"layer": [1, 2]}), [10 + BY_CELL / (1e-6 * 100**2), 10])


def test_a_river_without_a_depth_keeps_its_level_or_gets_a_channel():
    def run(channel=None, **inputs):
        network = {"id": [1], "downstream_id": [0], "k_s": [86400], **(channel or {})}
        aquifer = {"model": "modcou_aquifer", "cells": ROW | RIVER | {"reach": [1] * 3}, "steady_infiltration": 8.64}
        aquifer |= {"parameters": {"T": 0.01, "S": 0.001}, "from": {"from": "river", "lag": True}, **inputs}
        components = {"aquifer": aquifer, "river": {"model": "muskingum", "network": network, "from": "aquifer"}}
        recharge = pd.DataFrame({"infiltration": 8.64}, pd.date_range("2000-01-01", periods=60))
        output = {"variables": ["aquifer.head", "river.depth"]}
        tree = bh.run({"data": {"soil": recharge}, "components": components, "output": output})
        return tree["aquifer"]["head"].values[-1], tree["river"]["depth"].values[-1]

    message = refused("Give its reaches a width and a slope", run)
    mound = np.array([10.3, 10.5, 10.6])
    assert_allclose(run(inputs=advised(message, "inputs"))[0], mound)
    head, depth = run({"width_m": [1], "slope": [0.001]})
    assert depth > 0.01
    assert_allclose(head, mound + depth)


D8 = coded(64, 4, 16)


def areas(raster=D8, gauges=GAUGES, **options):
    return list(delineate(raster, gauges, **{"directions": "d8", "crs": CRS, **options}).gauges["area_km2"])


ASIDE = {"gauges": GAUGES.assign(y=[6_603_500, 6_605_500])}


@pytest.mark.parametrize(
    ("wrong", "advice", "cure"),
    [
        ({"directions": None}, "Name their encoding as `directions`", {"directions": "d8"}),
        ({"directions": None, "dem": valley()}, "Name their encoding as `directions`", {"directions": "d8"}),
        ({"directions": "ldd"}, "Name its true encoding", {"directions": "d8"}),
        ({"crs": "Lambert"}, "Give one like EPSG:2154", {"crs": "EPSG:2154"}),
        (ASIDE, "raise `snap_km`", {"snap_km": 2.1}),
    ],
)
def test_gauges_get_the_areas_of_the_valley(wrong, advice, cure):
    refused(advice, areas, **wrong)
    assert areas(**wrong | cure) == [84, 42]


def test_a_gauge_on_a_brook_is_placed_by_its_area():
    brook = pd.DataFrame({"id": ["brook"], "x": [706_500], "y": [6_605_500]})
    refused("Give its area_km2", areas, gauges=brook)
    assert areas(gauges=brook.assign(area_km2=2)) == [2]


def test_gauges_in_degrees_need_the_projection():
    places = delineate(D8, directions="d8", crs=CRS).cells.set_index(["x", "y"])
    degrees = places.loc[list(zip(GAUGES.x, GAUGES.y, strict=True)), ["latitude", "longitude"]]
    gauges = degrees.reset_index(drop=True).assign(id=GAUGES.id)
    refused("Give `crs`", areas, gauges=gauges, crs=None)
    assert areas(gauges=gauges) == [84, 42]


def test_one_of_a_files_maps_is_named(tmp_path):
    xr.Dataset({"flow": D8, "ground": valley()}).to_netcdf(path := tmp_path / "maps.nc")
    refused("Name one as `variable`, or call a DEM 'elevation'", areas, path)
    assert areas(path, variable="flow") == [84, 42]
    xr.Dataset({"flow": D8, "elevation": valley()}).to_netcdf(path := tmp_path / "renamed.nc")
    assert_array_equal(delineate(path, crs=CRS).cells["elevation"], valley().values.ravel())


def test_nested_calibration_is_given_gauges_and_stages(twin):  # noqa: F811
    unobserved = {key: value for key, value in twin.items() if key != "observations"}
    unobserved["data"] = {"land": twin["data"]["land"]}
    message = refused("the gauges of one river", calibrate_nested, unobserved)
    (port,) = re.findall(r"\{(\S+):", message)
    twin["observations"] = {port: "gauges.discharge"}
    refused("Name others as stages", calibrate_nested, twin)
    fit = calibrate_nested(twin, method="downstream", stages=["aquifer_share"], runs=160)
    assert_allclose(fit.values["transfer.aquifer_share"], list(TRUTH.values()), atol=0.005)
