"""What a user can say about a data file. The same words serve `bh.read` and a config's `data`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .validation import Section


def _listed(value: Any) -> Any:
    return value if isinstance(value, (list, tuple)) else [value]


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
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark")
    missing: Annotated[list[float | str], BeforeValidator(_listed, json_schema_input_type=Any)] = Field(
        default=[], description="More codes for a missing value, besides blanks, NA, -999 and -9999"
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
