"""Turns the arguments of the public functions into a plan."""

import os
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.coupling import Plan, load_config
from bmi_hydro.coupling.foreign import model_class
from bmi_hydro.coupling.private import private
from bmi_hydro.coupling.resolving import resolve
from bmi_hydro.errors import ConfigError, DataError, HydroWarning, suggest
from bmi_hydro.io import Document, ReadOptions, as_floats
from bmi_hydro.io.headers import split_header
from bmi_hydro.io.naming import require_settled
from bmi_hydro.io.observed import as_series
from bmi_hydro.io.reading import open_series
from bmi_hydro.keywords import NAME, keyword_advice, single_model_config
from bmi_hydro.model import Files

from .spec import CalibrationSpec

FLOWS = ("runoff", "discharge")


def _column(forcing: Any, record: xr.Dataset, name: str) -> xr.DataArray:
    """A series of the forcing, by its own name or the vocabulary's."""
    for key, variable in record.data_vars.items():
        if name in (key, variable.attrs.get("source_name")):
            require_settled(variable)
            return variable
    raise DataError(
        f"The forcing has no '{name}' to fit. {suggest(name, list(forcing))} For a file, pass bh.read(FILE)."
    )


def _in_order_of(record: xr.Dataset, forcing: Any, series: Any) -> Any:
    """Values without dates go with the forcing's rows as they were given, which reading may have sorted."""
    index = series.index if isinstance(series, pd.Series) else None
    is_undated = isinstance(series, (np.ndarray, list)) or (index is not None and index.dtype.kind in "iu")
    length = len(forcing) if isinstance(forcing, pd.DataFrame) else forcing.sizes.get("time")
    if not is_undated or np.shape(series) != (length,):
        return series
    values = as_floats(series)
    with warnings.catch_warnings(action="ignore", category=HydroWarning):  # the forcing's own reading gives them
        both = forcing.assign(series=values if isinstance(forcing, pd.DataFrame) else ("time", values))
        ordered = open_series(both, ReadOptions.checked({}))["series"].values
    if ordered.shape != record["time"].shape:
        return series
    return ordered if index is None else pd.Series(ordered, name=series.name).__finalize__(series)


def _observation_sources(model: Any, forcing: Any, observed: Any) -> dict[str, xr.Dataset]:
    """A dataset for each output that is observed."""
    outputs = {output.name: output for output in model_class(model, {}, Files()).declaration.all_outputs}
    flow = next((name for name in FLOWS if name in outputs), next(iter(outputs)))
    record, sources = open_series(forcing, ReadOptions.checked({})), {}
    time, observed = (
        record["time"].values,
        _column(forcing, record, observed) if isinstance(observed, str) else observed,
    )
    several = isinstance(observed, (Mapping, pd.DataFrame))
    for key, series in observed.items() if several else [(None, observed)]:
        name = split_header(str(key or getattr(series, "name", None)))[0] if key not in outputs else str(key)
        output = name if name in outputs and name not in FLOWS else flow if name in FLOWS or not several else str(key)
        array = as_series(
            _in_order_of(record, forcing, series), time, outputs[output].unit if output in outputs else "1", key
        )
        sources[output] = array.to_dataset(name=output)
    return sources


def _document_for(model: Any, forcing: Any, observed: Any, options: Mapping[str, Any]) -> Document:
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
    document = single_model_config(model, forcing, given)
    document.content.update(calibration=search, observations={})
    for output, data in _observation_sources(model, forcing, observed).items():
        document.content["data"][f"observed_{output}"] = {"path": [data]}
        document.content["observations"][f"{NAME}.{output}"] = f"observed_{output}.{output}"
    document.renamed |= {("calibration",): (), ("observations",): ("observed",)}
    return document


def plan_for(model: Any, forcing: Any, observed: Any, options: Mapping[str, Any]) -> Plan:
    if not isinstance(model, Plan):
        return resolve(Plan, _document_for(model, forcing, observed, options))
    given = {key: value for key, value in options.items() if value is not None}
    if forcing is not None or observed is not None or given.keys() - CalibrationSpec.model_fields.keys():
        raise ConfigError("A plan holds its data and settings. Give it only the keys of a config's `calibration`.")
    return model.calibrating(private(given))


def advice_for(forcing: Any) -> AbstractContextManager[None]:
    """In Python's terms too, where there is no config."""
    return nullcontext() if forcing is None else keyword_advice()
