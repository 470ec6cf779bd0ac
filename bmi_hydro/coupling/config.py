"""The shape of a chain's config. What each model accepts is checked against its declaration."""

import os
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from bmi_hydro.clock import parse_duration
from bmi_hydro.io import ReadOptions, Section

FORMAT_VERSION = 1


def _duration(value: Any) -> Any:
    parse_duration(value)
    return value


def _version(value: int) -> int:
    if value != FORMAT_VERSION:
        raise ValueError(f"This release reads version {FORMAT_VERSION}, not {value}. Upgrade bmi-hydro, or correct it.")
    return value


def _name(value: str) -> str:
    if not value.strip() or any(mark in value for mark in "./\\") or not value.isprintable():
        raise ValueError(f"'{value}' cannot be a name: leave out dots and slashes.")
    return value


def _members(value: Any) -> Any:
    labels = value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, range) else value
    if isinstance(labels, (list, tuple)) and len(set(map(str, labels))) < max(1, len(labels)):
        raise ValueError("The labels of members must differ. List each once.")
    if isinstance(labels, bool) or (isinstance(labels, (int, float)) and labels < 1):
        raise ValueError(f"Give the number of members, 1 or more, or a list of their labels, not {labels}.")
    return labels


def _state(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def listed(value: Any) -> Any:
    return value if isinstance(value, list) else list(value) if isinstance(value, tuple) else [value]


def shorthand(key: str) -> Any:
    """Lets a section be written as the value of its main key alone."""
    return lambda value: value if isinstance(value, (dict, Section)) or value is None else {key: value}


DurationText = Annotated[Any, AfterValidator(_duration), Field(json_schema_extra={"type": "string"})]
Version = Annotated[int, AfterValidator(_version)]
Name = Annotated[str, AfterValidator(_name)]
Names = Annotated[list[str], BeforeValidator(listed, json_schema_input_type=str | list[str])]
MembersSpec = Annotated[int | list[int | str] | None, BeforeValidator(_members)]


class TimeSpec(Section):
    start: Any = Field(default=None, description="The first step; by default the first that all forcing has")
    end: Any = Field(default=None, description="The last step, included: a date means that whole day")
    calendar: str | None = Field(default=None, description="By default the forcing's")


class DataSpec(ReadOptions):
    path: Annotated[list[Any], BeforeValidator(listed, json_schema_input_type=str | list[str])] = Field(
        description="The file, or a list of files that belong together"
    )


class LinkSpec(Section):
    source: str | None = Field(default=None, alias="from", description="NAME.VARIABLE of a component or of data")
    value: float | None = Field(default=None, description="A constant, in the input's unit")
    lag: bool = Field(default=False, description="Deliver the previous step's values; one link of each loop needs it")
    time: Literal["hold", "interpolate"] | None = Field(default=None, description="How a coarser source is refined")
    space: Literal["id", "overlap", "idw", "nearest"] | None = Field(default=None, description="How places are matched")
    by: str | None = Field(default=None, description="A column of one side's table that holds the other side's ids")
    weights: Any = Field(default=None, description="A table with the columns source, target, and weight or area")
    neighbours: int = Field(default=4, ge=1, description="The stations that inverse distance takes")
    power: float = Field(default=2.0, gt=0, description="The exponent of inverse distance")
    partial: bool = Field(default=False, description="Accept that some water reaches no target; the budget shows it")


def _links(value: Any) -> Any:
    items = [] if value is None else listed(value)
    return [shorthand("from" if isinstance(item, str) else "value")(item) for item in items]


Links = Annotated[
    list[LinkSpec],
    BeforeValidator(_links, json_schema_input_type=str | float | LinkSpec | list[str | LinkSpec] | None),
]


def _preferred(value: Any) -> Any:
    return [shorthand("from")(item) for item in listed(value)]


class ComponentSpec(Section):
    """Any other key is a setting of the model: see `bmi-hydro describe MODEL`."""

    model_config = ConfigDict(extra="allow")

    model: Any = Field(description="The model's name, or package.module:Class of any BMI class")
    step: DurationText = Field(
        default=None, description="The time step, like 15min; by default that of its finest source"
    )
    parameters: dict[str, Any] = Field(default={}, description="Values that differ from the defaults")
    initial: dict[str, Any] = Field(default={}, description="Starting values of states")
    inputs: dict[str, Links] = Field(
        default={}, description="The source of an input, or a list to add up, or null for none"
    )
    pushed: Names = Field(default=[], description="Optional inputs that a BMI host will set")
    sources: Annotated[
        list[LinkSpec],
        BeforeValidator(_preferred, json_schema_input_type=str | LinkSpec | list[str | LinkSpec]),
    ] = Field(default=[], alias="from", description="Where to look first for inputs, with link options for them all")
    members: MembersSpec = Field(
        default=None, description="Run this component, and all that it feeds, as an ensemble: a number, or labels"
    )
    leaves: Names | None = Field(
        default=None, description="Outputs whose water is meant to leave the chain, though it has a river"
    )


class ObservationSpec(Section):
    source: str = Field(alias="from", description="NAME.VARIABLE of the observed data")
    at: str | dict[str, str] | None = Field(default=None, description="The id of the gauged place, or {gauge: id}")
    by: str | None = Field(default=None, description="The column of the component's table that names gauges")
    mean: bool | None = Field(
        default=None, description="Whether an observed store, such as depth, is a mean over its step or the last value"
    )


class OutputSpec(Section):
    path: str | None = Field(default=None, description="A .nc or .csv file; without one, results stay in memory")
    variables: Names = Field(
        default=[], description="COMPONENT.VARIABLE, or COMPONENT.* for all; by default the main ones"
    )
    every: DurationText = Field(default=None, description="The output step; by default each component's own")
    mean: bool | Names = Field(
        default=False, description="Stores to write as means over `every`, not as their last values; true for all"
    )
    ids: dict[Name, Names] = Field(default={}, description="For a component, the only places to write")
    checkpoint_seconds: float = Field(default=30.0, ge=0, description="The wall time between checkpoints")


class SpinUpSpec(Section):
    cycles: Literal["auto"] | Annotated[int, Field(ge=0, le=10_000)] = Field(
        default="auto", description="How often to repeat the period, or auto: until the stores settle"
    )
    period: DurationText = Field(default="365d", description="The start of the run that is repeated")
    tolerance: float = Field(
        default=1e-4, gt=0, description="The relative change per cycle at which a store has settled"
    )


class StateSpec(Section):
    load: Annotated[Any, BeforeValidator(_state, json_schema_input_type=str | None)] = Field(
        default=None, description="A state file to start from; in Python, also a state in memory"
    )
    save: Annotated[str | None, BeforeValidator(_state)] = Field(
        default=None, description="Where to write the final state"
    )
    any_date: bool = Field(default=False, description="Accept a state from another date, as a warm start")


class ChainConfig(Section):
    """A chain of bmi-hydro components. Paths are relative to this file."""

    version: Version = Field(default=FORMAT_VERSION, description="The version of this format")
    title: str | None = Field(default=None, description="A heading for reports")
    time: TimeSpec = Field(default_factory=TimeSpec)
    data: dict[Name, Annotated[DataSpec, BeforeValidator(shorthand("path"), str | list[str] | DataSpec)]] = Field(
        default={}
    )
    components: dict[Name, Annotated[ComponentSpec, BeforeValidator(shorthand("model"), str | ComponentSpec)]] = Field(
        min_length=1, description="The models to run, by a name of your choice"
    )
    observations: dict[str, Annotated[ObservationSpec, BeforeValidator(shorthand("from"), str | ObservationSpec)]] = (
        Field(default={})
    )
    members: MembersSpec = Field(
        default=None, description="Run as an ensemble even if nothing varies: a number of members, or their labels"
    )
    spin_up: Annotated[SpinUpSpec | None, BeforeValidator(shorthand("cycles"), int | str | SpinUpSpec | None)] = None
    warm_up: Any = Field(
        default=None,
        description="The start of the run that scores leave out, or 0; by default a year, or a fifth of a short run",
    )
    state: StateSpec = Field(default_factory=StateSpec)
    output: Annotated[OutputSpec, BeforeValidator(shorthand("path"), str | OutputSpec)] = Field(
        default_factory=OutputSpec
    )
    calibration: dict[str, Any] = Field(default={}, description="What `bmi-hydro calibrate` does")
