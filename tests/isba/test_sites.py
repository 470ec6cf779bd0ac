"""Real weather, against runs of SURFEX 8.1 and against measured snow."""

import pytest
import xarray as xr

import bmi_hydro as bh
from benchmarks.validate_isba import CONFIGURATIONS, HEAT, SITES, WATER, scores


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
@pytest.mark.parametrize("site", SITES)
def test_equals_surfex(shared, site, configuration):
    found = scores(site, configuration)
    assert all(abs(found[name]) < 2 for name in WATER), found
    assert all(found[name] > 0.98 for name in HEAT), found
    assert found["water_left"] < 1e-6 and found["heat_left"] < 0.01
    if site == "ColDePorte":
        assert found["swe"] >= 0.94


def test_daily_safran_drives_it_like_the_operational_chain(shared):
    dore = bh.read(shared / "data/sim2/CAMELS_FR_tsd_K287191001.csv").sel(time=slice("1999", "2009"))
    hourly = bh.simulate("disaggregation", dore, latitude=45.6, elevation=855)
    land = bh.simulate("isba", hourly, cover={"grassland": 0.4, "coniferous": 0.6})
    ours, theirs = (
        land.coarsen(time=24, coord_func="min").mean().sel(time=slice("2000", None)),
        dore.sel(time=slice("2000", None)),
    )
    agreement, ratio = xr.corr(ours.soil_wetness_index, theirs.tsd_swi_isba), ours.runoff.mean() / theirs.runoff.mean()
    print(f"Wetness against SIM2: r = {agreement:.2f}. Runoff over the observed: {ratio:.2f}")
    assert agreement > 0.85 and 0.8 < ratio < 1.2
