"""HYMOD against SuperflexPy, the cost of a step of each structure, and the time to compile."""

import os
import tempfile
import time
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
import xarray as xr
from superflexpy.framework.unit import Unit
from superflexpy.implementation.elements.hymod import LinearReservoir, UpperZone
from superflexpy.implementation.elements.structure_elements import Junction, Splitter, Transparent
from superflexpy.implementation.numerical_approximators.implicit_euler import ImplicitEulerNumba
from superflexpy.implementation.root_finders.pegasus import PegasusNumba

import bmi_hydro as bh
from bmi_hydro.testing import example_forcing
from bmi_hydro_marrmot import TITLES

from .harness import Row, best_time, in_fresh_process
from .sweep_marrmot import advance, parameter_sets, start, structure_named

DAYS = 3653
MEMBERS = 64
HYMOD = {"smax": 300.0, "b": 2.0, "a": 0.5, "kf": 0.3, "ks": 0.03}
LARGEST = ("lascam", "hbv", "smar")
"""The structures that take longest to compile."""


def weather(days: int) -> xr.Dataset:
    return example_forcing(structure_named("hbv").declaration, days)


def series(days: int) -> dict[str, np.ndarray]:
    return {str(name): variable.values for name, variable in weather(days).items()}


def superflexpy_seconds(forcing: xr.Dataset) -> float:
    """Its HYMOD has the same five stores, and a slightly different evaporation."""
    scheme = ImplicitEulerNumba(PegasusNumba(iter_max=100))

    def reservoir(name: str, rate: str) -> LinearReservoir:
        return LinearReservoir({"k": HYMOD[rate]}, {"S0": 0.0}, scheme, name)

    layers = [
        [UpperZone({"Smax": HYMOD["smax"], "m": 0.01, "beta": HYMOD["b"]}, {"S0": 0.0}, scheme, "soil")],
        [Splitter([[HYMOD["a"]], [1 - HYMOD["a"]]], [[0], [0]], "split")],
        [reservoir("fast1", "kf"), reservoir("slow", "ks")],
        [reservoir("fast2", "kf"), Transparent("pass1")],
        [reservoir("fast3", "kf"), Transparent("pass2")],
        [Junction([[0, 0]], "join")],
    ]
    unit = Unit(layers, "hymod")
    unit.set_timestep(1.0)
    unit.set_input([forcing.precipitation.values, forcing.pet.values])
    return best_time(lambda: (unit.reset_states(), unit.get_output()))


def step_nanoseconds(name: str, parameters: dict[str, np.ndarray]) -> float:
    model, forcing = start(name, parameters), series(DAYS)
    return best_time(lambda: (model.reset(parameters), advance(model, forcing)), 3) / DAYS / model.lanes * 1e9


def first_use(name: str) -> tuple[float, int]:
    """The seconds that the first steps of an ensemble take, and the number of compilations."""
    parameters, forcing = parameter_sets(name, MEMBERS), series(10)
    began = time.perf_counter()
    advance(model := start(name, parameters), forcing)
    return time.perf_counter() - began, sum(model.kernel.compiled.stats.cache_misses.values())


def rows() -> Iterator[Row]:
    days = 10 * DAYS
    forcing = weather(days)[["precipitation", "pet"]]
    members = {name: xr.DataArray(values, dims="member") for name, values in parameter_sets("hymod", MEMBERS).items()}
    with bh.threads(1):
        theirs = superflexpy_seconds(forcing)
        single = best_time(lambda: bh.simulate("marrmot_hymod", forcing, HYMOD))
        member = best_time(lambda: bh.simulate("marrmot_hymod", forcing, members)) / MEMBERS
        alone = {name: step_nanoseconds(name, {}) for name in TITLES}
        together = {name: step_nanoseconds(name, parameter_sets(name, MEMBERS)) for name in TITLES}
    for what, ours, target in (("member of an ensemble", member, 8), ("single run", single, 4)):
        detail = f"{ours / days * 1e9:.0f} against {theirs / days * 1e9:.0f} ns per step; `simulate`, 100 years"
        yield Row(f"HYMOD {what} against SuperflexPy", theirs / ours, "x", at_least=target, detail=detail)
    yield Row("MARRMoT step of a single run, median of 47", float(np.median([*alone.values()])), "ns", at_most=500)
    yield Row("MARRMoT step of a member, mean of 47", float(np.mean([*together.values()])), "ns", at_most=300)

    with tempfile.TemporaryDirectory() as folder:
        cold, warm = [], []
        for name in LARGEST:
            with patch.dict(os.environ, NUMBA_CACHE_DIR=f"{folder}/{name}"):
                cold.append(in_fresh_process(first_use, name)[0][0])
                warm.append(in_fresh_process(first_use, name)[0][1])
    yield Row("MARRMoT first use, empty cache", max(cold), "s", at_most=5, detail=f"slowest of {', '.join(LARGEST)}")
    yield Row("MARRMoT compilations in a second process", sum(warm), "", at_most=0)
    for name in TITLES:
        detail = f"{alone[name]:.0f} ns in a single run with the defaults"
        yield Row(f"marrmot_{name}, step of one of {MEMBERS} random members", together[name], "ns", detail=detail)
