"""Each scheme against published figures, hand calculations and a plain transcription of its equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.routing.cases import chain, inflow, route


def wave(hours):
    return 100 + 800 * (hours / 24 * np.exp(1 - hours / 24)) ** 16


def todini(
    scheme, *, dt=1800, reaches=50, length=2000, slope=0.00025, n=0.035, width=50, z=0, q=0.0, at=1.0, **options
):
    """Todini's channel and wave, sampled at the share `at` of each step."""
    network = chain(reaches, length_m=length, slope=slope, manning_n=n, width_m=width, bank_slope=z)
    steps = 96 * 3600 // dt
    forcing = inflow(np.full((steps, reaches), q), network.id.values, f"{dt}s")
    forcing["boundary_inflow"] = "time", wave((np.arange(steps) + at) * dt / 3600)
    start = {"initial_discharge": 100 + q * network.id.values}
    result = route(scheme, forcing, network, parameters=start, inlets=[1], routing_step=f"{dt}s", **options)
    assert result.budget_relative_residual < 1e-12
    return result.sel(reach=reaches)


TODINI_PEAKS = [
    ({}, 669.53, 36.5),
    ({"slope": 0.002}, 894.68, 29.5),
    ({"slope": 0.001}, 879.10, 31.0),
    ({"slope": 0.0005}, 819.78, 33.0),
    ({"slope": 0.0001}, 423.11, 37.5),
    ({"n": 0.01}, 873.19, 28.5),
    ({"n": 0.02}, 801.63, 32.0),
    ({"n": 0.04}, 630.09, 37.5),
    ({"n": 0.06}, 505.99, 42.5),
    ({"reaches": 100, "length": 1000}, 669.51, 36.5),
    ({"reaches": 25, "length": 4000}, 669.62, 36.5),
    ({"reaches": 16, "length": 6000}, 675.69, 36.0),
    ({"reaches": 12, "length": 8000}, 675.92, 35.5),
    ({"dt": 900}, 669.65, 36.25),
    ({"dt": 3600}, 669.15, 36.0),
    ({"width": 15, "z": 5}, 643.743, 40.5),  # HydPy's result; it quotes Todini's as 643.72
    ({"width": 0, "z": 5}, 641.17, 40.5),
    ({"q": 1.0}, 719.238, 36.0),  # not in Todini's table: from his equations with LISFLOOD's lateral term
]


@pytest.mark.parametrize(("change", "peak", "hour"), TODINI_PEAKS)
def test_todinis_peaks(change, peak, hour):
    outflow = todini("muskingum_cunge_todini", **change).instantaneous_discharge.values
    print(f"{change}: peak off by {outflow.max() - peak:.4f} m3/s")
    assert outflow.max() == pytest.approx(peak, abs=0.02)
    assert (outflow.argmax() + 1) * change.get("dt", 1800) / 3600 == hour


def test_the_slope_floor_acts_on_diffusion_alone():
    plain, below, above = (todini("muskingum_cunge_todini", min_diffusion_slope=s) for s in (0, 0.0002, 0.001))
    assert plain.equals(below)
    assert 100 + plain.discharge.max() < above.discharge.max() < 900
    assert above.depth[0] == pytest.approx(2.537892, abs=1e-6)


@pytest.mark.parametrize(
    ("section", "dt", "peak", "hour"),
    [
        ({}, 300, 871.799, 35.25),
        ({"width": 15, "z": 5}, 300, 849.500, 39.333),
        ({}, 30, 872.423, None),
        ({"width": 15, "z": 5}, 30, 850.080, None),
        ({"reaches": 100, "length": 1000}, 30, 886.356, None),
    ],
)
def test_kinematic_peaks(section, dt, peak, hour):
    outflow = todini("kinematic_wave", dt=dt, at=0.5, **section).discharge.values
    assert outflow.max() == pytest.approx(peak, abs=5e-4)
    assert hour is None or outflow.argmax() * dt / 3600 == pytest.approx(hour, abs=1e-3)


def test_kinematic_reaches_too_quick_for_the_step_converge_on_runge_kutta():
    """The Courant number reaches 20, 7 and 2 at the first three steps, and 0.1 at the last."""
    network = chain(50, length_m=500, slope=0.002, manning_n=0.035, width_m=50)
    forcing = inflow(np.zeros((96, 50)), network.id.values, "30min")
    forcing["boundary_inflow"] = "time", wave((np.arange(96) + 0.5) / 2)
    *coarse, fine = (
        route("kinematic_wave", forcing, network, parameters={"initial_discharge": 100}, inlets=[1], routing_step=step)
        for step in ("30min", "10min", "3min", "10s")
    )
    errors = [float(abs(result.discharge - fine.discharge).max()) for result in coarse]
    assert errors[0] > 2 * errors[1] > 4 * errors[2] > 0
    assert all(result.discharge.min() >= 100 - 1e-6 and result.discharge.max() <= 900 for result in coarse)


def test_muskingum_by_hand():
    network = {"id": [10, 20, 30, 40, 50], "downstream_id": [30, 30, 50, 50, 0], "k": 9000, "x": 0.25}
    result = route("muskingum", inflow(np.ones((2, 5)), network["id"], "30min"), network, routing_step="15min")
    assert_allclose(result.discharge[0], [0.0625, 0.0625, 0.03125, 0.0625, 0.0390625], rtol=1e-15)
    assert_allclose(result.instantaneous_discharge[0], [0.234375, 0.234375, 0.15625, 0.234375, 0.166015625], rtol=1e-15)
    assert result.depth.isnull().all()


def test_j2000_release():
    network = chain(1, length_m=5000, slope=0.001, strickler=30, width_m=10)
    first = route("j2000_reach", inflow([[10], [0]], [1]), network).isel(time=0).squeeze()
    assert first.velocity == pytest.approx(0.893929, abs=1e-6)
    assert 3600 * first.discharge == pytest.approx(7612.78, abs=0.005)
    assert first.depth == pytest.approx((36000 - 7612.78) / 50_000, abs=1e-6)
