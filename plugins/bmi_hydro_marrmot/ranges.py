"""Ranges wider than MARRMoT's, for catchments that store years of rain or exchange much of it underground."""

from dataclasses import replace

from bmi_hydro.model import Parameter, Setting

RANGES_SETTING = Setting(
    "parameter_ranges", str, "The ranges that calibration searches", default="marrmot", choices=("marrmot", "wide")
)
WIDER: dict[tuple[str, tuple[float, float] | None], tuple[float, float]] = {
    ("mm", (1, 2000)): (1, 10_000),
    ("mm", (1, 300)): (1, 10_000),
    ("mm d-1", (-20, 20)): (-50, 20),
    ("mm d-1", (0, 20)): (0, 100),
}
"""MARRMoT gives like processes the same range in all structures, so a unit and a range tell the process."""


def widened(parameter: Parameter) -> Parameter:
    """A capacity then spans four orders of magnitude, and is searched in logarithms."""
    wide = WIDER.get((parameter.unit, parameter.range))
    if wide is None or not parameter.domain.admits(wide).all():
        return parameter
    return replace(parameter, range=wide, log=wide[0] > 0)
