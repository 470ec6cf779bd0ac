"""Run the benchmarks: `python -m benchmarks [NAME ...]`. With no name, all run and docs/performance.md is updated."""

import os
import platform
import re
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from .harness import ROOT, Row

HEADER = "| Measure | Result | Target | Met | Detail |\n|---|---|---|---|---|"


def line(row: Row) -> str:
    target = f"≥ {row.at_least:g}" if row.at_least is not None else "" if row.at_most is None else f"≤ {row.at_most:g}"
    met = {True: "yes", False: "**no**", None: ""}[row.met]
    value = f"{row.value:,.0f}" if row.value >= 1000 else f"{row.value:.3g}"
    return f"| {row.what} | {value} {row.unit} | {target} | {met} | {row.detail} |"


def machine() -> str:
    info = Path("/proc/cpuinfo").read_text()
    name = re.search(r"model name\s*: (.*)", info)
    vectors = "AVX-512" if "avx512f" in info else "AVX2" if "avx2" in info else platform.machine()
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores of {name[1] if name else 'a processor'} ({vectors}), with "
        f"Python {platform.python_version()}, numba {version('numba')} and numpy {version('numpy')}."
    )


def main(names: list[str], record: bool) -> None:
    every = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    lines = [machine(), "", HEADER]
    print(*lines, sep="\n")
    for name in names or every:
        for row in import_module(f"benchmarks.bench_{name}").rows():
            lines.append(line(row))
            print(lines[-1], flush=True)
    if not names or record:
        page = ROOT / "docs" / "performance.md"
        before, old, after = re.split(r"<!-- results -->\n(.*)\n<!-- end -->\n", page.read_text(), flags=re.DOTALL)
        fresh = {row.split(" | ")[0]: row for row in "\n".join(lines).splitlines()}
        table = [fresh.get(row.split(" | ")[0], row) for row in old.splitlines()] if names else lines
        page.write_text(before + "\n".join(["<!-- results -->", *table, "", "<!-- end -->", after]))


if __name__ == "__main__":
    main([name for name in sys.argv[1:] if name != "--record"], "--record" in sys.argv)
