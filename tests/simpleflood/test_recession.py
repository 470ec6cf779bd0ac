import numpy as np
import pytest
import yaml

import bmi_hydro as bh
from benchmarks.validate_simpleflood import SEVERN, forcing_of, named
from bmi_hydro.cli import main
from bmi_hydro_simpleflood import recession
from bmi_hydro_simpleflood.declaration import GEOLOGY
from bmi_hydro_simpleflood.recessions import bin_pairs


def generated(c=SEVERN, noise=0.0, years=4, pet=0.15):
    rng, hours = np.random.default_rng(3), np.arange(8760 * years)
    wet = np.repeat(rng.random(len(hours) // 12) < 0.1, 12)
    forcing = forcing_of(wet * rng.exponential(2.5, len(hours)), pet * (abs(hours % 24 - 12) < 6))
    runoff = bh.simulate("simpleflood", forcing, named(c), {"Q": 0.2}).runoff
    return forcing.assign(runoff=runoff * rng.lognormal(0, noise, len(hours)))


@pytest.fixture(scope="module")
def record():
    return generated()


def fitted(record, **options):
    return list(recession(record, **options).parameters.values())


@pytest.mark.parametrize("c", [SEVERN, *GEOLOGY.values()])
def test_known_parameters_are_recovered(c):
    np.testing.assert_allclose(fitted(generated(c)), c, atol=0.01)


def test_noise_widens_the_uncertainty_around_the_truth(record):
    fit, clean = recession(generated(noise=0.01)), recession(record)
    for name, truth in named(SEVERN).items():
        assert abs(fit.parameters[name] - truth) < 3 * fit.standard_errors[name]
        assert fit.standard_errors[name] > clean.standard_errors[name]
    assert (fit.pairs.fall < 0).any()


def test_evaporation_biases_the_fit_unless_its_hours_are_left_out(record):
    assert fitted(record, hours=(9, 15))[0] > SEVERN[0] + 0.1
    np.testing.assert_allclose(fitted(record, max_pet=0, months=(11, 3)), SEVERN, atol=0.05)
    east = record.assign_coords(time=record.time - np.timedelta64(10, "h"), longitude=150.0)
    assert fitted(east) == fitted(record)


def test_daily_records_give_hourly_parameters():
    daily = generated((-4.5, 0.8, 0), years=12, pet=0).coarsen(time=24, coord_func="min").mean()
    fit = recession(daily, power_law=True)
    np.testing.assert_allclose(list(fit.parameters.values()), (-4.5, 0.8, 0), atol=0.03)
    assert set(fit.pairs.index.month) == {11, 12, 1, 2, 3} and fit.standard_errors["c3"] == 0


def test_discharge_alone_needs_an_area_and_is_flagged(record):
    flow = (record.runoff * 50 / 86.4).assign_attrs(units="m3 s-1").to_dataset(name="discharge")
    with pytest.raises(bh.ConfigError, match="area_km2"):
        recession(flow)
    with pytest.warns(bh.HydroWarning, match="no precipitation"):
        np.testing.assert_allclose(fitted(flow, area_km2=50), SEVERN, atol=0.15)


def test_gaps_and_zero_flows_are_skipped(record):
    holed = record.copy(deep=True)
    holed.runoff[::50], holed.runoff[7::50] = np.nan, 0
    holed["precipitation"] = holed.precipitation.where(holed.precipitation == 0)  # every shower is a gap
    np.testing.assert_allclose(fitted(holed), SEVERN, atol=0.01)


def test_bins_are_wide_and_certain_enough():
    rng = np.random.default_rng(0)
    flow = rng.lognormal(0, 1, 5000)
    fall = 0.02 * flow**2 + rng.normal(0, 0.02, 5000)
    bins, order = bin_pairs(flow, fall), np.argsort(-flow)
    for members, (_, row) in zip(np.split(order, bins["count"].cumsum()), bins.iterrows(), strict=False):
        assert np.ptp(np.log(flow[members])) >= 0.01 * np.ptp(np.log(flow))
        assert row.standard_error == pytest.approx(fall[members].std(ddof=1) / np.sqrt(len(members)))
        assert row.standard_error < row.fall / 2 == pytest.approx(fall[members].mean() / 2)
    assert len(bins) > 20


def test_too_few_recessions_give_no_numbers(record):
    for poor in (record.isel(time=slice(150)), record + 1, record.assign(runoff=record.runoff * 0 + 1)):
        with pytest.raises(bh.DataError, match="Too few recessions"):
            recession(poor)


def test_a_fit_that_freezes_at_low_flow_gives_no_numbers():
    frozen = generated((-2, 1, -0.45), pet=0)
    frozen.runoff[:3000] = 1e-3
    with pytest.raises(bh.DataError, match=r"unusable at low flow: it needs .* mm of rain"):
        recession(frozen, months=(6, 12))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"hours": (22, 27)}, "0 to 23"), ({"gauge": "A"}, "no gauge"), ({"area_km2": -1}, "above 0")],
)
def test_wrong_options(record, options, message):
    with pytest.raises(bh.ConfigError, match=message):
        recession(record, **options)


def test_the_severn_comes_near_kirchners_values(shared):
    np.testing.assert_allclose(fitted(shared / "data/hourly/plynlimon/severn_1992_1996.csv"), SEVERN, atol=0.1)


def test_hupsel_dries_up_and_is_refused(shared):
    with pytest.raises(bh.DataError, match="unusable at low flow"):
        recession(shared / "data/hourly/hupsel/hupsel_2011_2013.csv")


def test_the_command_prints_a_config_and_draws(record, tmp_path, capsys):
    path = tmp_path / "basin.csv"
    record.isel(time=slice(9000)).to_pandas().add_suffix(" (mm/d)").to_csv(path)
    with pytest.raises(SystemExit, match="0"):
        main(["recession", str(path), "--hours", "21", "4", "--with", "stamp: start"])
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("parameters:"))
    assert yaml.safe_load(line)["parameters"] == pytest.approx(named(SEVERN), abs=0.02)
    assert "hours 21 to 4" in (tmp_path / "out" / "basin_recession.html").read_text("utf-8")
