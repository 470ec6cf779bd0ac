"""Turns a table with a time column into a dataset. Its columns keep their headers as names."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError, DataError, listing, located
from bmi_hydro.vocabulary import QUANTITIES

from .codes import APPLIED, Codes, codes_of, meaning_in, numbers_in, warn_of_lost_values, warn_of_nines
from .conventions import Columns, Convention, column_entry, find_convention, mark_columns
from .headers import plain_name, split_header, without_unit
from .ids import as_ids
from .notes import remark
from .numbers import IN_DOUBT
from .options import ReadOptions
from .recognition import is_known, meaning_of
from .rows import flow_unit_in
from .table import Table
from .time_axis import MAX_VALUES, STAMP
from .time_columns import note_doubtful_times, time_columns, times_of
from .units import find_conversion

_NAMELESS = ("value", "values", "wert", "mittelwert", "valeur", "valor", "waarde", "mean")
_PLACE = (
    "id",
    "station",
    "station_id",
    "gauge",
    "gauge_id",
    "reach",
    "reach_id",
    "cell",
    "cell_id",
    "basin_id",
    "site",
)


def _kept_rows(table: Table, where: dict[str, str]) -> Table:
    for key, wanted in where.items():
        words = table.text(key)
        if not (kept := words == wanted).any():
            raise DataError(f"{table.source} has no row whose {key} is {wanted}, only {listing(pd.unique(words))}.")
        table = table.rows(kept)
    return table


def _convention_of(table: Table) -> Convention:
    sample = replace(table, frame=table.frame.iloc[:: max(1, len(table) // 500)], lines=None)
    return find_convention(table.columns, "\n".join(table.preamble), sample.words)


def _unit_beside(table: Table, otherwise: str | None = None) -> str | None:
    """The one unit in the table's column of units. `otherwise` is for a table with no such column."""
    stated = next(
        (column for column in table.columns if plain_name(column) in ("unit", "units", "unit_of_measure")), ""
    )
    units = set(table.words(stated)) - {""} if stated else {otherwise}
    return units.pop() if len(units) == 1 else None


def _with_unit_beside(table: Table) -> Table:
    """A column of units speaks for the only column that it can be meant for, if that states none."""
    if not (unit := _unit_beside(table)):
        return table
    meanings = {column: name for column in table.columns if (name := meaning_of(column, {}))}
    fitting = [column for column, name in meanings.items() if find_conversion(unit, QUANTITIES[name].unit, step=DAY)]
    if len(fitting) != 1 or table.unit(fitting[0]):
        return table
    return replace(table, units={**table.units, fitting[0]: unit})


def _chosen_rows(table: Table, options: ReadOptions) -> tuple[Table, Convention]:
    """The rows to read, and what their provider means by them. Other rows than its usual ones mean something else."""
    table = _kept_rows(table, options.where or {})
    convention = _convention_of(table)
    if any(convention.where.get(plain_name(key), value) != value for key, value in (options.where or {}).items()):
        return table, Convention()
    if not convention.columns:
        table, convention = _with_unit_beside(table), replace(convention, columns=_flow_column(table))
    return _kept_rows(table, dict(convention.where)), convention


def _flow_column(table: Table) -> Columns:
    """A column that is called just "value" or "flow" is discharge if the file states such a unit beside it."""
    unit = _unit_beside(table, flow_unit_in(table.preamble))
    if not unit or not find_conversion(unit, "m3 s-1"):
        return {}
    names = [plain_name(column) for column in table.columns]
    flows = [name for name in ("q", "flow", "streamflow", "abfluss", "debit", *_NAMELESS) if name in names]
    return {flows[0]: ("discharge", unit)} if flows and not any(map(is_known, set(names) - {flows[0]})) else {}


