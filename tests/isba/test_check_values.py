"""Numbers that SURFEX 8.1 computed, for 28 % clay, 35 % sand, d2 = 1.7 m and d3 = 2 m."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from bmi_hydro_isba.atmosphere import describe_roughness, exchange_coefficient, saturation
from bmi_hydro_isba.force_restore import forcing_coefficient, prepare, restoring_terms
from bmi_hydro_isba.pedotransfer import diffusion_soil, force_restore_soil, hydraulics
from bmi_hydro_isba.soil import Layers, subgrid_runoff
from tests.isba.synthetic_year import COVER, run, weather

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # both sides of `where` are evaluated


def columns(**changes):
    values = {**COVER, "sand": 35, "clay": 28, "f": 0, "dc": 1.7, "dc_ratio": 1, "wdrain": 0, **changes}
    return {name: np.array([value], float) for name, value in values.items()}


def soil(**changes):
    return SimpleNamespace(**{name: value[0] for name, value in force_restore_soil(columns(**changes)).items()})


def test_texture():
    s, h = soil(), hydraulics(35, 28)
    assert (s.wsat, s.wwilt, s.wfc, s.slope) == approx((0.456505, 0.1964957, 0.2854594, 7.337))
    assert (h["psat"], h["ksat"], s.cgsat) == approx((-0.3483373, 3.309591e-6, 3.753705e-6))
    assert (s.c4b, s.equilibrium_a, s.equilibrium_p, s.dry_conductivity) == approx(
        (8.3516, 0.1215464, 7.152, 0.200562), 3e-6
    )
    assert s.wet_conductivity == approx(3.295666 ** (1 - s.wsat) * 0.57**s.wsat)


def test_saturation():
    assert (saturation(293.15, 1e5)[0], saturation(263.15, 1e5)[0]) == approx((0.01464816, 0.001617111))


@pytest.mark.parametrize(
    ("f", "fixed", "restoring", "c1"),
    [
        (
            0,
            (2.4112, 0.5751248, 0.164853, 0.164853, 91.51163),
            (0.8634351, 0.2783177),
            (93.89603, 312.4635, 40.0933, 4.468252),
        ),
        (
            2,
            (0.4404865, 1.839834, 1.404359, 0.1239663, 216.5682),
            (2.331938, 0.2597558),
            (132.5075, 178.8604, 7.324385, 0.816276),
        ),
    ],
)
def test_force_restore_coefficients(f, fixed, restoring, c1):
    s = soil(f=f)
    assert (s.c1sat, s.c2ref, s.c32, s.c33, s.c4ref) == approx(fixed)
    assert restoring_terms(0.28, 0.0, 0.0, s) == approx(restoring)
    assert [forcing_coefficient(w, 0.0, 290.0, s) for w in (0.05, 0.15, 0.25, 0.4)] == approx(c1)


def test_thermal_coefficients():
    layers = Layers([290.0] * 2, [0.28] * 3, [0.0] * 2, [0.0] * 3)
    ground = prepare(layers, soil(), SimpleNamespace(noilhan_planton=False), 0, SimpleNamespace(veg=0.54), 0.0, 300.0)
    assert (ground.cg, ground.ct) == approx((7.304824e-6, 8.549048e-6))


def test_roots():
    coefficients, roots = diffusion_soil(columns())
    expected = [0.0327, 0.1243, 0.2815, 0.4816, 0.7256, 0.8508, 0.9163, 0.9521, 0.9915, 1]
    assert roots.cumsum()[:10] == approx(expected, abs=5e-5)
    assert [coefficients[name][0] for name in ("wfc", "runoff_depth", "wet_layers")] == approx([0.3466198, 0.8, 10])


@pytest.mark.parametrize(
    ("water", "expected"),
    [
        (1, (0, 0.031478, 0.156115, 0.335447, 0.602036)),
        (10, (0, 0.349912, 1.601499, 3.405812, 6.106966)),
        (50, (0, 2.540789, 8.920367, 18.204324, 32.648373)),
    ],
)
def test_subgrid_runoff(water, expected):
    wetness = np.array([0.19, 0.22, 0.30, 0.38, 0.44])
    assert subgrid_runoff(water, wetness, soil().wwilt, soil().wsat, 1.7, 0.5) == approx(expected, abs=1e-6)


def test_exchange_coefficient():
    rough = describe_roughness(0.1, 0.0, SimpleNamespace(log_zt=np.log(2), log_zu=np.log(10)))
    found = exchange_coefficient(np.array([-1, -0.1, 0, 0.05, 0.1, 0.2]), rough)
    assert 1000 * found == approx([15.48930, 8.918400, 6.557470, 3.566701, 2.311314, 1.250795])


def test_first_steps():
    out = run("isba", weather(steps=48))
    first, noon = out.isel(time=0), out.isel(time=47)
    assert out.surface_temperature.values[[0, 47]] + 273.15 == approx([289.581899, 302.090941], abs=3e-6)
    assert float(first.soil_moisture) == approx(0.2802007)
    heat = [first.net_radiation, first.sensible_heat, noon.net_radiation, noon.sensible_heat]
    assert np.array(heat) == approx([-62.5445, -14.7218, 626.2720, 42.3511], abs=2e-4)
    water = np.array([first.evaporation, first.surface_runoff, noon.evaporation]) / 86400
    assert water == approx([3.569583e-6, 5.283380e-5, 1.948700e-4], 3e-6)
    assert float(run("isba_dif", weather(steps=48)).surface_temperature[-1]) + 273.15 == approx(302.493077, abs=1e-4)


# The rows with snow are those of an independent program of the same equations, not SURFEX's.
@pytest.mark.parametrize(
    ("model", "kelvin", "parameters", "snow", "expected"),
    [
        ("isba", 288, {}, "2016", (743.85, 98.52, 85.30, 79.35, 20.16, 0)),
        ("isba", 288, {"wdrain": 0.002}, "2016", (714.86, 89.77, 140.86, 79.08, 22.17, 0)),
        ("isba", 288, {"f": 1}, "2016", (787.16, 89.19, 69.54, 79.81, 17.18, 0)),
        ("isba", 288, {"f": 2}, "2016", (845.20, 76.59, 50.51, 80.35, 13.11, 0)),
        ("isba", 288, {"f": 3}, "2016", (887.92, 70.10, 42.03, 80.78, 10.15, 0)),
        ("isba", 288, {"f": 2, "dc": 0.85}, "2016", (768.73, 92.75, 75.96, 79.61, 18.44, 0)),
        ("isba", 288, {"f": 2, "dc_ratio": 0.5}, "2016", (768.73, 92.75, 75.96, 79.61, 18.44, 0)),
        ("isba", 288, {"f": 2, "b": 0.001}, "2016", (875.53, 0.25, 92.08, 80.68, 11.03, 0)),
        ("isba", 288, {"f": 2, "b": 5}, "2016", (805.14, 165.04, 7.54, 79.91, 15.85, 0)),
        ("isba_dif", 288, {}, "2016", (740.79, 114.36, 46.03, 78.46, 19.22, 0)),
        ("isba", 275, {}, "2016", (446.08, 160.18, 271.26, 70.56, 32.44, 294.1)),
        ("isba", 275, {}, "2001", (399.37, 171.11, 305.81, 63.33, 28.90, 336.7)),
        ("isba_dif", 275, {}, "2016", (486.78, 217.46, 161.07, 70.24, 31.43, 296.7)),
    ],
)
def test_synthetic_year(model, kelvin, parameters, snow, expected):
    out = run(model, weather(kelvin), parameters, snow=snow)
    totals = [365 * out[name].mean() for name in ("evaporation", "surface_runoff", "drainage")]
    assert np.array([*totals, out.net_radiation.mean(), out.sensible_heat.mean()]) == approx(expected[:5], abs=0.01)
    assert float(out.swe.max()) == approx(expected[5], abs=0.05)
