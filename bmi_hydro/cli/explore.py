from functools import partial
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from bmi_hydro import numerics
from bmi_hydro.calibration import sample, sensitivity
from bmi_hydro.coupling import Plan
from bmi_hydro.coupling.resolving import resolve
from bmi_hydro.io import write_table
from bmi_hydro.output.provenance import require_distinct
from bmi_hydro.terminal import print_table, print_written, progress_bar

from .arguments import ConfigFile, Runs, Seed, Threads


def _index(row: pd.Series, name: str) -> tuple[str, str]:
    return f"{row[name]:.3f}", f"{row[f'{name}_low']:.2f} to {row[f'{name}_high']:.2f}"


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
    plan = resolve(Plan, config)
    require_distinct(output, plan.inputs)
    with numerics.threads(threads), progress_bar("Sampling") as progress:
        explore = partial(sensitivity, intervals=True) if sobol else sample
        table = explore(plan, runs=runs, seed=seed, progress=progress)
    if sobol:
        rows = [(name, *_index(row, "first_order"), *_index(row, "total")) for name, row in table.iterrows()]
        header = ("", "first order", "95 % interval", "total", "95 % interval")
        print_table(f"Sobol indices from {table.attrs['runs']} runs", header, rows, right=[1, 2, 3, 4])
    else:
        loss = table["loss"]
        print(
            f"{len(table)} runs, {loss.isna().sum()} failed. Loss: best {loss.min():.4f}, median {loss.median():.4f}."
        )
    write_table(output, table.reset_index() if sobol else table)
    print_written([output])
