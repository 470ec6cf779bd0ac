from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro import numerics
from bmi_hydro.calibration import Fit, calibrate, split_sample
from bmi_hydro.errors import ConfigError
from bmi_hydro.output.provenance import require_distinct
from bmi_hydro.terminal import print_table, print_written, progress_bar

from .arguments import INTERRUPTED, ConfigFile, Runs, Seed, Threads
from .summaries import print_scores

Dates = tuple[str, str] | None


def print_fit(fit: Fit) -> None:
    rows = [
        (
            v.name,
            f"{v.value:.5g}",
            "" if v.unit == "1" else v.unit,
            f"{v.low:g} to {v.high:g}",
            v.bound and f"on its {v.bound} bound",
        )
        for v in fit.values
    ]
    print_table("Parameters", ("name", "value", "unit", "range", ""), rows, right=[1])
    print_scores(fit.scores)
    print(f"\n{fit.summary()}")


def command(
    config: ConfigFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The config to write; by default NAME.calibrated.yaml.")
    ] = None,
    period: Annotated[
        Dates, typer.Option(metavar="FIRST LAST", help="The dates to fit; all before is warm-up.")
    ] = None,
    validation: Annotated[Dates, typer.Option(metavar="FIRST LAST", help="Dates to score but not fit.")] = None,
    split: Annotated[bool, typer.Option("--split-sample", help="Fit each period and validate on the other.")] = False,
    objective: Annotated[str | None, typer.Option(help="mordor, sim, or a metric.")] = None,
    optimizer: Annotated[str | None, typer.Option(help="cma, de or ga.")] = None,
    runs: Runs = None,
    seed: Seed = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the last search, perhaps with more runs.")] = False,
    threads: Threads = None,
) -> None:
    """Calibrate a config, and write it with the fitted values, and a report. Options override its `calibration`."""
    output = output or config.with_suffix(".calibrated.yaml")
    if output.suffix.lower() not in (".yaml", ".yml"):
        raise ConfigError(f"--output names the calibrated config, so {output} must end in .yaml.")
    require_distinct(output, [config])
    options = {"period": period, "validation": validation, "objective": objective, "optimizer": optimizer, "runs": runs}
    options |= {"seed": seed, "resume": resume, "checkpoint": output.with_suffix(".npz")}  # type: ignore[dict-item]
    written = []
    with numerics.threads(threads):
        with progress_bar("Calibrating") as progress:
            arguments: dict = {**options, "progress": progress}
            fits = split_sample(config, **arguments).fits if split else [calibrate(config, **arguments)]
        for fold, fit in enumerate(fits, 1):
            path = output.with_suffix(f".{fold}{output.suffix}") if split else output
            written += [fit.save(path), fit.report(path.with_suffix(".html"))]
            print_fit(fit)
    print_written(written)
    if fits[-1].interrupted:
        print("These are the best values so far. Add --resume to continue.")
        raise typer.Exit(INTERRUPTED)
