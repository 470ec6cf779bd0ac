"""One gate for states from anywhere; snapshots; copies of running models."""

import copy
import pickle

import netCDF4
import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.bmi import ChainBmi, bmi_class
from bmi_hydro.coupling import Chain, collect, output_probes
from bmi_hydro.hosts import ngen
from bmi_hydro.testing import Case
from tests.advice import advised, quiet, refused, warned
from tests.toys import Bucket, Stranger, basin, rain, weather

SITE = {"latitude": 45, "area_km2": 100}
UPWARD = {"elevation": [500, 3000], "area_fraction": [0.9, 0.1]}
AQUIFER = {
    "id": [1, 2, 3],
    "x": [500.0, 1500, 2500],
    "y": [500.0] * 3,
    "side_m": [1000.0] * 3,
    "initial_head": [300.0] * 3,
}
DRY = xr.Dataset({"infiltration": ("time", np.zeros(2), {"units": "mm d-1"})}, {"time": weather(2).time})
COPIERS = [copy.deepcopy, copy.copy, lambda thing: pickle.loads(pickle.dumps(thing))]


def start_of(model, forcing, name, **options):
    (node,) = bh.plan(model, forcing, **options).chain().nodes.values()
    return node.model.state[name].ravel()


@pytest.mark.parametrize("name", ["head", "groundwater__head"])
def test_initial_rules_apply_on_top_of_the_models_own_start(name):
    by_id = {name: {"by": "id", "values": {1: 301.0}}}
    assert list(start_of("modcou_aquifer", DRY, "head", initial=by_id, cells=AQUIFER)) == [301, 300, 300]
    assert list(start_of("modcou_aquifer", DRY, "head", initial={name: 7}, cells=AQUIFER)) == [7, 7, 7]
    halved = {"parameters": {"umax": [100, 300]}, "initial": {"u": {"times": 0.5}}}
    assert list(start_of("mordor_v1", weather(2), "u", **halved, **SITE)) == [25, 75]
    refused("given twice", bh.simulate, "modcou_aquifer", DRY, {}, {"head": 1, "groundwater__head": 2}, cells=AQUIFER)


def test_states_that_follow_from_a_rule_follow_it():
    forcing, cells = Case("isba").forcing, {"id": [1, 2]}
    initial = {"snow_mass": {"by": "id", "values": {2: 30}}}
    assert list(start_of("isba", forcing, "snow_thickness", initial=initial, cells=cells)) == [0, 0.1] * 3


def test_a_rule_follows_a_parameter_that_is_set_before_the_first_step():
    model = Case("mordor_v1").start(initial={"u": {"times": 0.5}, "l": 9})
    model.set_value("zs", np.array([3.0]))
    for name in ("umax", "zmax"):
        model.set_value(name, np.array([200.0]))
    assert [model.get_value_ptr(name)[0] for name in ("u", "l", "zs")] == [50, 9, 3]


def test_a_default_follows_the_parameter_that_it_depends_on():
    case = Case("isba")
    expected, edited = case.step(case.start({"f": 2, "d2": 0.5}), 200)["drainage"], case.start({"f": 2})
    pointer = edited.get_value_ptr("dc")
    for depth in (1.0, 0.5):
        edited.set_value("d2", np.array([depth]))
    assert pointer[0] == 0.5
    for model in (edited, case.start({"f": 2, "d2": 0.5, "dc": {"times": 1.0}})):
        np.testing.assert_array_equal(case.step(model, 200)["drainage"], expected)
    edited.set_value("dc", np.array([0.2]))
    edited.set_value("d2", np.array([0.9]))
    assert pointer[0] == 0.2


@pytest.mark.parametrize(("model", "name"), [("marrmot_hymod", "S2"), ("mordor_v1", "in_transit"), ("mordor_v1", "u")])
def test_a_negative_store_or_queue_is_refused(model, name):
    case = Case(model)
    refused("at least 0", case.start, initial={name: -50})
    running = case.start()
    before = running.get_value_ptr(name).copy()
    refused("at least 0", running.set_value, name, np.full(before.size, -50.0))
    np.testing.assert_array_equal(running.get_value_ptr(name), before)


def test_a_deficit_may_be_negative():
    assert start_of("marrmot_ihacres", weather(3), "S1", initial={"S1": -5}) == [-5]


