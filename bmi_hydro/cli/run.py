from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro import numerics
from bmi_hydro.coupling import Chain
from bmi_hydro.running import Run
from bmi_hydro.terminal import print_written, progress_bar

from .arguments import ConfigFile, Threads
from .summaries import print_budgets, print_scores


def command(
    config: ConfigFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .nc or .csv file, in place of the config's.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue an interrupted run from its last checkpoint.")
    ] = False,
    threads: Threads = None,
) -> None:
    """Run a config, and print its water budget and scores."""
    with numerics.threads(threads), Chain(config) as chain:
        run = Run(chain, output or (None if chain.config.output.path else config.parent / "out" / f"{config.stem}.nc"))
        with progress_bar("Running") as progress:
            run.execute(resume=resume, progress=progress, keep=False)
    if resume:
        print(
            f"Resumed from {run.resumed_from}." if run.resumed_from else "There was no checkpoint, so it ran in full."
        )
    print(f"Ran {', '.join(chain.nodes)} {chain.span}.")
    print_budgets(run.balances)
    print_scores(run.scores)
    print_written(run.written)
