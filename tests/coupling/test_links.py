import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.model import Input
from tests.toys import Bucket, Pond, Stranger, echo, rain


def seen(data, variable, link=None, **component):
    component |= {"inputs": {variable.name: link}} if link else {}
    return bh.run({"data": {"d": data}, "components": {"e": {"model": echo(variable), **component}}})["e"].seen


def series(name, values, unit, freq="D"):
    time = pd.date_range("2001-01-01", periods=len(values), freq=freq)
    return xr.Dataset({name: ("time", np.array(values, float), {"units": unit})}, {"time": time})


@pytest.mark.parametrize(
    ("name", "value", "unit", "expected"),
    [
        ("precipitation", 1e-4, "kg m-2 s-1", 8.64),
        ("precipitation", 2, "mm", 48),
        ("precipitation", 1, "inch/day", 25.4),
        ("temperature", 280, "K", 6.85),
        ("temperature", 50, "°F", 10),
        ("pressure", 1000, "hPa", 1e5),
    ],
)
def test_units(name, value, unit, expected):
    np.testing.assert_allclose(seen(series(name, [value] * 3, unit, "h"), Input(name)), expected, rtol=1e-12)


def test_a_flux_is_repeated_and_averaged():
    np.testing.assert_array_equal(seen(series("pet", [2, 4], "mm/d"), Input("pet"), step="12h"), [2, 2, 4, 4])
    np.testing.assert_array_equal(seen(series("pet", [1, 3, 5, 7], "mm/d", "12h"), Input("pet"), step="1d"), [2, 6])


def test_a_level_is_interpolated_between_middles_unless_held():
    data = series("temperature", [0, 8, 4], "degC")
    np.testing.assert_allclose(seen(data, Input("temperature"), step="12h"), [0, 2, 6, 7, 5, 4])
    np.testing.assert_allclose(seen(data, Input("temperature", hold=True), step="12h"), [0, 0, 8, 8, 4, 4])


def test_a_store_is_interpolated_between_ends_and_sampled_at_them():
    np.testing.assert_allclose(seen(series("swe", [2, 10], "mm"), Input("swe"), step="12h"), [2, 2, 6, 10])
    np.testing.assert_allclose(seen(series("swe", [1, 2, 3, 4], "mm", "12h"), Input("swe"), step="1d"), [2, 4])


def test_ids_are_joined_whatever_their_order():
    data = rain(5, ids=["007", "b", "c"])
    found = seen(data, Input("precipitation"), cells={"id": ["c", "007"]})
    np.testing.assert_array_equal(found, data.precipitation.sel(id=["c", "007"]))
    assert list(found.cell) == ["c", "007"]


def raster():
    values = np.array([[[1.0, 2.0], [3.0, 4.0]]] * 2)
    coords = {"time": pd.date_range("2001", periods=2), "y": [1500.0, 500.0], "x": [500.0, 1500.0]}
    return xr.Dataset({"precipitation": (("time", "y", "x"), values)}, coords)


def test_overlap_averages_by_area():
    cells = {"id": [1, 2], "x": [1000, 500], "y": [1000, 750], "side_m": [1000, 1000]}
    np.testing.assert_allclose(seen(raster(), Input("precipitation"), cells=cells)[0], [2.5, 0.75 * 3 + 0.25 * 1])


def test_a_model_takes_the_raster_of_its_forcing():
    xr.testing.assert_equal(
        seen(raster(), Input("precipitation")).sortby("y", ascending=False).variable, raster().precipitation.variable
    )


def test_inverse_distance_fills_a_gap_from_the_other_stations():
    data = rain(2, ids=[1, 2, 3]).assign_coords(x=("id", [0.0, 3000, 5000]), y=("id", [0.0, 0, 0]))
    data.precipitation[:] = [[10, 20, 40], [np.nan, 20, 40]]
    link, cells = {"from": "d", "space": "idw", "neighbours": 2}, {"id": [9], "x": [1000], "y": [0]}
    np.testing.assert_allclose(seen(data, Input("precipitation"), link, cells=cells)[:, 0], [12, 24])
    data.precipitation[1] = np.nan
    with pytest.raises(bh.DataError, match="precipitation is missing on 2001-01-02"):
        seen(data, Input("precipitation"), link, cells=cells)


