"""The day `t` of the equations keeps to the calendar, however a run is cut."""

import copy

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.clock import DAY, Clock

YEARS = {"360_day": 360, "noleap": 365, "all_leap": 366}
PARAMETERS = {"i_alpha": 0.6, "i_s": 183}


def steady(days, calendar, start="2000-03-11"):
    time = xr.date_range(start, periods=days, calendar=calendar, use_cftime=calendar != "standard")
    weather = {"precipitation": 3.0, "pet": 2.0, "temperature": 30.0}
    return xr.Dataset({name: ("time", np.full(days, value)) for name, value in weather.items()}, {"time": time})


def interception(t):
    return 3 * (0.6 + 0.4 * np.cos(2 * np.pi * (t - 183) / 365.25))


@pytest.mark.parametrize("calendar", YEARS)
def test_the_season_keeps_its_dates_for_a_century(calendar):
    forcing = steady(100 * YEARS[calendar], calendar)
    result = bh.simulate("marrmot_mopex4", forcing, PARAMETERS, outputs="ei")
    assert_allclose(result.ei, interception(forcing.time.dt.dayofyear * 365.25 / YEARS[calendar]), rtol=1e-9)


def test_the_standard_calendar_counts_days_from_the_first_new_year():
    result = bh.simulate("marrmot_mopex4", steady(3000, "standard"), PARAMETERS, outputs="ei")
    assert_allclose(result.ei, interception(71 + np.arange(3000)), rtol=1e-9)


@pytest.mark.parametrize("calendar", ["standard", *YEARS])
def test_a_restart_and_single_steps_give_the_same_bits(calendar, tmp_path):
    forcing, state = steady(900, calendar), str(tmp_path / "state.nc")

    def config(days, **more):
        land = {"model": "marrmot_mopex4", "parameters": PARAMETERS}
        return {"data": {"weather": forcing.isel(time=days)}, "components": {"land": land}, **more}

    whole = bh.run(config(slice(None)))["land"].runoff.values
    bh.run(config(slice(500), state={"save": state}))
    rest = config(slice(500, None), state={"load": state})
    assert_array_equal(bh.run(rest)["land"].runoff, whole[500:])
    model = bh.components()["marrmot_mopex4"]()
    model.initialize(rest)
    for expected in whole[500:]:
        model.update()
        assert model.get_value("runoff", np.empty(1)) == expected


def test_a_copy_has_its_own_origin():
    model = bh.components()["marrmot_mopex4"].model_class()(Clock(100 * DAY, DAY), parameters=PARAMETERS)
    twin = copy.copy(model)
    twin.reset(PARAMETERS)
    twin.origin -= 400 * DAY
    forcing = {name: values.values[:, None] for name, values in steady(1, "standard").items()}
    for one, day in ((model, 101), (twin, 365 + 101)):
        one.run(1, forcing, {"ei": (ei := np.empty((1, 1)))})
        assert ei.item() == pytest.approx(interception(day), rel=1e-9)
