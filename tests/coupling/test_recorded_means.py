"""A parameter that is by default the mean of an output over the record."""

import numpy as np
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.coupling import stepping
from bmi_hydro.model import Output, Parameter, repeat_lanes
from tests.advice import quiet, refused, warned
from tests.toys import Bucket, rain

pytestmark = pytest.mark.filterwarnings("ignore:.*started with empty stores")
RAIN = rain(800)
YEARLY = float(RAIN.precipitation.mean()) * 365.25


class Gauge(Bucket):
    declaration = Bucket.declaration.but(
        outputs=(
            *Bucket.declaration.outputs,
            Output("fallen", "mm d-1", "Rain"),
            Output("seen", "1", "Usual", main=True),
        ),
        parameters=(
            *Bucket.declaration.parameters,
            Parameter("usual", "mm/(365.25 d)", "Rain", default=1, mean_of="fallen"),
        ),
    )

    def advance(self, block):
        super().advance(block)
        for name, values in (
            ("fallen", repeat_lanes(block.forcing.precipitation, block.lanes)),
            ("seen", block.parameters.usual),
        ):
            if block.out[name].size:
                block.out[name][:] = values


def usual(forcing, *arguments, **options):
    return bh.simulate(Gauge, forcing, *arguments, **options).seen[0].values


def test_it_is_the_mean_unless_it_is_given():
    assert usual(RAIN) == pytest.approx(YEARLY) and usual(RAIN, {"usual": 5}) == 5
    cells = {"id": [2, 1], "usual": [np.nan, 7]}
    wet = rain(800, ids=[1, 2])
    assert usual(wet, cells=cells) == pytest.approx([wet.precipitation.sel(id=2).values.mean() * 365.25, 7])


def test_members_and_windows_do_not_change_its_bits(monkeypatch):
    alone = usual(RAIN)
    both = xr.concat([RAIN, RAIN.map(lambda depth: 2 * depth, keep_attrs=True)], "member")
    monkeypatch.setattr(stepping, "window_length", lambda *_: 7 * 86400)
    assert list(usual(both)) == [alone, 2 * alone] and list(usual(RAIN, {"k": [2, 3]})) == [alone] * 2


def test_a_fit_and_a_state_keep_it(tmp_path):
    fit = bh.calibrate(Gauge, RAIN, bh.simulate(Gauge, RAIN).runoff, runs=8)
    state = bh.simulate(Gauge, RAIN, return_state=True)[1].save(tmp_path / "state.nc")
    with quiet():
        assert usual(rain(9), fit.parameters) == usual(rain(810), state=state) == pytest.approx(YEARLY)
    assert fit.config["components"]["model"]["parameters"]["usual"] == pytest.approx(YEARLY)


def test_a_record_that_is_short_or_unknown():
    warned("record of only 30 days.*Give it under `parameters`", usual, rain(30))
    model, config = bmi_class(Gauge)(), {"time": {"start": "2001-01-01"}}
    refused("not known ahead.*Give it under `parameters`", model.initialize, config)
    model.initialize({**config, "parameters": {"usual": 5}})
    assert model.get_value("usual", np.empty(1)) == 5
