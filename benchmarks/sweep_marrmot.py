"""Every MARRMoT structure on the Buffalo River, over random parameter sets and corners of the ranges.

    python -m benchmarks.sweep_marrmot [--sets 1000] [--solver adaptive] [--steps 1d 1h] [NAME ...]

It prints a Markdown table, and fails if a run has a NaN or misses its budget.
"""

import argparse
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bmi_hydro.bmi import bmi_class
from bmi_hydro.clock import DAY, Clock, parse_span
from bmi_hydro.model import Model
from bmi_hydro_marrmot import TITLES

from .harness import SHARED

BUDGET = 1e-8
CORNERS = 128
BATCH = 64
Series = dict[str, np.ndarray]


@dataclass(frozen=True)
class Outcome:
    """An entry for each parameter set."""

    finite: np.ndarray
    budget_error: np.ndarray
    unconverged: np.ndarray


def structure_named(name: str) -> Any:
    return bmi_class(f"marrmot_{name}").model_class()


def buffalo() -> Series:
    table = pd.read_csv(SHARED / "data" / "camels_us_buffalo" / "03604000.csv")
    columns = {"precipitation": "precipitation_mm", "pet": "pet_mm", "temperature": "temperature_degC"}
    return {name: table[column].to_numpy() for name, column in columns.items()}


def by_the_hour(daily: Series) -> Series:
    """The same daily means, with rain in six hours, evaporation by day, and warm afternoons."""
    hour = np.arange(24)
    sun = np.maximum(-np.cos(2 * np.pi * (hour + 0.5) / 24), 0)
    return {
        "precipitation": np.outer(daily["precipitation"], 4.0 * (hour // 6 == 2)).ravel(),
        "pet": np.outer(daily["pet"], sun / sun.mean()).ravel(),
        "temperature": np.add.outer(daily["temperature"], -4 * np.cos(2 * np.pi * (hour - 2) / 24)).ravel(),
    }


def parameter_sets(name: str, random: int, corners: int = 0) -> Series:
    """Uniform draws, then every corner of the ranges, or as many as are asked for if there are more."""
    parameters, rng = structure_named(name).declaration.parameters, np.random.default_rng(5)
    count = len(parameters)
    shares = rng.random((random, count))
    ends = list(product((0, 1), repeat=count)) if 2**count <= corners else rng.integers(0, 2, (corners, count))
    shares = np.vstack([shares, ends])
    return {p.name: (1 - s) * p.range[0] + s * p.range[1] for p, s in zip(parameters, shares.T, strict=True)}


def start(name: str, parameters: Series, step: int = DAY, **settings: Any) -> Model:
    return structure_named(name)(Clock(parse_span("1989-01-01")[0], step), parameters=parameters, settings=settings)


def advance(model: Model, weather: Series, outputs: tuple[str, ...] = ("runoff",)) -> Series:
    steps = len(weather["pet"])
    out = {name: np.empty((steps, model.lanes)) for name in outputs}
    model.run(steps, {name: series[:, None].copy() for name, series in weather.items()}, out)
    return out


def _water(model: Model) -> np.ndarray:
    stores = [state.water * model.state[state.name] for state in model.declaration.states if state.water]
    return np.vstack(stores).sum(axis=0, dtype=np.longdouble)


def sweep(name: str, sets: Series, weather: Series, step: int, **settings: Any) -> Outcome:
    parts = []
    for first in range(0, len(next(iter(sets.values()))), BATCH):
        model = start(name, {key: values[first : first + BATCH] for key, values in sets.items()}, step, **settings)
        assert model.declaration.budget
        before = _water(model)
        left = sum(advance(model, weather, model.declaration.budget.outflow).values(), np.zeros(1))
        net = (weather["precipitation"][:, None] - left).sum(axis=0, dtype=np.longdouble) * step / DAY
        error = np.abs(net - (_water(model) - before)).astype(float)
        parts.append((np.isfinite(error), error, model.state.unconverged_steps))
    return Outcome(*map(np.concatenate, zip(*parts, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TITLES))
    parser.add_argument("--sets", type=int, default=1000)
    parser.add_argument("--solver", default="implicit_euler")
    parser.add_argument("--steps", nargs="+", default=["1d", "1h"], choices=["1d", "1h"])
    options = parser.parse_args()
    records = {"1d": (buffalo(), DAY), "1h": (by_the_hour(buffalo()), 3600)}
    columns = [f"{step}: {what}" for step in options.steps for what in ("worst budget, mm", "unconverged steps (sets)")]
    print("| Structure | Sets |", " | ".join(columns), "|\n" + "|---" * (2 + len(columns)) + "|")
    misses = []
    for name in options.names:
        sets, cells = parameter_sets(name, options.sets, CORNERS), []
        for step in options.steps:
            found = sweep(name, sets, *records[step], solver=options.solver)
            count = f"{found.unconverged.sum():.0f} ({np.count_nonzero(found.unconverged)})"
            cells += [f"{found.budget_error.max():.0e}", count if found.unconverged.any() else "0"]
            if missed := np.count_nonzero(~(found.budget_error <= BUDGET)):
                misses.append(f"{name} at {step}: {missed} over budget, {np.count_nonzero(~found.finite)} with NaN")
        print(f"| {name} | {len(found.finite)} |", " | ".join(cells), "|", flush=True)
    if misses:
        raise SystemExit("\n".join(misses))


if __name__ == "__main__":
    main()
