"""What a hydrologist would check, in `check` and around a search."""

from pathlib import Path

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.io import format_yaml
from tests.advice import advised, quiet, warned
from tests.toys import Bucket, Pond, rain, series, weather

FORCING = weather()
GR4J = bh.simulate("marrmot_gr4j", FORCING, spin_up="auto").runoff
DISCHARGE = series("discharge", GR4J.values * 200 / 86.4, "m3 s-1", start="2000")


def checked(cli, components, **more):
    FORCING.assign(DISCHARGE).to_netcdf("river.nc")
    Path("a.yaml").write_text(format_yaml({"data": {"w": "river.nc"}, "components": components, **more}))
    code, _, complaint = cli("check", "a.yaml")
    assert code == 0
    return complaint


@pytest.mark.parametrize(
    ("area", "fault"), [(20, "more than"), (2000, "far too little for"), (20_000, "far too little"), (200, "")]
)
def test_runoff_against_rain_and_area(cli, area, fault):
    complaint = checked(
        cli, {"land": {"model": "marrmot_gr4j", "area_km2": area}}, observations={"land.runoff": "w.discharge"}
    )
    assert (f"over {area:,} km2, which is {fault}" in complaint) if fault else complaint == ""
    if fault:
        told = warned(fault, bh.sample, "a.yaml", runs=2)[1]
        assert f"{float(GR4J.mean()) * 365.25 * 200 / area:,.0f} mm a year" in told
        assert f"precipitation of {float(FORCING.precipitation.mean()) * 365.25:,.0f} mm" in told


@pytest.mark.parametrize(("area", "fault"), [(20, "more than"), (20_000, "far too little"), (200, "")])
def test_a_rivers_flow_against_the_land_that_feeds_it(cli, area, fault):
    river = {"model": "muskingum", "network": {"id": [1], "downstream_id": [0], "k": [3600]}}
    complaint = checked(
        cli,
        {"land": {"model": "marrmot_gr4j", "area_km2": area}, "river": river},
        observations={"river.discharge": "w.discharge"},
    )
    assert fault in complaint if fault else complaint == ""


def test_a_flood_alone_may_hold_more_than_its_share_of_rain():
    flood = series("runoff", [5, 30, 60, 20, 9], "mm d-1", start="2002-03").runoff
    with quiet():
        bh.sample(Bucket, FORCING, flood, runs=2)


def test_stores_that_have_not_settled(cli):
    slow = {"model": "marrmot_gr4j", "area_km2": 200, "parameters": {"x1": 2000}}
    assert "stores have not settled when the run period" in checked(
        cli, {"land": slow}, observations={"land.runoff": "w.discharge"}, warm_up="30d"
    )
    options = {"period": (2002, 2003), "validation": (2000, 2001), "runs": 32}
    fit, told = warned("not settled when the validation period", bh.calibrate, "marrmot_gr4j", FORCING, GR4J, **options)
    with quiet():
        cured = bh.calibrate("marrmot_gr4j", FORCING, GR4J, spin_up=advised(told, "spin_up"), **options)
    assert fit.scores.nse[1] < 0.8 and cured.scores.nse[1] == pytest.approx(1)


def test_fitted_values_that_leave_the_stores_unsettled():
    truth = bh.simulate(Bucket, rain(400), {"k": 50, "leak": 0}, spin_up=3).runoff
    fit, told = warned(
        "not settled when the calibration",
        bh.calibrate,
        Bucket,
        rain(400),
        truth,
        parameters={"leak": 0},
        free={"k": [30, 70]},
        runs=64,
    )
    assert told.replace(" (in Python, spin_up='auto')", "") in fit.outcome.remarks


