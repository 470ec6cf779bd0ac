"""`bmi-hydro rapid`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress


def rapid(
    file: Annotated[Path, typer.Argument(help="A RAPID namelist, or a rapid2 YAML file.")],
    output_folder: Annotated[
        Path | None, typer.Option(help="Write the results here, under the names that FILE gives them.")
    ] = None,
) -> None:
    """Run a RAPID namelist or a rapid2 YAML file as it is, and write the Qout and Qfinal that RAPID would."""
    from bmi_hydro.clock import format_duration

    from .rapid import read_case, run_case

    case, console = read_case(file, output_folder), Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Routing", total=None)
        summary = run_case(case, lambda done, due: bar.update(task, completed=done, total=due))
    for note in summary.notes:
        typer.echo(f"Note: {note}", err=True)
    balance = summary.balance
    typer.echo(
        f"Routed {len(case.basin):,} reaches over {summary.steps:,} steps of {format_duration(summary.step)}, "
        f"with a routing step of {format_duration(case.routing_step)}. Peak: {summary.peak:.6g} m3/s.\n"
        f"Water in m3: {balance.inflow['lateral_inflow'][0]:.6g} in, {balance.outflow['outflow'][0]:.6g} out, "
        f"{balance.storage_change[0]:.6g} stored; relative residual {balance.relative_residual[0]:.0e}."
    )
    for kind, path in case.outputs.items():
        typer.echo(f"Wrote {kind} to {path}")
