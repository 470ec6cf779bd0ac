"""`read`: any time series file, as a dataset with vocabulary names and units."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY, Clock, format_duration
from bmi_hydro.errors import DataError, PluginError, UnitError, listing, located, warn
from bmi_hydro.registry import registry
from bmi_hydro.vocabulary import QUANTITIES

from .advice import advising_in_python
from .cf import open_cf, tidy
from .codes import require_known_keys, without_user_codes
from .conventions import Columns
from .files import ZARR_INDEXES, decode, read_bytes, require_file
from .gaps import OBSERVED, fill_gaps
from .ids import positions
from .naming import name_variables, require_settled, with_headers_kept
from .netcdf import is_netcdf, is_zarr, open_netcdf
from .notes import note
from .numbers import without_codes
from .options import ReadOptions
from .plausibility import check_mean, check_values
from .rasters import on_grid_of
from .recognition import meaning_of
from .sampling import MONTH, SAMPLING, per_day, without_padding
from .table import Table
from .tables import as_table, read_series_table
from .time_axis import regularise
from .time_table import dataset_of_table
from .totals import with_own_totals
from .units import conversion, find_conversion
from .zones import with_stated_zone, zone_attributes

MAX_VALUES_READ = 100_000_000
PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Reader:
    """One provider's format."""

    recognises: Callable[[str], bool]
    """Given the start of a text file, or the names and attributes in a NetCDF file, one to a line."""
    open: Callable[[Path, ReadOptions], xr.Dataset | Sequence[xr.Dataset]]
    """The variables under vocabulary names, in the file's `units`, along `time`. Several datasets are joined."""
    file_name: str = ""
    """A pattern for the name of a text file, where the format prescribes one and the content tells nothing."""


def table_reader(pattern: str, columns: Columns) -> Reader:
    """The reader of a provider whose files are plain tables that match `pattern`."""
    return Reader(
        lambda head: bool(re.search(pattern, head, re.IGNORECASE)) and not head.startswith("netcdf\n"),
        lambda path, options: dataset_of_table(read_series_table(path, options), options, columns),
    )


def series_file(path: Path) -> Path:
    """The file itself, or the index of a Zarr store or of a folder of eWaterCycle forcing."""
    indexes = (path / name for name in ("ewatercycle_forcing.yaml", *ZARR_INDEXES))
    return require_file(next((index for index in indexes if index.is_file()), path))


def _head(path: Path, options: ReadOptions, described: xr.Dataset | None) -> str:
    if described is not None:
        return "\n".join(["netcdf", *map(str, described.variables), *(f"{k}: {v}" for k, v in described.attrs.items())])
    if read_bytes(path, 4) in (b"PK\x03\x04", b"PAR1"):
        return ",".join(read_series_table(path, options).columns)
    return decode(read_bytes(path, 16_384), whole=False)


def _find_reader(path: Path, options: ReadOptions, described: xr.Dataset | None) -> tuple[str, Reader | None]:
    name, readers = options.format, registry().catalogue("reader")
    if name and name not in ("table", "netcdf"):
        with located("format"):
            return name, readers.load(name)
    head = _head(path, options, described)
    for candidate in () if name or options.columns else readers.entries:
        try:
            reader = readers.load(candidate)
            is_named = described is None and reader.file_name and re.fullmatch(reader.file_name, path.name)
            if is_named or reader.recognises(head):
                return candidate, reader
        except Exception as error:
            cause = error if isinstance(error, PluginError) else f"The reader '{candidate}' failed: {error!r}"
            warn(f"{cause}. It was skipped.")
    return "table" if described is None else "zarr" if is_zarr(path) else "netcdf", None


def _open_file(path: Path, options: ReadOptions) -> list[xr.Dataset]:
    # While this description lives, the file stays open for the reader.
    described = open_netcdf(path, decode_times=False) if is_zarr(path) or is_netcdf(path) else None
    name, reader = _find_reader(path, options, described)
    if reader:
        opened = reader.open(path, options)
    elif described is not None:
        opened = open_cf(path, options)
    else:
        opened = dataset_of_table(read_series_table(path, options), options)
    parts = [opened] if isinstance(opened, xr.Dataset) else opened
    source = str(path.parent if is_zarr(path) else path)
    return [_regular(part.assign_attrs(source=source, format=name), options) for part in parts]


