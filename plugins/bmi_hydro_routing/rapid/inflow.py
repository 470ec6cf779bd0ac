"""RAPID's NetCDF inputs: the lateral inflow and the initial flows, in old and new layouts."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import cftime
import netCDF4
import numpy as np

from bmi_hydro.clock import CALENDARS, EPOCH, format_time
from bmi_hydro.errors import DataError, listing
from bmi_hydro.io import is_netcdf, netcdf_dataset

from ..rapid_tables import read_per_reach, rows_of
from .case import Case

LEAST_FILL = 1e19
"""Fill values are 1e20 or netCDF's 9.97e36."""


class ReachFile:
    """A variable along time and reach, read in the order of a case's basin."""

    def __init__(self, dataset: netCDF4.Dataset, path: Path, name: str, case: Case) -> None:
        if name not in dataset.variables or dataset[name].ndim != 2:
            raise DataError(f"{path} needs a variable {name}(time, rivid). It has: {listing(dataset.variables)}.")
        self.dataset, self.path, self.variable, self.ids = dataset, path, dataset[name], case.ids[case.basin]
        self.variable.set_auto_mask(False)  # RAPIDpy declares 0 as the fill value of true zeros
        self.transposed = self.variable.dimensions[1].lower() == "time"
        self.records, reaches = self.variable.shape[:: -1 if self.transposed else 1]
        listed = next((v[:] for key, v in dataset.variables.items() if key in ("rivid", "COMID")), None)
        if listed is not None and not np.ma.is_masked(listed):
            self.ids_in_file = np.asarray(listed)
            if not np.array_equal(self.ids_in_file, case.ids):
                case.notes.append(f"{path} is not in the order of the connectivity file, and was joined by id.")
        elif reaches == len(case.ids):
            self.ids_in_file = case.ids
        else:
            raise DataError(f"{path} has {reaches} reaches and no ids; the connectivity file has {len(case.ids)}.")
        self.columns = rows_of(self.ids, self.ids_in_file, path)
        self.calendar = str(getattr(dataset.variables.get("time"), "calendar", "gregorian")).lower() or "gregorian"
        if self.calendar not in CALENDARS:
            raise DataError(f"{path} has the calendar '{self.calendar}'. Give it one of {listing(CALENDARS)}.")

    def read(self, first: int, stop: int) -> np.ndarray:
        stored = self.variable[:, first:stop].T if self.transposed else self.variable[first:stop]
        values = np.take(stored, self.columns, axis=1).astype(float, order="C")
        missing = ~(np.abs(values) < LEAST_FILL)
        if fill := getattr(self.variable, "_FillValue", 0):
            missing |= values == fill
        if missing.any():
            record = int(missing.any(axis=1).argmax())
            raise DataError(
                f"{self.path}: record {first + record + 1} of {self.variable.name} has no value for "
                f"{listing(self.ids[missing[record]])}. Fill the gaps."
            )
        return values

    def seconds(self, name: str) -> np.ndarray | None:
        """`time` or `time_bnds` in seconds since 1970, if the file has them."""
        variables = self.dataset.variables
        units = getattr(variables.get("time"), "units", "")
        if name not in variables or " since " not in units or np.ma.is_masked(values := variables[name][:]):
            return None
        try:
            zero, one = cftime.date2num(cftime.num2date([0, 1], units, self.calendar), EPOCH, self.calendar)
        except ValueError as error:
            raise DataError(f"{self.path}: the unit of time, '{units}', cannot be read. Correct it.") from error
        return np.rint(zero + (one - zero) * np.asarray(values, dtype=float)).astype(np.int64)

    def coordinates(self, ids: np.ndarray) -> dict[str, np.ndarray]:
        """lon and lat of these reaches, where the file has them."""
        if not np.isin(ids, self.ids_in_file).all():
            return {}
        rows, variables = rows_of(ids, self.ids_in_file, self.path), self.dataset.variables
        return {name: variables[name][:][rows] for name in ("lon", "lat") if name in variables}


@contextmanager
def open_reach_file(path: Path, name: str, case: Case) -> Iterator[ReachFile]:
    with ExitStack() as stack:
        try:
            dataset = stack.enter_context(netcdf_dataset(path))
        except OSError as error:
            raise DataError(f"{path} cannot be read as NetCDF: {error.strerror}. Check the file.") from error
        reach_file = ReachFile(dataset, path, name, case)
        # The library reads the missing end of a classic file as zeros.
        size = sum(v.size * v.dtype.itemsize for v in dataset.variables.values() if v.dtype is not str)
        if dataset.data_model.startswith("NETCDF3") and path.stat().st_size < size:
            raise DataError(f"{path} is cut short. Copy it again.")
        yield reach_file


def timing(inflow: ReachFile, case: Case) -> tuple[int | None, int, int]:
    """The start, if the inflow has dates, the step in seconds, and the number of steps."""
    times, bounds = inflow.seconds("time"), inflow.seconds("time_bnds")
    steps = case.steps or inflow.records
    if not 0 < steps <= inflow.records:
        raise DataError(f"{inflow.path} has {inflow.records} records, but the run needs {steps or 1}. Shorten the run.")
    lengths = [*([] if bounds is None else np.diff(bounds[0])), *([] if times is None else np.diff(times[:steps]))]
    if not (step := case.step or next(iter(lengths), 0)) > 0:
        raise DataError(f"{inflow.path} does not tell the length of a record. Give it `time_bnds`.")
    if other := [length for length in lengths if length != step]:
        raise DataError(
            f"{inflow.path} has records {other[0]} s apart, but the run takes them {step} s apart. Make the two agree."
        )
    return None if times is None else int(times[0]), int(step), steps


def initial_flows(case: Case, start: int | None, calendar: str) -> np.ndarray:
    """In the order of the basin. `start` and `calendar` are the inflow's."""
    if case.initial is None:
        return np.zeros(len(case.basin))
    if not is_netcdf(case.initial):
        return read_per_reach(case.initial, case.ids)[case.basin]
    with open_reach_file(case.initial, "Qout", case) as state:
        if state.records != 1:
            raise DataError(f"{case.initial} has {state.records} records, so it is no state. Give a Qfinal file.")
        times = state.seconds("time")
        if times is None or start is None:
            return state.read(0, 1)[0]
        if (theirs := format_time(times[0], state.calendar)) != (ours := format_time(start, calendar)):
            message = f"{case.initial} holds flows of {theirs}; the inflow starts {ours}."
            if case.initial_time_must_match:
                raise DataError(f"{message} Make the two agree.")
            case.notes.append(message)
        return state.read(0, 1)[0]
