"""Muskingum warns of flows that no river has, with their size and a cure that works, and of nothing else."""

import copy
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.clock import Clock
from tests.routing.cases import SCHEMES, chain, inflow, random_forest

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

FORK = {"id": [1, 2, 3], "downstream_id": [3, 3, 0], "k": [3000] * 3}
JUMP = np.repeat([0.0, 100.0], [3, 237])


def route(forcing, network, **options):
    return bh.simulate("muskingum", forcing, network=network, outputs="all", **options)


def warned(forcing, network, **options):
    with pytest.warns(bh.HydroWarning) as caught:
        result = route(forcing, network, **options)
    (message,) = {str(warning.message) for warning in caught}
    return result, message


def following(message):
    weight = re.search(r"`x` to ([\d.]*\d)", message)
    step = re.search(r"`routing_step` to (\w+)", message)[1]
    return {"routing_step": step, "parameters": {"x": float(weight[1])} if weight else {}}


@pytest.mark.parametrize("members", [1, 20])
def test_a_withdrawal_beyond_the_flow_is_named_and_the_cure_ends_it(members):
    forcing = inflow([[10, -5, 1]] * 96, [1, 2, 3])
    _, message = warned(forcing, FORK, parameters={"x": xr.DataArray(np.linspace(0.1, 0.2, members), dims="member")})
    assert "water in 2, " in message and "down to -5 m3/s" in message and "`limit_withdrawals`" in message
    cured, message = warned(forcing, FORK, limit_withdrawals=True)
    assert "see unserved_withdrawal" in message and cured.discharge.min() >= 0
    assert_allclose([cured.discharge[-1], cured.unserved_withdrawal[-1]], [[10, 0, 11], [0, 5, 0]], atol=1e-9)


def test_a_withdrawal_that_the_river_can_give_is_quiet():
    result = route(inflow([[10, 1, -5]] * 96, [1, 2, 3]), FORK, parameters={"initial_discharge": [[10, 1, 6]]})
    assert_allclose(result.discharge[-1], [10, 1, 6])


def test_an_oscillation_is_measured_and_cured():
    forcing, reach = inflow(JUMP[:, None], [1]), chain(1, k_s=600)
    result, message = warned(forcing, reach)
    overshoot = float(result.discharge.max()) - 100
    assert overshoot == pytest.approx(100 * (1800 - 540) / (1800 + 540))
    assert "In reach 1 " in message and f"oscillates: by up to {overshoot:.3g} m3/s" in message
    cured = route(forcing, reach, **following(message)).discharge
    assert cured.max() == pytest.approx(100) and cured.diff("time").min() >= -1e-12


def test_a_dip_is_measured_and_cured():
    forcing, reaches = inflow(np.outer(JUMP, [1, 0]), [1, 2]), chain(2, k_s=[2600, 30_000], muskingum_x=0.3)
    result, message = warned(forcing, reaches)
    lowest = float(result.discharge.min())
    assert lowest < -10 and "In reach 2 " in message and "2 k x" in message
    assert f"It falls to {lowest:.3g} m3/s" in message
    cured = route(forcing, reaches, **following(message)).discharge
    assert cured.diff("time").min() >= -1e-12
    assert_allclose(cured[-1], 100, rtol=1e-9)


def test_a_reach_too_quick_for_any_routing_step_is_told_to_slow():
    forcing = inflow(JUMP[:, None], [1])
    _, message = warned(forcing, chain(1, k_s=0.2), routing_step="1h")
    least = float(re.search(r"Raise k to at least (\d+) s", message)[1])
    assert route(forcing, chain(1, k_s=least), routing_step="1h").discharge.max() == pytest.approx(100)


@pytest.mark.parametrize("seed", range(4))
def test_the_cure_suits_every_reach_of_a_random_network(seed):
    rng = np.random.default_rng(seed)
    reaches = random_forest(rng, 60)[["id", "downstream_id"]].assign(k_s=10 ** rng.uniform(2, 4.5, 60))
    forcing = inflow(rng.exponential(5, (48, 60)), reaches["id"].to_numpy())
    _, message = warned(forcing, reaches)
    assert warned(forcing, reaches[::-1])[1] == message
    assert route(forcing, reaches, **following(message)).discharge.min() >= 0


def test_negative_weights_are_quiet_where_they_do_no_harm():
    flood = 5 + 50 * np.exp(-(((np.arange(60) - 30) / 4) ** 2))
    reaches, start = chain(3, k_s=[300, 9000, 9000]), {"initial_discharge": 5}
    result = route(inflow(np.outer(flood, [1, 0, 0]), [1, 2, 3], "1D"), reaches, parameters=start)
    assert result.discharge.min() > 5 - 1e-3 and result.discharge.max() <= flood.max()


def stepped(model, flows):
    discharge = np.empty((len(flows), model.lanes))
    for t in range(len(flows)):
        model.run(1, {"lateral_inflow": flows[t : t + 1]}, {"discharge": discharge[t : t + 1]})
    return discharge


def made(scheme, network):
    return bh.components()[scheme].model_class()(
        Clock(0, 3600), settings={"network": network}, given=["lateral_inflow"]
    )


def test_notes_belong_to_one_run_of_one_copy():
    model = made("muskingum", FORK)
    stepped(model, np.tile([10.0, -5, 1], (30, 1)))
    twin = copy.copy(model)
    assert twin.notes() == model.notes() != []
    twin.reset({})
    assert twin.notes() == [] != model.notes()
    model.reset({})
    assert model.notes() == []


@pytest.mark.parametrize("scheme", SCHEMES)
def test_copies_run_side_by_side(scheme):
    template = made(scheme, chain(300, length_m=4000, slope=0.001, width_m=10))
    flows = np.random.default_rng(0).exponential(1, (4, 150, 300))

    def run(model, flow):
        model.reset({})
        return stepped(model, flow)

    alone = [run(template, flow) for flow in flows]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(run, [copy.copy(template) for _ in flows], flows)), alone)
