from pathlib import Path
from typing import Annotated

import numpy as np
import typer
import xarray as xr

from bmi_hydro.clock import STANDARD, Clock, format_duration
from bmi_hydro.errors import ConfigError
from bmi_hydro.io import ReadOptions, conversion, format_yaml
from bmi_hydro.io.naming import require_settled
from bmi_hydro.io.numbers import without_codes
from bmi_hydro.io.plausibility import check_mean, check_values
from bmi_hydro.io.reading import open_series
from bmi_hydro.io.sampling import SAMPLING
from bmi_hydro.io.yaml_file import parse_yaml
from bmi_hydro.terminal import print_table
from bmi_hydro.vocabulary import QUANTITIES

CHUNK = 2_000_000


def _describe(name: str, variable: xr.DataArray, clock: Clock, source: str) -> tuple[str, ...]:
    require_settled(variable)
    stated, quantity = variable.attrs.get("units", "?"), QUANTITIES.get(name)
    convert = conversion(stated, quantity.unit, step=clock.step) if quantity else conversion("1", "1")
    rows = max(1, CHUNK * variable.sizes["time"] // variable.size)
    gaps, total, low, high, first_gap = 0, 0.0, np.inf, -np.inf, ""
    for first in range(0, variable.sizes["time"], rows):
        values = without_codes(variable.isel(time=slice(first, first + rows)).transpose("time", ...).values)
        if quantity:
            check_values(values, convert, quantity, clock, first, source)
            check_mean(values, convert, quantity, clock.step, source, sure=True)
        missing = np.isnan(values).reshape(len(values), -1)
        if missing.any() and not gaps:
            first_gap = f", first on {clock.label(first + int(missing.any(axis=1).argmax()))}"
        known = convert(values[~np.isnan(values)])
        gaps, total = gaps + int(missing.sum()), total + float(known.sum())
        low, high = known.min(initial=low), known.max(initial=high)
    figures = [f"{x:.6g}" for x in (low, total / (variable.size - gaps), high)] if gaps < variable.size else [""] * 3
    origin = variable.attrs.get("source_name", name), stated
    return *origin, *((name, quantity.unit) if quantity else ("", "")), *figures, f"{gaps}{first_gap}"


def command(
    files: Annotated[
        list[Path], typer.Argument(help="A data file, or several that belong together.", show_default=False)
    ],
    option: Annotated[
        list[str] | None, typer.Option("--with", help="A line of a config's data entry, like 'date_format: day-first'.")
    ] = None,
) -> None:
    """Show how a file is understood: its format, period, step, columns, units and gaps."""
    given = parse_yaml("\n".join(option or ())).content or {}
    if not isinstance(given, dict):
        raise ConfigError("Write --with like a line of a config, with a space after the colon: 'stamp: end'.")
    data = open_series(files, ReadOptions.checked(given))
    clock, count = Clock.of(data["time"].values, data.attrs["step_seconds"]), data.sizes["time"]
    facts = [("format", data.attrs["format"]), ("period", f"{clock.label(0)} to {clock.label(count - 1)}")]
    facts += [("step", f"{format_duration(clock.step)}, {count} steps")]
    sampled = {variable.attrs.get(SAMPLING) for variable in data.data_vars.values()} - {None}
    facts += [("sampling", f"{kind}, so the steps between its values count as gaps") for kind in sampled]
    facts += [("calendar", clock.calendar)] * (clock.calendar != STANDARD)
    series = {str(name): variable for name, variable in data.data_vars.items() if "time" in variable.dims}
    series = {name: variable for name, variable in series.items() if "same_as" not in variable.encoding}
    facts += [
        (str(dim), str(size))
        for dim, size in data.sizes.items()
        if dim != "time" and any(dim in v.dims for v in series.values())
    ]
    facts += [(str(name), f"{float(v):g}") for name, v in data.coords.items() if not v.ndim and v.dtype.kind == "f"]
    print_table(data.attrs["source"], ("", ""), facts)
    numeric = {name: variable for name, variable in series.items() if variable.dtype.kind in "fiu"}
    rows = [_describe(name, variable, clock, data.attrs["source"]) for name, variable in numeric.items()]
    header = ("in the file", "unit", "read as", "unit", "min", "mean", "max", "gaps")
    print_table("Variables", header, sorted(rows, key=lambda row: not row[2]), right=[4, 5, 6])
    if text := [name for name in series if name not in numeric]:
        print(f"  Kept as text: {', '.join(text)}")
    if notes := "\n".join(filter(None, map(data.attrs.get, ("notes", "remarks")))):
        print(f"\n{notes}")
    entry = {"path": files[0] if len(files) == 1 else files, **given}
    print(f"\nFor a config:\n\n{format_yaml({'data': {'weather': entry}})}")
