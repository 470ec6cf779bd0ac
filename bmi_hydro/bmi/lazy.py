"""Modules that have a class for every installed component, made when it is first asked for."""

import os
from collections.abc import Callable
from typing import Any

from bmi_hydro.combining import is_combination, model_named
from bmi_hydro.registry import registry


def summary_of(name: str) -> str:
    """A name that two plugins claim fails only when it is used, since hosts load all their entries at once."""
    if is_combination(name):
        return model_named(name).declaration.title
    catalogue = registry().catalogue("component")
    return catalogue.clashes.get(name) or catalogue.entry(name).summary


def component_attributes(namespace: dict[str, Any], make: Callable[[str], type]) -> Callable[[str], Any]:
    """The `__getattr__` of the module whose globals are `namespace`."""

    def attribute(name: str) -> Any:
        catalogue = None if name.startswith("_") else registry().catalogue("component")
        if catalogue is None or not (name in catalogue.entries or name in catalogue.clashes or is_combination(name)):
            raise AttributeError(f"module '{namespace['__name__']}' has no attribute or component '{name}'")
        return namespace.setdefault(name, make(name))

    # bmi-tester reads the module's __dict__, so the class that it names has to be there beforehand.
    module, _, tested = os.environ.get("BMITEST_CLASS", "").partition(":")
    if module == namespace["__name__"] and tested not in namespace:
        attribute(tested)
    return attribute
