"""The BMI classes. Each registered component is an attribute: `bmi_hydro.bmi.mordor_sd`."""

from functools import cache

from bmi_hydro.registry import registry

from .chain import ChainBmi
from .component import ComponentBmi
from .lazy import component_attributes, summary_of

__all__ = ["ChainBmi", "ComponentBmi", "bmi_class", "components"]


@cache
def bmi_class(model: str | type) -> type[ComponentBmi]:
    """The BMI class of a registered name, or of a subclass of Model. It imports the model at first use."""
    name = model if isinstance(model, str) else model.__name__
    summary = summary_of(model) if isinstance(model, str) else model.__doc__
    made = type(name, (ComponentBmi,), {"model": model, "__module__": __name__, "__doc__": summary})
    if isinstance(model, str):
        globals().setdefault(name, made)  # for tools that search the module's __dict__
    return made


def components() -> dict[str, type[ComponentBmi]]:
    """Every installed component's BMI class, by name. Each is built with no arguments."""
    return {name: bmi_class(name) for name in registry().catalogue("component").entries}


__getattr__ = component_attributes(globals(), bmi_class)
