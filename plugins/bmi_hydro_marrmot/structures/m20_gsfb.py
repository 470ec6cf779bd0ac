"""MARRMoT's structure 20."""

from ..fluxes import Ep, P, above, dt, limited, minimum, pos, spill
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_gsfb",
    title="Generalised surface-infiltration-baseflow model",
    citation="Nathan & McMahon (1990), Civil Eng. Trans., 157-161; Ye et al. (1997), Water Resour. Res. 33(1), "
    "153-166.",
    stores={"S1": "Surface soil", "S2": "Subsurface", "S3": "Deep groundwater"},
    parameters=[
        parameter("c", "d-1", "Rate of return from depth", (0, 1), 0.03),
        parameter("ndc", "1", "Non-draining share of smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("emax", "mm d-1", "Evaporation at the drainage threshold", (0, 20), 5),
        parameter("frate", "mm d-1", "Infiltration capacity", (0, 200), 50),
        parameter("b", "1", "Baseflow share of subsurface outflow", (0, 1), 0.8, FRACTION),
        parameter("dpf", "d-1", "Subsurface outflow rate", (0, 1), 0.1),
        parameter("sdrmax", "mm", "Baseflow threshold", (1, 300), 10, POSITIVE),
    ],
    may_be_negative=["S1", "S2", "S3"],
    capacities={"S1": "smax"},
)
def gsfb(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    sthr = p.ndc * p.smax

    ea = limited(minimum(p.emax * S1 / sthr, Ep), S1)
    qx = spill(P, S1, p.smax)
    infil = minimum(p.frate, (S1 - sthr) / dt) * above(S1, sthr)
    qb = p.b * p.dpf * pos(S2 - p.sdrmax)
    deep = (1 - p.b) * p.dpf * S2
    rise = p.c * S3 * pos(1 - S1 / sthr)
    return Rates(
        S1=P + rise - ea - qx - infil,
        S2=infil - qb - deep,
        S3=deep - rise,
        runoff=qx + qb,
        evaporation=ea,
        fluxes={
            "ea": (ea, "Evaporation from the soil"),
            "qx": (qx, "Saturation excess"),
            "infil": (infil, "Infiltration"),
            "qb": (qb, "Baseflow"),
            "deep": (deep, "Deep drainage"),
            "rise": (rise, "Return from deep groundwater"),
        },
    )
