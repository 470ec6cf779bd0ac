"""SIMPLEFLOOD, after Adamovic et al. (2016): the model, recession analysis and regionalisation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bmi_hydro import Entry, hookimpl

if TYPE_CHECKING:
    from .recessions import Recession, recession
    from .regions import Regionalization, regionalize

__all__ = ["Recession", "Regionalization", "recession", "regionalize"]

# Imported at first use, so that listing components stays quick.
_HOMES = {"Recession": "recessions", "recession": "recessions", "Regionalization": "regions", "regionalize": "regions"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [
        Entry("simpleflood", f"{__name__}.model:SimpleFlood", "SIMPLEFLOOD: Kirchner's dynamical system", "runoff"),
        Entry("crop_coefficient", f"{__name__}.crops:CropCoefficient", "Potential evaporation by land use", "meteo"),
    ]


@hookimpl
def bmi_hydro_commands() -> list[Entry]:
    return [
        Entry("recession", f"{__name__}.commands:recession", "Fit simpleflood's parameters to a record's recessions"),
        Entry("regionalize", f"{__name__}.commands:regionalize", "Carry those parameters to ungauged catchments"),
    ]