def _codes(data: xr.Dataset, column: str, meaning: str | None, options: ReadOptions, convention: Convention) -> Codes:
    codes, entry = codes_of(column, meaning, options), column_entry(column, convention.columns) or ""
    traces = [code for own in convention.trace.values() for code in own]
    if isinstance(options.missing, list) and (mistaken := [code for code in codes.missing if code in traces]):
        codes = replace(codes, missing=tuple(code for code in codes.missing if code not in mistaken))
        if entry in convention.trace:
            remark(data, f"{mistaken[0]:g} is this provider's code for a trace, so it is no gap in any column.")
    missing = (*codes.missing, *convention.missing.get(entry, ()))
    return Codes(missing, (*codes.trace, *(code for code in convention.trace.get(entry, ()) if code not in missing)))


def _values(table: Table, column: str, codes: Codes, strict: bool) -> np.ndarray:
    """Numbers; or the text of a column that nothing will read as numbers, such as quality flags."""
    for listed, number in ((codes.missing, ""), (codes.trace, "0")):
        if words := [code for code in listed if isinstance(code, str)]:
            table.frame[column] = table.frame[column].astype(object).mask(np.isin(table.text(column), words), number)
    try:
        return table.numbers(column, gaps=True)
    except DataError:
        if strict:
            raise
        return table.frame[column].to_numpy(dtype=object)


def _is_mostly_numbers(table: Table, column: str) -> bool:
    words = [word for word in map(str.strip, map(str, table.frame[column].iloc[:200])) if word]
    return 2 * sum(word.lstrip("-+<")[:1].isdigit() for word in words) > len(words)


def _warn_of_thousands(data: xr.Dataset, table: Table, column: str) -> None:
    """Litres come in thousands more often than in thousandths."""
    convert, cells = find_conversion(table.unit(column) or "1", "m3 s-1"), table.frame[column].iloc[:2000]
    if convert and convert.scale < 0.1 and all(re.fullmatch(r"\s*[1-9]\d{0,2}\.\d{3}\s*", str(c)) for c in cells):
        remark(
            data,
            f"The point in '{column}', as in {cells.iloc[0]}, is read as a decimal mark. If it marks thousands, the "
            'values are 1000 times too small. Say which with `decimal: "."` or `decimal: ","`.',
        )


def _add_column(data: xr.Dataset, table: Table, column: str, options: ReadOptions, convention: Convention) -> None:
    entry = column_entry(column, convention.columns)
    marks = {"meaning": convention.columns[entry][0], "preference": 0} if entry else {}
    meaning = options.variable or meaning_in(column, marks, options)
    codes = _codes(data, column, meaning, options, convention)
    strict = bool(options.variable or (entry and meaning) or column in options.variables.values())
    strict = strict or (not entry and is_known(column)) or bool(meaning and _is_mostly_numbers(table, column))
    values = _values(table, column, codes, strict)
    if values.dtype.kind == "f" and numbers_in((*codes.missing, *codes.trace)):
        if isinstance(options.missing, list):
            warn_of_lost_values(data, column, meaning, values, codes)
        values = codes(None, values)
    if values.dtype.kind == "f":
        warn_of_nines(data, column, meaning, values)
    if meaning == "discharge" and table.decimal in (None, IN_DOUBT):
        _warn_of_thousands(data, table, column)
    data[column] = "time", values, {"units": table.units[column]} if table.units.get(column) else {}


def _tell_what_is_left(data: xr.Dataset, table: Table) -> None:
    if table.next_table:
        line = table.next_table
        remark(data, f"Only the first table is read. For the one at line {line}, add `skip: {line - 1}`.")
    elif table.footer:
        remark(data, f"The table ends above line {table.footer[0]}, and the rest is left out.", warn=False)


def _demote_empty_columns(data: xr.Dataset) -> None:
    """A provider's first choice gives way to its second at a station that does not measure it."""
    for variable in data.data_vars.values():
        if "preference" in variable.attrs and variable.isnull().all():
            variable.attrs["preference"] += 1000


