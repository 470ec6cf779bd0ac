from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bmi_hydro as bh
from benchmarks.validate_simpleflood import MODES, calibrate_cance, cance_scores, forcing_of, storms
from bmi_hydro.io import read_yaml

CONFIGS = Path(__file__).parents[2] / "configs"
YEAR = forcing_of(np.zeros(365), 0.1, 24)
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


def monthly_kc(**settings):
    return (bh.simulate("crop_coefficient", YEAR, **settings).pet / YEAR.pet).groupby("time.month").mean().values


def test_built_in_crop_coefficients_span_the_papers_range_and_follow_the_hemisphere():
    cells = pd.DataFrame({"id": [1, 2, 3], "land_use": ["Late Crops"] * 2 + ["bare_soil"], "latitude": [44, -35, 44]})
    north, south, bare = monthly_kc(cells=cells).T
    assert (north.min(), north.max(), north.argmax() + 1) == pytest.approx((0.53, 1.14, 8))
    np.testing.assert_allclose(south, np.roll(north, 6))
    np.testing.assert_allclose(bare, 0.3)


def test_own_crop_coefficients():
    year = np.linspace(0.2, 1.3, 12)
    table = pd.DataFrame([["vines", *year]], columns=["land_use", *MONTHS])
    np.testing.assert_allclose(monthly_kc(land_use="vines", coefficients=table, latitude=-33), year)
    for settings, message in [
        ({"land_use": "vine yard", "coefficients": table}, "Did you mean 'vine"),
        ({"land_use": "vines", "coefficients": table.assign(May=110)}, "from 0 to 3"),
        ({"land_use": "vines", "coefficients": pd.concat([table, table])}, "repeated"),
        ({}, "needs the land use"),
    ]:
        with pytest.raises(bh.HydroError, match=message):
            monthly_kc(**settings)


def test_the_shipped_chain_follows_its_generated_gauges(monkeypatch):
    monkeypatch.chdir(CONFIGS)
    config = read_yaml(CONFIGS / "flash_flood.yaml").content | {"output": {}}
    config["components"]["land"]["parameters"] = {"c1": {"times": 0.9}}  # what made them
    flow = bh.run(config)["river"]["discharge"].sel(reach=9)
    assert np.corrcoef(flow, pd.read_csv("data/flash_discharge.csv", comment="#").outlet)[0, 1] > 0.99


@pytest.mark.parametrize("hours", [1, 24])
def test_it_takes_the_forcing_and_settings_of_other_runoff_models(hours):
    forcing = storms(hours, 48).assign(temperature=("time", np.full(48, 12.0)))
    ours, theirs = (bh.simulate(m, forcing, latitude=44, area_km2=50).runoff for m in ("simpleflood", "mordor_v1"))
    assert ours.units == theirs.units and ours.coords.equals(theirs.coords)


def test_the_cance_without_calibration(shared):
    assert min(cance_scores(shared / "data/hourly/cance", geology="schists")) >= 0.78


def test_the_cance_calibrated_at_its_outlet(shared):
    folder = shared / "data/hourly/cance"
    assert cance_scores(folder, parameters=calibrate_cance(folder, runs=256))[0] >= 0.92


@pytest.mark.filterwarnings("ignore::bmi_hydro.HydroWarning")
@pytest.mark.parametrize("evaporation", MODES)
def test_hupsel_forgets_a_start_from_zero_flow(shared, evaporation):
    record = bh.read(shared / "data/hourly/hupsel/hupsel_2011_2013.csv")
    parameters, starts = {"c1": -2.8, "c2": 0.6, "c3": 0}, (float(record.runoff.min()), 0.05)
    dry, wet = (bh.simulate("simpleflood", record, parameters, {"Q": q}, evaporation=evaporation) for q in starts)
    assert starts[0] == 0 and dry.runoff.min() >= 0 and dry.attrs["budget_relative_residual"] < 1e-9
    np.testing.assert_allclose(dry.runoff.sel(time="2013"), wet.runoff.sel(time="2013"), rtol=1e-4, atol=1e-9)
