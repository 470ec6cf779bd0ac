"""Covers, cells, steps, and what is said about bad input."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from xarray.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro.errors import HydroError
from tests.isba.synthetic_year import weather

CONFIGS = Path(__file__).parents[2] / "configs"
FORCING = weather(268, 96 * 45).isel(time=slice(None, None, 4))


def simulate(model="isba", forcing=FORCING, **options):
    return bh.simulate(model, forcing, outputs="all", **options)


@pytest.mark.parametrize("model", ["isba", "isba_dif"])
def test_a_mixed_cell_is_the_weighted_sum_of_its_covers(model):
    options = {"parameters": {"sand": 60, **({"f": 2} if model == "isba" else {})}}
    crop, forest, bare = (simulate(model, cover=name, **options) for name in ("crop", "deciduous", "bare_soil"))
    cells = {"id": [1, 2], "cover_crop (%)": [50, 0], "cover_deciduous (%)": [30, 100], "cover_bare_soil (%)": [20, 0]}
    mixed = simulate(model, cells=cells, **options)
    assert_allclose(mixed.isel(cell=0, drop=True), 0.5 * crop + 0.3 * forest + 0.2 * bare, atol=1e-6)
    assert_allclose(mixed.isel(cell=1, drop=True), forest, atol=1e-6)
    assert mixed.attrs["budget_relative_residual"] < 1e-12


def test_a_grid_of_soils():
    grid = xr.Dataset({"sand": (("y", "x"), [[10.0, 20, 30], [40, 50, 60]])}, {"y": [0, 8e3], "x": [0, 8e3, 16e3]})
    runoff = simulate(cells=grid).runoff.values.reshape(-1, 6)
    assert np.array_equal(runoff[:, 4], simulate(parameters={"sand": 50}).runoff)


def test_an_hourly_step_is_four_quarters_under_the_same_weather():
    quarters = FORCING.reindex(time=pd.date_range("2001-01-01", periods=96 * 45, freq="15min"), method="ffill")
    fine, hourly = simulate(forcing=quarters), simulate()
    assert np.array_equal(fine.soil_water[3::4], hourly.soil_water)
    assert fine.latent_heat.values.reshape(-1, 4).mean(axis=1) == pytest.approx(hourly.latent_heat.values, abs=1e-9)


def test_alma_names_and_units():
    names = {"rainfall": "Rainf", "snowfall": "Snowf", "temperature": "Tair", "shortwave": "SWdown"}
    alma = FORCING.rename(names)
    alma = alma.rename(longwave="LWdown", specific_humidity="Qair", wind_speed="Wind", pressure="PSurf")
    alma["Tair"] = (alma.Tair + 273.15).assign_attrs(units="K")
    for name in ("Rainf", "Snowf"):
        alma[name] = (alma[name] / 86400).assign_attrs(units="kg m-2 s-1")
    assert_allclose(simulate(forcing=alma), simulate(), atol=1e-6)


def test_precipitation_is_split_at_the_threshold():
    total = FORCING.assign(precipitation=FORCING.rainfall + FORCING.snowfall).drop_vars(["rainfall", "snowfall"])
    assert_allclose(simulate(forcing=total, parameters={"snow_threshold": 0.85}), simulate())


def test_dc_follows_the_root_depth_that_is_given():
    implied, stated = (simulate(parameters={"f": 2, "d2": 0.8, **dc}) for dc in ({}, {"dc": 0.8}))
    assert implied.equals(stated)


def test_scaled_wdrain_keeps_the_low_flow_of_a_uniform_soil():
    dry = weather(288, 4).assign(rainfall=lambda w: 0 * w.rainfall)
    for f in (0, 2):
        out = simulate(forcing=dry, parameters={"f": f, "wdrain": 0.002, "clay": 28}, scale_wdrain=True)
        assert float(out.drainage[0]) == pytest.approx(1000 * 0.164853 * 0.002, rel=1e-3)


def test_a_run_can_start_under_snow():
    first = simulate(initial={"snow_mass": [10, 40, 50]}).isel(time=0)
    assert float(first.swe) == pytest.approx(102, abs=0.5) and float(first.snow_depth) == pytest.approx(0.35, abs=0.02)


DAILY = FORCING.resample(time="1D").mean()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forcing": DAILY}, "not 1d.*day and night.*disaggregation"),
        ({"forcing": DAILY, "step": "1h"}, "has 1d.*disaggregation"),
        ({"forcing": FORCING.assign(temperature=FORCING.temperature + 273.15)}, "kelvin.*Declare its true unit"),
        ({"forcing": FORCING.assign(specific_humidity=0 * FORCING.pressure + 70)}, "percent.*convert"),
        ({"parameters": {"sand": 0.4, "clay": 0.2}}, "percent, not as fractions"),
        ({"cells": {"id": [7, 8], "sand": [30, 90]}}, "110 in cell 8"),
        ({"cover": "grass"}, "Did you mean 'grassland'"),
        ({"cover": {"crop": 0.5, "maquis": 0.2}}, "add up to 0.7"),
        ({"cells": {"id": [1, 2], "cover": ["crop", "forest"]}}, "row 2.*no cover 'forest'"),
        ({"cells": {"id": [1], "cover_crop": [60], "cover_maquis": [40]}}, "add up to 100.*percent"),
        ({"cells": {"id": [1], "cover_crops": [1]}}, "Did you mean 'cover_crop'"),
        ({"covers": {"vine": {"lai": [1, 2]}}}, "twelve"),
        ({"initial": {"w2": 0.49}}, "porosity"),
        ({"initial": {"snow_mass": 100, "snow_thickness": 0.01}}, "density"),
        ({"substep": "1h"}, "30min or less"),
    ],
)
def test_bad_input_names_cause_and_cure(options, message):
    with pytest.raises(HydroError, match=message):
        simulate(**options)


def test_the_schwingbach_example(tmp_path):
    config = yaml.safe_load((CONFIGS / "schwingbach.yaml").read_text())
    config["data"]["station"]["path"] = str(CONFIGS / config["data"]["station"]["path"])
    (tmp_path / "chain.yaml").write_text(yaml.safe_dump(config))
    land = bh.run(tmp_path / "chain.yaml")["land"]
    assert float((land.evaporation + land.runoff).sum()) == pytest.approx(519.2, abs=1)  # the year's rain
    assert 300 < land.evaporation.sum() < 500 and land.soil_wetness_index.idxmin().dt.month in (7, 8, 9)
