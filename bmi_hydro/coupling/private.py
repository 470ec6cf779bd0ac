"""Private copies of a config, which no later edit by the caller can reach."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.io import Document, Section, Table
from bmi_hydro.model import PerMember

_COPIED = (np.ndarray, xr.Dataset, xr.DataArray, pd.DataFrame, pd.Series, Table, PerMember, Section)
LOADED_BYTES = 2**28
"""Data that xarray has left on disk is loaded up to this size, since its file may change."""


def private(value: Any) -> Any:
    """Containers and arrays are copied. Classes and foreign models are not."""
    if isinstance(value, (xr.Dataset, xr.DataArray)) and value.nbytes <= LOADED_BYTES:
        return deepcopy(value).load()
    if isinstance(value, _COPIED):
        return deepcopy(value)
    if isinstance(value, Mapping):
        return {key: private(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(private, value))
    return value


def anchored(document: Document, *, copy: bool) -> Document:
    """The document with its folder fixed, so that a change of the working folder does not move its files."""
    return replace(document, content=private(document.content) if copy else document.content, base=document.folder)
