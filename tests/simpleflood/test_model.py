import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import bmi_hydro as bh
from benchmarks.validate_simpleflood import MODES, SEVERN, forcing_of, named, solver_error, storms
from bmi_hydro.numerics import scalar_build
from bmi_hydro_simpleflood.declaration import GEOLOGY

pytestmark = pytest.mark.filterwarnings("ignore:.*usual range", "ignore:.*would not double")


def run(forcing, c, start, **settings):
    return bh.simulate("simpleflood", forcing, named(c), {"Q": start}, outputs="all", **settings)


def stored(low, high, c):
    def per_log_flow(x):
        return np.exp(x) / np.exp(c[0] + c[1] * x + c[2] * x * x)

    return quad(per_log_flow, np.log(low), np.log(high), epsrel=1e-12)[0]


def net_inflow(forcing, out, hours=1):
    return float((forcing.precipitation - out.runoff - out.evaporation).sum()) * hours / 24


@pytest.mark.parametrize("evaporation", MODES)
@pytest.mark.parametrize("hours", [1, 24])
@pytest.mark.parametrize("c", [SEVERN, *GEOLOGY.values()])
def test_runoff_follows_a_tight_solution_through_violent_storms(c, hours, evaporation):
    assert solver_error(c, hours, evaporation, seed=7)[0] < 1e-4


def test_the_papers_step_overshoots_and_says_so():
    forcing = forcing_of([80, 0])
    assert run(forcing, SEVERN, 1).Q[0] == pytest.approx(30.86, abs=0.005)
    with pytest.warns(bh.HydroWarning, match="solver: adaptive"):
        fixed = run(forcing, SEVERN, 1, solver="rk4")
    assert fixed.Q[0] == pytest.approx(36.24, abs=0.005)
    assert fixed.attrs["budget_relative_residual"] > 0.01


def test_the_fixed_step_stays_an_hour_in_a_daily_run():
    rain = [0.5, 2, 0, 0]
    daily, hourly = run(forcing_of(rain, 0.05, 24), SEVERN, 0.2, solver="rk4"), forcing_of(np.repeat(rain, 24), 0.05)
    np.testing.assert_allclose(daily.runoff, run(hourly, SEVERN, 0.2, solver="rk4").runoff.coarsen(time=24).mean())


@pytest.mark.parametrize("hours", [1, 24])
@pytest.mark.parametrize("c2", [0, 0.5, 1, 1.6])
def test_power_law_recessions(c2, hours):
    a, start, t = np.exp(-4.0), 5.0, hours * np.arange(21)
    flow = start * np.exp(-a * t) if c2 == 0 else (start**-c2 + a * c2 * t) ** (-1 / c2)
    storage = np.log(flow) / a if c2 == 1 else flow ** (1 - c2) / (a * (1 - c2))
    out = run(forcing_of(np.zeros(20), 0, hours), (-4, c2, 0), start)
    np.testing.assert_allclose(out.Q, flow[1:], rtol=1e-4)
    np.testing.assert_allclose(out.runoff, -24 * np.diff(storage) / hours, rtol=1e-4)


@given(
    c=st.tuples(st.floats(-6, -1), st.floats(0, 2), st.floats(-0.3, 0.2)),
    hours=st.sampled_from([1, 24]),
    evaporation=st.sampled_from(MODES),
    seed=st.integers(0, 99),
)
def test_the_fluxes_add_up_to_a_quadrature_of_the_storage(c, hours, evaporation, seed):
    forcing = storms(hours, 30, seed)
    out = run(forcing, c, 0.05, evaporation=evaporation)
    fallen = float(forcing.precipitation.sum()) * hours / 24
    assert net_inflow(forcing, out, hours) == pytest.approx(stored(0.05, float(out.Q[-1]), c), abs=1e-9 * fallen)
    assert out.runoff.min() >= 0 and out.evaporation.min() >= 0
    assert (out.evaporation <= forcing.pet * (1 + 1e-4) + 1e-9).all()


@pytest.mark.parametrize("c", [(-3, 0.5, 0), (-2.39, 1.55, 0.29)])
def test_a_catchment_that_dries_out_stops_evaporating_and_recovers(c):
    forcing = forcing_of([0] * 400 + [5] * 100, 0.2)
    out = run(forcing, c, 0.1)
    assert out.Q[399] == pytest.approx(1e-6) and out.evaporation[399] == 0 == out.runoff[399]
    assert out.Q[-1] == pytest.approx(4.8, rel=0.01)
    assert net_inflow(forcing, out) == pytest.approx(stored(0.1, float(out.Q[-1]), c), abs=1e-7)


def test_limited_evaporation_is_half_the_potential_at_q_half():
    forcing = forcing_of([0.11] * 3, 0.2)  # in balance with 0.01 of runoff and 0.1 of evaporation
    np.testing.assert_allclose(run(forcing, SEVERN, 0.01, evaporation="limited").evaporation, forcing.pet / 2)


def test_dew_is_a_gain():
    dew, rain = (run(forcing_of([p] * 5, e), SEVERN, 0.1, evaporation="limited") for p, e in ((0, -0.02), (0.02, 0)))
    np.testing.assert_allclose(dew.runoff, rain.runoff)
    np.testing.assert_allclose(dew.evaporation, -0.48)


@pytest.mark.parametrize("solver", ["adaptive", "rk4"])
@pytest.mark.filterwarnings("ignore:.*Runge-Kutta")
def test_lanes_that_need_different_sub_steps_keep_their_bits(solver):
    members = {"c1": np.linspace(-5, -1, 37), "c2": np.linspace(1.5, 0.2, 37), "c3": np.linspace(-0.3, 0.1, 37)}
    together = bh.simulate("simpleflood", storms(24, 40), members, solver=solver)
    with scalar_build():
        assert together.equals(bh.simulate("simpleflood", storms(24, 40), members, solver=solver))
    assert np.isfinite(together.runoff).all()


def test_a_start_from_zero_flow_is_finite_and_reported():
    with pytest.warns(bh.HydroWarning, match="would not double"):
        assert np.isfinite(run(forcing_of([1, 0, 0]), GEOLOGY["granite"], 0).runoff).all()


def test_parameters_follow_the_geology_unless_given():
    forcing, cells = storms(1, 10), pd.DataFrame({"id": [1, 2, 3], "geology": ["Granite", "limestones", "basalt"]})
    with pytest.raises(bh.ConfigError, match=r"c1 has no value \(ids 3\).*granite, schists, limestone"):
        bh.simulate("simpleflood", forcing, cells=cells)
    basalt = {name: {"by": "geology", "values": {"basalt": value}} for name, value in named(SEVERN).items()}
    runoff = bh.simulate("simpleflood", forcing, basalt, cells=cells).runoff
    for cell, c in enumerate([(-3.71, 0.72, -0.13), (-3.31, 1.24, -0.26), SEVERN]):
        np.testing.assert_array_equal(runoff[:, cell], run(forcing, c, 0.05).runoff)


def test_the_observed_discharge_is_shared_by_area():
    forcing, cells = forcing_of([0.18] * 2), pd.DataFrame({"id": [1, 2], "area_km2": [30, 70]})
    out = bh.simulate("simpleflood", forcing, cells=cells, initial_discharge=5)
    np.testing.assert_allclose(out.runoff, 5 * 86.4 / 100)
    with pytest.raises(bh.ConfigError, match="area_km2"):
        bh.simulate("simpleflood", forcing, initial_discharge=5)
    with pytest.raises(bh.ConfigError, match="not both"):
        bh.simulate("simpleflood", forcing, initial={"Q": 1}, cells=cells, initial_discharge=5)
