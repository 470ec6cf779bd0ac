"""River networks: their topology, their tables, and the hydraulics and parameters of their channels."""

from .bare_columns import doubt_length, doubt_slope, doubt_travel_time
from .channel import (
    RatingFit,
    fit_rating_curve,
    interpolate_along,
    slope_from_elevation,
    smooth_slope,
    strickler_from_width,
    width_from_discharge,
)
from .hydraulics import (
    Channel,
    celerity,
    celerity_ratio,
    depth_of_area,
    normal_depth,
    refine_depth,
    top_width,
    velocity_of_area,
    wetted_area,
)
from .surface import river_segments, water_surface
from .table import MIN_SLOPE, Network, read_topology
from .topology import Topology
from .travel_times import K_FORMULAS, Lag, lagged_celerity, travel_time

__all__ = [
    "K_FORMULAS",
    "MIN_SLOPE",
    "Channel",
    "Lag",
    "Network",
    "RatingFit",
    "Topology",
    "celerity",
    "celerity_ratio",
    "depth_of_area",
    "doubt_length",
    "doubt_slope",
    "doubt_travel_time",
    "fit_rating_curve",
    "interpolate_along",
    "lagged_celerity",
    "normal_depth",
    "read_topology",
    "refine_depth",
    "river_segments",
    "slope_from_elevation",
    "smooth_slope",
    "strickler_from_width",
    "top_width",
    "travel_time",
    "velocity_of_area",
    "water_surface",
    "wetted_area",
    "width_from_discharge",
]
