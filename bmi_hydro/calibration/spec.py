"""The `calibration` section of a config."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from bmi_hydro.coupling.config import Names, listed, shorthand
from bmi_hydro.io import Section


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError(f"The lower bound {bounds[0]:g} is not below the upper one, {bounds[1]:g}. Write [low, high].")
    return bounds


Bounds = Annotated[tuple[float, float], AfterValidator(_rising)]


class FreeSpec(Section):
    range: Bounds | None = Field(default=None, description="The values to search; by default the declared range")
    times: Bounds | None = Field(default=None, description="Search a multiplier of the configured values instead")
    log: bool | None = Field(default=None, description="Search in logarithms")
    by: str | None = Field(
        default=None, description="Search a value for each class in this column of the table, or each id"
    )
    classes: Names | None = Field(default=None, description="With `by`, the only classes to search")


class TermSpec(Section):
    metric: str = Field(default="kge", description="A name from `bmi-hydro list metrics`")
    signature: str = Field(default="q", description="q, qsea, fdc, qlow, dq, baseflow_index or no_flow_frequency")
    transform: Literal["sqrt", "log", "inverse", "square"] | None = Field(
        default=None, description="Applied to both series"
    )
    variable: str | None = Field(default=None, description="An observed output; by default the observed flow")
    at: Names | None = Field(default=None, description="The gauges to average over; by default all")
    weight: float = Field(default=1.0, gt=0, description="The term's weight in the sum")
    power: float = Field(default=1.0, gt=0, description="The exponent of the metric's distance from its best value")


PRESETS: dict[str, list[dict[str, Any]]] = {
    "mordor": [{"metric": "kge", "signature": name} for name in ("q", "qsea", "fdc")],
    "sim": [{"metric": "nse", "power": 2}, {"metric": "water_balance", "power": 2}],
}


def expand_objective(value: Any) -> Any:
    if value is None:
        return None
    expanded = (PRESETS.get(item) if isinstance(item, str) else None for item in listed(value))
    return [
        t for item, preset in zip(listed(value), expanded, strict=True) for t in preset or [shorthand("metric")(item)]
    ]


def _free(value: Any) -> Any:
    if value is None:
        return None
    named = value if isinstance(value, dict) else dict.fromkeys(map(str, listed(value)))
    return {name: {} if spec is None else shorthand("range")(spec) for name, spec in named.items()}


_FreeInput = list[str] | dict[str, tuple[float, float] | FreeSpec | None] | None
Objective = Annotated[list[TermSpec] | None, BeforeValidator(expand_objective, str | TermSpec | list[str | TermSpec])]


class SearchSpec(Section):
    optimizer: Literal["cma", "de", "ga"] = Field(
        default="cma", description="CMA-ES, differential evolution or genetic"
    )
    runs: int = Field(default=5000, ge=1, le=10_000_000, description="The most model runs to spend")
    seed: int = Field(default=0, ge=0, description="The same seed gives the same result on any number of cores")
    population: int | None = Field(
        default=None, ge=5, description="Runs per generation; by default 32, or 64 from 20,000 runs"
    )


class CalibrationSpec(SearchSpec):
    period: Any = Field(default=None, description="The first and last date to score; all before is warm-up")
    validation: Any = Field(default=None, description="A second period, scored but not fitted")
    objective: Objective = Field(
        default=None, description="mordor, sim, a metric, or terms to add up; by default the model's"
    )
    free: Annotated[dict[str, FreeSpec] | None, BeforeValidator(_free, _FreeInput)] = Field(
        default=None, description="The parameters to search; by default all that have a range and no configured value"
    )
    ranges: Annotated[dict[str, FreeSpec] | None, BeforeValidator(_free, _FreeInput)] = Field(
        default=None, description="Other ranges for some parameters, leaving the rest free"
    )
