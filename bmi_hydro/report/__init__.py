"""Self-contained HTML reports. Plugins build their own pages with `write_page`, `styled` and `plain`."""

from .figures import hydrograph
from .outcome import FittedValue, Outcome, observe
from .page import plain, styled, write_page
from .run_report import save_page, write_report

__all__ = [
    "FittedValue",
    "Outcome",
    "hydrograph",
    "observe",
    "plain",
    "save_page",
    "styled",
    "write_page",
    "write_report",
]
