import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.testing import Case
from tests.toys import Bucket, rain


def bucket(forcing, **config):
    model = bmi_class(Bucket)()
    model.initialize({"forcing": {"path": [forcing]}, **config})
    return model


def raster(x):
    """North first, as many files have it. Each cell rains its own amount."""
    cells = xr.DataArray(np.arange(6.0).reshape(2, 3), {"y": [500.0, 300.0], "x": x})
    return xr.Dataset({"precipitation": (0 * rain().precipitation + cells).assign_attrs(units="mm d-1")})


def test_a_lumped_model_is_a_scalar():
    model = bucket(rain())
    assert (model.get_grid_type(0), model.get_grid_rank(0), model.get_grid_size(0)) == ("scalar", 0, 1)


def test_a_raster_starts_lower_left_and_goes_y_then_x():
    model = bucket(raster([0.0, 100.0, 200.0]))
    assert model.get_grid_type(0) == "uniform_rectilinear"
    assert_array_equal(model.get_grid_shape(0, np.empty(2, int)), [2, 3])
    assert_array_equal(model.get_grid_spacing(0, np.empty(2)), [200, 100])
    assert_array_equal(model.get_grid_origin(0, np.empty(2)), [300, 0])
    assert_array_equal(model.get_grid_y(0, np.empty(2)), [300, 500])
    assert_array_equal(model.get_value("precipitation", np.empty(6)), [3, 4, 5, 0, 1, 2])


def test_an_uneven_raster_is_rectilinear():
    model = bucket(raster([0.0, 100.0, 400.0]))
    assert model.get_grid_type(0) == "rectilinear"
    assert_array_equal(model.get_grid_x(0, np.empty(3)), [0, 100, 400])


def test_cells_are_unstructured_in_their_tables_order():
    model = bucket(rain(ids=[1, 2]), cells={"id": [2, 1], "x": [7.0, 3.0], "y": [1.0, 2.0]})
    assert (model.get_grid_type(0), model.get_grid_edge_count(0), model.get_grid_face_count(0)) == (
        "unstructured",
        0,
        0,
    )
    assert_array_equal(model.get_grid_x(0, np.empty(2)), [7, 3])
    assert_array_equal(model.get_value_ptr("precipitation"), rain(ids=[1, 2]).precipitation[0, ::-1])
    with pytest.raises(NotImplementedError, match="no shape"):
        model.get_grid_shape(0, np.empty(2, int))


def test_a_networks_edges_point_downstream():
    model = bh.components()["muskingum"]()
    network = {"id": [30, 10, 20], "downstream_id": [0, 30, 30], "k": [3600.0] * 3}
    model.initialize({"time": {"start": "2001"}, "network": network})
    grid = model.get_var_grid("discharge")
    assert_array_equal(model.get_grid_edge_nodes(grid, np.empty(4, int)), [1, 0, 2, 0])


def test_zones_have_a_grid_of_their_own():
    model = Case("mordor_sd").start()
    zones = model.get_var_grid("u")
    assert zones != model.get_var_grid("runoff") and model.get_grid_size(zones) == model.get_var_nbytes("u") // 8 > 1
