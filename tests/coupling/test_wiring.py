"""A source that the user names wins, and series that belong together agree."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
import bmi_hydro.testing
from bmi_hydro.model import Input
from tests.advice import advised, quiet, refused, warned
from tests.toys import Bucket, Pond, Stranger, echo, rain, series, weather

AIR = {"temperature": 15.0, "shortwave": 100.0, "specific_humidity": 0.004, "wind_speed": 2.0}
SITE = {"latitude": 45, "elevation": 500}


def days(**columns):
    return pd.DataFrame(columns, pd.date_range("2001", periods=3))


def hourly(data, **component):
    out = bh.run({"data": data, "components": {"h": {"model": "disaggregation", **SITE, **component}}})["h"]
    return pytest.approx((float(out.rainfall.mean()), float(out.snowfall.mean())))


@pytest.mark.parametrize(
    "named", [{"from": "b"}, {"inputs": {"daily_precipitation": "b"}}, {"inputs": {"precipitation": "b"}}]
)
def test_a_named_whole_wins_over_parts_found_unasked(named):
    data = {"a": days(rainfall=1.0, snowfall=2.0, **AIR), "b": days(precipitation=10.0)}
    with quiet():
        assert hourly(data, **named) == (10, 0)


def test_named_parts_win_and_so_does_the_first_name():
    data = {"a": days(precipitation=10.0, **AIR), "b": days(rainfall=1.0, snowfall=2.0)}
    with quiet():
        assert hourly(data, **{"from": "b"}) == hourly(data, **{"from": ["b", "a"]}).expected == (1, 2)
        assert hourly(data, **{"from": ["a", "b"]}) == (10, 0)
    assert warned("a.precipitation does not equal the sum of b.rainfall and b.snowfall", hourly, data)[0] == (1, 2)


def test_a_named_form_of_humidity_wins():
    data = {"a": days(precipitation=0.0, **AIR), "b": days(relative_humidity=0.3)}
    config = {"data": data, "components": {"h": {"model": "disaggregation", **SITE, "from": "b"}}}
    assert bh.run(config)["h"].specific_humidity.mean() == pytest.approx(0.3 * 0.622 * 1705 / 95_500, rel=0.03)


def test_a_source_named_alone_may_give_the_parts():
    data = {"a": days(precipitation=10.0), "b": days(rainfall=1.0, snowfall=2.0)}
    component = {"model": echo(Input("precipitation")), "inputs": {"precipitation": "b"}}
    np.testing.assert_array_equal(bh.run({"data": data, "components": {"e": component}})["e"].seen, 3)


@pytest.mark.parametrize(("part", "expected"), [({"snowfall": 10.0}, (0, 10)), ({"snowfall": 4.0}, (6, 4))])
def test_one_part_beside_the_whole_is_used(part, expected):
    with quiet():
        assert hourly({"a": days(precipitation=10.0, **part, **AIR)}) == expected
    assert hourly({"a": days(precipitation=10.0, **part, **AIR)}, inputs={"daily_snowfall": None}) == (10, 0)


def test_isba_takes_rain_as_the_whole_less_the_snow():
    forcing = bh.testing.example_forcing(bh.components()["isba"].model_class().declaration, 48)
    snow = 0.25 * forcing.precipitation
    both = forcing.drop_vars("precipitation").assign(snowfall=snow, rainfall=forcing.precipitation - snow)
    for data in (both, forcing := forcing.assign(snowfall=snow)):
        for name in {"rainfall", "snowfall"} & set(data):
            data[name].attrs["units"] = "mm d-1"
    xr.testing.assert_equal(bh.simulate("isba", forcing), bh.simulate("isba", both))


def test_a_part_above_its_whole():
    assert warned("less than its part", hourly, {"a": days(precipitation=3.0, snowfall=5.0, **AIR)})[0] == (0, 5)


@pytest.mark.parametrize("edited", ["precipitation", "rainfall"])
def test_an_edit_of_the_whole_or_of_a_part_is_noticed(edited):
    data = days(precipitation=5.0, rainfall=4.0, snowfall=1.0, **AIR)
    with quiet():
        bh.simulate(Bucket, data.assign(precipitation=[5.04, 4.96, 5.0]))
    data[edited] *= 1.2
    warned("does not equal.*takes forcing.precipitation", bh.simulate, Bucket, data)
    warned("does not equal.*takes forcing.rainfall and forcing.snowfall", bh.simulate, "disaggregation", data, **SITE)


def test_a_whole_added_to_its_part():
    land = {"model": Bucket, "inputs": {"precipitation": ["a.precipitation", "a.snowfall"]}}
    warned("twice", bh.run, {"data": {"a": days(precipitation=3.0, snowfall=1.0)}, "components": {"land": land}})


def test_a_named_source_that_has_nothing_to_give():
    config = {"data": {"a": rain(), "b": days(wet=1.0)}, "components": {"land": {"model": Bucket, "from": "b"}}}
    warned("'b', which has none of them, only wet", bh.run, config)


@pytest.mark.parametrize(
    ("mean", "low", "high", "fault"),
    [
        (15, -8, -2, "temperature lies above forcing.temperature_max"),
        (5, 9, 1, "temperature_min lies above"),
        (5, 5.5, 9, ""),
    ],
)
def test_a_mean_outside_its_extremes(mean, low, high, fault):
    data = weather(5).to_dataframe().assign(temperature=mean, temperature_min=low, temperature_max=high)
    if fault:
        warned(fault, bh.simulate, "pet_oudin", data, latitude=45)
    else:
        with quiet():
            bh.simulate("pet_oudin", data, latitude=45)


def test_an_observed_series_feeds_no_model_unasked():
    data = {"weather": rain(), "gauge": series("runoff", np.arange(60), "mm d-1").assign_coords(area_km2=9.0)}
    components = {"land": {"model": Bucket, "area_km2": 9}, "pond": Pond}
    tree = bh.run({"data": data, "components": components, "observations": {"land.runoff": "gauge.runoff"}})
    assert tree["pond"].attrs["budget_in_lateral_inflow"] == pytest.approx(tree["land"].attrs["budget_out_runoff"])


def test_a_missing_input_is_advised_in_the_callers_terms():
    forcing = weather(800).drop_vars("pet")
    line = refused("needs the input pet", bh.simulate, "marrmot_gr4j", forcing).partition("as in ")[2]
    exec(line.replace("LATITUDE", "45"), {"bh": bh, "forcing": forcing})
    assert bh.simulate("marrmot_gr4j", forcing, spin_up=1).evaporation.mean() > 1
    config = {"data": {"d": rain().rename(precipitation="wet")}, "components": {"land": Bucket}}
    message = refused("needs the input precipitation", bh.run, config).replace("COLUMN", "wet")
    config["data"]["d"] = {"path": config["data"]["d"], "variables": advised(message, "variables")}
    np.testing.assert_array_equal(bh.run(config)["land"].runoff, bh.simulate(Bucket, rain()).runoff)


def test_a_raster_that_barely_covers_a_cell():
    forcing = rain(5).expand_dims(y=[500.0, 1500.0], x=[500.0, 1500.0])
    cells = {"id": [1, 2], "x": [11_900.0, 1000], "y": [1000.0, 1000], "side_m": [20_000.0, 2000]}
    warned("0.05 % of the cells 1, which", bh.simulate, Bucket, forcing, cells=cells)
    with quiet():
        out = bh.simulate(Bucket, forcing, cells=cells, inputs={"precipitation": {"from": "forcing", "partial": True}})
    np.testing.assert_allclose(out.runoff[:, 0], bh.simulate(Bucket, rain(5)).runoff)


@pytest.mark.parametrize(
    ("since", "end", "fault"), [("2000-01-01", 1e9, "stands at 2000-01-02"), ("2000-12-31", 72, "ends after 8 of")]
)
def test_a_foreign_clock_that_disagrees(since, end, fault):
    answers = {
        "get_time_units": lambda _: f"h since {since}",
        "get_current_time": lambda _: 24,
        "get_end_time": lambda _: end,
    }
    config = {"data": {"d": rain(9)}, "components": {"land": {"model": type("Dated", (Stranger,), answers)}}}
    warned(fault, bh.run, config)
    with quiet():
        bh.run({**config, "data": {"d": rain(2, start="2000-01-02" if end > 99 else "2001-01-01")}})
