"""The hooks by which every plugin enters, built in or not.

A plugin is a module named in the entry point group `bmi_hydro`. Its hooks return descriptions
that point at code, as "package.module:name", so that listing them imports no model.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import pluggy

hookspec = pluggy.HookspecMarker("bmi_hydro")
hookimpl = pluggy.HookimplMarker("bmi_hydro")


@dataclass(frozen=True)
class Entry:
    """Something that a plugin offers."""

    name: str
    target: str
    """Where it is: "package.module:name"."""
    summary: str = ""
    kind: str = ""
    """For components: runoff, routing, transfer, aquifer or meteo. Those of a kind swap."""
    gives_way: bool = False
    """Let another plugin keep this name, if it has it too."""


@hookspec
def bmi_hydro_components() -> Iterable[Entry]:
    """Subclasses of `bmi_hydro.model.Model`."""
    return ()


@hookspec
def bmi_hydro_readers() -> Iterable[Entry]:
    """Instances of `bmi_hydro.io.Reader`, each for one provider's file format."""
    return ()


@hookspec
def bmi_hydro_metrics() -> Iterable[Entry]:
    """Instances of `bmi_hydro.evaluation.Metric`."""
    return ()


@hookspec
def bmi_hydro_commands() -> Iterable[Entry]:
    """Functions that become commands of `bmi-hydro`, with their arguments annotated for Typer."""
    return ()