def test_a_store_above_its_capacity():
    warned(
        "u starts at 500 mm, above its capacity, umax = 150.*excess of 350",
        bh.simulate,
        "mordor_v1",
        weather(3),
        {},
        {"u": 500},
        **SITE,
    )
    warned("above its capacity", Case("mordor_v1").start().set_value, "u", np.array([500.0]))


def test_water_that_does_not_fit_the_pores_is_refused_from_anywhere():
    case, clay, sand = Case("isba"), {"sand": 5, "clay": 65}, {"sand": 92, "clay": 3}
    refused("do not fit", case.start, sand, initial={"w2": 0.45})
    wet = case.start(clay, initial={"w2": 0.45})
    refused("does not fit this run.*porosity", case.start, sand, state={"load": wet.snapshot()})
    other = case.start(sand)
    before = other.get_value_ptr("w1").copy()
    refused("does not fit this run", other.restore, wet.snapshot())
    np.testing.assert_array_equal(other.get_value_ptr("w1"), before)
    other.set_value("w2", np.array([0.45]))
    refused("do not fit", other.update)


@pytest.mark.parametrize(("value", "fault"), [(np.nan, "must be finite"), (-50.0, "")])
def test_an_edited_state_file(tmp_path, value, fault):
    path = bh.simulate(Bucket, rain(30), return_state=True)[1].save(tmp_path / "state.nc")
    with netCDF4.Dataset(path, "a") as file:
        file["model"]["store"][:] = value
    (refused if fault else warned)(fault or "store starts at -50 mm", bh.simulate, Bucket, rain(60), state=path)


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"zones": {name: values[::-1] for name, values in UPWARD.items()}}, "along 'zone'"),
        ({"zones": {**UPWARD, "elevation": [500, 900]}}, "along 'zone'"),
        ({"zones": {**UPWARD, "area_fraction": [0.5, 0.5]}}, "along 'zone'"),
        ({"step": "12h"}, "has a step of 1d, not 12h"),
        ({"members": 3}, "has 2 members, not 3"),
        ({"members": ["a", "c"]}, "labels"),
    ],
)
def test_a_state_of_another_set_up_is_refused(tmp_path, change, fault, stored):
    site = {**SITE, "zones": UPWARD, "members": ["a", "b"]}
    state = bh.simulate("mordor_sd", weather(40), **site, return_state=True)[1]
    state = state.save(tmp_path / "state.nc") if stored else state
    refused(fault, bh.simulate, "mordor_sd", weather(60), state=state, **{**site, **change})


def test_a_state_of_other_covers_is_refused():
    case = Case("isba")
    state = case.start(cover={"crop": 0.6, "deciduous": 0.4}).snapshot()
    refused("along 'patch'", case.start, cover={"deciduous": 0.6, "crop": 0.4}, state={"load": state})


def test_a_state_of_another_calendar_or_date_is_only_a_warm_start():
    forcing, state = rain(90), bh.simulate(Bucket, rain(30), return_state=True)[1]
    short_years = forcing.assign_coords(time=xr.date_range("2001", periods=90, calendar="360_day", use_cftime=True))
    expected = bh.simulate(Bucket, forcing, initial={"store": state.components["model"].arrays["store"][0]})
    for data, fault in (
        (short_years, "calendar"),
        (forcing.assign_coords(time=rain(90, start="2005").time), "state is of 2001-01-31"),
    ):
        assert "'any_date': True" in refused(fault, bh.simulate, Bucket, data, state=state).replace('"', "'")
        np.testing.assert_array_equal(
            bh.simulate(Bucket, data, state={"load": state, "any_date": True}).runoff, expected.runoff
        )


def test_a_state_of_other_parameters():
    state = bh.simulate(Bucket, rain(30), {"k": 9}, return_state=True)[1]
    told = warned(r"other parameters \(on average: k 9, now 5\)", bh.simulate, Bucket, rain(400), state=state)[1]
    with quiet():
        cured = bh.simulate(Bucket, rain(400), state={"load": state, "any_date": advised(told, "any_date")}, spin_up=2)
    np.testing.assert_allclose(cured.runoff, bh.simulate(Bucket, rain(400), spin_up=2).runoff, rtol=1e-12)
    cells, swapped = {"id": [1, 2]}, {"k": [9, 3]}
    state = bh.simulate(Bucket, rain(30), {"k": [3, 9]}, cells=cells, return_state=True)[1]
    warned("other parameters", bh.simulate, Bucket, rain(60), swapped, cells=cells, state=state)


