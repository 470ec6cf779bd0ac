"""The BMI classes. Each registered component is an attribute: `bmi_hydro.bmi.mordor_sd`."""

from bmi_hydro.registry import registry

from .chain import ChainBmi
from .component import ComponentBmi, bmi_class
from .lazy import component_attributes

__all__ = ["ChainBmi", "ComponentBmi", "bmi_class", "components"]


def components() -> dict[str, type[ComponentBmi]]:
    """Every installed component's BMI class, by name. Each is built with no arguments."""
    return {name: bmi_class(name) for name in registry().catalogue("component").entries}


__getattr__ = component_attributes(globals(), bmi_class)
