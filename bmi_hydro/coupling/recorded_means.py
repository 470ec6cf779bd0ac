"""Parameters that are by default a mean over the record, such as a catchment's annual snowfall."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, located, warn
from bmi_hydro.io import conversion
from bmi_hydro.model import Grid, Parameter
from bmi_hydro.model.members import Labels

from .foreign import ForeignModel
from .plan import Plan
from .probes import Probe
from .restart import KEPT
from .stepping import Stepper

AnyPlan = TypeVar("AnyPlan", bound=Plan)


def _measured(plan: Plan, name: str, parameter: Parameter) -> tuple[np.ndarray, Labels | None]:
    """As (member, place), with the members' labels, from a run of the component and of all that feeds it."""
    nodes = {key: node for key, node in plan.nodes.items() if key in plan.upstream({name})}
    cure = f"Give it under `parameters`, in {parameter.unit}, or take it from a fit."
    is_open = plan.span.stop is None or any(not links for node in nodes.values() for links in node.links.values())
    if is_open or any(isinstance(node.model, ForeignModel) for node in nodes.values()):
        raise ConfigError(f"{parameter.name} is a mean over the record, which is not known ahead here. {cure}")
    stepper = Stepper(replace(plan, nodes=nodes, groups=tuple(g for g in plan.groups if g[0] in nodes), saved=None))
    stepper.start({})
    model = stepper.nodes[name].model
    output = model.declaration.exchanged[parameter.mean_of]
    probe = Probe(name, model, output, model.clock.step)
    total = np.zeros(probe.shape)

    def add(records: list[np.ndarray]) -> None:  # step by step, so that the windows do not change the bits
        total[...] = np.cumsum(np.concatenate([total[None], records[0]]), axis=0)[-1]

    stepper.run([probe], add)
    seconds = stepper.time - plan.span.start
    means = conversion(output.unit, parameter.unit)(total * model.clock.step / seconds)
    if seconds < 360 * DAY:
        warn(
            f"{model.declaration.name}: {parameter.name} is taken from a record of only {seconds / DAY:.3g} days, as "
            f"{means.mean():.4g} {parameter.unit}, though it stands for whole years. {cure}"
        )
    return means, model.member_labels


def _kept(plan: Plan, name: str, parameter: Parameter) -> tuple[np.ndarray, Labels | None] | None:
    """What the run that saved the state had."""
    saved = plan.saved and plan.saved.by_component(plan.nodes).get(name)
    values = saved.arrays.get(KEPT + parameter.name) if saved else None
    places = plan.nodes[name].model.grid_of(parameter).size
    if not saved or values is None or values.size != saved.members * places:
        return None
    return values.reshape(-1, places), saved.labels


def _as_given(values: np.ndarray, labels: Labels | None, grid: Grid) -> float | xr.DataArray:
    array = xr.DataArray(values, {"id": grid.ids}, ("member", "id"))
    if (values == values[0]).all():
        array = array.isel(member=0)
    elif labels:
        array = array.assign_coords(member=pd.Index(labels, tupleize_cols=False))
    array = array.isel(id=0, drop=True) if grid.size == 1 else array
    return array if array.ndim else float(array)


def _settled(plan: Plan, name: str, parameter: Parameter) -> float | xr.DataArray | None:
    """The parameter's whole value, unless the config has that. The mean also becomes the base of later rules."""
    model = plan.nodes[name].model
    rule, listed = model.parameter_values.get(parameter.name), model.listed_values(parameter)
    if not np.isnan(listed).any():
        return None
    if rule is not None and rule.is_whole:
        model.set_default(parameter.name, listed)  # a later rule has no base, and is refused
        return None
    means, labels = _kept(plan, name, parameter) or _measured(plan, name, parameter)
    values = np.where(np.isnan(listed), means, listed)
    is_shared = (values == values[0]).all()
    model.set_default(parameter.name, values[0] if is_shared else listed)
    if rule is not None:
        base = values[:1] if is_shared else values
        labels = rule.members.labels if rule.members and is_shared else labels
        values = rule.in_order(labels).over(base, (max(rule.count, len(base)), len(listed)))
    return _as_given(values, labels, model.grid_of(parameter))


def with_recorded_means(plan: AnyPlan) -> AnyPlan:
    """The plan as if those values had been in its config, so that a fit keeps them too."""
    for name in plan.nodes:
        model = plan.nodes[name].model
        for parameter in (parameter for parameter in model.declaration.parameters if parameter.mean_of):
            with located("components", name, "parameters"):
                if (value := _settled(plan, name, parameter)) is None:
                    continue
            node, given = plan.nodes[name], {parameter.name: value}
            others = {
                k: v for k, v in node.spec.parameters.items() if parameter.name not in model.read_parameters({k: v})
            }
            model.reset({**model.parameter_values, **given})
            spec = node.spec.model_copy(update={"parameters": {**others, **given}})
            plan = replace(plan, nodes={**plan.nodes, name: replace(node, spec=spec)})
    return plan
