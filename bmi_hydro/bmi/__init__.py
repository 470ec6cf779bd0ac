"""The BMI classes. Each registered component is an attribute: `bmi_hydro.bmi.mordor_sd`."""

from bmi_hydro.combining import is_combination
from bmi_hydro.registry import registry

from .chain import ChainBmi
from .component import ComponentBmi, bmi_class
from .lazy import component_attributes

__all__ = ["ChainBmi", "ComponentBmi", "bmi_class", "components"]


class _Components(dict[str, type[ComponentBmi]]):
    def __missing__(self, name: str) -> type[ComponentBmi]:
        if not is_combination(name):
            raise KeyError(name)
        return bmi_class(name)


def components() -> dict[str, type[ComponentBmi]]:
    """Every installed component's BMI class, by name. Each is built with no arguments.

    A combination, such as "cemaneige+gr6j", is not listed, but can be looked up too.
    """
    return _Components({name: bmi_class(name) for name in registry().catalogue("component").entries})


def class_path(name: str) -> str:
    """How a user's code gets a model's BMI class."""
    return f'bmi_hydro.components()["{name}"]' if is_combination(name) else f"bmi_hydro.bmi.{name}"


__getattr__ = component_attributes(globals(), bmi_class)
