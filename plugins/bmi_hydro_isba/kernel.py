"""The order of ISBA's processes within a step, for either soil."""

from bmi_hydro.model import Block
from bmi_hydro.numerics import Kernel, Lanes, any_lane, kernel, scratch, spread

from .atmosphere import describe_air, describe_roughness, read_weather
from .constants import KELVIN
from .diffusion import COUNT, WORK_SIZE
from .patches import columns_of, load_pack, save_pack
from .recording import DRAINAGE, RUNOFF, SOIL, TOTALS, add_to_totals, record, record_fluxes
from .snow import Bed, SnowCover, SnowFluxes, advance_snow, snow_cover, total_of
from .snow_properties import LAYERS, Pack
from .soil import Demand, Layers, Scheme, subgrid_runoff
from .surface import Fluxes, Leaves, add_fluxes, describe_pores, linearise, net_heat
from .vegetation import intercept, read_season, stressed_resistance, watered_resistance, wet_fraction


def column_kernel(scheme: Scheme) -> Kernel:
    load, save, prepare, conduct, move_water, contents = scheme

    def advance(lanes: Lanes, block: Block) -> None:
        state, out, tables = block.state, block.out, block.derived
        dt = block.dt / tables.substeps
        heat_step, water_step, weight = dt / tables.heat_steps, dt / tables.water_steps, 1.0 / tables.heat_steps
        for patch in range(tables.patches):
            for tile in lanes:
                column, zero = columns_of(lanes, tile, patch * block.lanes), spread(tile, 0.0)
                site, soil = tables.site[column], tables.soil[column]
                if not any_lane(site.share > 0.0):
                    continue
                layers = Layers(
                    scratch(tile, COUNT), scratch(tile, COUNT), scratch(tile, COUNT), scratch(tile, WORK_SIZE)
                )
                pack = Pack(scratch(tile, LAYERS), scratch(tile, LAYERS), scratch(tile, LAYERS), scratch(tile, LAYERS))
                totals = scratch(tile, TOTALS)
                load(state, patch, tile, layers)
                load_pack(state, patch, tile, pack)
                leaf_water, ra, albedo = state.Wr[patch, tile], state.ra[patch, tile], state.an[patch, tile]

                for t in range(block.steps):
                    if t == 0 or block.dates.month[t] != block.dates.month[t - 1]:
                        season = read_season(tables.monthly, block.dates.month[t] - 1, column)
                        snow_free = describe_roughness(season.z0v, zero, site)
                    weather = read_weather(block.forcing, t, tile, site.snow_threshold)
                    air = describe_air(weather, site.zt, site.zu)
                    watered = watered_resistance(weather, air, season, site)
                    for k in range(TOTALS):
                        totals[k] = 0.0

                    for _ in range(tables.substeps):
                        ground = prepare(layers, soil, tables, column, season, leaf_water, heat_step)
                        cover, rough = SnowCover(zero, zero, zero), snow_free
                        snow = SnowFluxes(zero, zero, zero, zero, zero, zero)
                        if any_lane(total_of(pack.mass) + weather.snow > 0.0):
                            cover = snow_cover(total_of(pack.thickness), season.veg, season.z0v)
                            rough = describe_roughness(season.z0v, cover.total, site)
                            bed = Bed(layers.temperature[0], ground.conductivity, season.albedo)
                            snow, albedo = advance_snow(
                                tile, pack, albedo, cover.total, bed, weather, air, rough, dt, tables.revised_snow
                            )

                        pores = describe_pores(layers.water[0], layers.ice[0], soil)
                        leaves = Leaves(stressed_resistance(watered, ground.supply), ground.supply, leaf_water)
                        wet = wet_fraction(leaf_water, season, rough.length)
                        mean, into_soil = Fluxes(zero, zero, zero, zero, zero, zero), zero
                        for _ in range(tables.heat_steps):
                            now, slopes, ra, wet = linearise(
                                layers.temperature[0], ra, wet, pores, leaves, season, cover, weather, air, rough, dt
                            )
                            gain, loss = net_heat(now) + snow.to_ground, -net_heat(slopes)
                            warming, stored = conduct(layers, ground, gain, loss, heat_step)
                            mean = add_fluxes(mean, weight, add_fluxes(now, warming, slopes))
                            into_soil += weight * stored
                        add_to_totals(totals, mean, snow, into_soil, dt)

                        rain = (1.0 - cover.total) * weather.rain
                        leaf_water, arriving = intercept(leaf_water, rain, mean.wet_leaves, season, dt)
                        arriving += snow.outflow
                        if any_lane(arriving > 0.0):
                            runoff = subgrid_runoff(
                                dt * arriving, ground.wetness, soil.wwilt, soil.wsat, soil.runoff_depth, site.b
                            )
                            totals[RUNOFF] += runoff
                            arriving -= runoff * (1.0 / dt)

                        demand = Demand(arriving, mean.soil, mean.ice, mean.transpiration)
                        for _ in range(tables.water_steps):
                            overflow, drained, unmet = move_water(
                                layers, ground, soil, tables, season, demand, water_step
                            )
                            totals[RUNOFF] += overflow
                            totals[DRAINAGE] += drained
                            totals[SOIL] -= unmet

                    at, share, depth = (t, tile, patch), site.share, total_of(pack.thickness)
                    water, ice, moisture = contents(layers, soil, tables)
                    record_fluxes(out, at, totals, share, block.dt)
                    record(out.swe, at, share * total_of(pack.mass))
                    record(out.snow_depth, at, share * depth)
                    record(out.snow_cover, at, share * snow_cover(depth, season.veg, season.z0v).total)
                    record(out.canopy_water, at, share * leaf_water)
                    record(out.soil_water, at, share * water)
                    record(out.soil_ice, at, share * ice)
                    record(out.soil_moisture, at, share * moisture)
                    record(out.soil_wetness_index, at, share * (moisture - soil.wwilt) * soil.per_available)
                    record(out.surface_temperature, at, share * (layers.temperature[0] - KELVIN))

                save(state, patch, tile, layers)
                save_pack(state, patch, tile, pack)
                state.Wr[patch, tile], state.ra[patch, tile], state.an[patch, tile] = leaf_water, ra, albedo

    return kernel(width=16, grain=2_000)(advance)
