"""Uniform flow in a trapezoidal channel. These functions take numpy arrays, and packs inside a kernel.

`channel` is anything with the fields of `Channel`, such as a kernel's `derived[tile]`.
"""

from typing import Any, NamedTuple

import numpy as np

from bmi_hydro.numerics import Real, any_lane, exp, fma, inlined, log, maximum, minimum, sqrt, where

TRICKLE = 1e-30
"""Areas and flows are held above this inside logarithms and divisions. It never adds water."""
LAST_CORRECTION = 1e-5
"""Newton's method squares the relative error of a depth, so about 1e-11 remains after such a step."""


class Channel(NamedTuple):
    width: Real
    """Of the bed, in m."""
    bank_slope: Real
    """Run over rise: 0 for a rectangle."""
    banks: Real
    """The wetted length of both banks per metre of depth."""
    conveyance: Real
    """Strickler's coefficient times the root of the slope."""
    log_rectangle: Real
    """The logarithms of the discharge at a depth of 1 m, in a wide rectangle and in the banks' triangle."""
    log_triangle: Real

    @classmethod
    def of(cls, width: Any, slope: Any, strickler: Any, bank_slope: Any = 0.0) -> "Channel":
        """From the bed's width in m, its slope, Strickler's coefficient (1 / Manning's n) and the banks' slope."""
        width, slope, strickler, z = np.array(np.broadcast_arrays(width, slope, strickler, bank_slope), dtype=float)
        banks, conveyance = 2 * np.hypot(1, z), strickler * np.sqrt(slope)
        with np.errstate(divide="ignore"):
            triangle = np.log(conveyance * z * (z / banks) ** (2 / 3))
            return cls(width, z, banks, conveyance, np.log(conveyance * width), triangle)


@inlined
def wetted_area(depth: Real, channel: Any) -> Real:
    return fma(channel.bank_slope, depth, channel.width) * depth


@inlined
def top_width(depth: Real, channel: Any) -> Real:
    return fma(2.0 * channel.bank_slope, depth, channel.width)


@inlined
def celerity_ratio(depth: Real, channel: Any) -> Real:
    """The speed of a flood wave over that of the water: 5/3 in a wide rectangle, 4/3 in a triangle."""
    perimeter = fma(channel.banks, depth, channel.width)
    return 5 / 3 - 2 / 3 * channel.banks * wetted_area(depth, channel) / (top_width(depth, channel) * perimeter)


@inlined
def _mean_width_twice(area: Real, channel: Any) -> Real:
    return channel.width + sqrt(fma(4.0 * channel.bank_slope, area, channel.width * channel.width))


@inlined
def depth_of_area(area: Real, channel: Any) -> Real:
    return 2.0 * maximum(area, 0.0) / _mean_width_twice(maximum(area, TRICKLE), channel)


@inlined
def velocity_of_area(area: Real, channel: Any) -> Real:
    """Manning and Strickler's law; 0 in a dry channel."""
    wet = maximum(area, TRICKLE)
    widths = _mean_width_twice(wet, channel)
    radius = wet * widths / fma(channel.width, widths, 2.0 * channel.banks * wet)
    return where(area > 0.0, channel.conveyance * exp(2 / 3 * log(radius)), 0.0)


@inlined
def refine_depth(depth: Real, discharge: Real, channel: Any) -> Real:
    """The normal depth of a positive discharge, from any positive guess.

    Newton's method works on logarithms, in which the rating curve is nearly straight.
    """
    scale = channel.conveyance / discharge
    active = depth > 0.0
    while any_lane(active):
        area, perimeter = wetted_area(depth, channel), fma(channel.banks, depth, channel.width)
        ratio, per_perimeter = scale * area, 1.0 / perimeter
        radius = area * per_perimeter
        steepness = depth * fma(-2.0 * channel.banks, radius, 5.0 * top_width(depth, channel))
        correction = log(ratio * ratio * ratio * radius * radius) * (area / steepness)
        depth = where(active, depth * exp(-correction), depth)
        active = active & (abs(correction) > LAST_CORRECTION)
    return depth


@inlined
def normal_depth(discharge: Real, channel: Any) -> Real:
    """The depth at which the channel carries a discharge in uniform flow; 0 where there is none."""
    flow = maximum(discharge, TRICKLE)
    log_flow = log(flow)
    guess = exp(minimum(0.6 * (log_flow - channel.log_rectangle), 0.375 * (log_flow - channel.log_triangle)))
    return where(discharge > 0.0, refine_depth(guess, flow, channel), 0.0)


@inlined
def celerity(discharge: Real, channel: Any) -> Real:
    """The speed of a kinematic wave, in m s-1, at a positive discharge."""
    depth = normal_depth(discharge, channel)
    return celerity_ratio(depth, channel) * discharge / wetted_area(depth, channel)
