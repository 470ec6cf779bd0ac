"""The structures against the numbers of MARRMoT itself."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.sweep_marrmot import advance, start, structure_named
from bmi_hydro.clock import DAY
from bmi_hydro_marrmot import TITLES, hydrographs

OUTFLOWS = {"runoff": "Q", "evaporation": "Ea", "loss": "L"}
each_structure = pytest.mark.parametrize("name", TITLES)


@cache
def archive(file):
    return dict(np.load(Path(__file__).parent / "reference" / f"{file}.npz"))


def cases(file, name):
    prefix = f"m{list(TITLES).index(name) + 1:02}."
    return {key.removeprefix(prefix): value for key, value in archive(file).items() if key.startswith(prefix)}


def parameters_of(case):
    return dict(zip(case["param_names"].tolist(), case["params"].T, strict=True))


def stores_of(name):
    return [store.detail for store in structure_named(name).system.stores]


def point_error(name):
    case, stores = cases("points", name), stores_of(name)
    values = {key: case[key] for key in ("P", "Ep", "T", "dt", "t", "Pmean") if key in case}
    for store, now, old in zip(stores, case["S"].T, case.get("S_old", case["S"]).T, strict=True):
        values |= {store: now, f"{store}_old": old}
    rates = {"loss": 0.0} | structure_named(name).rates(**values, **parameters_of(case))
    expected = dict(zip(stores, case["dSdt"].T, strict=True)) | {key: case[symbol] for key, symbol in OUTFLOWS.items()}
    return np.max([np.abs(rates[key] - value) / np.maximum(1, np.abs(value)) for key, value in expected.items()])


def run_error(name, copies):
    """The worst error in any store or outflow. With `copies`, the two sets fill a tile of the vector build."""
    case, weather, stores = cases("runs", name), archive("runs"), stores_of(name)
    parameters = {key: np.tile(values, copies) for key, values in parameters_of(case).items()}
    model = start(name, parameters, **({"Pmean": weather["P"].mean()} if name == "tcm" else {}))
    for store, initial in zip(stores, case["S0"].T, strict=True):
        model.state[store][:] = np.tile(initial, copies)
    forcing = {"precipitation": weather["P"], "pet": weather["Ep"], "temperature": weather["T"]}
    found = {"loss": np.zeros((1, 2))} | advance(model, forcing, (*stores, *model.declaration.budget.outflow))
    expected = dict(zip(stores, case["S"].T, strict=True)) | {key: case[symbol].T for key, symbol in OUTFLOWS.items()}
    queued = sum((model.state[queue.name].sum(axis=0) for queue in model.system.queues), np.zeros(model.lanes))
    assert not model.state.unconverged_steps.any()
    errors = [np.abs(found[key][:, -2:] - values).max() for key, values in expected.items()]
    return np.max([*errors, *np.abs(queued[-2:] - case["W_end"])])


@each_structure
def test_rates_match(name):
    assert point_error(name) <= 1e-10


@each_structure
def test_runs_match(name):
    assert run_error(name, copies=4) <= 1e-6


@each_structure
def test_parameters_are_in_the_original_order(name):
    assert [p.name for p in structure_named(name).declaration.parameters] == list(parameters_of(cases("runs", name)))


@pytest.mark.parametrize("name", ["topmodel", "vic", "hycymodel", "sacramento"])
def test_explicit_kernel_takes_the_reference_rates(name):
    """These four use every function that has a form of its own in a kernel."""
    case, stores = cases("points", name), stores_of(name)
    for row, dt in enumerate(case["dt"]):
        model = start(
            name, {k: v[row] for k, v in parameters_of(case).items()}, round(dt * DAY), solver="explicit_euler"
        )
        model.position = round(case["t"][row] / dt) - 1
        for store, value in zip(stores, case["S"][row], strict=True):
            model.state[store][:] = value
        found = advance(model, {"precipitation": case["P"][[row]], "pet": case["Ep"][[row]]}, (*stores, "runoff"))
        changes = (np.ravel([found[store] for store in stores]) - case["S"][row]) / dt
        assert_allclose([*changes, found["runoff"].item()], [*case["dSdt"][row], case["Q"][row]], 1e-10, 1e-10)


@pytest.mark.parametrize("shape", [name for name in vars(hydrographs) if name.startswith("uh_")])
def test_ordinates_match(shape):
    arguments, steps, ordinates = (archive("unit_hydrographs")[f"{shape}.{key}"] for key in ("args", "dt", "u"))
    for values, dt, expected in zip(arguments, steps, ordinates, strict=True):
        found = getattr(hydrographs, shape)(*values).shape(dt, *values.reshape(-1, 1, 1))[0]
        assert_allclose(np.pad(found, (0, len(expected) - len(found))), expected, rtol=0, atol=1e-12)


if __name__ == "__main__":
    print(f"Worst rate: {max(map(point_error, TITLES)):.0e}")
    print(f"Worst value in a run: {max(run_error(name, 4) for name in TITLES):.0e} mm")
