"""One MORDOR step after another, for a tile of catchments or members."""

from typing import Any, NamedTuple

import numpy as np

from bmi_hydro.model import Block
from bmi_hydro.numerics import (
    Lanes,
    Scratch,
    Tile,
    any_lane,
    convolve_lanes,
    exp,
    inlined,
    kernel,
    maximum,
    minimum,
    scratch,
)

from .processes import base_flow, capillarity, hillslope, ice_melt, oudin, root_zone, snow_pack
from .zones import MOST_ZONES

ROUTED_TOGETHER = 512
"""Steps of runoff that wait for the unit hydrograph."""


class Zones(NamedTuple):
    """A tile's zones, on the stack: there they are aligned, and no other thread comes near them."""

    S: Scratch
    wct: Scratch
    tst: Scratch
    u: Scratch
    l: Scratch
    zs: Scratch
    share: Scratch
    wetter: Scratch
    warmer: Scratch


@inlined
def load_zones(z: Zones, state: Any, tables: Any, tile: Tile) -> None:
    for i in range(state.S.shape[0]):
        z.S[i], z.wct[i], z.tst[i] = state.S[i, tile], state.wct[i, tile], state.tst[i, tile]
        z.u[i], z.l[i], z.zs[i] = state.u[i, tile], state.l[i, tile], state.zs[i, tile]
        z.share[i], z.wetter[i], z.warmer[i] = tables.share[i, tile], tables.wetter[i, tile], tables.warmer[i, tile]


@inlined
def save_zones(z: Zones, state: Any, tile: Tile) -> None:
    for i in range(state.S.shape[0]):
        state.S[i, tile], state.wct[i, tile], state.tst[i, tile] = z.S[i], z.wct[i], z.tst[i]
        state.u[i, tile], state.l[i, tile], state.zs[i, tile] = z.u[i], z.l[i], z.zs[i]


