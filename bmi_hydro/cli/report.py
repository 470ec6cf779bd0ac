from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro import numerics
from bmi_hydro.report import write_report
from bmi_hydro.terminal import print_written, progress_bar

from .arguments import ConfigFile, Threads


def command(
    config: ConfigFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write; by default out/NAME.html.")
    ] = None,
    threads: Threads = None,
) -> None:
    """Run a config, and write one HTML page with its hydrograph, scores, stores and budget."""
    with numerics.threads(threads), progress_bar("Running") as progress:
        page = write_report(config, output or config.parent / "out" / f"{config.stem}.html", progress=progress)
    print_written([page])
