"""`simulate`: one model on forcing in memory."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from .clock import DAY, to_seconds
from .coupling import Chain, collect, output_probes
from .coupling.datasets import as_dataset, budget_attributes
from .errors import ConfigError, DataError, HydroWarning
from .io import Document

NAME = "model"


def single_model_config(model: Any, forcing: Any, options: Mapping[str, Any]) -> Document:
    """The config of a chain of one. `options` are the keyword arguments of `simulate`."""
    if not isinstance(forcing, (xr.Dataset, pd.DataFrame)):
        raise DataError(f"The forcing must be a Dataset or a DataFrame, not {type(forcing).__name__}. Use bh.read.")
    component = {"model": model, **{key: value for key, value in options.items() if value is not None}}
    given = component.get("parameters")
    if isinstance(given, pd.DataFrame):  # a row per member, as `sample` returns
        component["parameters"] = {
            k: xr.DataArray(v.to_numpy(), dims="member") for k, v in given.items() if k != "loss"
        }
    elif isinstance(given, (pd.Series, xr.Dataset)):
        component["parameters"] = {key: value for key, value in given.items() if key != "loss"}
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
    names = ["*" if outputs == "all" else outputs] if isinstance(outputs, str) else [] if outputs is None else outputs
    labels = _member_labels([forcing, *(document.content["components"][NAME].get("parameters") or {}).values()])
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
    if labels is not None:
        result = result if "member" in result.dims else result.expand_dims("member", 1)
        result = result.assign_coords(member=labels) if len(labels) == result.sizes["member"] else result
    return result


def _are_noon_stamps(forcing: xr.Dataset, result: xr.Dataset) -> bool:
    """Whether the run's days are the forcing's, which stamps them within the day."""
    theirs, ours = (to_seconds(data["time"].values)[0] for data in (forcing, result))
    return theirs.shape == ours.shape and bool(((theirs > ours) & (theirs - theirs % DAY == ours)).all())


def _member_labels(values: list[Any]) -> Any:
    """The labels along `member` of the forcing and the parameters, if any has that axis."""
    along = [value for value in values if "member" in getattr(value, "dims", ())]
    labelled = [value.indexes["member"] for value in along if "member" in value.indexes]
    if any(not index.equals(labelled[0]) for index in labelled):
        raise ConfigError("The `member` labels of the parameters differ. Put them in one order, with xarray.align.")
    return labelled[0].to_numpy() if labelled else range(along[0].sizes["member"]) if along else None
