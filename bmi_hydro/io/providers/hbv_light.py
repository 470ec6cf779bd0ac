"""HBV-light's PTQ file: a date, then precipitation, temperature and flow, with depths in mm per step."""

from pathlib import Path

import xarray as xr

from bmi_hydro.errors import DataError

from ..conventions import mark_columns
from ..headers import split_header
from ..options import ReadOptions
from ..reading import Reader
from ..recognition import meaning_of
from ..tables import read_series_table
from ..time_table import dataset_of_table

MEANINGS = (("precipitation", "mm"), ("temperature", "degC"), ("runoff", "mm"))
_ALIKE = {"rainfall": "precipitation", "discharge": "runoff"}


def _open(path: Path, options: ReadOptions) -> xr.Dataset:
    """The program goes by position, so the header may say anything, or be absent."""
    try:
        table = read_series_table(path, options)
    except DataError as error:
        if "no header" not in error.message:
            raise
        table = read_series_table(path, options.model_copy(update={"columns": ["date", "P", "T", "Q"]}))
    data = dataset_of_table(table, options)
    headers = table.columns[1:]
    said = [meaning_of(header, {}) for header in headers]
    agrees = (_ALIKE.get(own or "", own) in (None, name) for own, (name, _) in zip(said, MEANINGS, strict=True))
    if len(headers) != len(MEANINGS) or not all(agrees):
        return data
    columns = {split_header(header)[0]: meaning for header, meaning in zip(headers, MEANINGS, strict=True)}
    return mark_columns(data, columns, inferred=True)


hbv_light = Reader(lambda head: False, _open, file_name=r"(?i)ptq([-_ ].*)?\.(txt|dat)")
