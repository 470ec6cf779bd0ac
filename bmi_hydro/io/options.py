"""What a user can say about a data file. The same words serve `bh.read` and a config's `data`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .validation import Section


def _listed(value: Any) -> Any:
    return value if isinstance(value, (list, tuple)) else [value]


def _codes(value: Any) -> Any:
    return {key: _listed(codes) for key, codes in value.items()} if isinstance(value, dict) else _listed(value)


Role = Literal["x", "y", "latitude", "longitude", "member"]
Code = float | str
CodeOption = Annotated[list[Code] | dict[str, list[Code]], BeforeValidator(_codes, json_schema_input_type=Any)]


class ReadOptions(Section):
    format: str | None = Field(default=None, description="The reader to use, where the file's content does not tell")
    variables: dict[str, str] = Field(
        default={}, description="The column for each vocabulary name: {precipitation: RR}"
    )
    units: dict[str, str] = Field(
        default={}, description="Units by column or vocabulary name; they override the file's"
    )
    variable: str | None = Field(default=None, description="The one variable in a table that has a column per place")
    time: Annotated[list[str], BeforeValidator(_listed, json_schema_input_type=str | list[str])] = Field(
        default=[], description="The column or columns that hold the time"
    )
    id: str | None = Field(default=None, description="The column or variable that holds the ids of the places")
    date_format: str | None = Field(
        default=None, description="day-first, month-first, excel, or a pattern like %d/%m/%y"
    )
    timezone: str | None = Field(default=None, description="The zone of stamps that state none: Europe/Paris or +01:00")
    calendar: str = Field(
        default="standard", description="The calendar of a table's dates: standard, noleap or 360_day"
    )
    stamp: Literal["start", "middle", "end"] | None = Field(
        default=None, description="Where a stamp lies in its interval"
    )
    step: str | None = Field(default=None, description="The step of a record that has only one time")
    sampling: Literal["spot", "monthly"] | None = Field(
        default=None, description="What observations with no regular step are: spot readings, or monthly means"
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark")
    skip: int = Field(default=0, ge=0, description="The number of lines to pass over at the top of a table")
    columns: list[str] = Field(
        default=[], description="The names of a table's columns, in place of its header; _ leaves one out"
    )
    ragged: bool = Field(default=False, description="Whether a row may leave out the empty cells at its end")
    where: dict[str, str] = Field(default={}, description="The rows to keep, by the value in a column: {PARAM: 1}")
    missing: CodeOption = Field(
        default=[],
        description="More codes for a missing value, besides blanks, NA, -999 and -9999: a list, or lists by column",
    )
    trace: CodeOption = Field(
        default=[], description="Codes for a trace of precipitation, which counts as zero: a list, or lists by column"
    )
    accumulation: str | dict[str, str] | None = Field(
        default=None,
        description="How totals add up, for all or by variable: none, running, daily, 'every 12h', "
        "or the time that each value covers, like 1h",
    )
    axes: dict[Role, str] = Field(
        default={}, description="The axes of gridded data that their names and attributes do not tell: {x: E, y: N}"
    )
    fill: Literal["linear", "previous", "zero"] | dict[str, Literal["linear", "previous", "zero"]] | None = Field(
        default=None, description="How to fill gaps: one method for all weather variables, or one per variable"
    )
    sheet: str | None = Field(default=None, description="The sheet of a workbook")
    group: str | None = Field(default=None, description="The group of a NetCDF file, such as a component of an output")
    places: Any = Field(default=None, description="A table of the places: id, and x and y or latitude and longitude")
    area_km2: float | None = Field(
        default=None, gt=0, description="The catchment's area, to turn discharge into runoff"
    )
