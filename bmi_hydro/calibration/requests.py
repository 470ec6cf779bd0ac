"""Turns the arguments of the public functions into a problem."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from bmi_hydro.coupling import Chain, load_config
from bmi_hydro.coupling.foreign import model_class
from bmi_hydro.errors import ConfigError
from bmi_hydro.io import Document, ReadOptions
from bmi_hydro.io.headers import split_header
from bmi_hydro.io.observed import as_series
from bmi_hydro.io.reading import open_series
from bmi_hydro.model import Files
from bmi_hydro.simulation import NAME, single_model_config

from .problem import Problem
from .spec import CalibrationSpec

FLOWS = ("runoff", "discharge")


def _observation_sources(model: Any, forcing: Any, observed: Any) -> dict[str, xr.Dataset]:
    """A dataset for each output that is observed."""
    outputs = {output.name: output for output in model_class(model, {}, Files()).declaration.all_outputs}
    flow = next((name for name in FLOWS if name in outputs), next(iter(outputs)))
    time, sources = open_series(forcing, ReadOptions.checked({}))["time"].values, {}
    several = isinstance(observed, (Mapping, pd.DataFrame))
    for key, series in observed.items() if several else [(None, observed)]:
        name = split_header(str(key or getattr(series, "name", None)))[0] if key not in outputs else str(key)
        output = name if name in outputs and name not in FLOWS else flow if name in FLOWS or not several else str(key)
        array = as_series(series, time, outputs[output].unit if output in outputs else "1", key)
        sources[output] = array.to_dataset(name=output)
    return sources


def document_for(model: Any, forcing: Any, observed: Any, options: Mapping[str, Any]) -> Document:
    """`model` is a model's name or class, with `forcing` and `observed`; or else a chain's config."""
    given = {key: value for key, value in options.items() if value is not None}
    search = {key: given.pop(key) for key in CalibrationSpec.model_fields if key in given}
    if forcing is None:
        is_config = isinstance(model, (Mapping, os.PathLike, Document)) or str(model).lower().endswith(
            (".yaml", ".yml")
        )
        if not is_config or given:
            raise ConfigError(
                "Give a model with its forcing, observations and settings; or a config, which holds them."
            )
        document = load_config(model)
        configured = document.content.get("calibration") or {}
        section = {**configured, **search} if isinstance(configured, dict) else configured
        return replace(document, content={**document.content, "calibration": section})
    if observed is None:
        raise ConfigError("Give the observed series after the forcing, such as forcing.runoff.")
    warm_up = given.pop("warm_up", None)
    document = single_model_config(model, forcing, given)
    document.content.update(calibration=search, warm_up=warm_up, observations={})
    for output, data in _observation_sources(model, forcing, observed).items():
        document.content["data"][f"observed_{output}"] = {"path": [data]}
        document.content["observations"][f"{NAME}.{output}"] = f"observed_{output}.{output}"
    document.renamed |= {("calibration",): (), ("observations",): ("observed",)}
    return document


def problem_for(model: Any, forcing: Any, observed: Any, options: Mapping[str, Any]) -> Problem:
    return Problem(Chain(document_for(model, forcing, observed, options)))
