"""What kernels are written with. The guide is docs/kernels.md."""

from .alignment import aligned
from .bundle import Bundle
from .compiler import compiled, inlined, subroutine
from .elementary import clip, exp, expm1, log, log1p, over_two_thirds_power, power
from .kernels import Kernel, kernel, scalar_build
from .primitives import Real, Truth, all_lanes, any_lane, floor, fma, maximum, minimum, sqrt, where
from .solar import extraterrestrial_radiation, solar_declination, sunset_angle
from .thread_pool import in_parallel, in_parts, thread_count, threads
from .tiles import Lanes, Tile, gather, spread
from .unit_hydrograph import convolve, convolve_lanes, hayami_ordinates, lags_in_use
from .work_arrays import Scratch, scratch

__all__ = [
    "Bundle",
    "Kernel",
    "Lanes",
    "Real",
    "Scratch",
    "Tile",
    "Truth",
    "aligned",
    "all_lanes",
    "any_lane",
    "clip",
    "compiled",
    "convolve",
    "convolve_lanes",
    "exp",
    "expm1",
    "extraterrestrial_radiation",
    "floor",
    "fma",
    "gather",
    "hayami_ordinates",
    "in_parallel",
    "in_parts",
    "inlined",
    "kernel",
    "lags_in_use",
    "log",
    "log1p",
    "maximum",
    "minimum",
    "over_two_thirds_power",
    "power",
    "scalar_build",
    "scratch",
    "solar_declination",
    "spread",
    "sqrt",
    "subroutine",
    "sunset_angle",
    "thread_count",
    "threads",
    "where",
]
