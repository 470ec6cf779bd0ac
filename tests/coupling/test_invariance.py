"""No order, unit, calendar, container or cut into windows changes a result."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.model import Input
from tests.advice import quiet, refused, warned
from tests.toys import Bucket, Pond, basin, echo, rain, weather

ORDERS = st.permutations(range(3)).map(list)
FEW = settings(max_examples=12)
SITE = {"latitude": 45, "area_km2": 100}


def shuffled(value, random):
    if isinstance(value, dict):
        return {key: shuffled(value[key], random) for key in random.sample(list(value), len(value))}
    return [shuffled(item, random) for item in value] if isinstance(value, list) else value


def rows(table, order):
    return {column: [values[i] for i in order] for column, values in table.items()}


@given(ORDERS, ORDERS, ORDERS, ORDERS, st.sampled_from([[1, 2, 3], ["007", "b", "c"]]))
@FEW
def test_ids_in_any_order(of_data, of_cells, of_values, of_reaches, ids):
    def run(of_data, of_cells, of_values, of_reaches):
        cells = rows({"id": ids, "area_km2": [2, 3, 7], "reach": [10, 30, 20], "leak": [0.0, 0.1, 0.2]}, of_cells)
        network = rows({"id": [10, 20, 30], "downstream_id": [30, 30, 0], "k": [3e3, 4e3, 5e3]}, of_reaches)
        k, store = pd.Series([2.0, 9, 20], ids).iloc[of_values], xr.DataArray([1.0, 5, 9], {"cell": ids})[of_values]
        land = {"model": Bucket, "cells": cells, "parameters": {"k": k}, "initial": {"store": store}}
        river = {
            "model": "muskingum",
            "network": network,
            "inputs": {"lateral_inflow": {"from": "land", "by": "reach"}},
        }
        tree = bh.run({"data": {"d": rain(20, ids=ids).isel(id=of_data)}, "components": {"land": land, "river": river}})
        return tree["river"].discharge.sortby("reach")

    xr.testing.assert_allclose(run(of_data, of_cells, of_values, of_reaches), run(*[[0, 1, 2]] * 4), rtol=1e-13)


@given(ORDERS, ORDERS, ORDERS, ORDERS)
@FEW
def test_members_in_any_order(of_rain, of_demand, of_values, of_start):
    scale, base = xr.DataArray([0.5, 1, 2], {"member": ["dry", "usual", "wet"]}), weather(30)
    data = {
        "rain": (base.precipitation * scale)[:, of_rain].to_dataset(name="precipitation"),
        "demand": (base.pet / scale)[:, of_demand].to_dataset(name="pet"),
        "air": base[["temperature"]],
    }
    land = {
        "model": "mordor_v1",
        **SITE,
        "parameters": {"umax": {"times": scale[of_values]}},
        "initial": {"l": 9 * scale[of_start]},
    }
    found = bh.run({"data": data, "components": {"land": land}})["land"].runoff.sel(member="wet")
    wet = base.assign(precipitation=2 * base.precipitation, pet=base.pet / 2)
    np.testing.assert_array_equal(found, bh.simulate("mordor_v1", wet, {"umax": 300}, {"l": 18}, **SITE).runoff)


def test_members_that_cannot_be_matched_are_refused():
    k, leak = xr.DataArray([2.0, 9], {"member": ["a", "b"]}), xr.DataArray([0.1, 0.2], {"member": ["b", "c"]})
    refused("labels of leak .* differ from those of k", bh.simulate, Bucket, rain(), {"k": k, "leak": leak})
    refused(
        "store has no `member` labels", bh.simulate, Bucket, rain(), {"k": k, "leak": k[::-1] / 99}, {"store": [1, 2]}
    )


@given(ORDERS, ORDERS, ORDERS)
@FEW
@pytest.mark.parametrize("labels", ["numbers", "names", "elevations"])
def test_zones_in_any_order(labels, of_zones, of_data, of_start):
    def run(of_zones, of_data, of_start):
        numbers = np.argsort(of_zones) + 1
        coords = {
            "zone": {"numbers": numbers, "names": [f"zone_{n - 1}" for n in numbers], "elevations": [510, 1490, 2500]}[
                labels
            ]
        }
        base, zones = weather(60), rows({"elevation": [500, 1500, 2500], "area_fraction": [0.6, 0.3, 0.1]}, of_zones)
        base["temperature"] = (base.temperature + xr.DataArray([4, 0, -6], coords))[:, of_data]
        with quiet():
            return bh.simulate(
                "mordor_sd", base, {}, {"S": xr.DataArray([0, 50, 200], coords)[of_start]}, zones=zones, **SITE
            )

    xr.testing.assert_allclose(run(of_zones, of_data, of_start), run(*[[0, 1, 2]] * 3), rtol=1e-11, atol=1e-11)


def test_zones_with_labels_that_say_nothing():
    start = {"S": xr.DataArray([0, 50], {"zone": ["low", "high"]})}
    warned(
        "low, high.*taken in this order",
        bh.simulate,
        "mordor_sd",
        weather(3),
        {},
        start,
        hypsometry=[0, 900],
        zones=2,
        **SITE,
    )


@given(st.randoms(use_true_random=False))
@FEW
def test_keys_in_any_order(random):
    xr.testing.assert_equal(bh.run(shuffled(basin(), random)), bh.run(basin()))


@given(st.randoms(use_true_random=False), st.sampled_from(["cma", "de", "ga"]))
@settings(max_examples=6)
def test_a_fit_does_not_follow_the_order_of_keys(random, optimizer):
    config = basin(observations={"lower.discharge": "gauges.discharge"})
    config["data"]["gauges"] = 1.2 * bh.run(basin())["lower"].to_dataset().isel(time=slice(20, None))
    free = {"land.k": {"by": "pond"}, "lower.back": None, "land.leak": None}
    config["calibration"] = {"free": free, "runs": 64, "optimizer": optimizer}
    ours, theirs = bh.calibrate(config), bh.calibrate(shuffled(config, random))
    assert ours.loss == pytest.approx(theirs.loss, rel=1e-12) and ours.parameters == theirs.parameters


RAIN_UNITS = {"mm d-1": 1, "mm/h": 1 / 24, "kg m-2 s-1": 1 / 86_400, "m": 1 / 4000, "mm": 1 / 4, "inch/day": 1 / 25.4}
WARMTH_UNITS = {"degC": (1, 0), "K": (1, 273.15), "degF": (1.8, 32)}


@given(
    st.sampled_from(list(RAIN_UNITS)),
    st.sampled_from(list(WARMTH_UNITS)),
    st.sampled_from([("mm", 1), ("m", 1e-3), ("cm", 0.1)]),
)
@FEW
@pytest.mark.parametrize("form", ["dataset", "frame", "csv", "netcdf"])
def test_any_unit_in_any_container(tmp_path_factory, form, of_rain, of_warmth, of_depth):
    base = weather(80).assign_coords(time=pd.date_range("2000", periods=80, freq="6h"))
    (scale, offset), data = WARMTH_UNITS[of_warmth], base.copy()
    data["precipitation"] = (base.precipitation * RAIN_UNITS[of_rain]).assign_attrs(units=of_rain)
    data["temperature"] = (base.temperature * scale + offset).assign_attrs(units=of_warmth)
    frame, path = (
        data.to_dataframe().rename(columns=lambda name: f"{name} ({data[name].units})"),
        tmp_path_factory.mktemp("data") / "a",
    )
    frame.to_csv(path) if form == "csv" else data.to_netcdf(path)
    depth = xr.DataArray(80 * of_depth[1], attrs={"units": of_depth[0]})
    area = xr.DataArray(1e4, attrs={"units": "ha"})
    config = {
        "model": "mordor_v1",
        "latitude": 45,
        "area_km2": area,
        "parameters": {"umax": depth},
        "initial": {"l": depth},
    }
    with quiet():
        found = bh.run({**config, "forcing": {"dataset": data, "frame": frame}.get(form, str(path))})["mordor_v1"]
    np.testing.assert_allclose(
        found.runoff, bh.simulate("mordor_v1", base, {"umax": 80}, {"l": 80}, **SITE).runoff, rtol=1e-9
    )


@given(st.floats(-400, 4000), st.floats(-1e6, 1e6))
@FEW
def test_any_datum_and_origin(datum, east):
    def run(datum, east):
        cells = {
            "id": [1, 2],
            "x": [east + 500, east + 1500],
            "y": [500.0] * 2,
            "side_m": [1000.0] * 2,
            "reach": ["1", ""],
        }
        cells |= {"Tp": [0.01, 0], "Hr": [datum, 0], "S": [0.01] * 2}
        data = rain(30).rename(precipitation="infiltration")
        out = bh.simulate("modcou_aquifer", data, cells=cells, spin_up={"period": "30d", "tolerance": 1e-3})
        snow = bh.simulate("mordor_sd", weather(30), hypsometry=np.array([0, 300, 1500]) + datum, zones=4, **SITE).swe
        return np.concatenate([out.lateral_inflow[:, 0], out["head"][:, 1] - datum, snow])

    np.testing.assert_allclose(run(datum, round(east)), run(0.0, 0.0), rtol=1e-7, atol=1e-9)


@given(st.sampled_from(["noleap", "all_leap", "360_day", "standard"]), st.integers(1700, 2500))
@FEW
def test_any_calendar_for_a_model_without_seasons(calendar, year):
    config = basin()
    time = xr.date_range(f"{year}-02-20", periods=60, calendar=calendar, use_cftime=True)
    config["data"]["weather"] = config["data"]["weather"].assign_coords(time=time)
    np.testing.assert_array_equal(bh.run(config)["lower"].discharge, bh.run(basin())["lower"].discharge)


def interpolating(**more):
    """Beside the loop: a store of a component and a level of data, both refined."""
    config = basin(**more)
    config["data"]["air"] = weather(70, start="2000-12-29")[["temperature"]]
    config["components"] |= {
        "level": {"model": echo(Input("level", "mm", timing="store")), "step": "6h", "inputs": {"level": "land.store"}},
        "warmth": {"model": echo(Input("temperature")), "step": "8h"},
    }
    return config


@given(st.integers(1, 60_000))
@FEW
def test_any_cut_into_windows(size):
    whole = bh.run(interpolating())
    with patch("bmi_hydro.coupling.windows.WINDOW_BYTES", size), patch("bmi_hydro.coupling.windows.FEWEST_PERIODS", 1):
        xr.testing.assert_equal(bh.run(interpolating()), whole)


@given(st.integers(1, 28))
@FEW
def test_any_cut_into_restarts(tmp_path_factory, day):
    state = str(tmp_path_factory.mktemp("state") / "state.nc")
    bh.run(interpolating(time={"end": f"2001-01-{day:02}"}, state={"save": state}))
    rest, whole = bh.run(interpolating(state={"load": state})), bh.run(interpolating())
    for name, node in rest.children.items():
        xr.testing.assert_equal(node.to_dataset(), whole[name].to_dataset().sel(time=node.time))


def test_a_run_that_starts_within_a_coarser_step():
    config = {"data": {"air": weather(5)[["temperature"]], "d": rain(5, start="2000")}}
    config["components"] = {
        name: {"model": echo(Input(name)), "step": "6h"} for name in ("temperature", "precipitation")
    }
    whole, late = bh.run(config), bh.run({**config, "time": {"start": "2000-01-02 18:00"}})
    for name in config["components"]:
        np.testing.assert_array_equal(late[name].seen, whole[name].seen[7:])


def test_a_lag_starts_from_the_state_of_its_source():
    class Watcher(Pond):
        declaration = Pond.declaration.but(inputs=(*Pond.declaration.inputs, Input("level", "m3", timing="store")))

        def advance(self, block):
            seen.append(float(block.forcing.level[0, 0]))
            super().advance(block)

    seen, upper = (
        [],
        {"model": Watcher, "inputs": {"lateral_inflow": 0, "level": {"from": "lower.volume", "lag": True}}},
    )
    lower = {"model": Pond, "initial": {"volume": 1000}, "inputs": {"lateral_inflow": "upper.discharge"}}
    bh.run({"time": {"start": "2001", "end": "2001-01-03"}, "components": {"upper": upper, "lower": lower}})
    assert seen == pytest.approx([1000, 900, 810])


def test_means_are_weighted_by_area_and_a_degree_shrinks_with_latitude():
    data = rain(2, ids=[1, 2]).assign_coords(area_km2=("id", [1.0, 3.0]))
    data.precipitation[:] = [8, 4]
    lumped = {"model": echo(Input("precipitation")), "cells": {"id": [7]}}
    weights = {"source": [1, 2], "target": [7, 7], "weight": [1, 1]}
    lumped["inputs"] = {"precipitation": {"from": "d", "weights": weights}}
    np.testing.assert_allclose(bh.run({"data": {"d": data}, "components": {"e": lumped}})["e"].seen, 5)
    raster = rain(2).expand_dims(lat=[59.5, 60.5], lon=[0.5, 1.5])
    area = 6_371_000**2 * np.radians(2) * (np.sin(np.radians(61)) - np.sin(np.radians(59)))
    assert bh.simulate(Bucket, raster).attrs["budget_area_m2"] == pytest.approx(area)
    stations = data.assign_coords(latitude=("id", [60.0, 60.7]), longitude=("id", [1.0, 0.0]))
    site = {"model": echo(Input("precipitation")), "cells": {"id": [1], "latitude": [60.0], "longitude": [0.0]}}
    config = {"data": {"d": stations}, "components": {"e": {**site, "from": {"from": "d", "space": "nearest"}}}}
    np.testing.assert_array_equal(bh.run(config)["e"].seen, 8)


def test_mixed_calendars_and_steps_out_of_phase_are_refused():
    air = weather(60, start="2001")[["temperature"]]
    components = {"land": Bucket, "e": echo(Input("temperature"))}
    noleap = air.assign_coords(time=xr.date_range("2001", periods=60, calendar="noleap", use_cftime=True))
    refused("noleap calendar", bh.run, {"data": {"d": rain(), "air": noleap}, "components": components})
    late = air.assign_coords(time=air.time + np.timedelta64(6, "h"))
    refused("out of phase", bh.run, {"data": {"d": rain(), "air": late}, "components": components})


def test_extremes_stay_extremes():
    time = pd.date_range("2000-07-01", periods=16, freq="3h")
    course = np.tile([5.0, 3, 6, 12, 19, 21, 15, 8], 2)
    fine = xr.Dataset(
        {"temperature_min": ("time", course - 1), "temperature_max": ("time", course + 1)}, {"time": time}
    )
    for name, expected in (("temperature_min", 2), ("temperature_max", 22)):
        np.testing.assert_array_equal(bh.simulate(echo(Input(name)), fine, step="1d").seen, expected)
