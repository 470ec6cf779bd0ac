from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro import numerics
from bmi_hydro.calibration import sample, sensitivity
from bmi_hydro.coupling import Chain
from bmi_hydro.io import write_table
from bmi_hydro.output.provenance import inputs_of, require_distinct
from bmi_hydro.terminal import print_table, print_written, progress_bar

from .arguments import ConfigFile, Runs, Seed, Threads


def command(
    config: ConfigFile,
    sobol: Annotated[bool, typer.Option("--sobol", help="Rank the parameters by Sobol indices of the loss.")] = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write.")] = None,
    runs: Runs = None,
    seed: Seed = None,
    threads: Threads = None,
) -> None:
    """Score a Latin hypercube of the parameters that `calibrate` would search."""
    output = output or config.parent / "out" / f"{config.stem}.{'sobol' if sobol else 'sample'}.csv"
    with Chain(config) as chain:
        require_distinct(output, inputs_of(chain))
    with numerics.threads(threads), progress_bar("Sampling") as progress:
        table = (sensitivity if sobol else sample)(config, runs=runs, seed=seed, progress=progress)
    if sobol:
        rows = [(name, f"{first:.3f}", f"{total:.3f}") for name, first, total in table.itertuples()]
        print_table(f"Sobol indices from {table.attrs['runs']} runs", ("", "first order", "total"), rows, right=[1, 2])
    else:
        loss = table["loss"]
        print(
            f"{len(table)} runs, {loss.isna().sum()} failed. Loss: best {loss.min():.4f}, median {loss.median():.4f}."
        )
    write_table(output, table.reset_index() if sobol else table)
    print_written([output])
