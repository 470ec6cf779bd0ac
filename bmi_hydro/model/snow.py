"""Snow that passes through two models melts twice."""

from .declaration import Declaration


def holds_snow(declared: Declaration) -> bool:
    """A model that keeps a budget of precipitation has no other use for the temperature, unless it reports a pack."""
    inputs = {variable.name for variable in declared.inputs}
    return bool(
        declared.budget and "precipitation" in inputs and ("swe" in declared.exchanged or "temperature" in inputs)
    )


def twice_snowed(upper: str, lower: str) -> str:
    return (
        f"{lower} has snow of its own, and takes the rain and melt of {upper}. What melts on a cool day is stored as "
        f"snow again, which delays the flow. Leave {upper} out, or put it before a model without snow."
    )
