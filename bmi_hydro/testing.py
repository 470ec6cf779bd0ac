"""The contract that every component keeps. Plugin authors call `check_component` from a test.

    from bmi_hydro.testing import check_component

    def test_contract():
        check_component("my_model")

Checks run on generated weather and on the `example` values of the declaration's settings.
"""

import tempfile
import warnings
from collections.abc import Callable
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import Any

import bmipy
import numpy as np
import xarray as xr
from numpy.testing import assert_array_equal

from .bmi import ComponentBmi, bmi_class
from .calibration import latin_hypercube
from .errors import BmiStateError, HydroWarning, UnknownVariableError
from .generated import example_forcing, example_settings
from .io.units import is_unit
from .model import Parameter
from .numerics import scalar_build, threads
from .simulation import simulate

__all__ = ["CHECKS", "Case", "check_component", "example_forcing", "example_settings"]

STEPS = 600
MEMBERS = 70


class Case:
    """A component with forcing and settings to run it on."""

    def __init__(self, model: str | type, forcing: xr.Dataset | None = None, **settings: Any) -> None:
        self.model, self.bmi_class = model, bmi_class(model)
        self.declared = self.bmi_class.model_class().declaration
        self.forcing = example_forcing(self.declared, STEPS) if forcing is None else forcing
        self.settings = {**example_settings(self.declared), **settings}
        self.steps = self.forcing.sizes["time"]

    def simulate(self, **parameters: Any) -> xr.Dataset:
        return simulate(self.model, self.forcing, outputs="all", **self._with(parameters))

    def _with(self, parameters: dict[str, Any]) -> dict[str, Any]:
        recorded = {p.name: p.default for p in self.declared.parameters if p.mean_of}  # else they follow the record
        return {**self.settings, "parameters": {**recorded, **self.settings.get("parameters", {}), **parameters}}

    def start(self, parameters: dict[str, Any] | None = None, **config: Any) -> ComponentBmi:
        bmi = self.bmi_class()
        bmi.initialize({"forcing": {"path": [self.forcing]}, **self._with(parameters or {}), **config})
        return bmi

    def step(self, bmi: ComponentBmi, count: int) -> dict[str, np.ndarray]:
        """Every output over the next steps, as (step, value)."""
        pointers = {output.name: bmi.get_value_ptr(output.name) for output in self.declared.all_outputs}
        rows = []
        for _ in range(count):
            bmi.update()
            rows.append({name: values.copy() for name, values in pointers.items()})
        return {name: np.array([row[name] for row in rows]) for name in pointers}

    @cached_property
    def whole(self) -> dict[str, np.ndarray]:
        return _flat(self.simulate())

    def ensemble(self) -> dict[str, xr.DataArray]:
        return latin_hypercube(self.model, MEMBERS, seed=1)


def _flat(result: xr.Dataset) -> dict[str, np.ndarray]:
    return {str(name): variable.values.reshape(len(variable), -1) for name, variable in result.data_vars.items()}


def _assert_same(
    found: dict[str, np.ndarray], expected: dict[str, np.ndarray], what: str, rows: slice = slice(None)
) -> None:
    for name, values in expected.items():
        assert_array_equal(found[name], values[rows], err_msg=f"{name} differs {what}")


def _raises(error: type[Exception], call: Callable[..., object], *arguments: object) -> bool:
    try:
        call(*arguments)
    except error:
        return True
    return False


def check_metadata(case: Case) -> None:
    declared = case.declared
    assert declared.title and declared.citation, "a declaration needs a title and a citation"
    assert not isinstance(case.model, str) or declared.name == case.model, "the entry's name is not the declaration's"
    assert any(output.main for output in declared.all_outputs), "mark at least one output as main"
    variables = (*declared.inputs, *declared.outputs, *declared.states, *declared.parameters)
    assert len({variable.standard_name for variable in variables}) == len(variables), "a standard name is used twice"
    for variable in variables:
        assert variable.description, f"{variable.name} needs a description"
        # A coefficient of a power law has no fixed unit; it says so with an exponent in brackets.
        varies = isinstance(variable, Parameter) and "^" in variable.unit
        assert varies or (is_unit(variable.unit) and variable.unit != "-"), f"{variable.name} has an unknown unit"
    for parameter in declared.parameters:
        if parameter.range:
            low, high = parameter.range
            assert low < high and parameter.domain.admits([low, high]).all(), f"the range of {parameter.name} is wrong"
            assert low > 0 or not parameter.log, f"{parameter.name} is searched in logarithms, so it must be positive"
            assert parameter.default is None or low <= parameter.default <= high, (
                f"{parameter.name}: default out of range"
            )


