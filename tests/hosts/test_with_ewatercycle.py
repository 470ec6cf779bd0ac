"""The real eWaterCycle. Only ESMValTool is mocked, since it needs esmpy, which is not on PyPI."""

import shutil
import sys
from datetime import datetime
from pathlib import Path
from unittest.mock import MagicMock

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.registry import registry

for module in (
    "esmvaltool.diag_scripts.shared",
    "esmvalcore.config",
    "esmvalcore.experimental.recipe",
    "esmvalcore.experimental.recipe_output",
):
    sys.modules[module] = MagicMock()

from ewatercycle.forcing import sources as forcings  # noqa: E402
from ewatercycle.models import sources as models  # noqa: E402

CONFIGS = Path(__file__).parents[2] / "configs"
YEAR = {"start_time": "1979-01-01T00:00:00Z", "end_time": "1979-12-31T00:00:00Z"}


def run(model, name, folder, **options):
    model.initialize(model.setup(cfg_dir=str(folder / "run"), **options)[0])
    steps = []
    while model.time < model.end_time:
        model.update()
        steps.append(model.get_value_as_xarray(name))
    return xr.concat(steps, "time")


def forcing_of(kind, weather, folder):
    """Files as ESMValTool writes them: one per variable, in SI, stamped at noon."""
    noon = weather.assign_coords(time=weather.time + np.timedelta64(12, "h"))
    files = {
        "pr": (noon.precipitation / 86400).assign_attrs(units="kg m-2 s-1"),
        "tas": (noon.temperature + 273.15).assign_attrs(units="K"),
    }
    for name, values in files.items():
        values.rename(name).to_netcdf(folder / f"{name}.nc")
    return forcings[kind](directory=folder, filenames={name: f"{name}.nc" for name in files}, **YEAR)


@pytest.fixture
def fulda():
    return bh.read(CONFIGS / "data/fulda.csv").sel(time="1979")[["precipitation", "temperature"]]


def test_every_runoff_model_is_listed_with_its_parameters():
    for name, entry in registry().catalogue("component").entries.items():
        if entry.kind == "runoff":
            declared = bh.components()[name].model_class().declaration
            assert dict(models[name]().parameters) == {p.name: p.default for p in declared.parameters}
    assert models["mordor_sd"]().version == bh.__version__


def test_lumped_forcing_dates_and_parameters(fulda, tmp_path, monkeypatch):
    forcing = forcing_of("GenericLumpedForcing", fulda.assign_coords(lat=50.8, lon=9.5), tmp_path)
    model, options = (
        models["mordor_sd"](forcing=forcing),
        {"area_km2": 2976.41, "hypsometry": np.array([200.0, 400, 950])},
    )
    runoff = run(model, "runoff", tmp_path, umax=np.float64(120), parameters={"kr": 0.3}, **options)
    expected = bh.simulate(
        "mordor_sd", bh.read([tmp_path / "pr.nc", tmp_path / "tas.nc"]), {"umax": 120, "kr": 0.3}, **options
    )
    assert_array_equal(runoff[:, 0, 0], expected.runoff)
    assert_array_equal(runoff.time, expected.time + np.timedelta64(1, "D"))
    assert (runoff.latitude, runoff.longitude, runoff.units) == (50.8, 9.5, "mm d-1")
    assert (model.start_time_as_datetime, model.time_as_isostr) == (datetime(1979, 1, 1), "1980-01-01T00:00:00Z")
    assert model.get_value_as_xarray("u").dims == ("time", "zone", "latitude", "longitude")
    assert model.get_value_at_coords("runoff", [50.0], [9.0]) == runoff[-1].item()
    model.set_value("kr", np.array([0.5]))
    assert {"umax": 120, "kr": 0.5}.items() <= model.parameters
    model.finalize()
    assert_array_equal(bh.run(tmp_path / "run/config.yaml")["mordor_sd"]["runoff"], expected.runoff)
    with pytest.raises(bh.ConfigError, match="mordor_sd has no setting 'umaks'"):
        model.setup(cfg_dir=str(tmp_path / "run"), umaks=1)


