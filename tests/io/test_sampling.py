"""Observations with no regular step."""

import numpy as np
import pandas as pd
import pytest

import bmi_hydro as bh
from bmi_hydro.evaluation import metrics

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")


@pytest.fixture
def read(tmp_path):
    def write_and_read(header, *rows, **options):
        (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
        return bh.read(tmp_path / "a.csv", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("header", "stamps", "options"),
    [
        ("date", ["2001-01", "2001-02", "2001-03", "2001-05"], {}),
        ("year,month", ["2001,1", "2001,2", "2001,3", "2001,5"], {}),
        ("date", ["2001-01-31", "2001-02-28", "2001-03-31", "2001-05-31"], {}),
        ("date", ["2001-01-16", "2001-02-15", "2001-03-16", "2001-05-16"], {}),
        ("date", ["2001-02-01", "2001-03-01", "2001-04-01", "2001-06-01"], {"stamp": "end"}),
        ("date", ["2001-01-09", "2001-02-20", "2001-03-03", "2001-05-09"], {"sampling": "monthly"}),
    ],
)
@pytest.mark.parametrize("unit", ["mm", "mm/month"])
def test_monthly_totals_become_rates(read, header, stamps, options, unit):
    rows = (f"{stamp},{total}" for stamp, total in zip(stamps, (31, 56, 93, 124), strict=True))
    data = read(f"{header},runoff ({unit})", *rows, **options)
    for runoff in (data.runoff, bh.read(data).runoff):
        assert (list(runoff), runoff.attrs["sampling"]) == ([1, 2, 3, 4], "monthly")
        np.testing.assert_array_equal(runoff.time, pd.to_datetime(["2001-01", "2001-02", "2001-03", "2001-05"]))


def test_a_monthly_depth_needs_its_unit_and_forcing_a_step(read):
    rows = "2001-01,31", "2001-02,56", "2001-03,93"
    with pytest.raises(bh.DataError, match="mm per step or mm per day"):
        read("date,runoff", *rows)
    with pytest.raises(bh.DataError, match="precipitation has a value each month, and forcing needs equal steps"):
        read("date,rain (mm)", *rows)


def test_spot_readings_keep_their_hours(read):
    flow = read(
        "time,Q (l/s)",
        "2001-01-09 10:12,1000",
        "2001-01-09 10:40,3000",
        "2001-02-20 14:00,5000",
        "2003-01-01 08:59,7000",
    ).discharge
    assert (list(flow), flow.attrs["sampling"]) == ([2, 5, 7], "spot")
    np.testing.assert_array_equal(
        flow.time, pd.to_datetime(["2001-01-09 10:00", "2001-02-20 14:00", "2003-01-01 08:00"])
    )


def test_one_stray_time_in_a_regular_record_is_asked_about(read):
    rows = [f"2001-01-01 {time},2" for time in ("00:00", "01:00", "02:00", "03:00", "04:20")]
    with pytest.raises(bh.DataError, match="04:20 follows.*`sampling: spot`"):
        read("time,Q (m3/s)", *rows)
    assert read("time,Q (m3/s)", *rows, sampling="spot").discharge.count() == 5


TRUE = {"x1": 300, "x2": 0, "x3": 100, "x4": 1.8}
SPOTS = [400, 431, 470, 520, 533, 600, 700, 801, 830, 905, 990]


@pytest.fixture(scope="module")
def river():
    """Weather, and the runoff of known parameters."""
    time, rng = pd.date_range("2001-01-10", periods=1100), np.random.default_rng(1)
    weather = pd.DataFrame({"precipitation": rng.exponential(8, 1100) * (rng.random(1100) < 0.4), "pet": 1.5}, time)
    return weather, bh.simulate("marrmot_gr4j", weather, TRUE, spin_up=3).runoff


def observed(runoff, kind):
    """As a hydrologist may hold it. The months at either end are not whole, so their values must not count."""
    series = runoff.to_series().rename_axis("time")
    if kind == "spots":
        return series.iloc[SPOTS].rename("Q (mm/d)")
    if kind == "timed spots":
        return series.iloc[SPOTS].set_axis(series.index[SPOTS] + pd.to_timedelta(SPOTS, "min")).rename("Q (mm/d)")
    months = (
        series.resample("ME").sum().rename("Q (mm)")
        if kind == "totals"
        else series.resample("MS").mean().rename("Q (mm/d)")
    )
    months.iloc[[0, -1]] *= 3
    return months


KINDS = pytest.mark.parametrize("kind", ["spots", "timed spots", "means", "totals"])


@KINDS
def test_the_truth_scores_one_by_every_way(river, kind, tmp_path):
    _, runoff = river
    flows = observed(runoff, kind)
    flows.to_csv(tmp_path / "q.csv")
    count = len(SPOTS) if "spots" in kind else 35
    for series in (flows, bh.read(tmp_path / "q.csv").runoff):
        scores = bh.score(runoff, series)
        assert (scores["nse"], scores["steps"]) == (pytest.approx(1, abs=1e-12), count)
        assert metrics.rmse(runoff, series) == pytest.approx(0, abs=1e-12)
        assert metrics.kge_beta(2 * runoff.to_series().rename("Q (mm/d)"), series) == pytest.approx(2)


@KINDS
@pytest.mark.parametrize("from_config", [True, False])
def test_a_fit_finds_the_truth(river, kind, from_config, tmp_path):
    weather, runoff = river
    flows, fixed = observed(runoff, kind), {name: value for name, value in TRUE.items() if name != "x1"}
    search = {
        "period": ("2001-02-01", "2003-11-17"),
        "free": {"x1": [100, 900]},
        "runs": 150,
        "seed": 1,
        "objective": "nse",
    }
    if from_config:
        flows.to_csv(tmp_path / "q.csv")
        config = {"data": {"w": weather, "q": tmp_path / "q.csv"}, "observations": {"land.runoff": "q.runoff"}}
        config |= {"components": {"land": {"model": "marrmot_gr4j", "parameters": fixed}}, "spin_up": 3}
        fit = bh.calibrate(config, **search)
    else:
        fit = bh.calibrate("marrmot_gr4j", weather, flows, parameters=fixed, spin_up=3, **search)
    found = fit.parameters.get("land", fit.parameters)
    assert found["x1"] == pytest.approx(300, rel=2e-3)


def test_readings_meet_an_hourly_simulation_by_hour_or_by_day():
    hours = pd.Series(np.arange(2400.0), pd.date_range("2001", periods=2400, freq="h", tz="UTC"), name="Q (m3/s)")
    timed = pd.to_datetime(["2001-01-02 11:20", "2001-01-09 03:59", "2001-02-01 01:00"]).tz_localize("+01:00")
    dated = pd.to_datetime(["2001-01-02", "2001-01-09", "2001-02-01"])
    for time, expected in ((timed, [34, 194, 744]), (dated, [35.5, 203.5, 755.5])):
        readings = pd.Series(expected, time, name="Q (m3/s)", dtype=float)
        assert metrics.rmse(hours, readings) == bh.score(hours, readings)["rmse"] == 0


def test_weekly_readings_can_be_declared(river):
    weekly = river[1].to_series().iloc[400::7].rename("Q (mm/d)")
    with pytest.raises(bh.DataError, match='sampling="spot"'):
        bh.score(river[1], weekly)
    weekly.attrs["sampling"] = "spot"
    assert bh.score(river[1], weekly)["nse"] == 1


def test_months_of_which_most_are_absent(tmp_path):
    (tmp_path / "q.csv").write_text("month,runoff (mm)\n2001-01,62\n2001-04,30\n2001-09,90\n2002-02,28\n")
    assert list(bh.read(tmp_path / "q.csv").runoff.dropna("time").values) == pytest.approx([2, 1, 3, 1])
