import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.errors import ConfigError, DataError

BY_HAND = {
    "id": ["a", "b", "r", "outlet"],
    "downstream_id": ["b", "r", "outlet", ""],
    "area_km2": [1.0, 15.0, 65.0, 1.0],
    "x": [0.0, 1000.0, 2000.0, 3000.0],
    "y": [0.0] * 4,
    "reach": ["", "", "1", "2"],
}


def pulse(hours=24, **more):
    """1 mm in the first hour."""
    series = {name: depth * 24.0 * (np.arange(hours) == 0) for name, depth in (more or {"runoff": 1.0}).items()}
    return pd.DataFrame(series, pd.date_range("2000-01-01", periods=hours, freq="h"))


def arrivals(cells, forcing=None, parameters=None, **settings):
    forcing = pulse() if forcing is None else forcing
    return 3600 * bh.simulate("modcou_iso", forcing, {"Tc": 11, **(parameters or {})}, cells=cells, **settings)


@pytest.mark.parametrize("whole_zones", [False, True])
def test_the_hand_case_has_delays_of_9_3_and_0_hours(whole_zones):
    expected = np.zeros(24)
    expected[[9, 3, 0]] = 1000, 15_000, 65_000
    found = arrivals(BY_HAND, whole_zones=whole_zones).lateral_inflow
    np.testing.assert_allclose(found.sel(reach=1), expected, atol=1e-8)
    assert found.sel(reach=2)[0] == pytest.approx(1000)


def test_a_four_times_steeper_cell_is_crossed_twice_as_fast():
    # The times are now 1/2 : 1/2 : 1/3, so with Tc = 8 h the delays are 6 and 3 h.
    for relief in ({"slope": [0.04, 0.01, 0.01, 0.01]}, {"elevation": [60.0, 20.0, 10.0, 0.0]}):
        found = arrivals({**BY_HAND, **relief}, parameters={"Tc": 8}).lateral_inflow.sel(reach=1)
        np.testing.assert_allclose(found[[6, 3]], [1000, 15_000])


@given(st.floats(1, 25))
def test_shared_zones_keep_the_mean_delay(concentration_time):
    found = arrivals(BY_HAND, parameters={"Tc": concentration_time}).lateral_inflow.sel(reach=1).values
    assert found.sum() == pytest.approx(81_000)
    assert found @ np.arange(24) == pytest.approx((9 * 1000 + 3 * 15_000) * concentration_time / 11)


def test_only_drainage_goes_to_the_aquifer():
    shares = {"aquifer_share": 0.5, "drainage_share": 0.75}
    for forcing in (pulse(surface_runoff=1.0, drainage=3.0), pulse(runoff=4.0)):
        found = bh.simulate("modcou_iso", forcing, {"Tc": 11, **shares}, cells=BY_HAND, outputs="all")
        np.testing.assert_allclose(found.infiltration[0], 1.5 * 24)
        assert 3600 * found.lateral_inflow.sum() == pytest.approx(2.5 * 82_000)


def test_runoff_beside_one_of_its_parts_is_refused():
    with pytest.raises(ConfigError, match="drainage: null"):
        arrivals(BY_HAND, pulse(runoff=4.0, drainage=3.0))


def test_reach_ids_saved_as_floats_are_the_same_reaches():
    assert list(arrivals({**BY_HAND, "reach": ["", "NA", "1.0", "2.0"]}).reach) == [1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"downstream_id": ["b", "lost", "outlet", ""]}, "cells a, b drain nowhere.*Give a cell on their path"),
        ({"reach": ["", "", "1", ""]}, "cells outlet drain nowhere"),
        ({"downstream_id": ["b", "a", "outlet", ""]}, "cycle: a -> b -> a"),
    ],
)
def test_cells_that_drain_nowhere_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        arrivals({**BY_HAND, **change})
