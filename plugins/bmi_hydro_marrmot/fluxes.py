"""What equations are written with: the forcing, the two smoothed thresholds and the named fluxes.

Fluxes are rates in mm/d and stores are in mm, whatever the step. `S` is a store and `C` a capacity.
"""

from math import inf, pi

from .engine.expressions import Expression, Value, as_expression, maximum, minimum, symbol, where
from .engine.functions import cos, exp, gamma_upper, ln, logistic, normal_cdf, sin
from .engine.system import DT, at_start
from .smoothing import STORE_OFFSET, STORE_WIDTH, TEMPERATURE_WIDTH

# fmt: off
__all__ = [
    "Ep", "P", "T", "above", "at_start", "below", "clip", "cold", "cos", "degree_day", "dt", "evap_linear",
    "evap_power", "evap_wilting", "excess", "exp", "flex_uptake", "gamma_upper", "limited", "ln", "logistic",
    "maximum", "minimum", "normal_cdf", "pos", "power_drain", "quot", "seasonal_share", "sign", "sin", "spill", "t",
    "threshold_power", "wet_fraction", "where",
]
# fmt: on

P = symbol("P")
"""Precipitation."""
Ep = symbol("Ep")
"""Potential evaporation."""
T = symbol("T")
"""Air temperature in degC."""
dt = DT
"""The step in days."""
t = symbol("t")
"""Days to the end of the step, from 1 January of the year in which the simulation began.

The years of model calendars are stretched to 365.25 days, so a season of that period keeps to its dates.
"""


def pos(x: Value) -> Expression:
    return maximum(x, 0)


def clip(x: Value, low: Value, high: Value) -> Expression:
    return minimum(maximum(x, low), high)


def sign(x: Expression) -> Expression:
    return where(x > 0, 1, where(x < 0, -1, 0))


def quot(a: Expression, b: Expression) -> Expression:
    """a / b, for a result that is capped afterwards: 0 / 0 is infinite, so that the cap wins."""
    return where(b != 0, a / b, where(a < 0, -inf, inf))


def below(S: Value, C: Value) -> Expression:
    """A smooth "S is under C". By default it is 1/2 at 0.95 C, over 0.01 C, or over 0.01 mm if C is not positive."""
    C, middle, steepness = as_expression(C), 1 - STORE_WIDTH * STORE_OFFSET, 1 / STORE_WIDTH
    return logistic((middle * pos(C) - S) * where(STORE_WIDTH * C > 0, steepness / C, steepness))


def above(S: Value, C: Value) -> Expression:
    return 1 - below(S, C)


def cold(T: Value, threshold: Value) -> Expression:
    """The share of precipitation that is snow: 1/2 at the threshold, by default over a width of 0.01 K."""
    return logistic((threshold - T) * (1 / TEMPERATURE_WIDTH))


def limited(q: Value, S: Value) -> Expression:
    """A demand, capped by what the store holds. It is negative if the store is, which refills it."""
    return minimum(q, S * (1 / dt))


def spill(q: Value, S: Value, C: Value) -> Expression:
    """The part of an inflow that passes a full store."""
    return q * above(S, C)


def excess(S: Value, C: Value) -> Expression:
    """Removes in one step what lies above a moving capacity."""
    return pos(S - C) * (1 / dt)


def evap_linear(E: Value, S: Value, C: Value) -> Expression:
    """Evaporation in proportion to filling. It exceeds the demand `E` if the store is over-full."""
    return limited(E / C * S, S)


def evap_wilting(E: Value, S: Value, C: Value) -> Expression:
    """Evaporation at the full rate above `C`, and in proportion to storage below it."""
    return limited(E * minimum(S * (1 / C), 1), S)


def evap_power(g: Value, n: Value, E: Value, S: Value, C: Value) -> Expression:
    """Evaporation as a power of filling, and at most `E`."""
    return limited(E * minimum(1, g * pos(S * (1 / C)) ** n), S)


def power_drain(k: Value, n: Value, S: Value) -> Expression:
    """A non-linear reservoir, with its coefficient outside the power."""
    return limited(k * pos(S) ** n, pos(S))


def threshold_power(k: Value, n: Value, S: Value, C: Value) -> Expression:
    """Non-linear outflow above a threshold, with its coefficient inside the power."""
    return limited((k * pos(S - C)) ** n, pos(S - C))


def wet_fraction(S: Value, C: Value, b: Value) -> Expression:
    """The saturated share of an area whose capacities have a Pareto distribution."""
    return 1 - clip(1 - S / C, 0, 1) ** b


def flex_uptake(S: Value, C: Value, b: Expression) -> Expression:
    """The share of water that enters the soil of a FLEX model."""
    return where(b > 0, logistic((S * (1 / C) + 0.5) * (1 / b)), 1)


def degree_day(k: Value, warmth: Value, S: Value) -> Expression:
    """Melt, or refreezing, for `warmth` degrees beyond a threshold."""
    return pos(limited(k * warmth, S))


def seasonal_share(mean: Value, peak: Value) -> Expression:
    """The intercepted share of rain, which is 1 on the day `peak` of each year."""
    return pos(mean + (1 - mean) * cos(2 * pi * (t - peak) / 365.25))
