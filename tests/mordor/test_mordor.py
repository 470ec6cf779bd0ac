from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.clock import Clock
from bmi_hydro.generated import generated_weather
from bmi_hydro.model import Curve
from bmi_hydro_mordor.declaration import MORDOR_SD
from bmi_hydro_mordor.zones import edges_by_rule
from tests.mordor import plain

SITE = {"latitude": 44.6, "area_km2": 800}
ZONES = {"area_fraction": [0.2, 0.5, 0.3], "elevation": [200, 2000, 2900]}


def weather(hours=24, count=500):
    clock = Clock(1_070_236_800, hours * 3600)  # from December 2003, through a leap year
    values = generated_weather(clock, count)
    names = ("precipitation", "temperature", "pet")
    return xr.Dataset({name: ("time", values[name]) for name in names}, {"time": clock.stamps(0, count)})


@pytest.mark.parametrize(("hours", "with_pet"), [(24, False), (24, True), (6, False), (1, True)])
@pytest.mark.parametrize("extras", [{"liquid_holding": 0.0}, {"fice": 0.4, "flake": 0.2}, {"evn": 1.0}])
def test_equals_the_plain_equations(hours, with_pet, extras):
    forcing = weather(hours) if with_pet else weather(hours).drop_vars("pet")
    members = bh.latin_hypercube("mordor_sd", 12, seed=hours) | extras
    result = bh.simulate("mordor_sd", forcing, members, zones=ZONES, **SITE)
    ice = [0, 0.2, 1] if "fice" in extras else [0, 0, 0]
    for member in (0, 11):
        p = {q.name: q.default for q in MORDOR_SD.parameters} | {"fl": 0.84 * 800**0.55}
        p |= {name: float(np.broadcast_to(value, 12)[member]) for name, value in members.items()}
        series = [forcing[name].values if name in forcing else None for name in ("precipitation", "temperature", "pet")]
        zones = list(zip(*ZONES.values(), ice, strict=True))
        expected = plain.mordor(
            SimpleNamespace(**p), zones, 44.6, forcing.time.dt.dayofyear.values, *series, hours / 24
        )
        for name, values in expected.items():
            np.testing.assert_allclose(result[name][:, member], values, rtol=0, atol=1e-9)


@given(st.integers(0, 999), st.sampled_from([1, 24]), st.floats(0, 1), st.floats(0, 1), st.floats(-80, 80))
def test_the_budget_closes_and_stores_stay_in_bounds(seed, hours, fice, flake, latitude):
    p = {name: float(v[0]) for name, v in bh.latin_hypercube("mordor_sd", 1, seed=seed).items()}
    p |= {"fice": fice, "flake": flake}
    out = bh.simulate("mordor_sd", weather(hours, 200), p, zones=ZONES, outputs="all", latitude=latitude, area_km2=50)
    assert out.attrs["budget_relative_residual"] < 1e-12
    assert all(out[name].min() >= 0 for name in ("S", "wct", "u", "l", "zs", "n", "runoff"))
    assert out.u.max() <= p["umax"] and out.l.max() <= p["lmax"] and out.zs.max() <= p["zmax"]


def test_forcing_per_zone_equals_the_gradients():
    forcing = weather().drop_vars("pet")
    height = xr.DataArray(np.array(ZONES["elevation"]) - 1910.0, dims="zone")
    zonal = xr.Dataset(
        {
            "precipitation": forcing.precipitation * (1 + 0.4e-3 * height),
            "temperature": forcing.temperature - 0.006 * height,
        }
    )
    found, expected = (bh.simulate("mordor_sd", data, zones=ZONES, outputs="all", **SITE) for data in (zonal, forcing))
    np.testing.assert_allclose(found.zone_swe, expected.zone_swe, atol=1e-9)
    assert found.attrs["budget_relative_residual"] < 1e-12


def test_v1_is_sd_with_one_zone():
    one = bh.simulate("mordor_sd", weather(), hypsometry=[0, 3000], zones=1, **SITE)
    xr.testing.assert_equal(bh.simulate("mordor_v1", weather(), hypsometry=[0, 3000], **SITE), one)


def test_cells_with_their_own_curves_equal_separate_runs():
    curves, cells = (
        {"a": [100, 200], "b": [500, 900, 3000]},
        {"id": ["a", "b"], "area_km2": [5, 900], "latitude": [10, 60]},
    )
    together = bh.simulate("mordor_sd", weather(), cells=pd.DataFrame(cells), hypsometry=curves)
    for name, area, latitude in zip(*cells.values(), strict=True):
        alone = bh.simulate("mordor_sd", weather(), area_km2=area, latitude=latitude, hypsometry=curves[name])
        np.testing.assert_allclose(together.runoff.sel(cell=name), alone.runoff, atol=1e-12)


@given(st.lists(st.floats(0, 400), min_size=1, max_size=30))
def test_zones_follow_the_papers_rules(rises):
    curve = Curve(np.linspace(0, 1, len(rises) + 1), np.cumsum([0, *rises]))
    edges = edges_by_rule(curve)
    shares, spans = np.diff(edges), np.diff(curve.at(edges))
    assert (edges[0], edges[-1]) == (0, 1)
    assert shares.min() >= 0.05 - 1e-9 and shares.max() <= 0.5 + 1e-9
    assert (shares[spans >= 350] < 0.1 + 1e-9).all()


def test_a_dem_gives_the_zones_of_its_curve():
    dem = np.random.default_rng(0).permutation(np.linspace(500, 2500, 1001)).reshape(7, 143)
    found, expected = (
        bh.simulate("mordor_sd", weather(), **SITE, **s) for s in ({"dem": dem}, {"hypsometry": [500, 2500]})
    )
    np.testing.assert_allclose(found.runoff, expected.runoff, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area_km2": 5}, "needs the latitude"),
        ({"latitude": 45}, "needs the catchment's area.*area_km2"),
        ({**SITE, "hypsometry": [900, 100]}, "from low to high"),
        ({**SITE, "zones": 4}, "Give `hypsometry`"),
        ({**SITE, "parameters": {"umax": -1}}, "umax must be above 0"),
        ({**SITE, "parameters": {"umaxx": 1}}, "Did you mean 'umax'"),
        ({**SITE, "umax": 100}, "under `parameters`"),
        ({**SITE, "step": "15min"}, "from 1h to 1d"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(bh.ConfigError, match=message):
        bh.simulate("mordor_sd", weather(), **options)
