"""One MORDOR step after another, for a tile of catchments or members."""

from bmi_hydro.model import Block
from bmi_hydro.numerics import Lanes, any_lane, convolve, exp, kernel, lags_in_use, maximum, minimum

from .processes import base_flow, capillarity, hillslope, ice_melt, oudin, root_zone, snow_pack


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
        lags = lags_in_use(tables.ordinates, state.in_transit, tile)
        n = state.n[tile]
        for t in range(block.steps):
            day = block.dates.day_of_year[t] - 1
            radiation = tables.radiation[day, tile]
            crop = (p.kmin + (1.0 - p.kmin) * tables.season[day, tile]) * d.crop_scale
            melt_factor = p.kf + d.kfp_per_radiation * radiation
            rsurf = drained = evaporated = glacier = swe = cover = fallen = wanted = 0.0

            for zone in range(tables.share.shape[0]):
                share = tables.share[zone, tile]
                if forcing.zone_precipitation.size:
                    precipitation = dt * forcing.zone_precipitation[t, zone, tile]
                else:
                    precipitation = dt * forcing.precipitation[t, tile] * tables.wetter[zone, tile]
                if forcing.zone_temperature.size:
                    temperature = forcing.zone_temperature[t, zone, tile]
                else:
                    temperature = forcing.temperature[t, tile] + tables.warmer[zone, tile]
                if forcing.zone_pet.size:
                    pet = forcing.zone_pet[t, zone, tile]
                elif forcing.pet.size:
                    pet = forcing.pet[t, tile]
                else:
                    pet = oudin(radiation, temperature)

                met = dt * crop * pet
                ev0 = minimum(met, precipitation)
                snow, tst, rain, melt, unmet = snow_pack(
                    state.S[zone, tile],
                    state.tst[zone, tile],
                    precipitation - ev0,
                    temperature,
                    melt_factor,
                    dt,
                    p,
                    d,
                )
                liquid = state.wct[zone, tile] + rain + melt
                wct = minimum(liquid, p.liquid_holding * snow)
                le = liquid - wct
                if tables.has_ice:
                    ice = tables.ice[zone, tile] * ice_melt(unmet, melt, temperature, dt, p)
                    le += ice
                    glacier += share * ice
                u, out_u, evu = root_zone(state.u[zone, tile], le, met - ev0, p, d)
                l, overflow, out_l = hillslope(state.l[zone, tile], out_u, p, d)
                zs, out_z, evz = capillarity(state.zs[zone, tile], out_l, met - ev0 - evu, p, d)

                state.S[zone, tile], state.wct[zone, tile], state.tst[zone, tile] = snow, wct, tst
                state.u[zone, tile], state.l[zone, tile], state.zs[zone, tile] = u, l, zs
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
            routed = convolve(at_hand - lake_evaporation, tables.ordinates, state.in_transit, lags, tile)

            out.runoff[t, tile] = routed * per_dt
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
