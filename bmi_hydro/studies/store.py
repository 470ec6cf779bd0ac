"""Finished tasks on disk, each under its hash. No name of a catchment or model ever becomes a path."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bmi_hydro.clock import Clock
from bmi_hydro.errors import DataError
from bmi_hydro.evaluation import Comparison
from bmi_hydro.io import replacing, write_text

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Store:
    folder: Path

    def _path(self, key: str, suffix: str = "npz") -> Path:
        return self.folder / "tasks" / f"{key}.{suffix}"

    def save(self, key: str, summary: dict[str, Any], flow: Comparison) -> None:
        clock = [flow.clock.start, flow.clock.step, flow.clock.calendar]
        text = json.dumps({**summary, "version": FORMAT_VERSION, "clock": clock, "unit": flow.unit})
        with replacing(self._path(key)) as partial, partial.open("wb") as file:
            np.savez(file, summary=text, simulated=flow.simulated, observed=flow.observed)
        self._path(key, "failed.txt").unlink(missing_ok=True)

    def load(self, key: str) -> tuple[dict[str, Any], Comparison] | None:
        """None if the task is not done. A damaged file counts as not done."""
        try:
            with np.load(self._path(key), allow_pickle=False) as saved:
                summary, series = json.loads(str(saved["summary"])), (saved["simulated"], saved["observed"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        if summary["version"] != FORMAT_VERSION:
            raise DataError(f"{self._path(key)} has format version {summary['version']}. Upgrade bmi-hydro.")
        return summary, Comparison(*series, Clock(*summary["clock"]), summary["unit"])

    def record_failure(self, key: str, reason: str) -> None:
        write_text(self._path(key, "failed.txt"), reason)

    def failure(self, key: str) -> str:
        path = self._path(key, "failed.txt")
        return path.read_text("utf-8") if path.exists() else "No result arrived. Workers must share the output folder."
