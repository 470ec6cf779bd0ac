"""Declaring a model. The guide is docs/plugins.md."""

from bmi_hydro.io import Table

from .base import Model
from .block import Block, repeat_lanes
from .budget import Balance
from .declaration import Budget, Declaration, Input, Output, Parameter, State, Steps, Variable
from .files import Files
from .forms import PerMember
from .grid import Grid
from .hypsometry import CURVE_SETTINGS, Curve, curve_of
from .settings import CELL_SETTINGS, FRACTION, NON_NEGATIVE, POSITIVE, Domain, Duration, Setting

__all__ = [
    "CELL_SETTINGS",
    "CURVE_SETTINGS",
    "FRACTION",
    "NON_NEGATIVE",
    "POSITIVE",
    "Balance",
    "Block",
    "Budget",
    "Curve",
    "Declaration",
    "Domain",
    "Duration",
    "Files",
    "Grid",
    "Input",
    "Model",
    "Output",
    "Parameter",
    "PerMember",
    "Setting",
    "State",
    "Steps",
    "Table",
    "Variable",
    "curve_of",
    "repeat_lanes",
]
