"""The structures as a user meets them, and the defects of the original that they do not have."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from benchmarks.sweep_marrmot import structure_named
from bmi_hydro.testing import Case, example_forcing
from bmi_hydro_marrmot import TITLES, hydrographs
from bmi_hydro_marrmot.fluxes import P
from bmi_hydro_marrmot.structure import Rates, structure

DOCS = Path(__file__).parents[2] / "docs"
WEATHER = example_forcing(structure_named("hbv").declaration, 730)


def steady(steps, freq="D", start="2001-01-01", **values):
    return pd.DataFrame(values, pd.date_range(start, periods=steps, freq=freq, name="time"))


def test_listing_imports_no_structure():
    code = (
        "import sys; from bmi_hydro.registry import registry; names = registry().catalogue('component').entries; "
        "print(sum(n.startswith('marrmot_') for n in names), {'numba', 'bmi_hydro_marrmot.structure'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["47", "set()"]


@pytest.mark.parametrize("name", TITLES)
def test_title_and_page_follow_the_code(name):
    model = structure_named(name)
    page = (DOCS / "models" / "marrmot" / f"{name}.md").read_text()
    assert model.declaration.title == TITLES[name]
    assert f"<!-- source: {model.__module__} -->" in page
    assert model.declaration.citation in " ".join(page.split())


@pytest.mark.parametrize(
    ("name", "parameter", "value"),
    [("hymod", "smax", 0), ("hymod", "a", 1.1), ("hymod", "kf", -1), ("vic", "fsm", 1), ("gr4j", "x2", np.inf)],
)
def test_an_impossible_parameter_is_refused_by_name(name, parameter, value):
    with pytest.raises(bh.ConfigError, match=f"{parameter} must be"):
        bh.simulate(f"marrmot_{name}", WEATHER, {parameter: value})


def test_an_unusual_parameter_gets_a_warning():
    with pytest.warns(bh.HydroWarning, match="smax = 3000 is outside its usual range"):
        bh.simulate("marrmot_hymod", WEATHER, {"smax": 3000})


def test_an_endless_hydrograph_is_refused():
    with pytest.raises(bh.ConfigError, match="unit hydrograph would last"):
        bh.simulate("marrmot_gr4j", WEATHER, {"x4": 1e12})


@pytest.mark.parametrize("name", ["hymod", "hbv", "ihacres"])
def test_spin_up_makes_the_year_repeat(name):
    year = WEATHER.isel(time=slice(365))
    flows = [bh.simulate(f"marrmot_{name}", year, spin_up=cycles).runoff for cycles in (None, "auto", 30)]
    assert abs(flows[1] - flows[2]).max() < 0.01 < abs(flows[0] - flows[2]).max()


def test_hourly_routing_delays_the_water_and_loses_none():
    rain = steady(120, "h", precipitation=[24.0] + [0.0] * 119, pet=0.0)
    run = bh.simulate("marrmot_plateau", rain, {"fmax": 0, "dp": 0, "tp": 4})
    assert_allclose(run.runoff.cumsum() / 24, np.minimum(np.arange(1, 121) / 96, 1) ** 2, atol=1e-12)


def test_hourly_melt_takes_the_temperature_as_it_is():
    thaw = steady(24, "h", precipitation=0.0, pet=0.0, temperature=2.0)
    run = bh.simulate("marrmot_alpine1", thaw, {"ddf": 3, "tt": 0}, {"S1": 100}, outputs="S1")
    assert run.S1[-1] == pytest.approx(94)


def test_the_season_follows_the_date():
    rain = steady(200, start="2001-06-01", precipitation=1.0, pet=0.0, temperature=20.0)
    run = bh.simulate("marrmot_mopex4", rain, {"i_s": 200}, outputs="ei")
    assert run.ei.idxmax().dt.dayofyear == 200


def test_the_season_survives_a_restart_in_another_year(tmp_path):
    case = Case("marrmot_vic", WEATHER.isel(time=slice(100, None)))
    case.step(first := case.start(), 400)
    first.save_state(tmp_path / "state.nc")
    second = case.start(state={"load": str(tmp_path / "state.nc")})
    assert_array_equal(case.step(second, 50)["ei"], case.whole["ei"][400:450])


def test_abstraction_comes_from_the_setting():
    assert_allclose(bh.simulate("marrmot_tcm", WEATHER, {"fa": 0.1}, Pmean=2.0).loss, 0.2)
    with pytest.warns(bh.HydroWarning, match="Pmean was not given"):
        bh.simulate("marrmot_tcm", WEATHER, {"fa": 0.1})


def test_hbv_at_a_sharp_threshold_gets_half_snow():
    run = bh.simulate("marrmot_hbv", steady(2, precipitation=8.0, pet=0.0, temperature=0.0), {"tti": 0}, outputs="all")
    assert_array_equal([run.snow, run.rain], 4)


def test_ihm19_starts_nearly_full_unless_told():
    model = Case("marrmot_ihm19").start({"ss1max": 500}, initial={"S4": 10})
    assert [model.get_value_ptr(store)[0] for store in ("S3", "S4")] == [400, 10]


@given(st.floats(0, 130), st.sampled_from([1, 1 / 4, 1 / 24]), st.floats(1, 10))
def test_every_hydrograph_sums_to_one(days, dt, n):
    for name in (name for name in vars(hydrographs) if name.startswith("uh_")):
        arguments = np.array([n, (days + 1) / n] if name == "uh_gamma" else [days])
        ordinates = getattr(hydrographs, name)(*arguments).shape(dt, *arguments.reshape(-1, 1, 1))
        assert ordinates.min() >= 0 and ordinates.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (lambda p, s: Rates(S=P - min(s[0], 1), runoff=0, evaporation=0), "minimum"),
        (lambda p, s: Rates(S1=P, runoff=0, evaporation=0), "needs dS/dt for S,"),
        (lambda p, s: Rates(S=0, runoff=hydrographs.route(hydrographs.uh_lag(s[0]), P), evaporation=0), "fixed shape"),
    ],
)
def test_a_mistake_in_a_new_structure_is_explained(equations, message):
    with pytest.raises(TypeError, match=message):
        structure("new", title="New", citation="None", stores={"S": "Store"}, parameters=[])(equations)


def test_the_guide_to_a_new_structure_runs():
    blocks = (DOCS / "custom-structure.md").read_text().split("```python\n")[1:]
    found = {"__name__": "guide"}
    exec("\n".join(block.split("```")[0] for block in blocks), found)
    assert found["fit"].parameters["smax"] == pytest.approx(120, rel=0.05)