@kernel(width=32)
def advance(lanes: Lanes, block: Block) -> None:
    forcing, state, out, tables = block.forcing, block.state, block.out, block.derived
    dt, per_dt = block.dt_days, 1.0 / block.dt_days
    wants_cover = out.snow_cover.size + out.zone_snow_cover.size > 0
    snow_stores, soil_stores = out.S.size + out.wct.size + out.tst.size, out.u.size + out.l.size + out.zs.size
    by_zone = out.zone_swe.size + out.zone_snow_cover.size + out.zone_melt.size + out.zone_evaporation.size
    wants_zones = snow_stores + soil_stores + by_zone > 0
    for tile in lanes:
        p, d = block.parameters[tile], tables[tile]
        produced = np.empty((min(block.steps, ROUTED_TOGETHER), tile.count))
        n = state.n[tile]
        z = Zones(
            scratch(tile, MOST_ZONES), scratch(tile, MOST_ZONES), scratch(tile, MOST_ZONES),
            scratch(tile, MOST_ZONES), scratch(tile, MOST_ZONES), scratch(tile, MOST_ZONES),
            scratch(tile, MOST_ZONES), scratch(tile, MOST_ZONES), scratch(tile, MOST_ZONES),
        )  # fmt: skip
        load_zones(z, state, tables, tile)
        for t in range(block.steps):
            day = block.dates.day_of_year[t] - 1
            radiation = tables.radiation[day, tile]
            crop = (p.kmin + (1.0 - p.kmin) * tables.season[day, tile]) * d.crop_scale
            melt_factor = p.kf + d.kfp_per_radiation * radiation
            rsurf = drained = evaporated = glacier = swe = cover = fallen = wanted = 0.0

            for zone in range(tables.share.shape[0]):
                share = z.share[zone]
                if forcing.zone_precipitation.size:
                    precipitation = dt * forcing.zone_precipitation[t, zone, tile]
                else:
                    precipitation = dt * forcing.precipitation[t, tile] * z.wetter[zone]
                if forcing.zone_temperature.size:
                    temperature = forcing.zone_temperature[t, zone, tile]
                else:
                    temperature = forcing.temperature[t, tile] + z.warmer[zone]
                if forcing.zone_pet.size:
                    pet = forcing.zone_pet[t, zone, tile]
                elif forcing.pet.size:
                    pet = forcing.pet[t, tile]
                else:
                    pet = oudin(radiation, temperature)

                met = dt * crop * pet
                ev0 = minimum(met, precipitation)
                snow, tst, rain, melt, unmet = snow_pack(
                    z.S[zone],
                    z.tst[zone],
                    precipitation - ev0,
                    temperature,
                    melt_factor,
                    dt,
                    p,
                    d,
                )
                liquid = z.wct[zone] + rain + melt
                wct = minimum(liquid, p.liquid_holding * snow)
                le = liquid - wct
                if tables.has_ice:
                    ice = tables.ice[zone, tile] * ice_melt(unmet, melt, temperature, dt, p)
                    le += ice
                    glacier += share * ice
                u, out_u, evu = root_zone(z.u[zone], le, met - ev0, p, d)
                l, overflow, out_l = hillslope(z.l[zone], out_u, p, d)
                zs, out_z, evz = capillarity(z.zs[zone], out_l, met - ev0 - evu, p, d)

                z.S[zone], z.wct[zone], z.tst[zone] = snow, wct, tst
                z.u[zone], z.l[zone], z.zs[zone] = u, l, zs
                rsurf += share * overflow
                drained += share * out_z
                evaporated += share * (ev0 + evu + evz)
                swe += share * (snow + wct)
                fallen += share * precipitation
                wanted += share * met
                covered = 1.0 - exp(-snow * d.per_cover_swe) if wants_cover and any_lane(snow > 0.0) else 0.0
                cover += share * covered
                if wants_zones:
                    out.S[t, zone, tile], out.wct[t, zone, tile], out.tst[t, zone, tile] = snow, wct, tst
                    out.u[t, zone, tile], out.l[t, zone, tile], out.zs[t, zone, tile] = u, l, zs
                    out.zone_swe[t, zone, tile], out.zone_snow_cover[t, zone, tile] = snow + wct, covered
                    out.zone_melt[t, zone, tile] = melt * per_dt
                    out.zone_evaporation[t, zone, tile] = (ev0 + evu + evz) * per_dt

            rvers = p.kr * drained
            n += drained - rvers
            rbase = base_flow(n, dt, p)
            n -= rbase
            at_hand = d.land * (rsurf + rvers + rbase) + p.flake * fallen
            lake_evaporation = minimum(p.flake * wanted, maximum(at_hand, 0.0))
            waiting = t % ROUTED_TOGETHER + 1
            for own in lanes.part(0, tile.count):
                produced[waiting - 1, own] = at_hand - lake_evaporation
                if waiting == ROUTED_TOGETHER or t == block.steps - 1:
                    convolve_lanes(produced, waiting, tables.ordinates, state.in_transit, tile.start)
                    for row in range(waiting):
                        out.runoff[t + 1 - waiting + row, tile] = produced[row, own] * per_dt

            out.evaporation[t, tile] = (d.land * evaporated + lake_evaporation) * per_dt
            out.swe[t, tile], out.snow_cover[t, tile], out.n[t, tile] = d.land * swe, d.land * cover, n
            out.rsurf[t, tile] = d.land * rsurf * per_dt
            out.rvers[t, tile] = d.land * rvers * per_dt
            out.rbase[t, tile] = d.land * rbase * per_dt
            out.glacier_melt[t, tile] = d.land * glacier * per_dt
            if forcing.precipitation.size:
                out.orographic_gain[t, tile] = forcing.precipitation[t, tile] * d.orographic_gain
            else:
                out.orographic_gain[t, tile] = 0.0
        state.n[tile] = n
        save_zones(z, state, tile)
