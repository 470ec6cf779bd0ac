"""MORDOR6 against values from HOOPLA, and the reconstructed V0 against those of a separate program."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro.calibration import latin_hypercube
from bmi_hydro.testing import check_component
from bmi_hydro_mordor.original.model import two_sided_ordinates, weibull_ordinates

t = np.arange(730)
RAIN = (t % 7 == 0) * (10 + 8 * (t % 5)) + 6 * (t % 11 == 3) + 80.0 * (t == 200)
COLUMNS = {
    "precipitation": (RAIN, "mm d-1"),
    "pet": (2 - 1.5 * np.cos(2 * np.pi * t / 365), "mm d-1"),
    "temperature": (5 - 10 * np.cos(2 * np.pi * t / 365) + 3 * np.sin(2 * np.pi * t / 9), "degC"),
}
WEATHER = xr.Dataset(
    {name: ("time", v, {"units": unit}) for name, (v, unit) in COLUMNS.items()},
    {"time": pd.date_range("2001", periods=730)},
)
PRINTED = {"rtol": 0, "atol": 5.1e-7}


def mordor6(values):
    return bh.simulate(
        "mordor6", WEATHER, dict(zip(("cp", "tL", "tN", "tu", "Umax", "Lmax"), values, strict=True)), outputs="all"
    )


@pytest.mark.parametrize(
    ("values", "flows", "stores"),
    [
        (
            (1, 8, 100, 2.3, 120, 200),
            (0.244547, 1.225176, 2.232138, 1.728931, 2.634825, 3.488488, 1717.056271),
            (107.508023, 35.128741, 85.498204, 131.151527),
        ),
        (
            (0.9, 3, 400, 1, 180, 60),
            (1.722223, 2.157271, 0.739230, 1.833178, 3.241762, 3.737456, 1040.538254),
            (151.412564, 13.401461, 83.552519, 460.665246),
        ),
    ],
)
def test_mordor6_equals_hoopla(values, flows, stores):
    out = mordor6(values)
    assert_allclose([*out.runoff[[0, 1, 2, 200, 201, 729]], out.runoff.sum()], flows, **PRINTED)
    assert_allclose([out[name][-1] for name in "ULZN"], stores, **PRINTED)


def test_a_storm_beyond_a_store_is_passed_on():
    assert_allclose(mordor6((1, 5, 50, 1.5, 60, 150)).runoff.sum(), 1772.848976, **PRINTED)


def test_v0_gives_its_check_values():
    p = {"ce": 0.008, "Te": -8, "cp": 1, "Umax": 120, "Lmax": 150, "Zmax": 100, "tL": 8, "tN": 60, "kr": 0.3}
    p |= {"g": -0.6, "Ts": 1, "Tm": 0, "km": 3, "mem": 0.8, "gm": 0.5, "Sc": 50, "lam": 1.5, "k": 2}
    out = bh.simulate("mordor_v0", WEATHER, p, hypsometry=[700, 1700], outputs="all")
    assert_allclose(
        out.runoff[[0, 1, 2, 100, 201, 729]], [0.640148, 1.476442, 1.719682, 5.091611, 4.222145, 0.832113], **PRINTED
    )
    assert_allclose(
        [out.runoff.sum(), out.evaporation.sum(), out.demand.sum()], [1775.908073, 1166.099274, 1305.203902], **PRINTED
    )
    assert_allclose([out.swe.max(), out.swe[421], out.swe[-1]], [423.079962, 423.079962, 246.680186], **PRINTED)
    assert_allclose([out[name][-1] for name in "ULZN"], [94.267013, 3.060241, 86.872723, 41.427016], **PRINTED)


def test_the_hydrographs():
    assert_allclose(
        two_sided_ordinates(1, np.array([2.3]))[:, 0], [0.062323, 0.290231, 0.445633, 0.184434, 0.017379], **PRINTED
    )
    short, long = weibull_ordinates(1, np.array([1.5, 10]), np.array([2, 0.7])).T
    assert_allclose(short[:6], [0.358820, 0.472167, 0.150698, 0.017500, 0.000801, 0.000015], **PRINTED)
    assert not short[6:].any() and len(long) == 365 and long.sum() == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("m", [1, 2.5, 3])
def test_the_deep_store_starts_at_its_stated_flow(m):
    out = bh.simulate("mordor_v0", WEATHER * 0, m=m, initial={"L": 0}, outputs="all")
    assert float(out.rbase[0]) == pytest.approx(0.3)


@pytest.mark.parametrize("model", ["mordor6", "mordor_v0"])
@given(seed=st.integers(0, 10_000))
def test_water_is_kept_and_stores_stay_within_bounds(model, seed):
    p = {name: float(values[0]) for name, values in latin_hypercube(model, 1, seed=seed).items()}
    out = bh.simulate(model, WEATHER, p, outputs="all")
    assert out.attrs["budget_relative_residual"] < 1e-12
    assert all(out[name].min() >= -1e-12 for name in ("U", "L", "Z", "N", "runoff", "evaporation"))
    assert (p["Umax"] + 1e-9 >= out.U).all() and (p["Lmax"] + 1e-9 >= out.L).all()


@pytest.mark.parametrize("model", ["mordor6", "mordor_v0"])
def test_shorter_steps_converge(model):
    daily, coarse, fine = (
        bh.simulate(model, WEATHER, step=step).runoff.resample(time="1D").mean() for step in ("1d", "2h", "1h")
    )
    assert abs(coarse - fine).mean() < 0.1 * abs(daily - fine).mean() < 0.03 * daily.mean()


def test_v0_with_a_curve_keeps_the_contract():
    check_component("mordor_v0", hypsometry=[400, 2600], m=2)
