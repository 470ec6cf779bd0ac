import sys
from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro.errors import listing
from bmi_hydro.studies.study import Study
from bmi_hydro.terminal import print_table, print_written, progress_bar

INCOMPLETE = 1


def command(
    config: Annotated[Path, typer.Argument(metavar="STUDY", help="A study's YAML file.", show_default=False)],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The folder for results.")] = None,
    workers: Annotated[int | None, typer.Option(help="Local processes; by default one per core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:
    """Calibrate and validate many models on many catchments. A rerun does only what is missing or changed.

    The exit code is 1 if any task failed.
    """
    study = Study(config, output)
    with progress_bar("Comparing") as progress:
        results = study.run(workers, scheduler, progress)
    failed, done = results.failures, results.table[results.table["error"] == ""]
    if len(done):
        medians = done.pivot_table(["kge", "nse"], ["model", "objective"], "role", "median")
        medians = medians.sort_values(medians.columns[medians.shape[1] // 2 - 1], ascending=False)
        header = ("model", "objective", *(f"{role} {name.upper()}" for name, role in medians.columns))
        rows = [(*labels, *(f"{value:.3f}" for value in values)) for labels, *values in medians.itertuples()]
        print_table("Median scores", header, rows, right=range(2, len(header)))
    print(f"\n{len(study.tasks)} tasks: {study.reused} done earlier, {len(failed)} failed.")
    print_written(study.written)
    for (catchment, reason), tasks in failed.groupby(["catchment", "error"], sort=False):
        print(f"Error: {catchment} failed with {listing(tasks['model'].unique(), 4)}: {reason}", file=sys.stderr)
    if len(failed):
        print("The study is incomplete. Run it again once that is corrected.", file=sys.stderr)
        raise typer.Exit(INCOMPLETE)
