"""`simulate`: one model on forcing in memory."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from .clock import DAY, to_seconds
from .coupling import Chain, collect, output_probes
from .coupling.datasets import as_dataset, budget_attributes
from .errors import DataError, HydroWarning
from .io import Document

NAME = "model"


def single_model_config(model: Any, forcing: Any, options: Mapping[str, Any]) -> Document:
    """The config of a chain of one. `options` are the keyword arguments of `simulate`."""
    if not isinstance(forcing, (xr.Dataset, pd.DataFrame)):
        raise DataError(f"The forcing must be a Dataset or a DataFrame, not {type(forcing).__name__}. Use bh.read.")
    component = {"model": model, **{key: value for key, value in options.items() if value is not None}}
    content = {
        "data": {"forcing": {"path": [forcing], "step": component.get("step") if _one_stamp(forcing) else None}},
        "spin_up": component.pop("spin_up", None),
        "components": {NAME: component},
    }
    return Document(content, renamed={("components", NAME): (), ("data", "forcing"): (), ("output",): ()})


def _one_stamp(forcing: xr.Dataset | pd.DataFrame) -> bool:
    return (len(forcing) if isinstance(forcing, pd.DataFrame) else forcing.sizes.get("time")) == 1


def warn_of_notes(chain: Chain) -> None:
    for name, node in chain.nodes.items():
        for note in node.model.notes():
            label = name if len(chain.nodes) > 1 else node.model.declaration.name
            warnings.warn(f"{label}: {note}", HydroWarning, stacklevel=3)


def simulate(
    model: Any,
    forcing: xr.Dataset | pd.DataFrame,
    parameters: Mapping[str, Any] | None = None,
    initial: Mapping[str, Any] | None = None,
    *,
    outputs: Sequence[str] | str | None = None,
    step: Any = None,
    spin_up: int | str | Mapping[str, Any] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Run one model over the whole of `forcing`.

    Args:
        model: A name from `components()`, or a model's class.
        forcing: Inputs along `time`, by vocabulary name. A `units` attribute is honoured;
            without one, the vocabulary's unit is assumed.
        parameters: Values that differ from the defaults. An array along `member` makes an ensemble.
        initial: Starting values of states.
        outputs: Names, or "all". By default the model's main outputs.
        step: The model's step, like "15min". By default the forcing's.
        spin_up: How often to repeat the first year beforehand, or "auto" for until the stores settle.
        **settings: The model's settings, such as `latitude` or `network`.

    Returns:
        The outputs along `time`, and along `member` and the model's places where it has several.
        A single run has its water budget in its attributes.
    """
    options = {"parameters": parameters, "initial": initial, "step": step, "spin_up": spin_up, **settings}
    document = single_model_config(model, forcing, options)
    names = ["*"] if outputs == "all" else [outputs] if isinstance(outputs, str) else outputs or []
    document.content["output"] = {"variables": [f"{NAME}.{name}" for name in names]}
    chain = Chain(document)
    probes = output_probes(chain)
    chain.spin_up()
    accounts = chain.open_accounts() if chain.members == 1 else None
    result = as_dataset(probes, collect(chain, probes))
    if accounts and (balance := accounts.balances().get(NAME)):
        result.attrs.update(budget_attributes(balance))
    warn_of_notes(chain)
    if isinstance(forcing, xr.Dataset) and "time" in forcing.indexes and _are_noon_stamps(forcing, result):
        result = result.assign_coords(time=forcing["time"].values)
    return _with_members_of(result, (parameters or {}).values())


def _are_noon_stamps(forcing: xr.Dataset, result: xr.Dataset) -> bool:
    """Whether the run's days are the forcing's, which stamps them within the day."""
    theirs, ours = (to_seconds(data["time"].values)[0] for data in (forcing, result))
    return theirs.shape == ours.shape and bool(((theirs > ours) & (theirs - theirs % DAY == ours)).all())


def _with_members_of(result: xr.Dataset, values: Any) -> xr.Dataset:
    """Keep the labels of `member`, and the axis itself even if it has one entry."""
    for value in values:
        if isinstance(value, xr.DataArray) and "member" in value.dims:
            result = result if "member" in result.dims else result.expand_dims("member", 1)
            if "member" in value.coords and value.sizes["member"] == result.sizes["member"]:
                return result.assign_coords(member=value["member"].values)
    return result
