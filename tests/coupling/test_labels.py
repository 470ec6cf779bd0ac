"""Values that carry labels or units are matched by them, in whichever container they come."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.generated import example_forcing
from tests.advice import quiet, warned
from tests.toys import Bucket, rain, weather

LEAKS = [0.0, 0.1, 0.3]


def laid_out(model, forcing, **options):
    return bh.plan(model, forcing, **options).chain().nodes["model"].model


@pytest.mark.parametrize(
    "given",
    [
        {"leak": pd.Series(LEAKS).rename_axis("id")},
        {"leak": xr.DataArray(LEAKS, {"id": ("cell", [0, 1, 2])}, "cell")},
        pd.DataFrame({"leak": LEAKS}).rename_axis("cell"),
        pd.DataFrame({"id": [0, 1, 2], "leak": LEAKS}),
    ],
)
def test_parameters_by_id(given):
    with quiet():
        assert list(laid_out(Bucket, rain(), parameters=given, cells={"id": [2, 0, 1]}).parameters.leak) == [
            0.3,
            0,
            0.1,
        ]


def test_an_index_that_may_be_the_ids():
    def leaks(values):
        return list(laid_out(Bucket, rain(), parameters={"leak": values}, cells={"id": [2, 0, 1]}).parameters.leak)

    assert warned("rename_axis.*pass its values", leaks, pd.Series(LEAKS))[0] == LEAKS
    with quiet():
        assert leaks(pd.Series(LEAKS).values) == LEAKS


@pytest.mark.parametrize(
    ("labels", "given"),
    [
        (["dry", "wet"], pd.DataFrame({"leak": [0.3, 0]}, ["wet", "dry"])),
        (["dry", "wet"], {"leak": xr.DataArray([0.3, 0], {"scenario": ["wet", "dry"]})}),
        (["dry", "wet"], {"leak": xr.DataArray([0, 0.3], {"trial": [7, 5]})}),
        ([1, 0], {"leak": pd.Series([0.3, 0]).rename_axis("member")}),
    ],
)
def test_parameters_by_member(labels, given):
    forcing = xr.concat([rain(), rain()], "member").assign_coords(member=labels)
    dried = bh.simulate(Bucket, forcing, given, outputs="evaporation").evaporation.sum("time")
    assert list(dried.member) == labels and list(dried > 0) == [False, True]


def test_a_stacked_grid_of_members():
    grid = xr.DataArray([[1.0, 2], [3, 4]], dims=("a", "b")).stack(member=("a", "b"))
    flows = bh.simulate(Bucket, rain(), {"k": grid}).runoff
    np.testing.assert_array_equal(flows.isel(member=2), bh.simulate(Bucket, rain(), {"k": 3}).runoff)


@pytest.mark.parametrize(
    "snow",
    [
        pd.Series([300.0, 0, 100], pd.Index([3, 1, 2], name="zone")),
        xr.DataArray([300.0, 100, 0], {"elevation": ("zone", [2133, 1400, 667])}, "zone"),
    ],
)
def test_stores_by_zone(snow):
    site = {"hypsometry": np.linspace(300, 2500, 11), "zones": 3, "cells": {"id": [1, 2, 3], "area_km2": [9] * 3}}
    state = laid_out("mordor_sd", weather(60), initial={"S": snow}, latitude=45, **site).state
    assert state.S.T.tolist() == [[0, 100, 300]] * 3


def test_a_list_of_stores_runs_along_places_where_there_is_one_zone():
    site = {"cells": {"id": [1, 2, 3], "area_km2": [9] * 3}, "latitude": 45}
    assert laid_out("mordor_v1", weather(60), initial={"u": [50, 100, 120]}, **site).state.u.tolist() == [
        [50, 100, 120]
    ]


def test_stores_by_cover_reach_that_cover_in_every_cell():
    cells = {"id": [1, 2, 3], "cover_crop": [0.8, 0.2, 0], "cover_deciduous": [0.2, 0.8, 1]}
    wetness = xr.DataArray([0.15, 0.35], {"patch": ["crop", "deciduous"]})
    forcing = example_forcing(bh.components()["isba"].model_class().declaration, 48)
    model = laid_out("isba", forcing, initial={"w2": wetness}, cells=cells)
    np.testing.assert_array_equal(model.state.w2, np.where(model.patches.names == "crop", 0.15, 0.35))


def test_columns_in_memory_keep_their_units():
    frame = pd.DataFrame({"id": [1, 2], "k": [24.0, 48]})
    frame.attrs["units"] = {"k": "h"}
    for cells in (frame, {"id": [1, 2], "k": xr.DataArray([24.0, 48], attrs={"units": "h"})}):
        assert list(laid_out(Bucket, rain(), cells=cells).parameters.k) == pytest.approx([1, 2])


@pytest.mark.filterwarnings("ignore:.*sorted by time")
@pytest.mark.parametrize("undated", [np.array, list, lambda flow: flow.reset_index(drop=True)])
def test_observations_without_dates_go_with_the_rows_as_given(undated):
    table = rain(400).assign(runoff=bh.simulate(Bucket, rain(400)).runoff).to_dataframe().iloc[::-1]
    fit = bh.calibrate(Bucket, table[["precipitation"]], undated(table.runoff), runs=16)
    assert fit.scores.nse[0] == pytest.approx(1)
