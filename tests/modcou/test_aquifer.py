"""Closed forms. `pytest -s` prints the errors that docs/models/modcou.md gives."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import erfc, erfcx, exp1, gammainc

import bmi_hydro as bh
from bmi_hydro.errors import ConfigError, DataError

pytestmark = pytest.mark.filterwarnings("ignore::bmi_hydro.errors.HydroWarning")
T, DAY = 0.01, 86400


def squares(columns, rows, side, **more):
    y, x = np.indices((rows, columns)).reshape(2, -1) * float(side)
    return pd.DataFrame({"x": x, "y": y, "side_m": float(side), **more})


def run(cells, steps, seconds=DAY, parameters=None, initial=None, inputs=None, **options):
    time = pd.date_range("2000-01-01", periods=steps, freq=f"{seconds}s")
    units = {"infiltration": "mm d-1", "storage": "m3", "depth": "m", "pumping": "m3 s-1"}
    series = {"infiltration": 0.0, **(inputs or {})}
    forcing = xr.Dataset(
        {k: ("time", np.full(steps, v), {"units": units[k]}) for k, v in series.items()}, {"time": time}
    )
    if isinstance(cells, pd.DataFrame):
        cells = cells.assign(id=np.arange(1, len(cells) + 1))
    options = {"outputs": "all", "step": f"{seconds}s", "cells": cells, **options}
    return bh.simulate("modcou_aquifer", forcing, parameters, initial, **options)


@pytest.mark.parametrize("leakance", [0.0, 1e-8], ids=["Theis", "Hantush"])
def test_drawdown_around_a_well(leakance):
    cells = squares(201, 201, 100, layer=2, Qw=0.0)
    well = len(cells) // 2
    cells.loc[well, "Qw"] = 0.05
    above = cells.assign(layer=1, Qw=0.0, fixed_head=0.0)
    layers = pd.concat([cells, above]) if leakance else cells
    found = run(layers, 100, DAY // 100, {"S": 0.001, "lam": leakance}, outputs="head")
    for r, allowed in ((200, 0.015), (500, 0.003), (1000, 0.003)):
        u = r**2 * 0.001 / (4 * T * DAY)
        leaky = quad(lambda y, r=r: np.exp(-y - r**2 * leakance / T / (4 * y)) / y, u, np.inf)[0]
        expected = 0.05 / (4 * np.pi * T) * (leaky if leakance else exp1(u))
        error = -float(found["head"][-1, well + r // 100]) / expected - 1
        print(f"lam {leakance:g}, r {r} m: {100 * error:+.2f} %")
        assert abs(error) < allowed
    assert found.attrs["budget_relative_residual"] < 1e-9


def test_mound_between_fixed_heads():
    cells = squares(51, 1, 100, fixed_head=[10.0, *[np.nan] * 49, 12.0])
    found = run(cells, 3, inputs={"infiltration": 0.864}, steady_infiltration=0.864)
    error = np.abs(found["head"].values - (10 + 2 * cells.x / 5000 + 1e-8 * cells.x * (5000 - cells.x) / 2 / T).values)
    print(f"Mound: {error.max():.0e} m")
    assert error.max() < 1e-11
    assert found.boundary_outflow[-1].sum() == pytest.approx(1e-8 * 51 * 100**2)


def test_mound_between_rivers_with_a_bed():
    cells = squares(51, 1, 100, Tp=[0.01, *[0] * 49, 0.01], Hr=10.0, reach=["a", *[""] * 49, "b"])
    found = run(cells, 3, parameters={"Nr": 2}, inputs={"infiltration": 0.864}, steady_infiltration=0.864)
    gain = 1e-8 * 51 * 100**2 / 2
    np.testing.assert_allclose(found.lateral_inflow, gain, rtol=1e-9)
    np.testing.assert_allclose(found["head"][-1], 10 + gain / 0.01 + 1e-8 * cells.x * (5000 - cells.x) / 2 / T)


@pytest.mark.parametrize("bed", [0, 100])
def test_step_in_river_stage(bed):
    first = np.arange(400) == 0
    river = {"Tp": first * T / bed * 20, "Hr": 0.25} if bed else {"fixed_head": np.where(first, 1.0, np.nan)}
    cells = squares(400, 1, 20, **river)
    # A river cell's store belongs to the river's side of the bank by half.
    storage = {"S": np.where(first, 0.025, 0.05)}
    found = run(cells, 100, DAY // 10, storage, {"head": 0.0}, {"depth": 0.75})
    spread, x = np.sqrt(T / 0.05 * 10 * DAY), np.array([100, 500])
    u = x / (2 * spread)
    expected = erfc(u) - (np.exp(-(u**2)) * erfcx(u + spread / bed) if bed else 0)
    error = np.abs(found["head"].values[-1, x // 20] - expected).max()
    print(f"Stage step, bed {bed} m: {error:.5f} of the step")
    assert error < 0.0014


def test_cascade_follows_the_gamma_law():
    found = run(squares(1, 1, 100), 30, parameters={"Nr": 3, "tau": 5}, inputs={"infiltration": 2.0})
    days = np.arange(1, 31)
    passed = days * gammainc(3, days / 5) - 15 * gammainc(4, days / 5)
    np.testing.assert_allclose(found.recharge.values.cumsum(), 2 * passed, atol=1e-12)


def test_a_large_square_conducts_to_two_small_ones():
    cells = pd.DataFrame(
        {"x": [100, 250, 250], "y": [100, 50, 150], "side_m": [200, 100, 100], "T": [0.01, 0.04, 0.04]}
    )
    found = run(cells.assign(fixed_head=[1.0, 0.0, 0.0]), 2)
    np.testing.assert_allclose(found.boundary_outflow[-1], np.array([-2, 1, 1]) * 100 / (100 / 0.01 + 50 / 0.04))


def test_water_enters_and_leaks_through_the_uppermost_layer_present():
    cells = pd.DataFrame({"x": [50, 100, 200], "y": [50, 100, 200], "side_m": [100, 200, 400], "layer": [1, 2, 5]})
    found = run(cells.assign(fixed_head=[3.0, 2.0, 0.0], lam=[1e-6, 1e-7, 0]), 2, inputs={"infiltration": 4.0})
    np.testing.assert_allclose(found.recharge[-1], [4, 3, 3])
    leaks = found.boundary_outflow[-1] - found.recharge[-1] * cells.side_m.values**2 / 1000 / DAY
    np.testing.assert_allclose(leaks, [-0.01, 0.01 - 0.008, 0.008])


@pytest.mark.parametrize(
    ("limit", "stored", "total"), [(1e9, 1e9, None), (0.002, 1e9, 0.004), (1, 86.4, 0.001), (1, 0, 0)]
)
def test_seepage_is_limited_by_the_bed_and_by_the_water_in_the_reach(limit, stored, total):
    cells = squares(2, 1, 1000, Tp=[0.01, 0.03], Hr=10.0, reach=7)
    found = run(cells, 2, parameters={"Qlim": limit}, initial={"head": 0.0}, inputs={"storage": stored})
    expected = (cells.Tp * (10 - found["head"].values[-1])).sum() if total is None else total
    assert -found.lateral_inflow[-1].item() == pytest.approx(expected, abs=1e-9)


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1), st.floats(-5, -0.5), st.floats(-3, 2))
def test_any_rivers_and_drains_satisfy_the_implicit_equations(seed, log_storage, log_transfer):
    rng, size = np.random.default_rng(seed), 25
    tp, td = 10**log_transfer * (rng.random((2, size)) < 0.3)
    hr, zd, limit, wells = rng.uniform(0, 2, size), rng.uniform(0, 3, size), *rng.uniform(0, 0.01, (2, size))
    cells = squares(5, 5, 500, Tp=tp, Td=td, Hr=hr, Zd=zd, Qlim=limit, Qw=wells, S=10**log_storage)
    rain = rng.exponential(2, 30)
    found = run(cells, 30, initial={"head": 1.0}, inputs={"infiltration": rain})
    head = found["head"].values
    padded = np.pad(head.reshape(30, 5, 5), ((0, 0), (1, 1), (1, 1)), "edge")
    around = padded[:, 2:, 1:-1] + padded[:, :-2, 1:-1] + padded[:, 1:-1, 2:] + padded[:, 1:-1, :-2]
    net = T * (around.reshape(30, -1) - 4 * head) + rain[:, None] * 250 / DAY - wells
    net -= np.maximum(tp * (head - hr), -limit) + td * np.maximum(head - zd, 0)
    stored = 10**log_storage * 500**2 / DAY * np.diff(head, axis=0, prepend=1.0)
    np.testing.assert_allclose(stored, net, atol=2e-6 * (8 * T + 2 * 10**log_transfer))
    assert found.attrs["budget_relative_residual"] < 1e-9


def test_a_raster_with_gaps_equals_its_table(tmp_path):
    transmissivity = np.array([[0.01, 0.02, np.nan], [0.03, 0.04, 0.05]])
    wells = np.array([[0.01, 0, 0], [0, 0, 0]])
    maps = {"T": (("y", "x"), transmissivity), "Qw": (("y", "x"), wells)}
    xr.Dataset(maps, {"y": [0.0, 100.0], "x": [0.0, 100.0, 200.0]}).to_netcdf(tmp_path / "aquifer.nc")
    table = squares(3, 2, 100, T=transmissivity.ravel(), Qw=wells.ravel()).dropna()
    np.testing.assert_array_equal(run(tmp_path / "aquifer.nc", 5)["head"], run(table, 5)["head"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": [0, 50, 200]}, "cells 1, 2 overlap"),
        ({"x": [0, 100, 33], "layer": [1, 1, 2]}, "do not nest"),
        ({"Tp": [0.1, 0, 0]}, "cells 1 have Tp but no level. Give them Hr"),
        ({"Td": 0.1, "Zd": 1.0, "reach": ["1", "", "1"]}, "cells 2 have Td but drain nowhere"),
    ],
)
def test_faulty_cells_are_refused(change, message):
    with pytest.raises(DataError, match=message):
        run(squares(3, 1, 100).assign(**change), 2)


def test_a_closed_aquifer_has_no_steady_state():
    with pytest.raises(ConfigError, match="no river, drain or fixed head"):
        run(squares(3, 1, 100), 2, steady_infiltration=1.0)