@pytest.mark.parametrize("masked", [False, True])
def test_distributed_forcing(fulda, tmp_path, masked):
    wetter = xr.DataArray(np.linspace(0.7, 1.2, 6).reshape(2, 3), {"lat": [51.0, 50.0], "lon": [9.0, 9.5, 10.0]})
    weather = xr.Dataset({"precipitation": fulda.precipitation * wetter, "temperature": fulda.temperature + wetter})
    inside = wetter < (1.15 if masked else 2)
    model = models["mordor_v1"](forcing=forcing_of("GenericDistributedForcing", weather.where(inside), tmp_path))
    runoff = run(model, "runoff", tmp_path, fl=20)
    for lat, lon in ((51.0, 9.5), (50.0, 9.0)):
        alone = bh.simulate(
            "mordor_v1", weather.sel(lat=lat, lon=lon, drop=True).drop_attrs(), {"fl": 20}, latitude=lat
        )
        assert_allclose(runoff.sel(latitude=lat, longitude=lon), alone.runoff, rtol=1e-9)
    assert runoff.sel(latitude=50, longitude=10).isnull().all() == masked
    model.set_value("n", 2 * model.get_value("n"))
    model.set_value_at_coords("n", [50.9], [9.6], np.array([7.0]))
    assert (
        model.get_value_as_xarray("n").sel(latitude=51, longitude=9.5)
        == 7
        == model.get_value_at_coords("n", [51], [9.5])
    )


def test_without_forcing_inputs_are_pushed(tmp_path):
    model = models["mordor_v1"]()
    model.initialize(model.setup(cfg_dir=str(tmp_path), start_time="2001-03-01T00:00:00Z", latitude=45, fl=1)[0])
    model.set_value("precipitation", np.array([5.0]))
    model.set_value("temperature", np.array([-9.0]))
    model.update()
    assert model.get_value_as_xarray("swe").sel(time="2001-03-02") > 4 and model.end_time_as_datetime.year == 9999


def test_a_chain_takes_the_forcing_in_place_of_its_own(fulda, tmp_path):
    forcing = forcing_of("GenericLumpedForcing", fulda, tmp_path)
    model = models["bmi_hydro_chain"](config=CONFIGS / "subcatchments.yaml", forcing=forcing, forcing_name="weather")
    discharge = run(model, "discharge", tmp_path, parameters={"land.umax": 90})
    basin = CONFIGS / "data/basin"
    land = {
        "model": "mordor_sd",
        "cells": basin / "subcatchments.csv",
        "hypsometry": basin / "hypsometry.csv",
        "parameters": {"umax": 90},
    }
    river = {"model": "muskingum", "network": basin / "reaches.csv", "from": "land"}
    expected = bh.run({"data": {"weather": fulda}, "components": {"land": land, "river": river}})["river"]["discharge"]
    assert_allclose(discharge, expected, rtol=1e-9)
    assert_array_equal(discharge.reach, expected.reach)
    assert dict(model.parameters)["land.umax"] == 90
    with pytest.raises(bh.ConfigError, match="COMPONENT.NAME"):
        model.setup(cfg_dir=str(tmp_path / "run"), parameters={"umax": 90})


@pytest.mark.parametrize("name", ["mordor_v1", "marrmot_hymod", "simpleflood"])
def test_real_esmvaltool_forcing(shared, tmp_path, name):
    folder = shutil.copytree(shared / "data/formats/ewatercycle", tmp_path / "forcing", copy_function=shutil.copyfile)
    forcing = forcings["LumpedMakkinkForcing"].load(folder)
    runoff = run(models[name](forcing=forcing), "runoff", tmp_path, area_km2=209)
    expected = bh.simulate(name, bh.read(folder).sel(time=slice("1997-08-01", "2000-08-31")), area_km2=209)
    assert_array_equal(runoff.squeeze(), expected.runoff)


def test_real_caravan_forcing(shared, tmp_path, monkeypatch):
    caravan = forcings["CaravanForcing"]
    with xr.open_dataset(shared / "data/formats/caravan_two_basins.nc") as basins:
        monkeypatch.setattr(caravan, "get_dataset", classmethod(lambda cls, dataset: basins))  # instead of its server
        period = {"start_time": "1981-01-01T00:00:00Z", "end_time": "1981-12-31T00:00:00Z"}
        forcing = caravan.generate(**period, directory=str(tmp_path), shape="basin.shp", basin_id="camels_01022500")
        area = basins.area.values[0]
    runoff = run(models["mordor_v1"](forcing=forcing), "runoff", tmp_path)
    assert_array_equal(runoff.squeeze(), bh.simulate("mordor_v1", bh.read(tmp_path), area_km2=area).runoff)


def test_the_script(script):
    names = script("in_ewatercycle.py")
    expected = bh.simulate("mordor_v1", names["fulda"].sel(time="1979"), {"umax": 120}, latitude=50.8, area_km2=2976.41)
    assert_allclose(np.ravel(names["days"]), expected.runoff, rtol=1e-9)
