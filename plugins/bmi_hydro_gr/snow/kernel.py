"""CemaNeige's steps, for a tile of catchments or members. Depths are mm per step."""

from bmi_hydro.model import Block
from bmi_hydro.numerics import Kernel, Lanes, Real, clip, fma, inlined, kernel, maximum, minimum, scratch, spread, where

from .bands import MOST_BANDS

TINY = 1e-200
"""In place of a threshold of zero: any snow then covers the ground."""


@inlined
def solid_share_of_range(lowest: Real, highest: Real) -> Real:
    """The part of the day's range of temperature that lies below freezing."""
    between = -lowest / maximum(highest - lowest, TINY)
    return where(highest <= 0.0, 1.0, where(lowest >= 0.0, 0.0, between))


@inlined
def melt_of(ready: Real, cover: Real) -> Real:
    return fma(0.9, cover, 0.1) * ready


@inlined
def lagging_melt(
    before: Real, snowfall: Real, ready: Real, cover: Real, top: Real, full: Real, gacc: Real
) -> tuple[Real, Real, Real]:
    """The melt, cover and top of a pack whose cover has hysteresis."""
    pack, melts = before + snowfall, ready > 0.0
    top = where(melts & (cover == 1.0) & (pack < top), pack, top)
    cover = where(melts, minimum(pack / maximum(top, TINY), 1.0), cover)
    melt = melt_of(ready, cover)
    left = pack - melt
    grows = left > before
    spreading = where(full > 0.0, cover + (snowfall - melt) / gacc, 1.0)
    cover = minimum(where(grows, spreading, left / maximum(top, TINY)), 1.0)
    return melt, cover, where(grows & (cover == 1.0), full, top)


def kernel_for(*, hysteresis: bool) -> Kernel:
    def advance(lanes: Lanes, block: Block) -> None:
        forcing, state, out, derived = block.forcing, block.state, block.out, block.derived
        bands = state.g.shape[0]
        per_band, to_rate = 1.0 / bands, 1.0 / (bands * block.dt_days)
        has_range = derived.reads_range and forcing.temperature_min.size > 0 and forcing.temperature_max.size > 0
        by_band = out.g.size + out.k.size + out.cover.size > 0
        for tile in lanes:
            p = block.parameters[tile]
            memory, melt_factor = derived.memory[tile], derived.melt_factor[tile]
            per_threshold, full = 1.0 / maximum(0.9 * p.annual_snowfall, TINY), p.prct * p.annual_snowfall
            # On the stack the bands lie side by side, however many lanes there are.
            packs, colds, covers = scratch(tile, MOST_BANDS), scratch(tile, MOST_BANDS), scratch(tile, MOST_BANDS)
            tops, heights, wetter = scratch(tile, MOST_BANDS), scratch(tile, MOST_BANDS), scratch(tile, MOST_BANDS)
            for i in range(bands):
                packs[i], colds[i], covers[i] = state.g[i, tile], state.k[i, tile], state.cover[i, tile]
                tops[i], heights[i], wetter[i] = (
                    state.top[i, tile],
                    derived.hectometres[i, tile],
                    derived.wetter[i, tile],
                )
            for t in range(block.steps):
                month, day = block.dates.month[t] - 1, block.dates.day_of_month[t] - 1
                precipitation = block.dt_days * forcing.precipitation[t, tile]
                temperature, lapse = forcing.temperature[t, tile], derived.lapse_rates[0, month, day]
                rained = fallen = melted = swe = covered = spread(tile, 0.0)
                for i in range(bands):
                    height = heights[i]
                    air = temperature - lapse * height
                    solid = clip(0.25 * (3.0 - air), 0.0, 1.0)
                    if has_range:
                        lowest = forcing.temperature_min[t, tile] - derived.lapse_rates[1, month, day] * height
                        highest = forcing.temperature_max[t, tile] - derived.lapse_rates[2, month, day] * height
                        solid = where(derived.is_low[tile] > 0.0, solid_share_of_range(lowest, highest), solid)
                    water = precipitation * wetter[i]
                    snowfall, before = solid * water, packs[i]
                    pack = before + snowfall
                    k = minimum(memory * colds[i] + (1.0 - memory) * air, 0.0)
                    ready = where((k == 0.0) & (air > 0.0), minimum(pack, melt_factor * air), 0.0)
                    if hysteresis:
                        melt, cover, tops[i] = lagging_melt(before, snowfall, ready, covers[i], tops[i], full, p.gacc)
                    else:
                        melt = melt_of(ready, minimum(pack * per_threshold, 1.0))
                        cover = minimum((pack - melt) * per_threshold, 1.0)
                    pack -= melt
                    packs[i], colds[i], covers[i] = pack, k, cover
                    if by_band:
                        out.g[t, i, tile], out.k[t, i, tile], out.cover[t, i, tile] = pack, k, cover
                    rained, fallen, melted = rained + (water - snowfall), fallen + snowfall, melted + melt
                    swe, covered = swe + pack, covered + cover
                out.water_out[t, tile] = to_rate * (rained + melted)
                out.accumulation[t, tile], out.melt[t, tile] = to_rate * fallen, to_rate * melted
                out.swe[t, tile], out.snow_cover[t, tile] = per_band * swe, minimum(per_band * covered, 1.0)
            for i in range(bands):
                state.g[i, tile], state.k[i, tile] = packs[i], colds[i]
                state.cover[i, tile], state.top[i, tile] = covers[i], tops[i]

    return kernel(width=16)(advance)
