"""Studies: the 47-model experiment, two workers against one, and the driver's memory."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import bmi_hydro as bh
from bmi_hydro.io import read_yaml

from .harness import ROOT, Row, in_fresh_process

EXPERIMENT = ROOT / "benchmarks" / "fulda_47.yaml"


def timed(path: Path, workers: int, **changes: Any) -> float:
    document = read_yaml(path)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        table = bh.compare(replace(document, content=document.content | changes), output=folder, workers=workers)
        seconds = time.perf_counter() - start
    if table["error"].any():
        raise RuntimeError(table["error"].max())
    return seconds


def copies(count: int) -> dict[str, Any]:
    site = {"forcing": "../configs/data/fulda.csv", "latitude": 50.8}
    return {f"copy {n}": {**site, "area_km2": 2976 + n / 10} for n in range(count)}


def many_tasks(count: int) -> float:
    return timed(EXPERIMENT, 2, catchments=copies(count), models=["mordor_v1"], prepare=[], runs=8)


def rows() -> Iterator[Row]:
    timed(EXPERIMENT, 2, runs=32)
    yield Row("47 MARRMoT structures and MORDOR on the Fulda, 5,000 runs each", timed(EXPERIMENT, 2), "s", at_most=300)
    yield Row("`configs/compare.yaml`", timed(ROOT / "configs" / "compare.yaml", 2), "s", at_most=20)
    same = {"catchments": copies(48), "models": ["mordor_v1"]}
    with bh.threads(1):
        one, two = timed(EXPERIMENT, 1, **same), timed(EXPERIMENT, 2, **same)
    yield Row(
        "A study on two workers against one",
        one / two,
        "x",
        at_least=1.7,
        detail=f"{two:.0f} against {one:.0f} s, 48 tasks",
    )
    few, many = (in_fresh_process(many_tasks, count)[1] for count in (100, 1000))
    yield Row(
        "The driver's peak memory, 1,000 against 100 tasks",
        many / few,
        "x",
        at_most=1.15,
        detail=f"{many:.0f} against {few:.0f} MB",
    )