def _regular(part: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    return regularise(without_user_codes(part, options), options)[0]


def _require_one_spelling(parts: list[xr.Dataset]) -> None:
    """Other years of a variable under another header would become a second, unused variable."""
    meanings = [{meaning_of(str(label), v.attrs): label for label, v in part.data_vars.items()} for part in parts]
    for (a, ours), (b, theirs) in combinations(zip(parts, meanings, strict=True), 2):
        for name in (ours.keys() & theirs.keys()) - {None}:
            if ours[name] not in b and theirs[name] not in a and not a.indexes["time"].isin(b.indexes["time"]).any():
                raise DataError(
                    f"{a.attrs['source']} calls {name} '{ours[name]}', and {b.attrs['source']} calls it "
                    f"'{theirs[name]}'. Give both the same header."
                )


def _dated_frame(frame: pd.DataFrame) -> pd.DataFrame:
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if isinstance(index, (pd.DatetimeIndex, xr.CFTimeIndex)) or index.inferred_type in ("date", "datetime", "string"):
        return frame.set_axis(index.rename("time")) if "time" not in frame.columns else frame
    return frame


def _join(parts: list[xr.Dataset], options: ReadOptions) -> xr.Dataset:
    """Files that hold other variables, or other years, of one record."""
    if len(parts) == 1:
        return parts[0]
    source = listing(dict.fromkeys(part.attrs["source"] for part in parts), 3)
    if len(steps := {part.attrs["step_seconds"] for part in parts}) > 1:
        raise DataError(f"{source} have the steps {listing(map(format_duration, steps))}. List them as separate data.")
    _require_one_spelling(parts)
    parts = [parts[0], *(on_grid_of(part, parts[0]) for part in parts[1:])]
    attrs = {key: value for part in reversed(parts) for key, value in part.attrs.items()}
    attrs.update(source=source, notes="\n".join(dict.fromkeys(p.attrs["notes"] for p in parts if "notes" in p.attrs)))
    attrs |= (
        {"remarks": "\n".join(said)} if (said := [p.attrs["remarks"] for p in parts if "remarks" in p.attrs]) else {}
    )
    units: dict[Any, Any] = {}
    for name, variable in (item for part in parts for item in part.data_vars.items()):
        if units.setdefault(name, variable.attrs.get("units")) != variable.attrs.get("units"):
            raise DataError(f"{source} give '{name}' in different units. Convert them to one.")
    # Providers round a catchment's position differently from file to file; the first one's holds.
    first_seen = {name: part[name].variable for part in reversed(parts) for name in part.coords if not part[name].ndim}
    try:
        bare = [part.drop_vars(first_seen, errors="ignore") for part in parts]
        joined = xr.merge(bare, join="outer", compat="no_conflicts", combine_attrs="override")
    except ValueError as error:
        raise DataError(f"{source} disagree where they overlap: {str(error).split('. ')[0]}. Remove one.") from None
    joined.attrs = attrs
    settled = {"stamp": "start", "sampling": None, "step": format_duration(steps.pop())}
    return regularise(joined.assign_coords(first_seen), options.model_copy(update=settled))[0]


def _with_places(data: xr.Dataset, table: Table) -> xr.Dataset:
    axes = [dim for dim in data.dims if dim != "time" and dim in data.coords]
    if len(axes) != 1:
        raise DataError(f"{data.attrs['source']} has no axis of places for {table.source} to describe.")
    ids = data[axes[0]].values
    rows = positions(ids, table.ids(("id", "code", "station", "gauge")))
    if (rows < 0).any():
        raise DataError(f"{table.source} lacks the ids {listing(ids[rows < 0])}. Add them.")
    columns = {"x": (("x",), "m"), "y": (("y",), "m"), "latitude": (("latitude", "lat"), None)}
    columns |= {"longitude": (("longitude", "lon"), None), "elevation": (("elevation", "altitude"), "m")}
    found = {key: table.numbers(names, unit) for key, (names, unit) in columns.items() if table.has(names)}
    found |= {"area_km2": table.numbers("area", "km2", stated=True)} if table.has("area") else {}
    return data.assign_coords({key: (axes[0], values[rows]) for key, values in found.items()})


def _settle_sampled(data: xr.Dataset) -> xr.Dataset:
    """Only observations can do without a step."""
    for name, variable in [(str(name), v) for name, v in data.data_vars.items() if SAMPLING in v.attrs]:
        if name in QUANTITIES and name not in OBSERVED:
            kind = "a value each month" if variable.attrs[SAMPLING] == "monthly" else "times that are not evenly spaced"
            variable.encoding["doubt"] = DataError(
                f"{data.attrs['source']}: {name} has {kind}, and forcing needs equal steps. Resample it. If it has a "
                "step, and rows are absent, give the step, like `step: 1d`."
            )
        elif name in QUANTITIES and QUANTITIES[name].timing == "flux":
            unit, is_spot = str(variable.attrs.get("units")), variable.attrs[SAMPLING] == "spot"
            if is_spot and data.attrs["step_seconds"] < DAY and find_conversion(unit, "mm"):
                variable.encoding["doubt"] = UnitError(
                    f"{data.attrs['source']}: {name} is in {unit} per step, but spot readings have no step. "
                    f"Give it as a rate, like `units: {{{name}: {unit}/d}}` or `{unit}/h`."
                )
            data[name] = per_day(variable)
    return data


def open_series(source: Any, options: ReadOptions, *, label: str = "forcing") -> xr.Dataset:
    """Like `read`, but values stay in the file's units, and on disk if the format allows.

    `source` is a path, a list of paths, a Dataset or a DataFrame. Messages call data in memory by `label`.
    """
    in_memory = isinstance(source, (xr.Dataset, pd.DataFrame))
    if isinstance(source, pd.DataFrame):
        table = as_table(_dated_frame(source), label)
        table.units = dict(source.attrs.get("units", {}))
        known = zone_attributes(source.attrs)
        unzoned = options.model_copy(update={"timezone": None}) if known else options
        dated = dataset_of_table(table, unzoned)
        parts = [_regular(dated.assign_attrs({**known, **dated.attrs}), options)]
    elif isinstance(source, xr.Dataset):
        parts = [_regular(tidy(source.assign_attrs(source=label), options), options)]
    else:
        paths = [source] if isinstance(source, (str, os.PathLike)) else source
        if not paths:
            raise DataError("The list of files is empty. Check the pattern that made it.")
        parts = [part for path in paths for part in _open_file(series_file(Path(path)), options)]
    data = with_stated_zone(_join(parts, options))
    listed = [part.attrs["file"] for part in parts if "file" in part.attrs and not in_memory]
    has_months = all(v.attrs.get(SAMPLING) == "monthly" for v in data.data_vars.values() if "time" in v.dims)
    data = name_variables(data, options, MONTH if has_months else data.attrs["step_seconds"], trusted=in_memory)
    data = _settle_sampled(data)
    require_known_keys(data, options)
    is_mixed = len({part.attrs.get("format") for part in parts}) > 1
    data = with_own_totals(data, options, trusted=in_memory, is_mixed=is_mixed)
    data = with_headers_kept(fill_gaps(data, options))
    if options.area_km2:
        data = data.assign_coords(area_km2=options.area_km2)
    if options.places is not None:
        with located("places"):
            data = _with_places(data, as_table(options.places))
    data.encoding["listed_files"] = listed
    return data


@advising_in_python()
def read(path: PathLike | Sequence[PathLike], **options: Any) -> xr.Dataset:
    """Read a file, or several that belong together, into memory.

    The result has a regular `time` axis whose stamps open their intervals, vocabulary names and
    units, NaN for gaps, and area and position as coordinates where the file has them.
    Spot readings and monthly means keep their own times.
    The options are the keys of a config's `data` entry: see docs/input-files.md.
    """
    data = open_series(path, ReadOptions.checked(options))
    if (size := sum(variable.size for variable in data.data_vars.values())) > MAX_VALUES_READ:
        raise DataError(
            f"{data.attrs['source']} holds {size:,} values, and `read` loads at most {MAX_VALUES_READ:,}. "
            "Name it under `data` in a config, which streams it."
        )
    for variable in data.data_vars.values():
        require_settled(variable)
    clock = Clock.of(data["time"].values, data.attrs["step_seconds"])
    with data:
        data = data.load()
    for name in [name for name in QUANTITIES if name in data.data_vars and "unit_confirmed" in data[name].encoding]:
        variable, quantity = data[name].transpose("time", ...), QUANTITIES[name]
        variable = variable.copy(data=without_codes(variable.values))
        if name in ("runoff", "discharge") and (variable < 0).any():
            note(data, f"{name} falls to {float(variable.min()):g}. If that marks a gap, list it under `missing`.")
        convert = conversion(variable.attrs["units"], quantity.unit, step=clock.step)
        check_values(variable.values, convert, quantity, clock, 0, data.attrs["source"])
        check_mean(
            variable.values, convert, quantity, clock.step, data.attrs["source"], variable.encoding["unit_confirmed"]
        )
        attrs = {"units": quantity.unit, "long_name": quantity.description}
        attrs |= {"source_name": variable.attrs["source_name"], "source_units": variable.attrs["units"]}
        data[name] = variable.dims, convert(variable.values), attrs | _time_attributes(variable)
    return without_padding(with_stated_zone(_with_derived(data)))


def _time_attributes(variable: xr.DataArray) -> dict[str, str]:
    return zone_attributes(variable.attrs) | {key: variable.attrs[key] for key in (SAMPLING,) if key in variable.attrs}


def _with_derived(data: xr.Dataset) -> xr.Dataset:
    derived, origins = {}, {"precipitation": "rainfall", "runoff": "discharge"}
    if "rainfall" in data and "snowfall" in data:
        derived["precipitation"] = data["rainfall"] + data["snowfall"]
    if "discharge" in data and "area_km2" in data.coords:
        derived["runoff"] = data["discharge"] * 86.4 / data["area_km2"]
    for name, values in derived.items():
        if name not in data:
            data[name] = (
                values.dims,
                values.values,
                {"units": "mm d-1", "long_name": QUANTITIES[name].description, **_time_attributes(data[origins[name]])},
            )
    return data
