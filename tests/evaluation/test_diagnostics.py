"""Regimes, named floods and classes of flow, against values worked out by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.evaluation import Comparison, regime
from tests.advice import refused
from tests.toys import Bucket, rain, series

DAYS = pd.date_range("2001", "2003-12-31")
SEASONAL = pd.Series(DAYS.month + 100.0 * (DAYS.year - 2001), DAYS, name="swe")


def flows(simulated, observed):
    return Comparison.of(*(series("runoff", values, "mm d-1").runoff for values in (simulated, observed)))


def test_a_regime_of_any_shape_after_the_warm_up():
    assert list(regime(SEASONAL)) == list(range(101, 113))
    zones = xr.DataArray(SEASONAL.rename_axis("time")) * xr.DataArray([1, 2], {"zone": ["low", "high"]})
    found = regime(
        zones.transpose("zone", "time").assign_attrs(warm_up_until="2002-01-01").to_dataset(name="swe"), "day"
    )
    assert found.swe.sel(day=32).values.tolist() == [152, 304] and found.sizes == {"day": 365, "zone": 2}
    refused("by 'day' or by 'month'", regime, SEASONAL, "week")
    refused("has dates", regime, SEASONAL.values)


def test_both_regimes_are_of_the_observed_steps():
    table = Comparison.of(SEASONAL, 2 * SEASONAL["2003"]).regime()
    assert table.loc[3].to_dict() == {"simulated": 203, "observed": 406}


def test_a_named_flood_with_a_gap():
    comparison = flows([1, 2, 9, 4, 6, 1, 1], [1, 2, np.nan, 5, 3, np.nan, np.nan])
    table = comparison.floods(events={"a": ("2001-01-02", "2001-01-05"), "b": ("2001-01-06", "2001-01-07")})
    first = table.iloc[0]
    assert (first.peak_time, first.timing_error_hours, first.missing_steps) == ("2001-01-04", 24, 1)
    assert [first.peak_error_percent, first.volume_error_percent] == pytest.approx([20, 20])
    assert table.missing_steps[1] == 2 and np.isnan(table.nse[1])
    refused("not within the steps", comparison.floods, events={"c": ("2001-01-06", "2001-01-08")})


def test_classes_of_flow():
    observed = np.random.default_rng(0).permutation(np.arange(1.0, 101))
    table = flows(observed * np.where(observed > 70, 0.5, 1) + (observed <= 40), observed).flow_classes()
    assert list(table["class"]) == ["Q0-Q40", "Q40-Q70", "Q70-Q100"] and list(table.steps) == [40, 30, 30]
    assert list(table.rmse[:2]) == [1, 0] and abs(table.pbias[2]) == pytest.approx(50)
    assert list(flows([0, 0, 0, 1], [0, 0, 0, 2]).flow_classes().steps) == [3, 0, 1]
    refused("between 0 and 1", flows(observed, observed).flow_classes, (40, 70))


def test_a_fit_gives_them_at_every_gauge():
    wet = rain(800, ids=[1, 2])
    flow = bh.simulate(Bucket, wet).runoff * xr.DataArray([1, 1.25], {"cell": [1, 2]})
    config = {
        "data": {"weather": wet, "gauges": flow.to_dataset(name="runoff")},
        "components": {"land": {"model": Bucket}},
        "observations": {"land.runoff": "gauges.runoff"},
        "calibration": {"objective": {"metric": "nse", "at": 1}, "runs": 8, "period": [2002, 2002]},
    }
    fit = bh.calibrate(config)
    floods = fit.floods({"June": ("2002-06-01", "2002-06-30")})
    assert list(floods.gauge) == ["1", "2"] and list(floods.volume_error_percent) == pytest.approx([0, -20])
    june = fit.regimes(period="calibration").query("gauge == '2' and month == 6")
    assert june.observed.item() == pytest.approx(flow.sel(cell=2, time="2002-06").values.mean())
    assert list(fit.flow_classes([0.5]).groupby("gauge").steps.sum()) == [800 - 365] * 2
