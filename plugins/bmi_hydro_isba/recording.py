"""Outputs: each patch adds its share to the cell's."""

from typing import Any

from bmi_hydro.numerics import Bundle, Real, Scratch, Tile, inlined, subroutine

from .constants import SUBLIMATION, TAU
from .snow import SnowFluxes
from .surface import Fluxes, latent_heat

# Places in a scratch array of totals over a step: of water in mm, then of heat in J m-2.
RUNOFF, DRAINAGE, SOIL, LEAVES, TRANSPIRED, SUBLIMED, MELT, RADIATION, LATENT, SENSIBLE, GROUND, TOTALS = range(12)


@inlined
def add_to_totals(totals: Scratch, land: Fluxes, snow: SnowFluxes, into_soil: Real, dt: float) -> None:
    totals[SOIL] += dt * (land.soil + land.ice)
    totals[LEAVES] += dt * land.wet_leaves
    totals[TRANSPIRED] += dt * land.transpiration
    totals[SUBLIMED] += dt * snow.sublimation
    totals[MELT] += dt * snow.outflow
    totals[RADIATION] += dt * (land.radiation + snow.radiation)
    totals[LATENT] += dt * (latent_heat(land) + SUBLIMATION * snow.sublimation)
    totals[SENSIBLE] += dt * (land.sensible + snow.sensible)
    totals[GROUND] += dt * (into_soil + snow.kept)


@subroutine
def _add(output: Any, t: int, tile: Tile, patch: int, value: Real) -> None:
    output[t, tile] = output[t, tile] + value if patch else value


@inlined
def record(output: Any, at: tuple[int, Tile, int], value: Real) -> None:
    """`at` is the step, the tile and the patch."""
    if output.size:
        _add(output, at[0], at[1], at[2], value)


@subroutine
def record_fluxes(out: Bundle, at: tuple[int, Tile, int], totals: Scratch, share: Real, dt: float) -> None:
    per_second = share * (1.0 / dt)
    per_day = per_second * TAU
    record(out.runoff, at, per_day * (totals[RUNOFF] + totals[DRAINAGE]))
    record(out.surface_runoff, at, per_day * totals[RUNOFF])
    record(out.drainage, at, per_day * totals[DRAINAGE])
    record(out.evaporation, at, per_day * (totals[SOIL] + totals[LEAVES] + totals[TRANSPIRED] + totals[SUBLIMED]))
    record(out.soil_evaporation, at, per_day * totals[SOIL])
    record(out.canopy_evaporation, at, per_day * totals[LEAVES])
    record(out.transpiration, at, per_day * totals[TRANSPIRED])
    record(out.snow_sublimation, at, per_day * totals[SUBLIMED])
    record(out.snow_outflow, at, per_day * totals[MELT])
    record(out.net_radiation, at, per_second * totals[RADIATION])
    record(out.latent_heat, at, per_second * totals[LATENT])
    record(out.sensible_heat, at, per_second * totals[SENSIBLE])
    record(out.ground_heat, at, per_second * totals[GROUND])
