"""`bmi-hydro recession` and `bmi-hydro regionalize`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from bmi_hydro.errors import ConfigError
from bmi_hydro.io import format_yaml, parse_yaml, read, write_table
from bmi_hydro.terminal import print_table, print_written

Report = Annotated[Path | None, typer.Option(help="The HTML page; by default in out/ beside the input.")]
Span = tuple[int, int] | None
Columns = list[str] | None
DIGITS = 4


def _output(given: Path | None, default: Path, inputs: Iterable[Path | None]) -> Path:
    path = given or default
    if any(source and source.exists() and path.exists() and path.samefile(source) for source in inputs):
        raise ConfigError(f"{path} is an input, and would be overwritten. Name another file.")
    if path.suffix.lower() != default.suffix:
        raise ConfigError(f"The name {path} should end in {default.suffix}.")
    return path


def _split(lists: Columns) -> list[str]:
    return [name.strip() for names in lists or () for name in names.split(",")]


def _read_options(lines: Columns) -> dict[str, Any]:
    if isinstance(options := parse_yaml("\n".join(lines or ())).content or {}, dict):
        return {str(key): value for key, value in options.items()}
    raise ConfigError("Write --with like a line of a config, with a space after the colon: 'stamp: end'.")


def _print_parameters(parameters: dict[str, Any]) -> None:
    print(f"\nFor a simpleflood component:\n{format_yaml({'parameters': parameters})}", end="")


def recession(
    files: Annotated[list[Path], typer.Argument(help="Flow and precipitation, in one file or several.")],
    area_km2: Annotated[float | None, typer.Option(help="The catchment's area, for discharge in m3/s.")] = None,
    gauge: Annotated[str | None, typer.Option(help="The gauge to take, in a record of several.")] = None,
    hours: Annotated[Span, typer.Option(metavar="FIRST LAST", help="The hours to take; 22 3 at steps to 3h.")] = None,
    months: Annotated[Span, typer.Option(metavar="FIRST LAST", help="The months; 11 3 at longer steps.")] = None,
    max_pet: Annotated[float | None, typer.Option(help="Take steps with at most this PET, in mm/d.")] = None,
    dry_before: Annotated[str, typer.Option(help="The time without rain before a step.")] = "6h",
    dry_after: Annotated[str, typer.Option(help="The time without rain after it.")] = "2h",
    min_flow: Annotated[float, typer.Option(help="Leave out flows below this, in mm/h.")] = 0.0,
    power_law: Annotated[bool, typer.Option("--power-law", help="Hold c3 at 0.")] = False,
    option: Annotated[Columns, typer.Option("--with", help="A line of a config's data entry: 'stamp: end'.")] = None,
    report: Report = None,
) -> None:
    """Fit simpleflood's c1, c2 and c3 to the recessions of a record, and plot them."""
    from . import recessions

    page = _output(report, files[0].parent / "out" / f"{files[0].name.partition('.')[0]}_recession.html", files)
    fit = recessions.recession(
        read(files, **_read_options(option)),
        area_km2=area_km2,
        gauge=gauge,
        hours=hours,
        months=months,
        max_pet=max_pet,
        dry_before=dry_before,
        dry_after=dry_after,
        min_flow=min_flow,
        power_law=power_law,
    )
    flows = f"{fit.bins.flow.min():.3g} to {fit.bins.flow.max():.3g} mm/h"
    print(f"{len(fit.pairs):,} steps in {len(fit.bins)} bins from {flows}: {fit.selection}.")
    rows = [(name, f"{value:.3f}", f"{fit.standard_errors[name]:.3f}") for name, value in fit.parameters.items()]
    print_table("ln g = c1 + c2 ln Q + c3 (ln Q)^2", ("", "value", "standard error"), rows, right=(1, 2))
    _print_parameters({name: round(value, DIGITS) for name, value in fit.parameters.items()})
    print_written([fit.write_report(page)])


def regionalize(
    gauged: Annotated[Path, typer.Argument(help="A table of gauged catchments: parameters and descriptors.")],
    ungauged: Annotated[Path | None, typer.Argument(help="A table of the units that need parameters.")] = None,
    parameters: Annotated[str, typer.Option(help="The columns to carry over.")] = "c1,c2,c3",
    active: Annotated[Columns, typer.Option(help="The columns that define the dimensions, with commas.")] = None,
    categorical: Annotated[Columns, typer.Option(help="Columns whose numbers are codes of classes.")] = None,
    ignore: Annotated[Columns, typer.Option(help="Columns to leave out.")] = None,
    dimensions: Annotated[int, typer.Option(help="The dimensions that clusters are built on.")] = 5,
    clusters: Annotated[int | None, typer.Option(help="Their number; by default where the inertia drops most.")] = None,
    by: Annotated[str | None, typer.Option(help="The descriptor to assign by; by default the best.")] = None,
    where: Annotated[Columns, typer.Option(metavar="COLUMN=VALUE", help="Take parameters from these rows.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The CSV file of units with parameters.")
    ] = None,
    report: Report = None,
) -> None:
    """Cluster gauged catchments by a factor analysis of mixed data, and assign parameters by what explains them."""
    from . import regions

    if output and not ungauged:
        raise ConfigError("There are no units to write. Name the table of ungauged units after the gauged one.")
    if any("=" not in condition for condition in where or ()):
        raise ConfigError("--where takes COLUMN=VALUE, such as period=low_vegetation.")
    inputs = gauged, ungauged
    page = _output(report, gauged.parent / "out" / f"{gauged.stem}_regions.html", inputs)
    table = ungauged and _output(output, ungauged.parent / "out" / f"{ungauged.stem}_parameters.csv", inputs)
    result = regions.regionalize(
        gauged,
        ungauged,
        parameters=_split([parameters]),
        active=_split(active),
        categorical=_split(categorical),
        ignore=_split(ignore),
        dimensions=dimensions,
        clusters=clusters,
        by=by,
        where=dict(condition.split("=", 1) for condition in where or ()),
    )
    first, second = result.variance.iloc[:2]
    print(f"Active: {', '.join(result.active)}.")
    print(f"Dimensions 1 and 2 hold {first:.1%} and {second:.1%} of the variance, {first + second:.1%} together.")
    for title, measures in (("Correlations", result.correlations), ("Share explained", result.correlation_ratios)):
        if rows := [(name, f"{row[1]:.2f}", f"{row[2]:.2f}") for name, row in measures.iterrows()]:
            print_table(title, ("", "dim. 1", "dim. 2"), rows, right=(1, 2))
    rows = [(name, test, f"{p:.7g}") for name, test, p in result.tests.itertuples()]
    print_table(f"What explains the {result.clusters.max()} clusters", ("descriptor", "test", "p"), rows)
    classes = result.classes.round(DIGITS)
    print_table(
        f"Parameters by {result.by}", ("", *classes), classes.itertuples(), right=range(1, classes.shape[1] + 1)
    )
    if classes.index.dtype.kind != "f":
        _print_parameters({name: {"by": result.by, "values": values.to_dict()} for name, values in classes.items()})
    written = [result.write_report(page)]
    if table and result.assigned is not None:
        write_table(table, result.assigned.round(dict.fromkeys(classes, 6)))
        written.append(table)
    print_written(written)