def two_stage(link, land_step="1d", pond_step="1d", area=(2.0, 3.0, 7.0)):
    land = {"model": Bucket, "cells": {"id": [1, 2, 3], "area_km2": list(area)}, "step": land_step}
    pond = {"model": Pond, "cells": {"id": [10, 20]}, "step": pond_step, "inputs": {"lateral_inflow": link}}
    return bh.run({"data": {"d": rain(12)}, "components": {"land": land, "pond": pond}})


STEPS = st.sampled_from(["1h", "3h", "12h", "1d"])


@given(STEPS, STEPS, st.lists(st.floats(0.01, 0.99), min_size=3, max_size=3), st.tuples(*[st.floats(0.1, 500)] * 3))
def test_water_is_conserved_across_steps_and_supports(land_step, pond_step, shares, area):
    weights = {"source": [1, 2, 3] * 2, "target": [10] * 3 + [20] * 3, "weight": [*shares, *(1 - s for s in shares)]}
    tree = two_stage({"from": "land.runoff", "weights": weights}, land_step, pond_step, area)
    by_hand = float((tree["land"].runoff.mean("time") * np.array(area)).sum()) * 12 * 1000
    assert tree["pond"].attrs["budget_in_lateral_inflow"] == pytest.approx(by_hand, rel=1e-12)
    assert tree.attrs["budget_relative_residual"] < 1e-12


def test_weights_that_lose_area_are_refused_or_booked():
    weights = {"source": [1, 2, 3], "target": [10, 10, 20], "area_km2": [2, 1.5, 7]}
    with pytest.raises(bh.ConfigError, match=r"2 \(50 %\).*partial: true"):
        two_stage({"from": "land.runoff", "weights": weights})
    tree = two_stage({"from": "land.runoff", "weights": weights, "partial": True})
    assert tree.attrs["budget_out_land.runoff"] == pytest.approx(float(tree["land"].runoff[:, 1].sum()) * 1500)
    assert tree.attrs["budget_relative_residual"] < 1e-12


@pytest.mark.parametrize(
    ("link", "step", "message"),
    [
        ("land.runoff", "1d", "Say how they match"),
        ({"from": "land.runoff", "space": "idw"}, "1d", "does not conserve"),
        ("land.runof", "1d", "Did you mean 'runoff'"),
        ("land.runoff", "7h", "one divides the other"),
        ({"from": "land.runoff", "lag": True}, "1d", "closes none"),
    ],
)
def test_bad_links_are_refused(link, step, message):
    with pytest.raises(bh.ConfigError, match=message):
        two_stage(link, pond_step=step)


def test_a_foreign_class_is_wired_by_standard_name_and_converted():
    land = {"model": "tests.toys:Stranger", "area_km2": 86.4}
    tree = bh.run({"data": {"d": rain(9)}, "components": {"land": land, "pond": {"model": Pond, "step": "1d"}}})
    expected = 2 * float(rain(9).precipitation.sum()) * 86_400
    assert tree["pond"].attrs["budget_in_lateral_inflow"] == pytest.approx(expected, rel=1e-6)
    assert tree["land"].sizes["time"] == 36
    with pytest.raises(bh.ConfigError, match="foreign model 'land'"):
        bh.run({"data": {"d": rain(9)}, "components": {"land": Stranger}, "spin_up": 1})


@pytest.mark.parametrize("target", ["os:getcwd", "pathlib:Path"])
def test_a_config_calls_nothing_but_models(target):
    with pytest.raises(bh.ConfigError, match="is no model"):
        bh.run({"components": {"x": target}})