def _warn_of_stray_letters(data: xr.Dataset, labels: np.ndarray, place: np.ndarray) -> None:
    """A damaged byte in an id makes a second place, and leaves a gap in the first."""
    counts = dict(zip(map(str, labels), np.bincount(place), strict=True))
    for index, label in enumerate(counts):
        for intact in (label[:at] + label[at + 1 :] for at, letter in enumerate(label) if not " " <= letter <= "~"):
            if counts.get(intact, 0) > counts[label]:
                remark(
                    data,
                    f"The id {label!r}, in row {(place == index).argmax() + 1} of the table, is read as another "
                    f"place than '{intact}'. If they are one, type it again.",
                )
                return


def _by_place(data: xr.Dataset, table: Table, ids: np.ndarray) -> xr.Dataset:
    """From a row per time and place."""
    place, labels = pd.factorize(ids)
    moment, times = pd.factorize(data["time"].values)
    if len(times) * len(labels) * len(data.data_vars) > MAX_VALUES:
        raise DataError(f"{table.source} spans too many times and places to hold in memory. Save it as NetCDF.")
    if (twice := pd.Index(moment * len(labels) + place).duplicated()).any():
        raise DataError(f"{table.place(int(twice.argmax()))}: this place and time occur twice. Remove one of the rows.")
    _warn_of_stray_letters(data, labels, place)
    spread = xr.Dataset(coords={"time": times, "id": as_ids(labels)}, attrs=data.attrs)
    for name, variable in data.data_vars.items():
        values = np.full((len(times), len(labels)), np.nan, dtype=variable.dtype)
        values[moment, place] = variable.values
        spread[name] = ("time", "id"), values, variable.attrs
    return spread


def _by_column(data: xr.Dataset, name: str) -> xr.Dataset:
    """From a column per place."""
    labels = [str(label) for label in data.data_vars]
    units = {
        data[label].attrs.get("units") or (split_header(label)[1] if without_unit(label) != label else None)
        for label in labels
    }
    if len(units) != 1:
        raise DataError(f"{data.attrs['source']}: the columns of '{name}' need one unit, not: {listing(units)}.")
    ids = as_ids([without_unit(label) for label in labels])
    values = np.stack([data[label].values for label in labels], axis=1)
    variable = ("time", "id"), values, {"units": unit} if (unit := units.pop()) else {}
    return xr.Dataset({name: variable}, {"time": data["time"], "id": ids}, data.attrs)


def dataset_of_table(
    table: Table, options: ReadOptions, columns: Columns | None = None, ids: np.ndarray | None = None
) -> xr.Dataset:
    """`columns` says what a provider's columns mean. `ids` gives each row's place, where no one column does."""
    table.decimal = options.decimal or table.decimal
    with located("where"):
        if columns is None and ids is None:
            table, convention = _chosen_rows(table, options)
        else:
            convention = _convention_of(table) if columns is None else Convention(columns)
            table = _kept_rows(table, options.where or {}) if ids is None else table
    timed = time_columns(table, options.time or [name for name in [convention.time] if name])
    with located("id"):
        usual = (convention.id or "id", *_PLACE)
        place = table.require(options.id) if options.id else None if options.variable else table.find(usual)
    stamps, zone = times_of(table, timed, options)
    data = xr.Dataset(coords={"time": stamps}, attrs={"source": table.source, APPLIED: True, **zone})
    data.attrs |= {STAMP: convention.stamp} if convention.stamp else {}
    for column in table.columns:
        if column not in (*timed, place, "time"):
            _add_column(data, table, column, options, convention)
    if not data.data_vars:
        raise ConfigError(f"{table.source} has times but no other column. Check its separator.")
    _tell_what_is_left(data, table)
    note_doubtful_times(data, table, timed, options.model_copy(update={"stamp": options.stamp or convention.stamp}))
    data = mark_columns(data, convention.columns, inferred=columns is None)
    _demote_empty_columns(data)
    if options.variable:
        return _by_column(data, options.variable)
    ids = table.text(place) if ids is None and place else ids
    count = 0 if ids is None else len(pd.unique(ids))
    counts_rows = count == len(table) and data.indexes["time"].is_unique and not options.id
    if ids is None or counts_rows:
        return data
    return data.assign_coords(id=as_ids(ids[:1])[0]) if count == 1 else _by_place(data, table, ids)
