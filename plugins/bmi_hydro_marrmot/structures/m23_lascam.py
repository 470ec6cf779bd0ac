"""MARRMoT's structure 23."""

from ..fluxes import Ep, P, above, clip, dt, evap_power, exp, limited, minimum, pos, quot, where
from ..structure import FRACTION, INNER_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_lascam",
    title="LASCAM",
    citation="Sivapalan, Ruprecht & Viney (1996), Hydrol. Process. 10(3).",
    stores={"S1": "Infiltration store F", "S2": "Near-stream perched aquifer A", "S3": "Deep groundwater B"},
    parameters=[
        parameter("af", "mm d-1", "Scale of deep infiltration capacity", (0, 200), 50),
        parameter("bf", "1", "Exponent of deep infiltration capacity", (0, 5), 1),
        parameter("stot", "mm", "Total capacity", (1, 2000), 300, POSITIVE),
        parameter("xa", "1", "Share of stot in A", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("xf", "1", "Share of the rest in F", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("na", "1", "Flow threshold of A / its capacity", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("ac", "1", "Scale of the surface saturated area", (0, 5), 1),
        parameter("bc", "1", "Exponent of the surface saturated area", (0, 10), 2),
        parameter("ass", "1", "Scale of the subsurface saturated area", (0, 5), 1),
        parameter("bss", "1", "Exponent of the subsurface saturated area", (0, 10), 2),
        parameter("c", "mm d-1", "Surface infiltration capacity", (0, 200), 50),
        parameter("ag", "mm d-1", "Interception offset", (0, 5), 0.5),
        parameter("bg", "1", "Throughfall slope", (0, 1), 0.9, FRACTION),
        parameter("gf", "1", "Evaporation scale of F", (0, 1), 0.5),
        parameter("df", "1", "Evaporation exponent of F", (0, 10), 2),
        parameter("td", "d-1", "Recharge rate from F", (0, 1), 0.1),
        parameter("ab", "1", "Exponent of discharge from B", (0, 1), 0.5),
        parameter("bb", "mm d-1", "Scale of discharge from B", (0.01, 200), 2),
        parameter("ga", "1", "Evaporation scale of A", (0, 1), 0.5),
        parameter("da", "1", "Evaporation exponent of A", (0, 10), 2),
        parameter("aa", "mm d-1", "Scale of storm flow from A", (0.01, 200), 5),
        parameter("ba", "1", "Exponent of storm flow from A", (1, 5), 1.5, POSITIVE),
        parameter("gb", "1", "Evaporation scale of B", (0, 1), 0.5),
        parameter("db", "1", "Evaporation exponent of B", (0, 10), 2),
    ],
)
def lascam(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    amax = p.xa * p.stot
    fmax = p.xf * (p.stot - amax)
    bmax = (1 - p.xf) * (p.stot - amax)
    amin = p.na * amax

    z = pos(S2 - amin) / (amax - amin)
    gate = above(S2, amin)
    area_c = minimum(1, p.ac * z**p.bc) * gate
    area_ss = minimum(1, p.ass * z**p.bss) * gate
    fcap = clip(quot(p.af * (1 - S3 / bmax), pos(S1 / fmax) ** p.bf), 0, 1e9)
    pg = pos(p.bg * P - p.ag)
    qx = area_c * pg
    pc = minimum(pg - qx, p.c)
    qh = pos(pg - qx - pc)
    sat = pc * where(area_ss > area_c, (area_ss - area_c) / (1 - area_c), 0)
    fa = minimum(pc - sat, fcap)
    lateral = pc - fa
    ef = evap_power(p.gf, p.df, Ep, S1, fmax)
    ea1 = limited(area_c * Ep, S2)
    ea2 = evap_power(p.ga, p.da, Ep, S2, amax)
    eb = evap_power(p.gb, p.db, Ep, S3, bmax)
    rf = p.td * S1
    ra = minimum(area_c, fcap / dt)
    qa = minimum(1, p.aa * z**p.ba) * gate
    qb = p.bb * (exp(p.ab * clip(S3 / bmax, 0, 1)) - 1)
    return Rates(
        S1=fa - ef - rf,
        S2=lateral + qb - ea1 - ea2 - ra - qa,
        S3=rf + ra - eb - qb,
        runoff=qx + qh + qa,
        evaporation=(P - pg) + ef + ea1 + ea2 + eb,
        fluxes={
            "pg": (pg, "Throughfall"),
            "qx": (qx, "Saturation excess"),
            "pc": (pc, "Surface infiltration"),
            "qh": (qh, "Infiltration excess"),
            "sat": (sat, "Subsurface saturation excess"),
            "fa": (fa, "Deep infiltration"),
            "lateral": (lateral, "Subsurface runoff into A"),
            "ef": (ef, "Evaporation from F"),
            "ea1": (ea1, "Evaporation from the saturated area"),
            "ea2": (ea2, "Evaporation from A"),
            "eb": (eb, "Evaporation from B"),
            "rf": (rf, "Recharge from F"),
            "ra": (ra, "Recharge from A"),
            "qa": (qa, "Storm flow from A"),
            "qb": (qb, "Discharge from B into A"),
        },
    )
