"""airGR searches far wider than we do, and what it has found is no cause for a warning."""

from collections.abc import Mapping
from math import exp, sinh

from bmi_hydro.model import Model

EDGE = 9.99
"""airGR searches a transformed variable from -EDGE to EDGE."""
ROUNDED = 1.001
"""Room for a limit that was printed with few digits."""
CAPACITY = (0.01, exp(EDGE) * ROUNDED)
DAILY_LIMITS = {
    "x1": CAPACITY,
    "x2": (-sinh(EDGE) * ROUNDED, sinh(EDGE) * ROUNDED),
    "x3": CAPACITY,
    "x4": (0.5, 20.0),
    "x6": CAPACITY,
}
HOURLY_LIMITS = DAILY_LIMITS | {"x2": (-sinh(EDGE / 3) * ROUNDED, sinh(EDGE / 3) * ROUNDED), "x4": (0.5, 480.0)}
SNOW_LIMITS = {"kf": (0.0, exp(EDGE) / 200 * ROUNDED), "gacc": (0.0, 100.0), "prct": (0.0, 1.0)}


class AirGRModel(Model):
    limits: Mapping[str, tuple[float, float]]

    def usual_range(self, name: str) -> tuple[float, float] | None:
        return self.limits.get(name) or super().usual_range(name)
