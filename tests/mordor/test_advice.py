"""MORDOR's advice on elevations, followed to the letter, gives the zones that were meant."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro.io import parse_yaml
from tests.advice import refused
from tests.toys import weather

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

FORCING = weather(150)
CURVE = [200.0, 1000.0, 2600.0]
HALVES = {"area_fraction": [0.5, 0.5], "elevation": [600, 1800]}
"""The two zones of CURVE."""


def runoff(zones=2, **settings):
    return bh.simulate("mordor_sd", FORCING, latitude=45, area_km2=200, zones=zones, **settings).runoff.values.ravel()


def assert_has_the_two_zones(**settings):
    assert_allclose(runoff(**settings), runoff(HALVES), rtol=1e-9)
    assert abs(runoff(HALVES) - runoff(1)).max() > 0.1


@pytest.mark.parametrize(
    ("wrong", "advice", "cured"),
    [
        ({}, "Give `hypsometry` or `dem` too", {"hypsometry": CURVE}),
        ({}, "Give `hypsometry` or `dem` too", {"dem": [[2600, 200, 1000]]}),
        ({"hypsometry": CURVE[::-1]}, "Sort them", {"hypsometry": CURVE}),
        ({"dem": [-9999, *CURVE]}, "replace it with NaN", {"dem": [np.nan, *CURVE]}),
        ({"hypsometry": [-9999, *CURVE]}, "as `dem`, and there replace it with NaN", {"dem": [np.nan, *CURVE]}),
        ({"dem": [-9999, *CURVE]}, "or mask it", {"dem": np.ma.masked_less([-9999, *CURVE], 0)}),
        ({"hypsometry": {"7": CURVE}}, "no curve for the cell 1. Add one", {"hypsometry": {"7": [0, 1], "1": CURVE}}),
    ],
)
def test_elevations_in_memory(wrong, advice, cured):
    refused(advice, runoff, **wrong)
    assert_has_the_two_zones(**cured)


def test_one_of_several_curves_is_chosen(tmp_path):
    (path := tmp_path / "curves.csv").write_text("percent,north,south\n0,200,10\n50,1000,20\n100,2600,30\n")
    example = re.search(r"\{.*\}", refused("Choose one", runoff, hypsometry=str(path)))[0]
    assert_has_the_two_zones(hypsometry=parse_yaml(example).content | {"path": str(path)})


def test_the_share_of_area_is_named(tmp_path):
    rows = "0,200\n25,600\n50,1000\n75,1800\n80,1960\n100,2600\n"
    (path := tmp_path / "curve.csv").write_text(f"part,elevation\n{rows}")
    name = re.search(r"name it (\w+)", refused("share of area", runoff, hypsometry=str(path)))[1]
    path.write_text(f"{name},elevation\n{rows}")
    assert_has_the_two_zones(hypsometry=str(path))


def test_the_curve_of_another_cell_is_taken_by_its_column(tmp_path):
    (path := tmp_path / "curve.csv").write_text("percent,7\n0,200\n50,1000\n100,2600\n")
    cells = {"id": [3]}
    refused("a curve for the cell 7, but none for 3.*give `column`", runoff, hypsometry=str(path), cells=cells)
    assert_has_the_two_zones(hypsometry={"path": str(path), "column": 7}, cells=cells)
