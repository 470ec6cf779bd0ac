"""Reading long CSV files, against release 0.1.0 and at ten times the length."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .harness import ROOT, Row

RELEASE = "88f3aad"
HOURS_A_YEAR = 8766
TIMING = """
import sys, time
import bmi_hydro as bh
assert bh.__file__.startswith(sys.argv[2]), bh.__file__
def once():
    start = time.process_time()
    bh.read(sys.argv[1])
    return time.process_time() - start
print(min(once() for _ in range(3)))
"""


def write_hourly(path: Path, centuries: int, date_format: str | None = None) -> Path:
    count, rng = 100 * HOURS_A_YEAR, np.random.default_rng(0)
    columns = {"precipitation_mm": rng.exponential(0.1, count), "temperature_degC": rng.normal(9, 7, count)}
    frame = pd.DataFrame(columns | {"pet_mm": rng.random(count) / 5, "discharge_m3s": rng.lognormal(2, 1, count)})
    for century in range(centuries):
        hours = np.datetime64("1920-01-01T00") + century * count + np.arange(count)
        part = frame.round(3).set_index(pd.Index(hours.astype("datetime64[s]"), name="time"))
        part.to_csv(path, mode="a", header=not century, date_format=date_format)
    return path


def seconds_to_read(file: Path, tree: Path) -> float:
    """The processor time, with the package as it is in `tree`."""
    paths = {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "plugins")])}
    command = [sys.executable, "-c", TIMING, str(file), str(tree)]
    return float(subprocess.check_output(command, cwd=tree, env=os.environ | paths, text=True))


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        archive = subprocess.check_output(["git", "archive", RELEASE, "bmi_hydro", "plugins"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        for dates, pattern in (("day-first", "%d/%m/%Y %H:%M"), ("ISO", None)):
            century = write_hourly(folder / f"{dates}.csv", 1, pattern)
            ours, theirs = (seconds_to_read(century, tree) for tree in (ROOT, folder))
            what = f"Reading 100 years of hourly CSV with {dates} dates, against release 0.1.0"
            yield Row(what, ours / theirs, "x the time", at_most=1, detail=f"{ours:.2f} against {theirs:.2f} s")
        long = seconds_to_read(write_hourly(folder / "long.csv", 10), ROOT)
        yield Row("Reading ten times the CSV", long / ours, "x the time", at_most=12, detail=f"{long:.1f} s")
