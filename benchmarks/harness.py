"""What benchmarks share. Each `bench_*.py` has a function `rows()` that yields `Row`s."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


@dataclass(frozen=True)
class Row:
    """One measured figure against its target: give `at_least` or `at_most`, or neither to only report."""

    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool | None:
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most


def best_time(job: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time in seconds, after one run that compiles and warms up."""
    job()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The JSON result of a module-level function in a new process, and that process's peak memory in MB."""
    code = (
        f"import json, re; from {function.__module__} import {function.__name__} as f; result = f(*{arguments!r}); "
        "peak = re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1]; "
        "print(json.dumps([result, int(peak) / 1024]))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    result, peak = json.loads(printed.splitlines()[-1])
    return result, peak


def peer_python(name: str, *requirements: str, python: str = "3.12") -> Path:
    """The interpreter of an environment of its own, made at first use, with a peer installed from PyPI."""
    folder = ROOT / f".venv-peer-{name}"
    interpreter, ready = folder / "bin" / "python", folder / "ready"
    if not ready.exists():
        base = subprocess.check_output([ROOT / "scripts" / "find-python", python], text=True).strip()
        subprocess.run([base, "-m", "venv", folder], check=True)
        subprocess.run([interpreter, "-m", "pip", "install", "--quiet", *requirements], check=True)
        ready.touch()
    return interpreter