def test_a_bound_that_holds_the_fit_back(cli):
    truth, fixed = bh.simulate(Bucket, rain(400), {"k": 12, "leak": 0}).runoff, {"parameters": {"leak": 0}, "runs": 320}
    fit, _ = warned(
        "held back by the bounds of k = 6", bh.calibrate, Bucket, rain(400), truth, ranges={"k": [1, 6]}, **fixed
    )
    assert fit.values[0].bound == "upper" and fit.summary().endswith("On a bound: k.")
    with quiet():
        assert bh.calibrate(Bucket, rain(400), truth, ranges={"k": [1, 30]}, **fixed).parameters["k"] == pytest.approx(
            12, rel=1e-3
        )
        assert "On a bound: leak" in bh.calibrate(Bucket, rain(400), truth, runs=1500).summary()


def test_a_term_that_could_mean_two_series():
    config = {"data": {"w": rain(400)}, "components": {"land": {"model": Bucket, "area_km2": 50}, "pond": Pond}}
    tree = bh.run(config)
    config["data"] |= {"a": tree["land"].to_dataset(), "b": tree["pond"].to_dataset()}
    config["observations"] = {"land.runoff": "a.runoff", "pond.discharge": "b.discharge"}
    with pytest.warns(bh.HydroWarning) as caught:
        bh.sample(config, runs=2)
    assert advised(caught[0].message, "objective") == {"metric": "kge", "variable": "land.runoff"}


@pytest.mark.parametrize("label", ["Granite", "granit", " granité"])
def test_a_class_that_nearly_matches(label):
    cells, by_rock = {"id": [1, 2, 3], "rock": [label, "granite", "marl"]}, {"by": "rock", "values": {"granite": 2}}
    warned(
        f"places with '{label.strip()}' keep their default", bh.simulate, Bucket, rain(), {"k": by_rock}, cells=cells
    )
    by_rock["values"][label.strip()] = 2
    with quiet():
        runoff = bh.simulate(Bucket, rain(), {"k": by_rock}, cells=cells).runoff
        bh.simulate(
            Bucket,
            rain(),
            {"k": {"by": "rock", "values": {"class1": 2}}},
            cells={"id": [1, 2], "rock": ["class1", "class2"]},
        )
    np.testing.assert_array_equal(runoff[:, 0], bh.simulate(Bucket, rain(), {"k": 2}).runoff)


@pytest.mark.parametrize("column", ["u_max", "U max (mm)", "umaxx", "umxa"])
def test_a_column_that_nearly_matches(column):
    cells = {"id": [1], "area_km2": [9], "latitude": [45], column: [60], "tmax": [3], "lmax": [70]}
    warned("is not used.*Did you mean umax", bh.simulate, "mordor_v1", weather(9), cells=cells)
    with quiet():
        bh.simulate("mordor_v1", weather(9), {"umax": {"column": column}}, cells=cells)


def test_sobol_indices_mean_something_and_have_intervals():
    with quiet():
        tables = [
            bh.sensitivity("marrmot_gr4j", FORCING, GR4J, runs=2500, seed=seed, intervals=True) for seed in (0, 1)
        ]
    first, second = (table.sort_index() for table in tables)
    assert first.total.sum() > 1 and ((first.total_low < second.total) & (second.total < first.total_high)).sum() >= 3
    np.testing.assert_allclose(first.total, second.total, atol=0.1)
    few, _ = warned("vague.*four times", bh.sensitivity, "marrmot_gr4j", FORCING, GR4J, runs=96)
    assert list(few) == ["first_order", "total"] and few.attrs["intervals"]["x2"]["total_low"] < few.total["x2"]


def test_a_spin_up_that_only_trial_values_cannot_finish():
    flow = bh.simulate(Bucket, rain(400), {"k": 9, "leak": 0}, spin_up="auto").runoff
    with quiet():
        fit = bh.calibrate(
            Bucket,
            rain(400),
            flow,
            parameters={"leak": 0},
            free={"k": {"range": [1, 1e6], "log": True}},
            spin_up="auto",
            optimizer="de",
            runs=300,
        )
    assert fit.parameters["k"] == pytest.approx(9, rel=0.05)
    with pytest.warns(bh.HydroWarning, match="After 100 cycles"):
        bh.calibrate(Bucket, rain(400), flow, parameters={"leak": 0}, free={"k": [1e5, 1e6]}, spin_up="auto", runs=8)
