"""Output as CSV: a row per time, and a column per variable and place."""

import csv
import json
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from bmi_hydro.clock import DAY, format_duration
from bmi_hydro.coupling import Probe
from bmi_hydro.errors import ConfigError, listing
from bmi_hydro.io import replacing, spreadsheet_safe, write_text

from .netcdf import Records

MAX_COLUMNS = 16_000
CHUNK = 100_000


def _headers(probe: Probe) -> list[str]:
    *own, members, _ = probe.shape
    ids = probe.grid.ids if probe.places is None else probe.grid.ids[probe.places]
    axes = [[f"{dim}{i + 1}" for i in range(size)] for dim, size in zip(probe.variable.dims, own, strict=True)]
    axes += [[f"member{i}" for i in range(members)]] if members > 1 else []
    axes += [] if probe.grid.lumped else [list(map(str, ids))]
    names = (".".join([*probe.port, *labels]) for labels in product(*axes))
    return [spreadsheet_safe(f"{name} ({probe.variable.unit})") for name in names]


def require_tabular(probes: Sequence[Probe]) -> None:
    if len(steps := sorted({probe.every for probe in probes})) > 1:
        cure = f"Add `every: {format_duration(steps[-1])}`, or write NetCDF."
        raise ConfigError(f"A CSV has one step, but these outputs have {listing(map(format_duration, steps))}. {cure}")
    if (columns := sum(int(np.prod(probe.shape)) for probe in probes)) > MAX_COLUMNS:
        raise ConfigError(f"This CSV would have {columns:,} columns. Choose places with `ids`, or write NetCDF.")


def provenance_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def write_csv(
    path: Path, probes: Sequence[Probe], records: Records, seconds: int, attrs: Mapping[str, Mapping[str, object]]
) -> None:
    """The attributes go to a JSON file beside it, since comments trouble many CSV readers."""
    for probe in (probe for probe in probes if probe.model.members > 1 and probe.model.member_labels):
        labels = [str(label) for label in probe.model.member_labels or ()]
        attrs = {**attrs, probe.component: {**attrs[probe.component], "member_labels": labels}}
    headers = [header for probe in probes for header in _headers(probe)]
    clock, count, rows = probes[0].clock, seconds // probes[0].every, max(1, CHUNK // len(headers))
    width = 10 if clock.step % DAY == clock.start % DAY == 0 else 19
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", *headers])
        for first in range(0, count, rows):
            taken = min(rows, count - first)
            values = np.hstack([records(number, first, taken).reshape(taken, -1) for number in range(len(probes))])
            stamps = (str(stamp)[:width].replace("T", " ") for stamp in clock.stamps(first, taken))
            writer.writerows([stamp, *row] for stamp, row in zip(stamps, values.tolist(), strict=True))
        file.flush()
        write_text(provenance_path(path), json.dumps(attrs, indent=1, default=lambda value: value.tolist()))