def check_bmi(case: Case) -> None:
    blank = case.bmi_class()
    assert isinstance(blank, bmipy.Bmi) and blank.get_output_var_names() and _raises(BmiStateError, blank.update)
    bmi = case.start()
    inputs, outputs = bmi.get_input_var_names(), bmi.get_output_var_names()
    assert (len(inputs), len(outputs)) == (bmi.get_input_item_count(), bmi.get_output_item_count())
    assert not set(inputs) & set(outputs), "no variable may be both input and output"
    assert bmi.get_component_name() == case.declared.name and bmi.get_time_units() == "s"
    bmi.update_until(bmi.get_start_time() + 2 * bmi.get_time_step())
    assert bmi.get_current_time() == 2 * bmi.get_time_step() < bmi.get_end_time()
    settable = [variable.name for variable in (*case.declared.states, *case.declared.parameters)]
    for name in (*inputs, *outputs, *settable):
        grid = bmi.get_var_grid(name)
        values = np.empty(bmi.get_grid_size(grid), bmi.get_var_type(name))
        assert bmi.get_value(name, values) is values and np.isfinite(values).all(), f"{name} is not finite"
        assert bmi.get_var_nbytes(name) == values.size * bmi.get_var_itemsize(name)
        assert bmi.get_var_units(name) and bmi.get_var_location(name) == "node"
        assert bmi.get_value_at_indices(name, np.empty(1), np.array([0]))[0] == bmi.get_value_ptr(name)[0] == values[0]
        if name not in outputs:
            bmi.set_value(name, values)
            bmi.set_value_at_indices(name, np.array([0]), values[:1])
            assert _raises(ValueError, bmi.set_value, name, np.zeros(values.size + 1))
        _check_grid(bmi, grid)
    assert _raises(UnknownVariableError, bmi.get_var_units, "no such variable")
    assert _raises(ValueError, bmi.update_until, 2.5 * bmi.get_time_step())
    _assert_same(case.step(bmi, 3), case.whole, "after values were read and written back", slice(2, 5))
    bmi.finalize()


def _check_grid(bmi: ComponentBmi, grid: int) -> None:
    kind, rank, size = bmi.get_grid_type(grid), bmi.get_grid_rank(grid), bmi.get_grid_size(grid)
    assert bmi.get_grid_node_count(grid) == size and _raises(NotImplementedError, bmi.get_grid_z, grid, np.empty(size))
    if kind == "unstructured":
        assert np.isfinite(bmi.get_grid_x(grid, np.empty(size)) + bmi.get_grid_y(grid, np.empty(size))).all()
        assert (bmi.get_grid_edge_nodes(grid, np.empty(2 * bmi.get_grid_edge_count(grid), int)) < size).all()
        for method in (bmi.get_grid_face_edges, bmi.get_grid_face_nodes, bmi.get_grid_nodes_per_face):
            assert method(grid, np.empty(bmi.get_grid_face_count(grid), int)).size == 0
    else:
        assert bmi.get_grid_shape(grid, np.empty(rank, int)).prod() == size
        assert (bmi.get_grid_spacing(grid, np.empty(rank)) > 0).all()
        assert np.isfinite(bmi.get_grid_origin(grid, np.empty(rank))).all()


def check_stepped_equals_block(case: Case) -> None:
    assert all(np.isfinite(values).all() for values in case.whole.values()), "an output is not finite"
    _assert_same(case.step(case.start(), case.steps), case.whole, "between a stepped and a whole run")


