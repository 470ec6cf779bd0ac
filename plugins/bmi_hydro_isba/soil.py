"""What both soils share: the layers' state, thermal properties, and subgrid runoff."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from bmi_hydro.numerics import Real, Scratch, any_lane, clip, exp, inlined, log, maximum, power, subroutine, where

from .constants import ICE_CONDUCTIVITY, ICE_DENSITY, ICE_HEAT, WATER_DENSITY, WATER_HEAT

MINERAL_HEAT = 733.0 * 2700.0  # J m-3 K-1
LOG_ICE_OVER_WATER = math.log(ICE_CONDUCTIVITY / 0.57)  # of their thermal conductivities


class Layers(NamedTuple):
    """From the top down. The first layer is the surface."""

    temperature: Scratch
    water: Scratch
    ice: Scratch
    work: Scratch
    """For what a soil works out once per step and needs in its sub-steps."""


class Ground(NamedTuple):
    """What the surface and the snow see of the soil, from the state at the start of a step."""

    ct: Real
    """The warming of the surface per unit of heat, K m2 J-1."""
    cg: Real
    """The same for soil alone."""
    conductivity: Real
    supply: Real
    """F2: from 0 at the wilting point to 1 at field capacity."""
    wetness: Real
    """The water and ice that subgrid runoff depends on."""


class Demand(NamedTuple):
    """What the surface gives to the soil and takes from it, in kg m-2 s-1."""

    infiltration: Real
    evaporation: Real
    sublimation: Real
    transpiration: Real


class Scheme(NamedTuple):
    """The functions that make a soil. See `force_restore` and `diffusion`."""

    load: Callable[..., None]
    save: Callable[..., None]
    prepare: Callable[..., Ground]
    conduct: Callable[..., tuple[Real, Real]]
    move_water: Callable[..., tuple[Real, Real, Real]]
    contents: Callable[..., tuple[Real, Real, Real]]


@inlined
def heat_capacity(water: Real, ice: Real, solid: Real) -> Real:
    """In J m-3 K-1."""
    return MINERAL_HEAT * solid + WATER_DENSITY * WATER_HEAT * water + ICE_DENSITY * ICE_HEAT * ice


@inlined
def thermal_conductivity(water: Real, ice: Real, soil: Any) -> Real:
    """After Peters-Lidard et al. (1998), in W m-1 K-1."""
    saturation = clip((water + ice) * soil.per_wsat, 0.1, 1.0)
    kersten, saturated = 1.0 + log(saturation) * (1.0 / math.log(10.0)), soil.wet_conductivity
    if any_lane(ice > 0.0):
        frozen = ice / (water + ice)
        kersten += frozen * (saturation - kersten)
        saturated *= exp(frozen * soil.wsat * LOG_ICE_OVER_WATER)
    return soil.dry_conductivity + kersten * (saturated - soil.dry_conductivity)


@inlined
def shelter_from_frost(veg: Real, lai: Real) -> Real:
    """How much plants slow the freezing and thawing of the top layer."""
    return (1.0 - 0.2 * veg) * (1.0 - lai * (1.0 / 30.0))


@subroutine
def subgrid_runoff(water: Real, wetness: Real, wwilt: Real, wsat: Real, depth: Real, b: Real) -> Real:
    """The mm that run off, of `water` mm, on the variable infiltration curve of Dümenil and Todini."""
    capacity = WATER_DENSITY * depth * (wsat - wwilt)
    empty = maximum(0.0, (wsat - wetness) / (wsat - wwilt))
    left = maximum(0.0, power(empty, 1.0 / (1.0 + b)) - water / ((1.0 + b) * capacity))
    runoff = clip(water - capacity * (empty - power(left, 1.0 + b)), 0.0, water)
    return where((wetness > wwilt) & (water > 0.0), runoff, 0.0)
