"""What holds for every scheme, on random forests and on a real network."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import splu

import bmi_hydro as bh
from bmi_hydro.errors import HydroError, HydroWarning
from bmi_hydro.network import Channel, normal_depth
from bmi_hydro.numerics import scalar_build
from bmi_hydro.testing import check_component
from tests.routing.cases import HYDRAULIC, SCHEMES, chain, inflow, random_forest, route

every_scheme = pytest.mark.parametrize("scheme", SCHEMES)
CHANNEL = {"length_m": 3000.0, "slope": 0.001, "width_m": 20.0, "strickler": 30.0}


def storms(rng, network, steps=12, withdrawals=True):
    values = 10 ** rng.uniform(-6, 2, (steps, len(network))) * rng.choice(
        [-withdrawals, 0, 0, 1, 1], (steps, len(network))
    )
    return inflow(values, network.id.values, "3h")


@every_scheme
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), size=st.integers(1, 400), withdrawals=st.booleans())
def test_random_forests_conserve_water_in_any_order(scheme, seed, size, withdrawals):
    rng = np.random.default_rng(seed)
    network = random_forest(rng, size)
    forcing = storms(rng, network, withdrawals=int(withdrawals))
    result = route(scheme, forcing, network)
    assert all(np.isfinite(values).all() for values in result.values())
    assert list(result.reach) == list(network.id)
    if scheme in HYDRAULIC:
        assert min(result[name].min() for name in ("storage", "discharge", "depth", "unserved_withdrawal")) >= 0
        assert (result.unserved_withdrawal <= np.maximum(-forcing.lateral_inflow, 0) * (1 + 1e-12)).all()
    entered = forcing.lateral_inflow.sum() + result.unserved_withdrawal.sum()
    residual = (entered - result.outflow.sum()) * 10800 - result.storage[-1].sum()
    assert abs(residual) <= 1e-10 * 10800 * abs(forcing.lateral_inflow).sum()
    shuffled = route(scheme, forcing, network.sample(frac=1, random_state=seed))
    for name in ("discharge", "storage", "depth"):
        assert_array_equal(shuffled[name].sel(reach=result.reach), result[name])


@every_scheme
def test_threads_members_and_the_scalar_build_give_the_same_bits(scheme):
    rng = np.random.default_rng(3)
    network = random_forest(rng, 3000)
    network["downstream_id"] = [0, *network.id.values[(np.arange(1, 3000) * rng.uniform(0.7, 1, 2999)).astype(int)]]
    forcing, name = storms(rng, network, 20, 1), "k_factor" if scheme == "muskingum" else "roughness_factor"
    with bh.threads(1), scalar_build():
        alone = route(scheme, forcing, network, parameters={name: 2.0})
    with bh.threads(3):
        assert route(scheme, forcing, network, parameters={name: 2.0}).equals(alone)
        members = route(scheme, forcing, network, parameters={name: xr.DataArray([0.5, 2.0], dims="member")})
    for output in alone:
        assert_array_equal(members[output].isel(member=1), alone[output])
    assert not np.array_equal(members.discharge.isel(member=0), alone.discharge)


def test_muskingum_solves_rapids_matrix_equation():
    rng = np.random.default_rng(5)
    network = random_forest(rng, 40_000).assign(k=rng.uniform(100, 20_000, 40_000), x=rng.uniform(0, 0.5, 40_000))
    forcing = storms(rng, network, 3, 1)
    below = pd.Index(network.id).get_indexer(network.downstream_id)
    links = sparse.csc_array(
        (np.ones((below >= 0).sum()), (below[below >= 0], np.flatnonzero(below >= 0))), (40_000,) * 2
    )
    k, x = network.k.values, network.x.values
    c1, c2, c3 = np.array([450 - k * x, 450 + k * x, k * (1 - x) - 450]) / (k * (1 - x) + 450)
    solve = splu((sparse.eye_array(40_000) - sparse.diags_array(c1) @ links).tocsc()).solve
    flow = np.zeros(40_000)
    for lateral in np.repeat(forcing.lateral_inflow.values, 12, axis=0):
        flow = solve((c1 + c2) * lateral + c2 * (links @ flow) + c3 * flow)
    assert_allclose(route("muskingum", forcing, network).instantaneous_discharge[-1], flow, rtol=1e-9, atol=1e-9)


@every_scheme
def test_a_steady_start_stays_steady(scheme):
    forcing = inflow(np.zeros((10, 4)), [1, 2, 3, 4], "1D").assign(boundary_inflow=("time", np.full(10, 30.0)))
    result = route(scheme, forcing, chain(4, **CHANNEL), inlets=[1], parameters={"initial_discharge": 30})
    assert_allclose(result.discharge, 30, rtol=1e-8)
    if scheme != "j2000_reach":
        assert_allclose(result.depth, normal_depth(30.0, Channel.of(20, 0.001, 30)), rtol=1e-8)
        assert_allclose(result.velocity * result.depth * 20, 30, rtol=1e-8)


@every_scheme
def test_an_imposed_flow_replaces_what_comes_from_upstream(scheme):
    forcing = inflow(np.ones((20, 4)), [1, 2, 3, 4], "1D").assign(imposed_discharge=("time", np.full(20, 50.0)))
    result = route(scheme, forcing, chain(4, **CHANNEL), imposed_at=[2])
    assert_allclose(result.discharge[-1], [1, 2, 51, 52], rtol=1e-6)
    assert list(result.outlet) == [2, 4] and result.budget_relative_residual < 1e-12


@every_scheme
def test_the_contract_holds_with_boundaries_and_an_inner_step(scheme):
    rng = np.random.default_rng(0)
    forcing = inflow(rng.uniform(-3, 2, (150, 4)), [1, 2, 3, 4])
    forcing = forcing.assign(
        {name: ("time", rng.uniform(-1, 9, 150)) for name in ("boundary_inflow", "imposed_discharge")}
    )
    check_component(scheme, forcing, network=chain(4, **CHANNEL), inlets=[1], imposed_at=[2], routing_step="20min")


@every_scheme
def test_a_withdrawal_from_a_dry_reach_is_reported(scheme):
    forcing, options = inflow([[1, -5]] * 30, [1, 2], "1D"), {"limit_withdrawals": scheme == "muskingum"}
    with pytest.warns(HydroWarning, match="Withdrawals exceeded the water in 2:"):
        result = bh.simulate(scheme, forcing, network=chain(2, **CHANNEL), outputs="all", **options)
    assert_allclose(result.unserved_withdrawal[-1], [0, 4], rtol=1e-6)
    assert result.budget_relative_residual < 1e-12


@every_scheme
def test_lower_colorado_from_a_dry_start(scheme, shared):
    folder = shared / "data/networks/lower_colorado"
    with xr.open_dataset(folder / "nwm_channel_20210823.nc") as data:
        forcing = (data.qSfcLatRunoff.astype(float) + data.qBucket).to_dataset(name="lateral_inflow").load()
    result = route(scheme, forcing, folder / "RouteLink.nc", routing_step="1h" if scheme == "j2000_reach" else "5min")
    print(f"{scheme}: budget residual {result.budget_relative_residual:.1e}")
    assert result.sizes["reach"] == 11_248 and list(result.outlet) == [3766342]
    assert all(np.isfinite(values).all() for values in result.values())
    assert result.budget_relative_residual < 1e-10 and result.discharge.max() > 1
    assert scheme == "muskingum" or result.storage.min() >= 0


@pytest.mark.parametrize(
    ("scheme", "columns", "options", "message"),
    [
        ("kinematic_wave", {"length_m": [5, 0, 5]}, {}, "length is zero or less at 2.*min_length"),
        ("muskingum", {"length_m": [5, 0, 5]}, {}, "length is zero or less at 2"),
        ("kinematic_wave", {"slope": [0.1, 0.1, None]}, {}, "no slope at 3"),
        ("j2000_reach", {"width_m": [0, 1, 1]}, {}, "no width at 1"),
        ("j2000_reach", {"width_m": [1, None, 1]}, {}, r"width has no value \(ids 2\)"),
        ("muskingum", {"length_m": [1, None, 1]}, {}, r"k has no value \(ids 2\)"),
        ("muskingum", {"K": 30}, {}, "k_s or strickler"),
        ("muskingum", {}, {"routing_step": "25min"}, "must divide"),
        ("muskingum", {}, {"inlets": [7]}, "no reaches 7"),
        ("muskingum", {}, {"inlets": [1]}, "nothing gives the input boundary_inflow"),
        ("muskingum", {}, {"imposed_at": [3]}, "Nothing lies below 3"),
    ],
)
def test_faults_are_named(scheme, columns, options, message):
    with pytest.raises(HydroError, match=message):
        route(scheme, inflow(np.ones((2, 3)), [1, 2, 3]), chain(3, **CHANNEL | columns), **options)


def test_repairs_are_reported():
    network = chain(3, **CHANNEL | {"length_m": [5, 0, 50], "slope": [0.1, 0.1, -0.01]})
    with pytest.warns(HydroWarning) as caught:
        bh.simulate("kinematic_wave", inflow(np.ones((2, 3)), [1, 2, 3]), network=network, min_length=10)
    notes = " ".join(str(warning.message) for warning in caught)
    assert "lengthened to 10 m: 1, 2" in notes and "raised to 1e-05 (`min_slope`): 3" in notes


def test_x_beside_y_is_a_coordinate():
    forcing = inflow(np.ones((5, 3)), [1, 2, 3])
    mapped = route("muskingum", forcing, chain(3, k=5000, x=[1e5, 2e5, 3e5], y=0, muskingum_x=0.3))
    assert_array_equal(mapped.discharge, route("muskingum", forcing, chain(3, k=5000, x=0.3)).discharge)
    assert not np.array_equal(mapped.discharge, route("muskingum", forcing, chain(3, k=5000)).discharge)
