"""Where the water of each cell goes: down its flow path, into a reach."""

import numpy as np

from bmi_hydro.errors import DataError, listing
from bmi_hydro.io import as_ids
from bmi_hydro.model import Grid, Table
from bmi_hydro.network import read_topology

REACH = ("reach", "reach_id")
EARTH_RADIUS = 6_371_000.0


def require(table: Table, ids: np.ndarray, valid: np.ndarray, fault: str, cure: str) -> None:
    """Refuse a table, naming the cells at which `valid` does not hold."""
    if not valid.all():
        raise DataError(f"{table.place(int(valid.argmin()))}: the cells {listing(ids[~valid])} {fault}. {cure}")


def own_reaches(table: Table) -> tuple[Grid, np.ndarray]:
    """The reaches that the column `reach` names, and each row's index among them; -1 where it is empty."""
    # Spreadsheets and pandas save whole numbers as 12.0 in a column that has gaps.
    names = np.array([name.removesuffix(".0").removesuffix(",0") for name in table.words(REACH)], dtype=str)
    named = ~np.isin(np.char.lower(names), ("", "na", "nan", "n/a", "#n/a", "null", "none", "-"))
    ids, found = np.unique(as_ids(names[named]), return_inverse=True)
    index = np.full(len(table), -1)
    index[named] = found
    return Grid(ids) if len(ids) else Grid(lumped=True), index


def receiving_reaches(table: Table) -> tuple[Grid, np.ndarray]:
    """Like `own_reaches`, but a row with none follows downstream_id. With no such column, there is one river."""
    if not table.has(REACH):
        return Grid(lumped=True), np.zeros(len(table), dtype=np.int64)
    reaches, index = own_reaches(table)
    if table.has("downstream_id"):
        index = read_topology(table, "id", "downstream_id")[0].first_below(index >= 0, index)
    return reaches, index


def distance(cells: Grid, others: np.ndarray) -> np.ndarray | None:
    """In m, from each cell's centre to that of another, if the cells have coordinates."""
    if cells.x is not None and cells.y is not None:
        return np.hypot(cells.x - cells.x[others], cells.y - cells.y[others])
    if cells.latitude is None or cells.longitude is None:
        return None
    north, east = np.radians(cells.latitude), np.radians(cells.longitude)
    across = np.sin((east - east[others]) / 2) ** 2 * np.cos(north) * np.cos(north[others])
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.sin((north - north[others]) / 2) ** 2 + across))
