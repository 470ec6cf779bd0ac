"""A column with no unit keeps its usual one. Where its values look like another, a warning gives the cure."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

PULSE = pd.Series(1 + 20 * np.exp(-(((np.arange(48) - 12) / 3) ** 2)), pd.date_range("2020", periods=48, freq="h"))
REACH = {"length_m": 25_000.0, "slope (m/m)": 0.004, "width_m": 10.0, "strickler": 25.0}


def routed(model, columns):
    network = {name: [value] for name, value in {"id": 1, "downstream_id": 0, **columns}.items()}
    options = {"parameters": {"x": 0}} if model == "muskingum" else {}
    return bh.simulate(model, PULSE.to_frame("lateral_inflow"), network=network, **options).discharge.values


def without(name):
    return {key: value for key, value in REACH.items() if key != name}


@pytest.mark.parametrize(
    ("model", "others", "bare", "value", "cure", "right"),
    [
        ("kinematic_wave", without("length_m"), "length", 25.0, "length_km", REACH),
        ("kinematic_wave", without("slope (m/m)"), "slope", 0.4, "slope (%)", REACH),
        ("kinematic_wave", without("slope (m/m)"), "slope", 4.0, "slope (m/km)", REACH),
        ("kinematic_wave", without("strickler"), "strickler", 0.04, "manning_n", REACH),
        ("kinematic_wave", without("strickler"), "manning_n", 25.0, "strickler", REACH),
        ("muskingum", {}, "k", 3.0, "k (h)", {"k": 10_800}),
        ("muskingum", {"length_m": 9000}, "k", 0.125, "k (d)", {"k": 10_800}),
    ],
)
def test_the_advice_gives_the_right_flow(model, others, bare, value, cure, right):
    with pytest.warns(bh.HydroWarning) as caught:
        doubted = routed(model, {**others, bare: value})
    assert f"'{cure}'" in str(caught[0].message) and f"typically {value:g}" in str(caught[0].message)
    assert_allclose(routed(model, {**others, cure: value}), routed(model, right), rtol=1e-12)
    assert doubted.max() != pytest.approx(routed(model, right).max(), rel=0.05)


@pytest.mark.parametrize(
    ("stated", "bare", "odd"), [("length_m", "length", 25.0), ("slope (m/m)", "slope", 0.4)], ids=["length", "slope"]
)
def test_a_bare_column_keeps_its_unit_and_a_stated_or_ordinary_one_is_quiet(stated, bare, odd):
    with pytest.warns(bh.HydroWarning, match=re.escape(f"'{stated}' if")):
        doubted = routed("kinematic_wave", {**without(stated), bare: odd})
    assert_allclose(doubted, routed("kinematic_wave", {**REACH, stated: odd}), rtol=0)
    ordinary = routed("kinematic_wave", {**without(stated), bare: REACH[stated]})
    assert_allclose(ordinary, routed("kinematic_wave", REACH), rtol=0)


def delayed(side_m, **columns):
    cells = {"id": [1, 2, 3], "downstream_id": [2, 3, 0], "side_m": [side_m] * 3, "elevation": [20, 10, 10], **columns}
    return bh.simulate("modcou_iso", PULSE.to_frame("runoff (mm/d)"), cells=cells, step="1h").lateral_inflow.values


def test_the_lengths_of_cells_are_held_against_their_size():
    right = delayed(2000, length_m=[2000] * 3)
    with pytest.warns(bh.HydroWarning, match="typically 2 m.*'length_km'"):
        assert not np.allclose(delayed(2000, length=[2] * 3), right)
    assert_allclose(delayed(2000, length_km=[2] * 3), right, rtol=1e-12)
    assert_allclose(delayed(2, length=[2] * 3), delayed(2, length_m=[2] * 3), rtol=0)


def test_hillsides_may_be_steeper_than_rivers():
    lengths = {"length_m": [50] * 3}
    with pytest.warns(bh.HydroWarning, match="percent"):
        delayed(50, slope=[40, 30, 0], **lengths)
    cured = delayed(50, **{"slope (%)": [40, 30, 0]}, **lengths)
    assert_allclose(cured, delayed(50, slope=[0.4, 0.3, 0], **lengths), rtol=1e-12)
