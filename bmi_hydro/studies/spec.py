"""The shape of a study's config."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bmi_hydro.calibration.spec import SearchSpec
from bmi_hydro.coupling.config import FORMAT_VERSION, Names, Version, listed


class StudySpec(SearchSpec):
    """Paths are relative to the file. In any text, {id} and {COLUMN} stand for a catchment's attributes."""

    version: Version = Field(default=FORMAT_VERSION, description="The version of this format")
    title: str = Field(default="Model comparison", description="The report's heading")
    catchments: Any = Field(description="A table with a row each, a file pattern with *, or attributes by id")
    forcing: Any = Field(default=None, description="Each catchment's data, as under `data` in a config: data/{id}.csv")
    observed: str = Field(default="runoff", description="The variable of that data to score against")
    settings: dict[str, Any] = Field(default={}, description="Settings for every model that takes them")
    prepare: Names = Field(
        default=[], description="Components that run ahead of every model, such as pet_oudin, with their defaults"
    )
    models: Annotated[list[str | dict[str, Any]], BeforeValidator(listed)] = Field(
        min_length=1, description="Names, patterns like marrmot_*, {name, model, SETTINGS} or {name, config}"
    )
    periods: list[Any] | None = Field(
        default=None,
        min_length=1,
        description="Periods to calibrate on and validate on; by default each record's halves",
    )
    both_ways: bool = Field(default=True, description="Calibrate on each period in turn, not only on the first")
    objectives: dict[str, Any] | Annotated[list[str], BeforeValidator(listed)] = Field(
        default=["kge"], min_length=1, description="Names of objectives, or terms by a name of your choice"
    )
    output: str | None = Field(default=None, description="The folder for results; by default out/NAME")
