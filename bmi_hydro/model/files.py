"""The files that a config names. Each is found and read once, and remembered as it was then."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from bmi_hydro.errors import ConfigError, DataError
from bmi_hydro.io import Table, as_table, read_table, require_file, resolve_path
from bmi_hydro.io.files import file_hash
from bmi_hydro.io.vectors import is_vector

TABLE_OPTIONS = ("sheet", "layer", "skip", "decimal", "columns")
HASHED_AT_ONCE = 32 * 2**20
"""A larger file is known by its size and date until its hash is asked for."""


@dataclass
class _Seen:
    stamp: tuple[int, int]
    digest: str | None


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class Files:
    """Finds the files that settings name, reads each table once, and remembers what was read."""

    def __init__(self, folder: Path = Path()) -> None:
        self.folder = folder.absolute()
        self.used: list[Path] = []
        self.named: dict[str, Path] = {}
        """Where each path that the config holds leads."""
        self._seen: dict[Path, _Seen] = {}
        self._tables: dict[tuple[Path, str], Table] = {}

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def path(self, value: Any) -> Path:
        if not isinstance(value, (str, os.PathLike)):
            raise ConfigError(f"Give the path of a file, not {value!r}.")
        if (path := self.named.get(os.fspath(value))) is None:
            path = self.named[os.fspath(value)] = require_file(resolve_path(value, self.folder))
        if path not in self._seen:
            stamp = _stamp(path)
            self._seen[path] = _Seen(stamp, file_hash(path) if stamp[0] <= HASHED_AT_ONCE else None)
            self.used.append(path)
        return path

    def table(self, value: Any, name: str = "the table") -> Table:
        """From a path, from `{path: ...}` with any of TABLE_OPTIONS, or from columns in memory."""
        if isinstance(value, (str, os.PathLike)):
            value = {"path": value}
        if not (isinstance(value, Mapping) and "path" in value and set(value) <= {"path", *TABLE_OPTIONS}):
            return as_table(value, name)
        if not isinstance(skip := value.get("skip", 0), int) or skip < 0:
            raise ConfigError(f"`skip` takes a number of lines, not {skip!r}.")
        path = self.path(value["path"])
        # Only in a GIS file does the purpose choose among tables.
        key = path, str([is_vector(path) and name, *map(value.get, TABLE_OPTIONS)])
        if key not in self._tables:
            table = read_table(path, sheet=value.get("sheet"), layer=value.get("layer"), skip=skip, purpose=name)
            table.decimal = value.get("decimal", table.decimal)
            self._tables[key] = table.renamed(value.get("columns") or {})
        return self._tables[key]

    def has_changed(self, path: Path) -> bool:
        if (seen := self._seen.get(path)) is None:
            return False
        if not path.is_file():
            return True
        return file_hash(path) != seen.digest if seen.stamp[0] <= HASHED_AT_ONCE else _stamp(path) != seen.stamp

    def require_unchanged(self, path: Path) -> None:
        if self.has_changed(path):
            raise DataError(
                f"{path} has changed or gone since it was read. Put it back, or start anew from the config."
            )

    def digest(self, path: Path) -> str:
        """The SHA-256 of a file as it was read."""
        seen = self._seen[path if path in self._seen else self.path(path)]
        if seen.digest is None:
            self.require_unchanged(path)
            seen.digest = file_hash(path)
        return seen.digest
