"""RAPID's own files: run a Fortran namelist or a rapid2 YAML file, and read their networks."""

from ..rapid_tables import read_network
from .case import Case
from .running import read_case, run_case

__all__ = ["Case", "read_case", "read_network", "run_case"]
