"""River networks from tables: reaches joined by id, with their geometry."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.errors import DataError, listing
from bmi_hydro.io import Table, as_ids, as_table, positions
from bmi_hydro.model import Grid

from .bare_columns import doubt_length, doubt_roughness, doubt_slope
from .channel import strickler_from_width, width_from_discharge
from .providers import DOWNSTREAM, ID, in_our_columns
from .topology import Topology

SLOPE = ("slope", "So")
WIDTH = ("width", "BtmWdth")
MANNING = ("manning_n", "n")
NO_REACH = ("", "0", "-1", "-999", "-9999", "na", "nan", "none", "null")
MIN_SLOPE = 1e-5


def read_topology(
    table: Table, id_column: Any = ID, downstream_column: Any = DOWNSTREAM
) -> tuple[Topology, np.ndarray]:
    """The topology of any table with ids and downstream ids, and the rows whose downstream id it lacks.

    Those rows are outlets, as are the rows whose downstream id is empty, 0, -1 or -9999.
    """
    if not len(table):
        raise DataError(f"{table.source} has no rows. Give it one for each reach.")
    ids, below = (_without_point(table.ids(column, unique=False)) for column in (id_column, downstream_column))
    _refuse_splits(table, ids, below)
    if ids.dtype.kind == "U" and (totals := np.isin(np.char.lower(ids), ("total", "sum"))).any():
        raise DataError(f"{table.place(int(totals.argmax()))}: a row of totals is no reach. Remove it.")
    ids = replace(table, frame=pd.DataFrame({table.require(id_column): ids})).ids(id_column)
    downstream = positions(below, ids)
    unmatched = np.flatnonzero(downstream < 0)
    dangling = unmatched[~np.isin(np.char.lower(below[unmatched].astype(str)), NO_REACH)]
    if ids.dtype.kind != "U":
        for row in dangling:
            if not str(below[row]).removeprefix("-").isdecimal() or str(int(below[row])) != str(below[row]):
                raise DataError(
                    f"{table.place(row)}: reach {ids[row]} drains to '{below[row]}', which is not written like the "
                    "ids. Give one id, since a reach cannot split, or leave it empty at an outlet."
                )
    return Topology(downstream, ids, table.source), dangling


def _without_point(ids: np.ndarray) -> np.ndarray:
    """A column of whole numbers is often saved as 12.0, above all if it has gaps."""
    if ids.dtype.kind != "U":
        return ids
    return as_ids(pd.Series(ids).str.replace(r"^(-?\d+)[.,]0$", r"\1", regex=True).to_numpy(dtype=str))


def _refuse_splits(table: Table, ids: np.ndarray, below: np.ndarray) -> None:
    if pd.Index(ids).is_unique:
        return
    links = pd.DataFrame({"id": ids, "below": below}).drop_duplicates()
    split = links[links["id"].duplicated() & (links["id"] != "")]
    if len(split):
        first = split["id"].iloc[0]
        raise DataError(
            f"{table.place(split.index[0])}: the river splits at the duplicate ids {listing(split['id'].unique())}; "
            f"{first} drains to {listing(links['below'][links['id'] == first])}. Keep one row for each reach."
        )


class Network:
    """Reaches in the order of their table, which is a file, a DataFrame or a mapping of columns.

    Geometry is read when it is first asked for. A column that the table lacks is NaN.
    `columns` gives the table's own header for ours, such as {"id": "Reach", "length_km": "Len"}.
    """

    def __init__(
        self,
        table: Any,
        *,
        min_slope: float = MIN_SLOPE,
        min_length: float = 0.0,
        columns: Mapping[str, str] | None = None,
    ) -> None:
        renamed = as_table(table, "network").renamed(columns or {})
        self.table = in_our_columns(renamed, id_is_chosen="id" in (columns or {}))
        for name, names in (("id", ID), ("downstream_id", DOWNSTREAM)):
            if not self.table.has(names):
                raise DataError(
                    f"{self.table.source} needs a column '{name}'. Its columns are: {listing(self.table.columns, 25)}. "
                    f"Name the right one with `columns: {{{name}: NAME}}`."
                )
        self.min_slope, self.min_length = min_slope, min_length
        self.topology, dangling = read_topology(self.table)
        self.ids, self.size = self.topology.ids, self.topology.size
        self.notes: list[str] = []
        """What was repaired or assumed."""
        self._note(dangling, "drain to an id that is not in the table, and are taken as outlets")

    def _note(self, rows: np.ndarray, text: str) -> None:
        if len(ids := self.ids[rows]):
            self.notes.append(f"{len(ids)} of {self.size} reaches {text}: {listing(ids[:5])}{', ...' * (len(ids) > 5)}")

    def require(self, valid: np.ndarray, fault: str, cure: str) -> None:
        """Refuse the network, naming the reaches at which `valid` does not hold."""
        if not valid.all():
            raise DataError(f"{self.table.place(int(valid.argmin()))}: {fault} at {listing(self.ids[~valid])}. {cure}")

    def index(self, ids: Any) -> np.ndarray:
        """The rows of these reaches."""
        wanted = as_ids(np.atleast_1d(ids))
        found = positions(wanted, self.ids)
        if (found < 0).any():
            raise DataError(f"{self.table.source} has no reaches {listing(wanted[found < 0])}. Correct these ids.")
        return found

    def column(self, names: Any, unit: str | None = None) -> np.ndarray:
        """The numbers in a column, with NaN where there are none."""
        return self.table.numbers(names, unit, gaps=True) if self.table.has(names) else np.full(self.size, np.nan)

    @cached_property
    def grid(self) -> Grid:
        # Without y, a column x is Muskingum's weight.
        lone_x = None if self.table.has("y") else self.table.find("x")
        table = replace(self.table, frame=self.table.frame.drop(columns=lone_x)) if lone_x else self.table
        return replace(Grid.from_table(table, self.ids), downstream=self.topology.downstream, table=self.table)

    @cached_property
    def length(self) -> np.ndarray:
        """In m."""
        length = self.column("lengthkm") * 1e3 if not self.table.has("length") else self.column("length", "m")
        doubt_length(self.table, length)
        self._note(length < self.min_length, f"were lengthened to {self.min_length:g} m")
        length = np.maximum(length, self.min_length) if self.min_length else length
        self.require(~(length <= 0), "the length is zero or less", "Correct it, or set `min_length`, in m.")
        return length

    @cached_property
    def slope(self) -> np.ndarray:
        """Of the bed, as a ratio."""
        slope = self.column(SLOPE, "1")
        doubt_slope(self.table, SLOPE, slope)
        # A floor that was stored in single precision is not worth a note.
        self._note(slope < self.min_slope * (1 - 1e-6), f"had their slope raised to {self.min_slope:g} (`min_slope`)")
        return np.maximum(slope, self.min_slope)

    @cached_property
    def mean_discharge(self) -> np.ndarray:
        """In m3 s-1."""
        return self.column("mean_discharge", "m3 s-1")

    @cached_property
    def width(self) -> np.ndarray:
        """Of the bed, in m; from the mean discharge where the table has none."""
        width = self.column(WIDTH, "m")
        self.require(~(width < 0), "the width is negative", "Correct it.")
        return np.where(np.isnan(width), width_from_discharge(self.mean_discharge), width)

    @cached_property
    def bank_slope(self) -> np.ndarray:
        """Run over rise; 0, a rectangle, where the table has none."""
        if self.table.has("bank_slope"):
            run = self.column("bank_slope", "1")
            self.require(~(run < 0), "the bank slope is negative", "Give run over rise: 0 for a rectangle.")
            return np.nan_to_num(run)
        rise = self.column("ChSlp")
        return np.divide(1.0, rise, out=np.zeros(self.size), where=rise > 0)

    @cached_property
    def strickler(self) -> np.ndarray:
        """In m^(1/3) s-1; from Manning's n where the table has none, and else from the width."""
        given, manning = self.column("strickler"), self.column(MANNING)
        self.require(~((given <= 0) | (manning <= 0)), "the roughness is zero or less", "Correct it.")
        doubt_roughness(self.table, given, manning)
        given = np.where(np.isnan(given), 1 / manning, given)
        return np.where(np.isnan(given), strickler_from_width(self.width), given)
