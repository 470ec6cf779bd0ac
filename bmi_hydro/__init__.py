"""Published hydrological models as BMI components that chain, calibrate and compare."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .address_space import spare_address_space
from .errors import ConfigError, DataError, HydroError, HydroWarning
from .hookspecs import Entry, hookimpl
from .version import __version__

if TYPE_CHECKING:
    from .bmi import components
    from .calibration import calibrate, combine, latin_hypercube, sample, sensitivity, split_sample
    from .evaluation import score
    from .io import read
    from .numerics import threads
    from .output.netcdf import open_output
    from .report import write_report
    from .running import run
    from .simulation import plan, simulate
    from .studies import compare

spare_address_space()

# Imported at first use, so that listing plugins and `--help` load neither numba nor xarray.
_HOMES = {
    "calibrate": "calibration",
    "combine": "calibration",
    "latin_hypercube": "calibration",
    "sample": "calibration",
    "sensitivity": "calibration",
    "split_sample": "calibration",
    "score": "evaluation",
    "write_report": "report",
    "compare": "studies",
    "components": "bmi",
    "read": "io",
    "open_output": "output.netcdf",
    "run": "running",
    "plan": "simulation",
    "simulate": "simulation",
    "threads": "numerics",
}

__all__ = [
    "ConfigError",
    "DataError",
    "Entry",
    "HydroError",
    "HydroWarning",
    "__version__",
    "calibrate",
    "combine",
    "compare",
    "components",
    "hookimpl",
    "latin_hypercube",
    "open_output",
    "plan",
    "read",
    "run",
    "sample",
    "score",
    "sensitivity",
    "simulate",
    "split_sample",
    "threads",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
