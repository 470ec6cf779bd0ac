"""A RAPID run, as either version of RAPID describes it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bmi_hydro.io import resolve_path
from bmi_hydro.model import Files


@dataclass(frozen=True)
class Imposed:
    reaches: np.ndarray
    """Rows of the domain."""
    flows: np.ndarray
    """As (record, reach), in m3 s-1."""
    steps_per_record: int


@dataclass(frozen=True, kw_only=True)
class Case:
    """Arrays are in the order of the domain, which is that of the connectivity file."""

    ids: np.ndarray
    downstream: np.ndarray
    """The row of the next reach, or -1."""
    k: np.ndarray
    x: np.ndarray
    basin: np.ndarray
    """The rows that are routed, in the order of the output."""
    inflow: Path
    inflow_variable: str
    """m3_riv holds m3 per step, and Qext m3 s-1."""
    routing_step: int
    step: int | None = None
    """By default from the inflow file, as is the number of steps."""
    steps: int | None = None
    initial: Path | None = None
    initial_time_must_match: bool = False
    imposed: Imposed | None = None
    outputs: dict[str, Path]
    """Of Qout, and of Qfinal and V if they are wanted."""
    inputs: list[Path]
    notes: list[str] = field(default_factory=list)


def files_of(config: Path, one_input: str) -> Files:
    """RAPID takes paths from the working directory. Where that lacks the inputs, the config's folder serves."""
    files = Files(Path() if resolve_path(one_input).exists() else config.parent)
    files.used.append(config)
    return files
