"""The solvers against closed forms and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import bmi_hydro as bh
from benchmarks.sweep_marrmot import advance, start, structure_named
from bmi_hydro.testing import check_component, example_forcing
from bmi_hydro_marrmot.fluxes import P
from bmi_hydro_marrmot.structure import Rates, parameter, structure

WEATHER = example_forcing(structure_named("hbv").declaration, 40)


def dry(steps):
    return {"precipitation": np.zeros(steps), "pet": np.zeros(steps)}


@pytest.mark.parametrize(
    ("solver", "kept"), [("implicit_euler", 1 / 1.4), ("explicit_euler", 0.6), ("adaptive", np.exp(-0.4))]
)
def test_linear_reservoir_decays_as_the_scheme_says(solver, kept):
    model = start("hymod", {"ks": 0.4}, solver=solver, tolerance=1e-6)
    model.state.S5[:] = 100
    assert_allclose(advance(model, dry(5), ("S5",))["S5"][:, 0], 100 * kept ** np.arange(1, 6), rtol=1e-6)


@pytest.mark.parametrize("name", ["hymod", "australia"])
def test_adaptive_converges_to_the_differential_equations(name):
    model, parameters = structure_named(name), {"smax": 40.0}
    stores = [store.detail for store in model.system.stores]
    exact = [np.full(len(stores), 5.0)]
    for rain, pet in zip(WEATHER.precipitation.values[:8], WEATHER.pet.values, strict=False):

        def changes(_, values, rain=rain, pet=pet):
            rates = model.rates(P=rain, Ep=pet, **parameters, **dict(zip(stores, values, strict=True)))
            return [rates[store][0] for store in stores]

        exact.append(solve_ivp(changes, (0, 1), exact[-1], "LSODA", rtol=1e-8, atol=1e-8).y[:, -1])

    def error(**settings):
        run = bh.simulate(model, WEATHER, parameters, dict.fromkeys(stores, 5.0), outputs=stores, **settings)
        return np.abs(run[stores].to_array().values.T[:8] - exact[1:]).max()

    assert error(solver="adaptive", tolerance=1e-5) < 1e-4
    assert error(solver="adaptive") < 0.03 < error(solver="implicit_euler")


@pytest.mark.parametrize("solver", ["adaptive", "explicit_euler"])
def test_other_solvers_keep_the_contract(solver):
    check_component("marrmot_flexb", solver=solver)


def test_the_nearest_of_several_roots_is_taken():
    model = start("gr4j", {"x2": 10.0, "x3": 5.0})
    model.state.S2[:] = 0.5
    assert advance(model, dry(1), ("S2",))["S2"].item() == pytest.approx(0.504, abs=1e-3)  # not 3.70 or 19.8


def test_a_root_between_two_floats_leaves_the_store_full():
    model = start("hymod", {"smax": 50.0, "b": 0.01})
    model.state.S1[:] = 49
    found = advance(model, {"precipitation": np.array([30.0]), "pet": np.array([2.0])}, ("S1", "pe"))
    assert_allclose([found["S1"].item(), found["pe"].item()], [50, 27], atol=1e-9)
    assert not model.notes()


def test_a_step_without_a_root_is_counted_and_reported():
    k = parameter("k", "mm-1 d-1", "Growth", (0, 2), 1)

    @structure("rootless", title="x = 1 + x^2 has no root", citation="None", stores={"S": "Store"}, parameters=[k])
    def rootless(p, stores):
        gain = p.k * stores[0] ** 2
        return Rates(S=P + gain, runoff=0, evaporation=0, loss=-gain)

    with pytest.warns(bh.HydroWarning, match="2 step.s. did not converge"):
        run = bh.simulate(rootless, WEATHER.isel(time=[0, 1]), initial={"S": 1.0}, outputs="all")
    assert run.unconverged_steps.values.tolist() == [1, 2]
    assert np.isfinite(run.S).all()


def test_an_unstable_explicit_run_is_reported():
    with pytest.warns(bh.HydroWarning, match="ran away.*another solver"):
        bh.simulate("marrmot_hymod", WEATHER, {"ks": 4.0}, {"S5": 1.0}, solver="explicit_euler")


@pytest.mark.parametrize(
    ("name", "order"),
    [("hymod", [[0], [1], [2], [3], [4]]), ("hbv", [[0, 1], [2, 3], [4]]), ("tank2", [[0, 1, 4], [2], [3]])],
)
def test_solve_order_follows_from_the_equations(name, order):
    assert sorted(structure_named(name).system.solve_order()) == order


def test_a_huge_store_does_not_drift_by_rounding():
    model = start("topmodel", {"q0": 200.0, "f": 0.0}, step=3600)
    assert advance(model, dry(24_000), ("S2",))["S2"][-1, 0] == pytest.approx(200_000, abs=1e-9, rel=0)
