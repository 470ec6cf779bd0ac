"""eWaterCycle's forcing: a YAML file that lists a NetCDF file per variable."""

import re
from pathlib import Path

import xarray as xr

from bmi_hydro.errors import DataError

from ..cf import open_cf
from ..files import resolve_path
from ..options import ReadOptions
from ..reading import Reader
from ..yaml_file import read_yaml


def _open(path: Path, options: ReadOptions) -> list[xr.Dataset]:
    """All that the files hold, which may be more than the YAML's period."""
    names = read_yaml(path).content.get("filenames")
    if not isinstance(names, dict) or not names:
        raise DataError(f"{path} lists no files under `filenames`. Generate the forcing again.")
    files = [resolve_path(str(name), path.parent) for name in dict.fromkeys(names.values())]
    return [open_cf(file, options).assign_attrs(file=str(file)) for file in files]


ewatercycle = Reader(lambda head: bool(re.search(r"(?m)^filenames:", head) and "start_time" in head), _open)
