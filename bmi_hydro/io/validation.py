"""Checked sections of a config, with errors in the user's terms."""

from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from bmi_hydro.errors import ConfigError, suggest

_NEEDS = {
    "dict_type": "keys and values",
    "model_type": "keys and values",
    "list_type": "a list, like [a, b]",
    "string_type": "text",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_parsing": "a number",
    "bool_parsing": "true or false",
}


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        populate_by_name=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _without_empty_keys(cls, content: Any) -> Any:
        """A key with nothing under it is as good as absent."""
        if not isinstance(content, dict):
            return content
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in content.items() if value is not None or key not in known}

    @classmethod
    def checked(cls, content: Any) -> Self:
        """The section, or a ConfigError that carries the key of the first fault."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            # A misspelt key is also a missing one, and the misspelling says more.
            fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            key = _within(content, fault["loc"], keep_last=fault["type"] == "missing")
            raise ConfigError(_explain(cls, fault), key=key) from None


def _within(content: Any, location: tuple[Any, ...], keep_last: bool) -> tuple[str | int, ...]:
    """The location without the steps that pydantic adds for unions and normalised lists."""
    key = []
    for part in location:
        if (isinstance(content, dict) and part in content) or (isinstance(content, list) and isinstance(part, int)):
            content = content[part]
            key.append(part)
    return (*key, location[-1]) if keep_last else tuple(key)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _explain(section: type[BaseModel], fault: Any) -> str:
    kind, location, given = fault["type"], fault["loc"], fault["input"]
    for part in location[:-1]:
        if part in section.model_fields:
            section = _section_in(section.model_fields[part].annotation) or section
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    if kind == "extra_forbidden":
        return f"'{location[-1]}' is not a known key. {suggest(location[-1], fields)}"
    if kind == "missing":
        purpose = fields[location[-1]].description if location[-1] in fields else None
        return (
            f"The key '{location[-1]}' is missing. Add it{f': {purpose[0].lower()}{purpose[1:]}' if purpose else ''}."
        )
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "literal_error":
        choices = [choice.strip("' ") for choice in fault["ctx"]["expected"].replace(" or ", ", ").split(", ")]
        return f"{given!r} is not allowed. {suggest(given, choices)}"
    shown = "nothing" if given is None else f"{given!r:.60}"
    return f"This takes {_NEEDS[kind]}, not {shown}." if kind in _NEEDS else f"{fault['msg']}, not {shown}."
