from pathlib import Path
from typing import Annotated

import typer

from bmi_hydro.calibration import calibrate
from bmi_hydro.examples import write_example
from bmi_hydro.running import run
from bmi_hydro.terminal import print_written, progress_bar

from .summaries import print_budgets, print_scores


def command(folder: Annotated[Path, typer.Argument(help="Where to write.")] = Path("bmi-hydro-demo")) -> None:
    """Calibrate MORDOR on the Fulda, validate it, and write the config, the flows and a report."""
    config = write_example("fulda", folder)[0]
    print("Calibrating MORDOR on the Fulda at Grebenau (2976 km2, daily, 1979 to 1988).", flush=True)
    with progress_bar("Calibrating") as progress:
        fit = calibrate(config, progress=progress)
    calibrated, page, flows = (
        fit.save(folder / "fulda.calibrated.yaml"),
        fit.report(folder / "report.html"),
        folder / "simulated.csv",
    )
    run(calibrated, output=flows)
    print(fit.summary())
    print_scores(fit.scores)
    print_budgets(fit.outcome.balances)
    print_written([config, calibrated, flows, page])
    print(f"\nOpen {page} in a browser. To model your own river, edit a copy of {config}.")
