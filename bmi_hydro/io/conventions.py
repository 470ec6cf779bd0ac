"""Providers' conventions for their columns, which provider_columns.toml holds."""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.resources import files

import xarray as xr

from .headers import plain_name, split_header
from .options import Code

Columns = Mapping[str, tuple[str | None, str | None]]
"""A provider's columns by plain name: the vocabulary name, or None to keep its own, and the unit.
Of two columns with one meaning, the first is taken."""


@dataclass(frozen=True)
class Convention:
    columns: Columns = field(default_factory=dict)
    headers: Sequence[str] = ()
    preamble: str = ""
    values: Mapping[str, str] = field(default_factory=dict)
    missing: Mapping[str, Sequence[Code]] = field(default_factory=dict)
    trace: Mapping[str, Sequence[Code]] = field(default_factory=dict)
    where: Mapping[str, str] = field(default_factory=dict)
    stamp: str | None = None
    time: str | None = None
    id: str | None = None

    def fits(self, names: frozenset[str], preamble: str, sample: Callable[[str], list[str]]) -> bool:
        """Whether the conditions other than `headers` hold."""
        return bool(
            re.search(self.preamble, preamble)
            and all(column in names and _all_match(pattern, sample(column)) for column, pattern in self.values.items())
        )


def _all_match(pattern: str, words: list[str]) -> bool:
    return any(words) and all(re.fullmatch(pattern, word) for word in words if word)


@cache
def conventions() -> dict[str, Convention]:
    entries = tomllib.loads(files(__package__).joinpath("provider_columns.toml").read_text(encoding="utf-8"))
    for entry in entries.values():
        entry["columns"] = {header: (name or None, unit or None) for header, (name, unit) in entry["columns"].items()}
    return {provider: Convention(**entry) for provider, entry in entries.items()}


def columns_of(provider: str) -> Columns:
    return conventions()[provider].columns


@lru_cache(maxsize=64)
def _with_headers(names: frozenset[str]) -> list[Convention]:
    """The entries that have conditions, and whose `headers` are among these."""
    return [
        entry
        for entry in conventions().values()
        if (entry.headers or entry.preamble or entry.values)
        and all(any(re.fullmatch(pattern, name) for name in names) for pattern in entry.headers)
    ]


def find_convention(
    labels: Iterable[str], preamble: str = "", sample: Callable[[str], list[str]] = lambda column: []
) -> Convention:
    """All entries that fit a file, as one. Where they differ, the first holds."""
    names = frozenset(name for label in labels for name in (plain_name(label), split_header(label)[0]))
    fitting = [entry for entry in _with_headers(names) if entry.fits(names, preamble, sample)]
    merged: dict = {}
    for entry in fitting:
        for key in ("columns", "missing", "trace", "where"):
            merged[key] = merged.get(key, {}) | getattr(entry, key) | merged.get(key, {})
        for key in ("stamp", "time", "id"):
            merged[key] = merged.get(key) or getattr(entry, key)
    return Convention(**merged)


def column_entry(label: str, columns: Iterable[str]) -> str | None:
    return next((name for name in (plain_name(label), split_header(label)[0]) if name in columns), None)


def mark_columns(data: xr.Dataset, columns: Columns, *, inferred: bool = False) -> xr.Dataset:
    """Record what a provider's variables mean. A unit in a header, and the user's options, still win.

    With `inferred`, no reader vouches for the provider, which is known only by the columns.
    """
    for label, variable in data.data_vars.items() if columns else ():
        if (entry := column_entry(str(label), columns)) and not (inferred and "meaning" in variable.attrs):
            name, unit = columns[entry]
            variable.attrs.update(meaning=name or "", preference=list(columns).index(entry), inferred=inferred)
            if unit and entry == plain_name(str(label)) and "units" not in variable.attrs:
                variable.attrs.update(units=unit, provided_unit=True)
    return data
