"""A run, a calibration, `score` and the metric functions pair two series in the same way."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro import evaluation as ev
from tests.advice import advised, quiet, refused, warned
from tests.toys import Bucket, rain, scores_of, series, weather

DAILY, HOURLY = rain(400), rain(24 * 40, freq="h")
FLOW, FAST = bh.simulate(Bucket, DAILY).runoff, {"k": 1}
NETWORK = {"id": [1, 2], "downstream_id": [2, 0], "k": [3600.0] * 2, "upstream_area_km2": [43.2, 172.8]}


def by_hand(simulated, observed):
    simulated, observed = np.asarray(simulated), np.asarray(observed)
    return 1 - ((simulated - observed) ** 2).sum() / ((observed - observed.mean()) ** 2).sum()


def config_for(forcing, observed, variable="runoff", parameters=None, link=None, **more):
    return {
        "data": {"weather": forcing, "gauge": observed.to_dataset() if hasattr(observed, "to_dataset") else observed},
        "components": {"land": {"model": Bucket, "area_km2": 172.8, "parameters": parameters}},
        "observations": {f"land.{variable}": {"from": f"gauge.{getattr(observed, 'name', variable)}", **(link or {})}},
        "output": {"variables": f"land.{variable}"},
        **more,
    }


def every_nse(config, observed, variable="runoff"):
    tree = bh.run(config)
    simulated = tree["land"][variable]
    sampled = bh.sample(config, runs=1, objective="nse", free={"leak": [0.05, 0.05 + 1e-12]})
    found = [
        scores_of(tree).nse[0],
        1 - sampled.loss[0],
        bh.score(simulated, observed)["nse"],
        ev.nse(simulated, observed),
    ]
    if "area_km2" in observed.coords:  # a Series has no place for it
        return found
    return [
        *found,
        ev.nse(simulated.to_series().pipe(with_attrs, simulated), observed.to_series().pipe(with_attrs, observed)),
    ]


def with_attrs(values, like):
    values.attrs = dict(like.attrs)
    return values


def noisy(values, seed=1):
    return values.copy(data=values.values * np.random.default_rng(seed).uniform(0.7, 1.3, len(values)))


@pytest.mark.parametrize(("unit", "factor"), [("mm d-1", 1), ("mm/h", 1 / 24), ("mm", 1), ("m3/s", 2), ("l/s", 2000)])
def test_times_units_and_a_stated_warm_up(unit, factor):
    truth = noisy(FLOW)
    observed = (truth * factor)[20:380].drop_attrs().assign_attrs(units=unit).assign_coords(area_km2=172.8)
    with quiet():
        found = every_nse(config_for(DAILY, observed, warm_up="50d"), observed)
    assert found == pytest.approx([by_hand(FLOW[50:380], truth[50:380])] * 4)


def test_a_stated_warm_up_cuts_a_period_and_serves_score():
    observed = noisy(FLOW)
    row = scores_of(bh.run(config_for(DAILY, observed, warm_up="50d", calibration={"period": [2001, "2001-06"]}))).iloc[
        0
    ]
    assert (row.dates, row.nse) == ("2001-02-20 to 2001-06-30", pytest.approx(by_hand(FLOW[50:181], observed[50:181])))
    assert bh.score(FLOW, observed, (2001, "2001-06"), warm_up="50d")["nse"] == pytest.approx(row.nse)
    marked = bh.simulate(Bucket, DAILY, warm_up="50d").runoff
    assert (bh.score(marked, observed)["steps"], bh.score(marked, observed, warm_up=0)["steps"]) == (350, 400)
    refused(
        "within the warm-up",
        bh.run,
        config_for(DAILY, observed, warm_up="50d", calibration={"period": ["2001-01"] * 2}),
    )


@pytest.mark.parametrize(
    ("days", "more", "first"),
    [(400, {}, 80), (1200, {}, 365), (1200, {"spin_up": 0}, 365), (1200, {"spin_up": 1}, 0), (400, {"warm_up": 0}, 0)],
)
def test_the_default_warm_up(days, more, first):
    observed = bh.simulate(Bucket, rain(days), spin_up=1).runoff
    assert scores_of(bh.run(config_for(rain(days), observed, **more))).steps[0] == days - first


def test_scores_carry_the_dates_that_were_scored():
    calibration = {"period": [1990, "2001-03-10"], "validation": ["2001-03-11", 2030]}
    scores = scores_of(bh.run(config_for(DAILY, FLOW[5:390], calibration=calibration)))
    assert list(scores.dates) == ["2001-01-06 to 2001-03-10", "2001-03-11 to 2002-01-25"]
    assert list(scores.steps) == [64, 321]


@pytest.mark.parametrize("first_hour", [0, 7])
def test_an_hourly_model_against_daily_means(first_hour):
    forcing = HOURLY.isel(time=slice(first_hour, -3))
    days = bh.simulate(Bucket, forcing, FAST).runoff.resample(time="1D").mean()[bool(first_hour) : -1]
    with quiet():
        found = every_nse(config_for(forcing, noisy(days), parameters=FAST, warm_up=0), noisy(days))
    assert found == pytest.approx([by_hand(days, noisy(days))] * 5)


def test_a_daily_model_against_hourly_observations():
    hours = series("runoff", np.repeat(FLOW[:60], 24) * np.tile(np.linspace(0.2, 2.2, 24), 60), "mm d-1", "h").runoff
    hours[30] = np.nan
    whole_days = np.delete(FLOW.values[:60], 1)
    with quiet():
        assert every_nse(config_for(DAILY, hours, warm_up=0), hours) == pytest.approx(
            [by_hand(whole_days, 1.2 * whole_days)] * 5
        )


@pytest.mark.parametrize("zone", ["+10:00", "-05:00", "Asia/Kolkata"])
@pytest.mark.parametrize("daily_model", [False, True])
def test_local_days_against_hours(tmp_path, zone, daily_model):
    forcing = DAILY.head(time=40) if daily_model else HOURLY
    flow = bh.simulate(Bucket, forcing, FAST).runoff
    local = series("runoff", np.repeat(flow, 24), "", "h").runoff if daily_model else flow.resample(time="1D").mean()
    files = {"weather": forcing.precipitation.rename("precipitation (mm/d)"), "gauge": local.rename("runoff (mm/d)")}
    for name, values in files.items():
        values.to_series().to_csv(tmp_path / f"{name}.csv")
    data = {name: {"path": str(tmp_path / f"{name}.csv"), "timezone": zone} for name in files}
    config, observed = (
        config_for(data["weather"], data["gauge"], parameters=FAST, warm_up=0),
        bh.read(**data["gauge"]).runoff,
    )
    with quiet():
        assert every_nse(config, observed) == pytest.approx([1] * 5)
        aware = local.to_series().tz_localize(zone)
        assert ev.nse(bh.run(config)["land"].runoff, aware) == pytest.approx(1)
    del config["data"]["gauge"]["timezone"]
    if zone != "Asia/Kolkata":
        tree, told = warned("states none", bh.run, config)
        assert scores_of(tree).nse[0] < 0.99
        config["data"]["gauge"]["timezone"] = advised(told, "timezone")
        assert scores_of(bh.run(config)).nse[0] == pytest.approx(1)


def test_daily_forcing_beside_hourly_forcing_keeps_its_local_days():
    hours = weather(24 * 6).assign_coords(time=pd.date_range("2000-06", periods=24 * 6, freq="h"))
    days = series("pet", [0, 9, 0, 7, 0, 3], "mm d-1", start="2000-06")

    def evaporation(**zone):
        data = {"hours": {"path": hours.drop_vars("pet"), **zone}, "days": {"path": days, **zone}}
        return bh.run({"data": data, "components": {"m": {"model": "marrmot_collie1", "initial": {"S1": 100}}}})[
            "m"
        ].evaporation

    with quiet():
        np.testing.assert_array_equal(evaporation(timezone="+10:00"), evaporation())
    warned("winter time all year", evaporation, timezone="Europe/Paris")


def test_days_that_the_run_cannot_follow():
    gauge = {"path": FLOW[:30].to_dataset(), "timezone": "+10:00"}
    config = config_for({"path": HOURLY, "timezone": "UTC"}, gauge)
    config["components"]["land"]["step"] = "1d"
    warned("10 h off", bh.run, config)
    with quiet():
        bh.run({**config, "time": {"start": "2001-01-01 14:00"}})


def test_units_that_need_the_area():
    discharge = (2 * FLOW).rename("discharge").assign_attrs(units="m3 s-1")
    refused("Give area_km2", ev.kge, FLOW, discharge)
    assert bh.score(FLOW, discharge, area_km2=172.8)["kge"] == pytest.approx(1)
    warned("By their names", ev.kge, FLOW.drop_attrs(), discharge.drop_attrs())
    converted = (2 * FLOW).assign_attrs(units="mm d-1")
    warned("converted one by hand", bh.score, converted, discharge, area_km2=172.8)


def test_longer_steps_are_never_paired_in_silence():
    flow = FLOW.drop_attrs()
    months, weeks = flow.resample(time="MS").mean(), flow[::7]
    with quiet():
        assert ev.nse(months, months.to_series()) == ev.nse(FLOW, FLOW[[3, 10, 50, 51, 90, 200]]) == 1
        assert ev.nse(FLOW, weeks.reindex(time=FLOW.time)) == 1
        assert ev.nse(flow, months[:-1]) == pytest.approx(1)
    assert warned("every 7d.*spot", ev.nse, FLOW, weeks)[0] == 1
    refused("calendar", ev.nse, FLOW, FLOW.convert_calendar("noleap"))
    refused("twice", ev.nse, FLOW, FLOW[[1, 1, 2]])


def test_any_order_of_times_and_axes_and_noon_stamps():
    ensemble, observed = xr.concat([FLOW, 2 * FLOW], "member").transpose("time", "member"), noisy(FLOW)
    expected = [by_hand(FLOW, observed), by_hand(2 * FLOW, observed)]
    for form in (observed[::-1], observed.assign_coords(time=observed.time + np.timedelta64(12, "h")), observed.values):
        assert list(ev.nse(ensemble, form)) == pytest.approx(expected)
    assert ev.nse(pd.Series([1.0, 2, 4], ["a", "b", "c"]), pd.Series([4.0, 1, 2], ["c", "a", "b"])) == 1


def test_observed_extremes_stay_extremes():
    hours = series("temperature_max", np.tile(np.arange(24), 3) + np.repeat([0, 5, 2], 24), "degC", "h").temperature_max
    assert ev.mae(series("temperature_max", [23, 28, 25], "degC").temperature_max, hours) == 0


def depths(**more):
    inflow = series("lateral_inflow", 5 + 50 * np.random.default_rng(0).random(240), "m3 s-1", "h")
    network = {"id": [1], "downstream_id": [0], "length_m": [5e3], "slope": [1e-3], "width_m": [10]}
    return {
        "data": {"q": inflow, **more.pop("data", {})},
        "components": {"r": {"model": "kinematic_wave", "network": network}},
        **more,
    }


def test_a_depth_is_written_and_scored_as_a_mean(tmp_path):
    hours = bh.run(depths(output={"variables": "r.depth"}))["r"]["depth"][:, 0].drop_vars("reach")
    means, ends = hours.resample(time="1D").mean().drop_attrs().assign_attrs(units="m"), hours[23::24].values
    for output, expected in (({}, ends), ({"mean": True}, means), ({"mean": "r.depth"}, means)):
        written = bh.run(depths(output={"variables": "r.depth", "every": "1d", **output}), output=tmp_path / "a.nc")[
            "r"
        ]["depth"]
        np.testing.assert_allclose(written[:, 0], expected, rtol=1e-14)
        assert ("cell_methods" in written.attrs) == bool(output)
    config = depths(data={"gauge": means.to_dataset()}, observations={"r.depth": {"from": "gauge.depth"}}, warm_up=0)
    tree, told = warned("end of each of its steps", bh.run, config)
    assert scores_of(tree).nse[0] == pytest.approx(by_hand(ends, means))
    config["observations"]["r.depth"]["mean"] = advised(told, "mean")
    with quiet():
        assert scores_of(bh.run(config)).nse[0] == pytest.approx(1)
        assert ev.nse(hours, means.assign_attrs(cell_methods="time: mean")) == pytest.approx(1)
    assert warned("cell_methods", ev.nse, hours, means)[0] == pytest.approx(by_hand(ends, means))


def test_daily_years_before_hourly_ones():
    mixed = pd.concat([FLOW.to_series()[:300], FLOW.to_series()[300:].resample("h").ffill()]).rename("runoff (mm/d)")
    warned("300 daily values, from 2001-01-01.*left out", bh.sample, Bucket, DAILY, mixed, runs=2)
    with quiet():
        assert bh.calibrate(Bucket, DAILY, mixed.resample("D").mean(), runs=2).scores.steps[0] == 320


def test_hours_too_patchy_for_daily_means():
    hours = series("runoff", np.repeat(FLOW[:60], 24), "mm d-1", "h").runoff
    hours[: 24 * 30 : 24] = np.nan
    warned("30 of the 60", bh.run, config_for(DAILY, hours))


def river(gauges, **link):
    inflow = series("lateral_inflow", np.stack([FLOW, 3 * FLOW], axis=1) / 2, "m3 s-1", reach=[1, 2])
    config = {"data": {"q": inflow}, "components": {"r": {"model": "muskingum", "network": NETWORK}}}
    flows = bh.run(config)["r"].discharge
    config["data"]["gauge"] = gauges(flows)
    (name,) = config["data"]["gauge"].data_vars
    return {**config, "observations": {"r.discharge": {"from": f"gauge.{name}", **link}}}


def test_a_gauge_stands_where_it_is_told_and_has_the_area_above_it():
    upper = river(
        lambda flows: (2 * flows.sel(reach=1, drop=True)).rename("runoff").assign_attrs(units="mm d-1").to_dataset(),
        at=1,
    )
    assert scores_of(bh.run(upper))[["gauge", "nse"]].values.tolist() == [["1", pytest.approx(1)]]


def test_the_loss_is_the_mean_over_the_gauges_of_a_term():
    config = river(lambda flows: (flows * [1.1, 1.3]).to_dataset())
    options = {"runs": 1, "free": {"k_factor": [1, 1 + 1e-12]}}
    assert bh.sample(config, objective="kge_beta", **options).loss[0] == pytest.approx(1 - (1 / 1.1 + 1 / 1.3) / 2)
    assert bh.sample(config, objective={"metric": "kge_beta", "at": 2}, **options).loss[0] == pytest.approx(1 - 1 / 1.3)


def test_empty_stores_are_warned_of_wherever_they_count():
    forcing, model = weather(), "marrmot_gr4j"
    truth = bh.simulate(model, forcing, spin_up="auto").runoff
    for options in ({}, {"members": 2}):
        told = warned("started with empty stores", bh.simulate, model, forcing.head(time=366), **options)[1]
    with quiet():
        np.testing.assert_array_equal(
            bh.simulate(model, forcing.head(time=366), spin_up=advised(told, "spin_up")).runoff, truth[:366]
        )
        cold = (
            bh.simulate(model, weather(3000))
            .runoff[:1461]
            .copy(data=bh.simulate(model, forcing, warm_up=0).runoff.values)
        )
        assert bh.score(cold, truth, period=(2001, 2003))["nse"] > 0.99
    warned("scored from its start", ev.kge, cold, truth)
    told = warned("scored from its start", bh.score, cold, truth)[1]
    with quiet():
        assert bh.score(cold, truth, warm_up=advised(told, "warm_up"))["nse"] > 0.99
    config = {**config_for(forcing, truth, calibration={"period": [2000, 2003]}), "components": {"land": model}}
    warned("scored from its start", bh.run, config)
