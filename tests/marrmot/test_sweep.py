"""A seeded slice of benchmarks/sweep_marrmot.py."""

import pytest

from benchmarks.sweep_marrmot import BUDGET, buffalo, by_the_hour, parameter_sets, structure_named, sweep
from bmi_hydro.clock import DAY
from bmi_hydro.testing import example_forcing
from bmi_hydro_marrmot import TITLES


def check(name, daily):
    sets = parameter_sets(name, random=24, corners=8)
    hourly = by_the_hour({key: values[:40] for key, values in daily.items()})
    for weather, step in ((daily, DAY), (hourly, 3600)):
        outcome = sweep(name, sets, weather, step)
        assert (outcome.budget_error <= BUDGET).all()
        assert not outcome.unconverged.any()


@pytest.mark.parametrize("name", TITLES)
def test_on_generated_weather(name):
    forcing = example_forcing(structure_named("hbv").declaration, 500)
    check(name, {key: variable.values for key, variable in forcing.items()})


@pytest.mark.parametrize("name", TITLES)
def test_on_the_buffalo_river(name, shared):
    check(name, buffalo())
