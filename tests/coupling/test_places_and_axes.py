"""Values reach the right place, zone and hour, and places that only seem alike are refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.model import CELL_SETTINGS, Declaration, Input, Model, Output
from tests.advice import refused
from tests.toys import Bucket, Pond, Stranger, echo, rain, series

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

GAUGE = echo(Input("precipitation"))


def run(data, **components):
    return bh.run({"data": {"d": data}, "components": components})


class Zoned(Model):
    """Adds 10 K in the first of two zones, and 20 in the second."""

    declaration = Declaration(
        name="zoned",
        title="Two zones",
        citation="None",
        inputs=(Input("temperature", dims=("zone",)),),
        outputs=(Output("warmer", "degC", "The air, warmed", dims=("zone",), timing="level", main=True),),
        settings=CELL_SETTINGS,
    )

    def dimensions(self):
        return {"zone": 2}

    def advance(self, block):
        block.out.warmer[:] = block.forcing.temperature + np.array([[10.0], [20.0]])


@pytest.mark.parametrize("axis", ["zone", "id"])
def test_each_zone_keeps_its_own_series_from_data_and_from_a_component(axis):
    data = series("temperature", [[1, 2], [3, 4]], "degC", **{axis: [1, 2]})
    first = {"model": Zoned, "inputs": {"temperature": "d.temperature"}}
    tree = run(data, first=first, second={"model": Zoned, "inputs": {"temperature": "first.warmer"}})
    assert_array_equal(tree["second"].warmer, [[21, 42], [23, 44]])


def test_one_series_does_not_pass_for_zones():
    first = {"model": Zoned, "inputs": {"temperature": "d.temperature"}}
    refused("needs the dimension 'zone'", run, series("temperature", [1, 2], "degC"), first=first)


def test_a_cell_of_no_area_needs_no_target():
    land = {"model": Bucket, "cells": {"id": [1, 2], "area_km2": [86.4, 0]}, "initial": {"store": 10}}
    link = {"from": "land.runoff", "weights": {"source": [1], "target": [7], "weight": [1]}}
    tree = run(rain(9), land=land, pond={"model": Pond, "cells": {"id": [7]}, "inputs": {"lateral_inflow": link}})
    assert tree["pond"].attrs["budget_in_lateral_inflow"] == pytest.approx(86_400 * tree["land"].runoff[:, 0].sum())


def test_a_lone_station_of_no_weight_feeds_nothing():
    link = {"from": "d", "weights": {"source": [1], "target": [7], "weight": [0]}}
    gauge = {"model": GAUGE, "cells": {"id": [7]}, "inputs": {"precipitation": link}}
    refused("no value for the ids 7", run, rain(3, ids=[1]), gauge=gauge)


def test_cells_with_the_same_ids_and_other_areas_are_not_taken_for_the_same():
    data = rain(3, ids=[1, 2]).assign_coords(area_km2=("id", [10.0, 20.0]))

    def seen(areas, **link):
        cells = {"id": [2, 1], "area_km2": areas}
        return run(data, gauge={"model": GAUGE, "cells": cells, "from": {"from": "d", **link}})["gauge"].seen

    refused("their cells differ", seen, [21, 10])
    for found in (seen([20.1, 10]), seen([21, 10], space="id")):
        assert_allclose(found, data.precipitation[:, ::-1])


def test_cells_above_each_other_keep_their_own_values():
    layers = {"id": [1, 2], "x": [0, 0], "y": [0, 0], "side_m": [100, 100]}
    data = series("precipitation", [[1, 5], [2, 8]], "mm d-1", id=[1, 2])
    first = {"model": GAUGE, "cells": layers}
    second = {"model": GAUGE, "cells": pd.DataFrame(layers)[::-1], "inputs": {"precipitation": "first.seen"}}
    assert_array_equal(run(data, first=first, second=second)["second"].seen, [[5, 1], [8, 2]])


class ForeignRaster(Stranger):
    """Two rows 500 m apart, of three columns 1 km apart."""

    def initialize(self, config_file):
        self.values = {self.RAIN: np.zeros(6), self.RUNOFF: np.zeros(6)}

    def get_grid_size(self, grid):
        return 6

    def get_grid_type(self, grid):
        return "uniform_rectilinear"

    def get_grid_rank(self, grid):
        return 2

    def get_grid_shape(self, grid, shape):
        shape[:] = 2, 3

    def get_grid_spacing(self, grid, spacing):
        spacing[:] = 500, 1000

    def get_grid_origin(self, grid, origin):
        origin[:] = 20_000, 70_000


def test_a_foreign_raster_lies_where_it_says():
    y, x = 19_500.0 + 500 * np.arange(4), 69_000.0 + 1000 * np.arange(5)
    data = series("precipitation", [np.arange(20).reshape(4, 5)] * 2, "mm h-1", "6h", y=y, x=x)
    runoff = run(data, land=ForeignRaster)["land"].to_dataset().to_dataarray()
    assert_allclose(runoff.isel(time=0).values.ravel(), 2 * np.array([6, 7, 8, 11, 12, 13]))


def test_local_days_are_shifted_though_another_component_is_daily():
    days = {"path": [series("precipitation", [1, 2, 3, 4], "mm d-1")], "timezone": "+02:00"}
    hours = {"path": [series("pet", np.ones(96), "mm d-1", "h")], "timezone": "UTC"}
    components = {"hourly": {"model": GAUGE, "step": "1h"}, "daily": {"model": echo(Input("pet")), "step": "1d"}}
    time = {"start": "2001-01-02", "end": "2001-01-02"}
    tree = bh.run({"data": {"air": hours, "rain": days}, "components": components, "time": time})
    assert_array_equal(tree["hourly"].seen, [2] * 22 + [3] * 2)


def test_an_input_by_zone_that_is_offered_one_series():
    config = {"data": {"d": series("temperature", [1, 2], "degC")}, "components": {"z": Zoned}}
    with pytest.raises(bh.ConfigError, match="a value for each zone"):
        bh.run(config)