def check_restart(case: Case) -> None:
    first, split = case.start(), case.steps // 7 + 1
    case.step(first, split)
    with tempfile.TemporaryDirectory() as folder:
        first.save_state(Path(folder, "state.nc"))
        second = case.start(state={"load": str(Path(folder, "state.nc"))})
    found = case.step(second, case.steps - split)
    _assert_same(found, case.whole, "after a restart; is all state declared?", slice(split, None))


def check_threads_and_members(case: Case) -> None:
    members = case.ensemble()
    with threads(1):
        serial = case.simulate(**members)
    with threads(3):
        _assert_same(_flat(case.simulate(**members)), _flat(serial), "with the number of threads")
    with scalar_build():
        alone = case.simulate(**{name: float(values[-1]) for name, values in members.items()})
    last = serial.isel(member=-1) if members else serial
    _assert_same(_flat(alone), _flat(last), "between a member of an ensemble and the same run alone")
    assert all(np.isfinite(values).all() for values in _flat(serial).values()), "an output is not finite"


def check_edits_take_effect(case: Case) -> None:
    """Setting all states of a run gives that run's future, and setting parameters equals configuring them."""
    ahead, edited, split = case.start(), case.start(), case.steps // 3
    case.step(ahead, split)
    case.step(edited, split - 1)
    for state in case.declared.states:
        edited.set_value(state.name, case.start().get_value_ptr(state.name))
    edited.update()
    for state in case.declared.states:
        edited.set_value(state.name, ahead.get_value_ptr(state.name))
    _assert_same(case.step(edited, 20), case.whole, "after the states were set", slice(split, split + 20))
    chosen = {name: float(values[0]) for name, values in case.ensemble().items()}
    tuned = case.start()
    for name, value in chosen.items():
        tuned.set_value(name, np.full(tuned.get_var_nbytes(name) // 8, value))
    _assert_same(case.step(tuned, 50), case.step(case.start(chosen), 50), "between set and configured parameters")


def check_instances_are_separate(case: Case) -> None:
    first, second = case.start(), case.start()
    case.step(first, 30)
    _assert_same(case.step(second, 10), case.whole, "while another instance runs", slice(10))
    _assert_same(case.step(first, 10), case.whole, "while another instance runs", slice(30, 40))


def check_copies_and_snapshots(case: Case) -> None:
    first, split = case.start(), case.steps // 5
    case.step(first, split)
    twin, snapshot, rows = deepcopy(first), first.snapshot(), slice(split, split + 20)
    _assert_same(case.step(first, 20), case.whole, "after a copy was made", rows)
    _assert_same(case.step(twin, 20), case.whole, "in a copy", rows)
    first.restore(snapshot)
    _assert_same(case.step(first, 20), case.whole, "after going back to a snapshot", rows)


def check_budget(case: Case) -> None:
    """Inflow less outflow, from the fluxes, equals the change in the states."""
    for parameters in ({}, {name: float(values[0]) for name, values in case.ensemble().items()}):
        if case.declared.budget:
            residual = case.simulate(**parameters).attrs["budget_relative_residual"]
            assert residual < 1e-9, f"the budget is off by {residual:.1e} of the inflow"
        else:
            assert not any(state.water for state in case.declared.states), "a model that stores water needs a budget"


CHECKS: dict[str, Callable[[Case], None]] = {
    "metadata": check_metadata,
    "bmi": check_bmi,
    "stepped_equals_block": check_stepped_equals_block,
    "restart": check_restart,
    "threads_and_members": check_threads_and_members,
    "edits_take_effect": check_edits_take_effect,
    "instances_are_separate": check_instances_are_separate,
    "copies_and_snapshots": check_copies_and_snapshots,
    "budget": check_budget,
}


def check_component(model: str | type, forcing: xr.Dataset | None = None, **settings: Any) -> None:
    """Raise AssertionError unless a registered name, or a subclass of Model, keeps the whole contract.

    `forcing` and `settings`, as for `simulate`, replace the examples.
    """
    case = Case(model, forcing, **settings)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HydroWarning)
        for check in CHECKS.values():
            check(case)
