"""SIMPLEFLOOD's advice, followed to the letter, gives the flows and parameters that are known to be right."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import bmi_hydro as bh
from benchmarks.validate_simpleflood import SEVERN, named, tight_runoff
from bmi_hydro_simpleflood import recession, regionalize
from bmi_hydro_simpleflood.declaration import GEOLOGY
from tests.advice import advised, refused, warned
from tests.toys import series

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")

POWER_LAW = (-4.5, 0.8, 0.0)


def forcing_of(rain, pet=0.0, hours=1):
    """From rates in mm/h."""
    rates = zip(("precipitation", "pet"), np.broadcast_arrays(rain, pet), strict=True)
    return xr.merge(series(name, 24 * rate, "mm d-1", f"{hours}h") for name, rate in rates)


def runoff(forcing, c, start, **settings):
    return bh.simulate("simpleflood", forcing, named(c), {"Q": start}, **settings).runoff.values


def test_the_adaptive_solver_follows_a_storm_that_fixed_steps_miss():
    storm = forcing_of([80, 0, 0])
    with pytest.warns(bh.HydroWarning) as caught:
        runoff(storm, SEVERN, 1, solver="rk4")
    solver = advised(caught[0].message, "solver")
    assert_allclose(runoff(storm, SEVERN, 1, solver=solver), tight_runoff(storm, SEVERN, 1, 1), rtol=1e-4)


@pytest.mark.parametrize(
    ("c3", "start", "settings", "flow"), [(-0.13, 0.05, {}, 0.05), (-0.13, 0, {"q_min": 0.05}, 0.05), (0, 0, {}, 1e-6)]
)
def test_a_catchment_that_is_stuck_at_low_flow_responds_again(c3, start, settings, flow):
    rain, (c1, c2, _) = forcing_of([2.0] * 24), GEOLOGY["granite"]
    advice = "Start from a higher flow, raise `q_min`, or bring c3 nearer to 0"
    with pytest.warns(bh.HydroWarning) as caught:
        runoff(rain, GEOLOGY["granite"], 0)
    assert advice in str(caught[0].message)
    assert_allclose(runoff(rain, (c1, c2, c3), start, **settings), tight_runoff(rain, (c1, c2, c3), flow, 1), rtol=1e-4)


def test_either_start_alone_gives_the_steady_flow():
    steady, both = forcing_of([0.18] * 3), {"initial_discharge": 5, "area_km2": 100}
    refused("`initial_discharge` or an initial Q, not both", runoff, steady, SEVERN, 0.18, **both)
    assert_allclose([runoff(steady, SEVERN, 0.18), bh.simulate("simpleflood", steady, **both).runoff], 5 * 86.4 / 100)


def test_a_land_use_and_its_coefficients_are_given():
    def kc(**settings):
        return bh.simulate("crop_coefficient", forcing_of([0, 0], 0.1, 24), **settings).pet.values / 2.4

    refused("Give `land_use`, as a setting or a column of cells", kc)
    assert_allclose(kc(land_use="bare_soil"), 0.3)
    assert_allclose(kc(cells={"id": [1], "land_use": ["bare_soil"]}), 0.3)
    refused("need a row in the table `coefficients`", kc, land_use="hops")
    year = {month: [0.1 * n] for n, month in enumerate("jan feb mar apr may jun jul aug sep oct nov dec".split(), 7)}
    assert_allclose(kc(land_use="hops", coefficients={"land_use": ["hops"], **year}), 0.7)


def generated(c, years, pet=0.0):
    rng, hours = np.random.default_rng(3), 8760 * years
    forcing = forcing_of(np.repeat(rng.random(hours // 12) < 0.1, 12) * rng.exponential(2.5, hours), pet)
    return forcing.assign(runoff=("time", runoff(forcing, c, 0.2), {"units": "mm d-1"}))


@pytest.fixture(scope="module")
def record():
    return generated(SEVERN, 1)


def fitted(record, **options):
    return list(recession(record, **options).parameters.values())


def as_discharge(record):
    return record.assign(discharge=(record.runoff * 50 / 86.4).assign_attrs(units="m3 s-1")).drop_vars("runoff")


def at_two_gauges(record):
    return record.assign(runoff=record.runoff * xr.DataArray([3, 1], {"gauge": ["A", "B"]}))


@pytest.mark.parametrize(
    ("change", "wrong", "advice", "cured"),
    [
        (as_discharge, {}, "Give the area: `area_km2`", {"area_km2": 50}),
        (at_two_gauges, {}, "Choose one with `gauge`", {"gauge": "B"}),
        (xr.Dataset.copy, {"gauge": "B"}, "Leave `gauge` out", {}),
        (lambda r: r.drop_vars("pet"), {"max_pet": 1}, "Give `hours` or `months`", {"hours": (20, 4)}),
        (lambda r: r.drop_vars("pet"), {"max_pet": 1}, "Give `hours` or `months`", {"months": (11, 3)}),
        (xr.Dataset.copy, {"dry_before": "60d"}, "shorten `dry_before`", {"dry_before": "6h"}),
        (xr.Dataset.copy, {"hours": (1, 1), "months": (1, 1)}, "widen `hours`, `months`", {"months": (1, 12)}),
    ],
)
def test_a_record_gives_back_its_parameters(record, change, wrong, advice, cured):
    refused(advice, recession, change(record), **wrong)
    assert_allclose(fitted(change(record), **cured), SEVERN, atol=0.01)


@pytest.mark.parametrize("cure", [{"months": (11, 3)}, {"max_pet": 1}])
def test_a_daily_record_is_chosen_by_month_or_by_evaporation(cure):
    daily = generated(POWER_LAW, 12).coarsen(time=24, coord_func="min").mean()
    refused("Give `months` or `max_pet`", recession, daily, hours=(22, 3))
    assert_allclose(fitted(daily, power_law=True, **cure), POWER_LAW, atol=0.03)


def test_poorly_gauged_flows_are_left_out():
    poor = generated(steep := (-2, 1, -0.45), 2)
    poor.runoff[:1500] = 1e-3  # the gauge is stuck
    refused("leave out poorly gauged flows with `min_flow`", recession, poor)
    assert_allclose(fitted(poor, min_flow=0.001), steep, atol=0.01)


def test_summer_evaporation_is_left_out():
    month = pd.date_range("2001-01-01", periods=2 * 8760, freq="h").month.values
    record = generated(POWER_LAW, 2, 0.1 * ((month > 4) & (month < 10)))
    with pytest.raises((bh.DataError, bh.HydroWarning), match="winter `months`"):
        recession(record)
    assert_allclose(fitted(record, months=(11, 3), power_law=True), POWER_LAW, atol=0.01)


def test_a_files_flow_and_gaps_are_declared(record, tmp_path):
    table = as_discharge(record).to_pandas().rename(columns={"discharge": "probe"})
    table = table.rename(columns={"precipitation": "precipitation (mm/d)", "pet": "pet (mm/d)"})
    table.iloc[::500, -1] = -7
    table.to_csv(path := tmp_path / "record.csv")
    variables = advised(refused("Name its column", recession, path, area_km2=50), "variables")
    named_flow = {"variables": dict.fromkeys(variables, "probe"), "units": {"probe": "m3/s"}}
    negative, _ = warned("under `missing`", bh.read, path, **named_flow)
    refused("List the code of gaps under `missing`", recession, negative, area_km2=50)
    assert_allclose(fitted(bh.read(path, missing=[-7], **named_flow), area_km2=50), SEVERN, atol=0.01)


def test_a_file_with_a_column_for_each_gauge(record, tmp_path):
    flow = as_discharge(record)[["discharge"]]
    columns = {"A (m3/s)": 3 * flow.discharge.to_pandas(), "B (m3/s)": flow.discharge.to_pandas()}
    pd.DataFrame(columns).to_csv(path := tmp_path / "gauges.csv")
    gauges = bh.read(path, variable=advised(refused("if each column is a gauge", recession, path), "variable"))
    found, _ = warned("no precipitation", fitted, gauges, gauge="B", area_km2=50)
    assert_allclose(found, warned("no precipitation", fitted, flow, area_km2=50)[0], rtol=1e-9)


GAUGED = pd.read_csv(Path(__file__).with_name("ardeche_descriptors.csv"))


def test_an_unknown_class_takes_a_known_one_or_another_descriptor():
    units = {"id": [1], "geology": ["basalt"], "land_use": [GAUGED.land_use[0]]}
    message = refused("Give it one of those, or choose another descriptor with `by`", regionalize, GAUGED, units)
    known = re.search(r"only (\w+)", message)[1]
    by_geology = regionalize(GAUGED, units | {"geology": [known]})
    by_use, _ = warned("land_use does not explain the clusters", regionalize, GAUGED, units, by="land_use")
    for result, column, value in ((by_geology, "geology", known), (by_use, "land_use", GAUGED.land_use[0])):
        assert result.assigned.c1[0] == pytest.approx(GAUGED.c1[GAUGED[column] == value].mean())


def test_more_active_variables_give_the_principal_components():
    refused("Name more with `active`", regionalize, GAUGED, active=["c1"])
    active = ["c1", "c2", "c3"]
    variances = np.linalg.eigvalsh(GAUGED[active].corr())[::-1] / 3
    assert_allclose(regionalize(GAUGED, active=active, by="geology").variance[:2], variances[:2])
