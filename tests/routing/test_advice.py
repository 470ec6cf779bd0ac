"""The routers' advice, followed to the letter, gives the flows of a correct set-up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from tests.advice import advised, refused
from tests.routing.cases import chain, inflow

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

RIVER = chain(3, k_s=7200.0)
FORCING = inflow(np.ones((120, 3)), [1, 2, 3])


def discharge(forcing=FORCING, **options):
    return bh.simulate("muskingum", forcing, **{"network": RIVER, **options}).discharge.values


@pytest.mark.parametrize(
    ("name", "setting", "steady"),
    [("boundary_inflow", "inlets", [1, 7, 8]), ("imposed_discharge", "imposed_at", [1, 2, 6])],
)
def test_a_boundary_needs_both_its_flow_and_its_reaches(name, setting, steady):
    given = FORCING.assign({name: ("time", np.full(120, 5.0))})
    assert advised(refused("not where it enters", discharge, given), setting) == ["ID"]
    assert_allclose(discharge(given, **{setting: [2]})[-1], steady)
    refused(f"nothing gives the input {name}. Link it", discharge, **{setting: [2]})
    linked = discharge(
        given.rename({name: "dam"}).assign(dam=lambda d: d.dam.assign_attrs(units="m3 s-1")),
        inputs={name: "forcing.dam"},
        **{setting: [2]},
    )
    assert_allclose(linked[-1], steady)


@pytest.mark.parametrize(("reaches", "advice"), [([2, 3], "below 3 .* Remove these ids"), ([2, 2], "Keep each once")])
def test_reaches_that_cannot_take_an_imposed_flow_are_removed(reaches, advice):
    given = FORCING.assign(imposed_discharge=("time", np.full(120, 5.0)))
    refused(advice, discharge, given, imposed_at=reaches)
    assert_allclose(discharge(given, imposed_at=[2])[-1], [1, 2, 6])


@pytest.mark.parametrize(
    ("name", "value", "same"), [("k_s", 7200.0, {"k (h)": 2}), ("strickler", 8.0, {"manning_n": 0.125})]
)
def test_a_column_k_is_renamed(name, value, same):
    river = chain(3, length_m=4000.0, slope=0.001, width_m=10.0)
    refused("Name it k_s or strickler", discharge, network=river.assign(K=value))

    def routed(**options):
        out = bh.simulate("muskingum", FORCING, outputs=["discharge", "depth"], **options)
        return out.to_dataarray().values

    renamed = routed(network=river.assign(**{name: value}))
    assert_array_equal(renamed, routed(network=river.assign(**same)))
    assert not np.allclose(renamed, routed(network=river))


def test_the_reaches_come_from_a_table_or_from_rapids_files(tmp_path):
    refused("either `network`, a table of them, or `rapid_files`", discharge, network=None)
    (tmp_path / "connect.csv").write_text("1,2,0,0\n2,3,1,1\n3,0,1,2\n")
    (tmp_path / "k.csv").write_text("7200\n" * 3)
    files = {"connectivity": str(tmp_path / "connect.csv"), "k": str(tmp_path / "k.csv")}
    refused("Give paths under the keys connectivity", discharge, network=None, rapid_files=files["connectivity"])
    assert_array_equal(discharge(network=None, rapid_files=files), discharge())


def test_a_shorter_step_holds_the_routing_steps():
    daily = inflow(np.ones((2, 3)), [1, 2, 3], "1D")
    options = {"routing_step": "1s", "parameters": {"x": 0}}
    refused("Shorten `step`", discharge, daily, **options)
    hours = np.arange(49)
    passed = hours - 2 * (1 - np.exp(-hours / 2))
    assert_allclose(discharge(daily, step="1h", **options)[:, 0], np.diff(passed), atol=1e-4)


@pytest.mark.parametrize(
    ("advice", "cure", "area", "perimeter"),
    [
        ("Give it a width", {"width_m": 10.0}, lambda h: 10 * h, lambda h: 10 + 2 * h),
        ("or sloping banks", {"bank_slope": 2.0}, lambda h: 2 * h**2, lambda h: 2 * h * 5**0.5),
    ],
)
def test_a_channel_without_a_section_gets_mannings_depth(advice, cure, area, perimeter):
    river = chain(3, length_m=2000.0, slope=0.001, strickler=30.0, width_m=0.0)
    refused(advice, bh.simulate, "kinematic_wave", FORCING, network=river)
    depth = bh.simulate("kinematic_wave", FORCING, network=river.assign(**cure), outputs="depth").depth[-1]
    assert_allclose(30 * area(depth) ** (5 / 3) / perimeter(depth) ** (2 / 3) * 0.001**0.5, [1, 2, 3], rtol=1e-6)
