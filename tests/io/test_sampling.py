"""Observations with no regular step."""

import numpy as np
import pandas as pd
import pytest

import bmi_hydro as bh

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