def test_initial_beside_a_state():
    state = bh.simulate(Bucket, rain(30), return_state=True)[1]
    warned(r"`initial` \(store\) has no effect", bh.simulate, Bucket, rain(60), {}, {"store": 9}, state=state)


def test_simulate_continues_from_its_state_with_members_by_label(tmp_path):
    k = xr.DataArray([2.0, 9.0, 30.0], {"member": ["x", "y", "z"]})
    whole, (first, state) = (
        bh.simulate(Bucket, rain(60), {"k": k}),
        bh.simulate(Bucket, rain(60).head(time=25), {"k": k}, return_state=True),
    )
    assert state.date == "2001-01-26"
    for start in ({"state": state}, {"initial": state}, {"state": state.save(tmp_path / "s.nc")}):
        with quiet():
            second = bh.simulate(Bucket, rain(60), {"k": k.sel(member=["z", "x", "y"])}, **start)
        xr.testing.assert_equal(xr.concat([first, second.sel(member=k.member)], "time"), whole)


def test_members_start_from_one_state_and_a_state_brings_its_members():
    state = bh.simulate(Bucket, rain(60).head(time=30), return_state=True)[1]
    three, again = bh.simulate(Bucket, rain(60).head(time=40), state=state, members=3, return_state=True)
    assert three.runoff.shape == (10, 3)
    np.testing.assert_array_equal(
        bh.simulate(Bucket, rain(60), state=again).runoff[:, 2], bh.simulate(Bucket, rain(60)).runoff[40:]
    )


def test_members_of_one_component_leave_those_upstream_single():
    config = basin()
    config["components"]["lower"]["members"] = ["a", "b"]
    tree, single = bh.run(config), bh.run(basin())
    assert "member" not in tree["land"].dims and list(tree["upper"].member) == ["a", "b"]
    np.testing.assert_array_equal(tree["lower"].discharge.sel(member="b"), single["lower"].discharge)
    assert bh.run(basin(members=4))["land"].sizes["member"] == 4


def test_a_state_survives_another_order_of_a_sum(tmp_path):
    state = str(tmp_path / "state.nc")
    bh.run(basin(time={"end": "2001-01-20"}, state={"save": state}))
    config = basin(state={"load": state})
    config["components"]["upper"]["inputs"]["lateral_inflow"].reverse()
    with quiet():
        np.testing.assert_array_equal(bh.run(config)["lower"].discharge, bh.run(basin())["lower"].discharge[80:])
    config["components"]["upper"]["inputs"]["lateral_inflow"].pop(0)
    warned("lagged links held.*dropped", bh.run, config)


def test_a_chain_goes_back_to_a_snapshot_with_its_budget():
    chain = Chain(basin())
    chain.open_accounts()
    chain.advance(10 * chain.period)
    snapshot, runs = chain.capture(), []
    for _ in range(2):
        chain.restore(snapshot)
        runs.append(
            (collect(chain, output_probes(chain))[-1], chain.accounts.balances()["land"].inflow["precipitation"])
        )
    np.testing.assert_equal(runs[0], runs[1])
    assert runs[0][1] == pytest.approx(bh.run(basin())["land"].attrs["budget_in_precipitation"])
    refused("no step of the run", Chain(basin(time={"start": "2001-02-01"})).restore, snapshot)


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_of_a_running_chain_goes_its_own_way(copier):
    chain = Chain(basin())
    chain.open_accounts()
    chain.advance(10 * chain.period)
    twin = copier(chain)
    for one in (chain, twin):
        np.testing.assert_array_equal(
            collect(one, output_probes(one))[-1][:, 0], bh.run(basin())["lower"].discharge[40:]
        )
        assert one.accounts.balances()["whole chain"].relative_residual < 1e-13


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_keeps_what_was_set(copier):
    model = bmi_class(Bucket)()
    assert copier(model).get_component_name() == "bucket"
    model.initialize({"time": {"start": "2001"}})
    model.set_value("precipitation", np.array([4.0]))
    model.update()
    model.get_value_ptr("k")[:] = 20
    twin = copier(model)
    assert twin.get_value_ptr("runoff") == model.get_value_ptr("runoff") > 0
    model.set_value("precipitation", np.array([0.0]))
    twin.update()
    expected = bmi_class(Bucket)()
    expected.initialize(
        {"time": {"start": "2001"}, "parameters": {"k": 20}, "initial": {"store": model.get_value_ptr("store")[0]}}
    )
    expected.set_value("precipitation", np.array([4.0]))
    expected.update()
    assert twin.get_value_ptr("runoff") == expected.get_value_ptr("runoff")
    assert (model.get_current_time(), twin.get_current_time()) == (86_400, 2 * 86_400)


