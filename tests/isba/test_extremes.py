"""Harsh weather on odd soils: results stay physical, and both budgets close."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.numerics import scalar_build
from tests.isba.synthetic_year import weather

TEXTURES = [(0, 0), (100, 0), (0, 100), (40, 20)]
CELLS = pd.DataFrame(
    [(*texture, cover) for texture, cover in product(TEXTURES, ["bare_soil", "crop", "coniferous", "maquis"])],
    columns=["sand", "clay", "cover"],
).assign(id=range(16))
MODELS = [("isba", {}), ("isba", {"f": 4, "dc_ratio": 1.5, "wdrain": 0.02}), ("isba_dif", {})]


def climate(kelvin, days=365, **factors):
    """Hourly, with each named variable multiplied."""
    base = weather(kelvin, 96 * days).isel(time=slice(None, None, 4))
    return base.assign({name: factor * base[name] for name, factor in factors.items()})


CLIMATES = {
    "calm": lambda: climate(280, wind_speed=0),
    "gale": lambda: climate(270, wind_speed=12),
    "170 mm a day": lambda: climate(290).assign(rainfall=lambda w: 0 * w.rainfall + 170),
    "drought": lambda: climate(303, rainfall=0, specific_humidity=0.1, wind_speed=4),
    "bare frost": lambda: climate(255, snowfall=0, shortwave=0.3),
    "rain on frozen soil": lambda: climate(268, shortwave=0.3).pipe(
        lambda w: w.assign(rainfall=3 * (w.rainfall + w.snowfall), snowfall=0 * w.snowfall)
    ),
    "thin snow": lambda: climate(272, snowfall=0.01),
}


def assert_physical(out, forcing):
    assert all(np.isfinite(values).all() for values in out.values())
    for name in ("surface_runoff", "drainage", "swe", "soil_ice", "canopy_water", "soil_moisture"):
        assert out[name].min() >= -1e-9, name
    assert out.surface_temperature.min() > -60 and out.surface_temperature.max() < 80
    assert out.evaporation.min() > -50
    assert abs(out.net_radiation - out.latent_heat - out.sensible_heat - out.ground_heat).max() < 0.01
    # Cell by cell, from the end of the first hour.
    stored = (out.soil_water + out.swe + out.canopy_water).values
    gained = (forcing.rainfall + forcing.snowfall - out.runoff - out.evaporation).values[1:].sum(axis=0) / 24
    assert np.abs(stored[-1] - stored[0] - gained).max() < 1e-6


@pytest.mark.parametrize(("model", "parameters"), MODELS)
@pytest.mark.parametrize("name", CLIMATES)
def test_survives(name, model, parameters):
    forcing = CLIMATES[name]()
    assert_physical(bh.simulate(model, forcing, parameters, cells=CELLS, outputs="all"), forcing)


@pytest.mark.parametrize("model", ["isba", "isba_dif"])
@settings(max_examples=12)
@given(
    kelvin=st.floats(245, 300),
    wetness=st.floats(0, 20),
    wind=st.floats(0, 8),
    depth=st.floats(0.2, 4),
    snow=st.sampled_from(["2001", "2016"]),
    substep=st.sampled_from(["5min", "15min", "30min"]),
)
def test_any_weather(model, kelvin, wetness, wind, depth, snow, substep):
    forcing = climate(kelvin, 15, rainfall=wetness, snowfall=wetness, wind_speed=wind)
    out = bh.simulate(model, forcing, {"d2": depth}, cells=CELLS, outputs="all", snow=snow, substep=substep)
    assert_physical(out, forcing)


@pytest.mark.parametrize("model", ["isba", "isba_dif"])
def test_neighbours_in_a_tile_do_not_matter(model):
    forcing = climate(266, 40).expand_dims(cell=CELLS.id, axis=1).copy(deep=True)
    forcing["temperature"] += np.linspace(-8, 8, 16)
    forcing["snowfall"] *= np.arange(16) % 3
    together = bh.simulate(model, forcing, cells=CELLS, outputs="all")
    with scalar_build():
        assert bh.simulate(model, forcing, cells=CELLS, outputs="all").equals(together)
    assert together.swe.max() > 10 and together.soil_ice.max() > 1
