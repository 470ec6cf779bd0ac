"""Turns the keywords of `simulate` and its kin into the config of a chain of one."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import pandas as pd
import xarray as xr

from .coupling import SavedState
from .coupling.foreign import model_class
from .errors import ConfigError, DataError
from .io import Document, ReadOptions
from .io.advice import advising_in_python, keyword
from .model import Files
from .model.forms import PLACE_AXES, is_mere_count

NAME = "model"
CHAIN_KEYS = ("spin_up", "warm_up", "state")
"""Keywords that belong to the chain, unless the model has a setting of that name."""


def _spelled(key: str, value: object) -> str | None:
    if key in ReadOptions.model_fields and key not in ("time", "step", "area_km2"):
        return f"forcing = bh.read(forcing, {keyword(key, value)})"
    if key == "any_date":
        return 'state={"load": STATE, "any_date": True}'
    return None if key in ("time", "output", "observations", "from") else keyword(key, value)


def keyword_advice() -> AbstractContextManager[None]:
    return advising_in_python(_spelled)


def by_name(given: Any, model: Any, key: str = "parameters") -> Any:
    """A mapping from a fit, a table with a row per member or place, a Series or a Dataset."""
    given = getattr(given, "parameters", given) if hasattr(given, "loss") and hasattr(given, "history") else given
    if isinstance(given, pd.DataFrame):
        given = _columns(given.set_index("id") if "id" in given else given)
    elif not isinstance(given, (pd.Series, xr.Dataset)):
        if given is None or isinstance(given, Mapping):
            return given
        raise _unnamed(given, model, key)
    return {name: value for name, value in given.items() if str(name).partition("[")[0] != "loss"}


def _columns(table: pd.DataFrame) -> dict[Any, xr.DataArray]:
    """Rows are members, unless their index is named for places."""
    axis = "id" if table.index.name in PLACE_AXES else "member"
    is_labelled = table.index.is_unique and table.index.nlevels == 1 and not is_mere_count(table.index)
    labels = {axis: table.index.to_numpy()} if is_labelled or axis == "id" else None
    return {name: xr.DataArray(column.to_numpy(), labels, axis) for name, column in table.items()}


def _unnamed(given: Any, model: Any, key: str) -> ConfigError:
    declared = model_class(model, {}, Files()).declaration if model is not None else None
    names = (
        [item.name for item in (declared.parameters if key == "parameters" else declared.states)] if declared else []
    )
    values = list(given) if isinstance(given, (list, tuple)) or getattr(given, "ndim", 0) == 1 else []
    is_complete = 0 < len(values) == len(names)
    pairs = zip(names, values, strict=True) if is_complete else [(name, "VALUE") for name in names[:2] or ["NAME"]]
    example = ", ".join(f'"{name}": {value}' for name, value in pairs)
    return ConfigError(f"`{key}` go by name, not as a {type(given).__name__}. Write {key}={{{example}}}.")


def _one_stamp(forcing: xr.Dataset | pd.DataFrame) -> bool:
    return (len(forcing) if isinstance(forcing, pd.DataFrame) else forcing.sizes.get("time")) == 1


def single_model_config(model: Any, forcing: Any, options: Mapping[str, Any]) -> Document:
    """`options` are the keyword arguments of `simulate`."""
    if isinstance(forcing, xr.DataArray) and forcing.name:
        forcing = forcing.to_dataset()
    if not isinstance(forcing, (xr.Dataset, pd.DataFrame)):
        raise DataError(f"The forcing must be a Dataset or a DataFrame, not {type(forcing).__name__}. Use bh.read.")
    component = {"model": model, **{key: value for key, value in options.items() if value is not None}}
    if isinstance(component.get("initial"), SavedState):
        component["state"] = component.pop("initial")
    component |= {key: by_name(component[key], model, key) for key in ("parameters", "initial") if key in component}
    shared = {key: component[key] for key in CHAIN_KEYS if key in component}
    if shared.keys() - {"spin_up"} and (isinstance(model, type) or (isinstance(model, str) and ":" not in model)):
        own = {setting.name for setting in model_class(model, {}, Files()).declaration.settings} - {"spin_up"}
        shared = {key: value for key, value in shared.items() if key not in own}
    component = {key: value for key, value in component.items() if key not in shared}
    if "state" in shared and not isinstance(shared["state"], Mapping):
        shared["state"] = {"load": shared["state"]}
    content = {
        "data": {"forcing": {"path": [forcing], "step": component.get("step") if _one_stamp(forcing) else None}},
        "spin_up": None,
        "components": {NAME: component},
        **shared,
    }
    return Document(content, renamed={("components", NAME): (), ("data", "forcing"): (), ("output",): ()})