@pytest.mark.parametrize("copier", COPIERS)
def test_copies_of_a_chains_bmi_and_of_a_hosts(copier):
    chain, hosted = ChainBmi(), ngen.marrmot_hymod()
    chain.initialize(basin())
    hosted.initialize({"time": {"start": "2001"}})
    for name in hosted.get_input_var_names():
        hosted.set_value(name, np.array([1e-3]))
    for model, name in ((chain, "lower.discharge"), (hosted, "ngen::mass_out")):
        model.update_until(5 * model.get_time_step())
        twin = copier(model)
        for one in (model, twin):
            one.update_until(9 * one.get_time_step())
        np.testing.assert_array_equal(twin.get_value_ptr(name), model.get_value_ptr(name))
        assert twin.get_value_ptr(name).min() > 0


def test_a_foreign_model_is_neither_copied_nor_run_twice():
    plan = bh.plan({"data": {"d": rain(3)}, "components": {"land": Stranger}})
    refused("no way to copy", copy.deepcopy, plan.chain())
    plan.simulate()
    refused("a second run", plan.simulate)


@pytest.mark.parametrize("datum", [0.0, 1000.0, -300.0])
def test_an_aquifer_settles_whatever_its_datum(datum):
    forcing = xr.Dataset(
        {"infiltration": ("time", np.full(73, 0.1), {"units": "mm d-1"})}, {"time": rain(73, freq="5D").time}
    )
    cells = {
        "id": [1],
        "x": [500.0],
        "y": [500.0],
        "side_m": [1000.0],
        "reach": [1],
        "Tp": [6e-4],
        "Hr": [datum],
        "S": [0.2],
    }
    with quiet():
        flow = bh.simulate("modcou_aquifer", forcing, cells=cells, step="5d", spin_up="auto").lateral_inflow[0, 0]
    assert flow == pytest.approx(0.1e3 / 86_400, rel=2e-3)


def test_a_spin_up_repeats_a_year_of_the_runs_calendar():
    forcing = rain(720).assign_coords(time=xr.date_range("2001", periods=720, calendar="360_day", use_cftime=True))
    store = bh.simulate(Bucket, forcing, outputs="store").store[359]
    np.testing.assert_array_equal(
        bh.simulate(Bucket, forcing, spin_up=1).runoff, bh.simulate(Bucket, forcing, {}, {"store": float(store)}).runoff
    )


def test_a_state_whose_members_have_changed_places():
    ks = xr.DataArray([2.0, 9, 20], dims="member")
    state = bh.simulate(Bucket, rain(30), {"k": ks}, return_state=True)[1]
    warned("k the same, but in another order", bh.simulate, Bucket, rain(60), {"k": ks[::-1]}, state=state)


def test_a_state_of_nearly_the_same_zones():
    curve, forcing = np.linspace(300, 2500, 11) + 0.1, weather(60)
    state = bh.simulate("mordor_sd", forcing.isel(time=slice(30)), hypsometry=curve, return_state=True, **SITE)[1]
    with quiet():
        flows = bh.simulate("mordor_sd", forcing, hypsometry=curve.astype("f4"), state=state, **SITE).runoff
    assert flows.values == pytest.approx(bh.simulate("mordor_sd", forcing, hypsometry=curve, **SITE).runoff[30:], 1e-5)
    higher = {"hypsometry": curve + 90, **SITE}
    told = refused("only be a warm start", bh.simulate, "mordor_sd", forcing, state=state, **higher)
    warm = {"load": state, "any_date": advised(told, "any_date")}
    warned("another division along 'zone'", bh.simulate, "mordor_sd", forcing, state=warm, **higher)


def test_a_start_that_later_parameters_leave_above_capacity():
    plan = bh.plan("mordor_v1", weather(200), {"umax": 400}, {"u": 380}, **SITE)
    warned("above its capacity, umax = 50", plan.simulate, {"umax": 50})
    search = {"initial": {"u": 380}, "parameters": {"umax": 400}, "free": {"umax": [30, 100]}, "warm_up": 0, "runs": 8}
    with pytest.warns(bh.HydroWarning):
        fit = bh.calibrate("mordor_v1", weather(200), plan.simulate().runoff, **search, **SITE)
    assert any("above its capacity" in doubt for doubt in fit.doubts)
