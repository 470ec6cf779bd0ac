"""What models declare of their stores is what their kernels do: which go below zero, and what each holds at most."""

from functools import cache

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.clock import DAY, Clock
from bmi_hydro.generated import example_settings, generated_weather
from bmi_hydro_marrmot.fluxes import P
from bmi_hydro_marrmot.structure import Rates, parameter, structure

MODELS = [name for name in bh.components() if name.startswith(("marrmot_", "mordor_"))]
MEMBERS, DAYS, BLOCK = 64, 730, 73
# A pole in its equations does this to about one parameter set in a thousand.
SELDOM_NEGATIVE = {"marrmot_sacramento": {"S4", "S5"}}


@cache
def extremes(name):
    """The model, and the lowest and highest value of each store by member, over a wet year and an arid one."""
    kind = bh.components()[name].model_class()
    declared, clock = kind.declaration, Clock(0, DAY)
    weather, arid = generated_weather(clock, DAYS), np.arange(DAYS) >= DAYS // 2
    weather["precipitation"] *= np.where(arid, 3.0 * (np.arange(DAYS) % 9 == 0), 2.0)
    weather["pet"] *= 1 + arid
    inputs = [variable.name for variable in declared.inputs if variable.name in weather]
    members = bh.latin_hypercube(name, MEMBERS, seed=1)
    model = kind(clock, settings=example_settings(declared), parameters=members, given=inputs)
    stores = [state for state in declared.states if state.water > 0]
    seen = {state.name: [] for state in stores}
    for first in range(0, DAYS, BLOCK):
        out = {state.name: np.empty((BLOCK, *model.shape_of(state))) for state in stores if state.output}
        model.run(BLOCK, {key: weather[key][first : first + BLOCK, None] for key in inputs}, out)
        for key, values in seen.items():
            values.append(out.get(key, model.state[key]).reshape(-1, MEMBERS).copy())
    return model, {s: (np.vstack(seen[s.name]).min(axis=0), np.vstack(seen[s.name]).max(axis=0)) for s in stores}


@pytest.mark.parametrize("name", MODELS)
def test_just_the_stores_that_go_below_zero_are_allowed_to(name):
    stores = extremes(name)[1]
    allowed = {state.name for state in stores if -np.inf < state.domain.low < 0}
    negative = {state.name for state, (lowest, _) in stores.items() if lowest.min() < -1e-6}
    assert negative | SELDOM_NEGATIVE.get(name, set()) == allowed
    assert all(state.domain.admits(lowest).all() for state, (lowest, _) in stores.items() if state.name in allowed)


@pytest.mark.parametrize("name", MODELS)
def test_a_store_keeps_to_its_capacity_and_comes_near_it(name):
    model, stores = extremes(name)
    for state, (_, highest) in stores.items():
        if state.capacity:
            capacity = model.parameters[state.capacity]
            assert (highest <= 1.1 * capacity + 1).all() and (highest / capacity).max() > 0.5, state.name


@pytest.mark.parametrize(
    ("name", "capacities"),
    [("mordor_sd", {"u": "umax", "l": "lmax", "zs": "zmax"}), ("marrmot_gr4j", {"S1": "x1"})],
)
def test_capacities_are_declared(name, capacities):
    states = bh.components()[name].model_class().declaration.states
    assert {state.name: state.capacity for state in states if state.capacity} == capacities


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"may_be_negative": ["S2"]}, "S2 is not among the stores"),
        ({"capacities": {"S2": "smax"}}, "S2 is not among the stores"),
        ({"capacities": {"S1": "smx"}}, "smx is not among the parameters"),
    ],
)
def test_a_structure_refuses_limits_that_name_nothing(limits, message):
    smax = parameter("smax", "mm", "Capacity", (1, 9), 5)
    declare = structure("pot", title="A pot", citation="None", stores={"S1": "Water"}, parameters=[smax], **limits)
    with pytest.raises(TypeError, match=message):
        declare(lambda p, stores: Rates(S1=P, runoff=0, evaporation=0))
