import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bmi_hydro import network as nw
from bmi_hydro.errors import DataError

FORK = {"id": [1, 2, 3, 4, 5], "downstream_id": [2, 4, 4, 5, 0], "length_m": [1000, 3000, 2000, 1000, 1000]}


@pytest.mark.parametrize(
    ("width", "z", "flow", "expected"),
    [
        (50, 0, 100, (2.537892, 1.265008, 1.605227, 0.709250, 1.969837)),
        (50, 0, 900, (10.498584, 2.519487, 1.469502, 1.543065, 9.723446)),
        (15, 5, 100, (3.717833, 1.088386, 1.359164, 0.720698, 2.591105)),
        (0, 5, 100, (4.950906, 1.087926, 1.333333, 0.734350, 2.784885)),
    ],
)
def test_depth_celerity_courant_and_diffusion(width, z, flow, expected):
    channel = nw.Channel.of(width, 0.00025, 1 / 0.035, z)
    depth, celerity = nw.normal_depth(flow, channel), nw.celerity(flow, channel)
    beta = nw.celerity_ratio(depth, channel)
    diffusion = flow / (beta * nw.top_width(depth, channel) * 0.00025 * celerity * 2000)
    assert_allclose([depth, celerity, beta, celerity * 1800 / (beta * 2000), diffusion], expected, atol=6e-7, rtol=0)


@given(st.floats(-20, 6), st.floats(-2, 3), st.sampled_from([0, 0.01, 1, 20]), st.floats(-6, 0))
def test_depth_inverts_the_rating_curve(log_flow, log_width, z, log_slope):
    channel = nw.Channel.of(10**log_width, 10**log_slope, 25, z)
    depth = nw.normal_depth(10**log_flow, channel)
    area = nw.wetted_area(depth, channel)
    assert_allclose(
        [area * nw.velocity_of_area(area, channel), nw.depth_of_area(area, channel)], [10**log_flow, depth], 1e-9
    )


def test_width_and_roughness():
    assert_allclose(nw.width_from_discharge([0, 1, 10, 100, 500]), [1, 7.119, 24.178, 82.114, 193.007], atol=5e-4)
    assert_allclose(nw.strickler_from_width([10, 55, 100]), [10, 16, 40])
    assert_allclose(nw.strickler_from_width([10, 10]), 16)


def test_a_rating_curve_gives_back_its_roughness_and_zero():
    stage = np.array([0.9, 1.4, np.nan, 2.5, 4.0])
    flow = 27 * 80 * np.sqrt(0.0007) * (stage + 0.35) ** (5 / 3)
    assert_allclose(nw.fit_rating_curve(stage, flow, 80, 0.0007)[:2], [27, -0.35], rtol=1e-6)
    assert nw.fit_rating_curve(stage, flow, 80, 0.0007, zero=-0.35).strickler == pytest.approx(27)
    with pytest.raises(DataError, match="rises too little"):
        nw.fit_rating_curve(stage, np.full(5, 3.0), 80, 0.0007)


def test_interpolation_and_slopes_follow_the_river():
    network = nw.Network(FORK)
    topology, length, nan = network.topology, network.length, np.nan
    assert_allclose(nw.interpolate_along(topology, length, np.array([10, nan, nan, nan, 30])), [10, 18, nan, 26, 30])
    slope = nw.slope_from_elevation(topology, length, np.array([20.0, 8, 16, 12, 10]))
    assert_allclose(slope, [0.012, -4 / 3000, 0.002, 0.002, 0.002])
    assert_allclose(nw.smooth_slope(topology, length, slope), 0.002)


def test_travel_times():
    slope = np.array([0.01, 0.0001, 0.0004, 0.0025, 0.01])
    network = nw.Network(
        {**FORK, "slope": slope, "area_km2": 1.0, "width_m": 50, "manning_n": 0.035, "mean_discharge": 100}
    )
    k = {formula: nw.travel_time(network, formula, 1.0) for formula in nw.K_FORMULAS}
    assert_allclose(k["uniform"], 5760)
    assert_allclose(k["length"], 3.6 * network.length)
    assert_allclose(k["slope"], np.array([1, 30, 10, 2, 1]) * 5760 / 8.8)
    assert_allclose(k["clipped_slope"], np.array([1, 26, 10, 2, 1]) * 5760 / 8)
    assert np.ptp(k["slope_area"] / k["slope"] * np.array([1, 2, 1, 4, 5]) ** 0.25) < 1e-12
    assert_allclose(k["celerity"], network.length / nw.celerity(100, nw.Channel.of(50, slope, 1 / 0.035)))
    assert_allclose(nw.travel_time(network), k["celerity"])
    assert_allclose(nw.travel_time(nw.Network(FORK)), 0.35 * k["length"])


def floods(delay):
    hours = np.arange(3000)
    peaks = np.random.default_rng(0).uniform(100, 2900, 25)
    flow = np.exp(-(((hours[:, None] - delay - peaks) / 15) ** 2)).sum(axis=1)
    return pd.Series(flow, pd.date_range("2001-01-01", periods=3000, freq="h"))


def test_celerity_from_a_shifted_record_with_gaps():
    lag = nw.lagged_celerity(
        floods(0).drop(floods(0).index[500:600]), floods(7.4).rename_axis("time").to_xarray(), 50_000
    )
    assert lag.celerity == pytest.approx(50_000 / (7.4 * 3600), rel=0.005)


@pytest.mark.parametrize(
    ("delay", "message"), [(0, "no lag"), (-5, "no lag"), (55, "still rises"), (1500, "no clear peak")]
)
def test_a_lag_that_cannot_be_told_is_refused(delay, message):
    with pytest.raises(DataError, match=message):
        nw.lagged_celerity(floods(0), floods(delay), 50_000)


def test_water_surface_by_segment_and_time():
    network = nw.Network({**FORK, "bed_elevation_m": [40, 20, 30, 12, 10]})
    coords = {"time": pd.date_range("2001-01-01", periods=2), "reach": [5, 4, 3, 2, 1]}
    depth = xr.DataArray([[1.0] * 5, [7, 3, 3, 3, 3]], coords)
    level = nw.water_surface(network, depth, length=4000, times=["2001-01-02 12:00"])
    assert list(level.reach) == [2, 3, 5] and list(level.length) == [4000, 2000, 2000]
    assert_allclose(level, [[27, 32, 14]])
    assert list(nw.river_segments(network, 1000)) == [0, 1, 2, 3, 4]
    with pytest.raises(DataError, match="but not at 2001-01-01"):
        nw.water_surface(network, depth, times=["2001-01-01"])
