"""MARRMoT's structure 41."""

from ..fluxes import Ep, P, T, above, below, cold, degree_day, limited, minimum, spill, where
from ..structure import (
    FRACTION,
    INNER_FRACTION,
    PARTIAL_FRACTION,
    POSITIVE,
    Parameters,
    Rates,
    Stores,
    parameter,
    structure,
)

RUNAWAY = 1e4
"""Backward interflow fills S2 in proportion to S2. Beyond this many mm it grows no further, lest it overflow."""


@structure(
    "marrmot_nam",
    title="NAM",
    citation="Nielsen & Hansen (1973), Nordic Hydrol. 4, 171-190.",
    stores={
        "S1": "Snow",
        "S2": "Upper zone",
        "S3": "Lower zone",
        "S4": "Overland routing",
        "S5": "Interflow routing",
        "S6": "Baseflow routing",
    },
    parameters=[
        parameter("cs", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
        parameter("cif", "d-1", "Interflow rate", (0, 1), 0.1),
        parameter("stot", "mm", "Upper plus lower capacity", (1, 2000), 300, POSITIVE),
        parameter("cl1", "1", "Lower-zone filling at which interflow starts", (0, 0.99), 0.49, PARTIAL_FRACTION),
        parameter("fl", "1", "Lower share of stot", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("cof", "1", "Overland flow coefficient", (0, 1), 0.5, FRACTION),
        parameter("cl2", "1", "Lower-zone filling at which overland flow starts", (0, 0.99), 0.49, PARTIAL_FRACTION),
        parameter("k0", "d-1", "Overland routing rate", (0, 1), 0.3),
        parameter("k1", "d-1", "Interflow routing rate", (0, 1), 0.3),
        parameter("kb", "d-1", "Baseflow rate", (0, 1), 0.03),
    ],
    may_be_negative=["S4", "S5"],
)
def nam(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6 = stores
    lmax = p.fl * p.stot
    umax = (1 - p.fl) * p.stot

    w = S3 / lmax
    snow = P * cold(T, 0)
    melt = degree_day(p.cs, T, S1)
    liquid = P - snow + melt
    eu = limited(Ep, S2)
    el = limited(Ep * w * below(S2, 0.01), S3)
    pn = spill(liquid, S2, umax)
    qo = p.cof * pn * (minimum(1, w) - p.cl2) / (1 - p.cl2) * above(w, p.cl2)
    upper = where(w < p.cl1, minimum(S2, RUNAWAY), S2)
    qi = p.cif * upper * (minimum(1, w) - p.cl1) / (1 - p.cl1) * above(w, p.cl1)
    return Rates(
        S1=snow - melt,
        S2=liquid - eu - qi - pn,
        S3=(1 - w) * (pn - qo) - el,
        S4=qo - p.k0 * S4,
        S5=qi - p.k1 * S5,
        S6=w * (pn - qo) - p.kb * S6,
        runoff=p.k0 * S4 + p.k1 * S5 + p.kb * S6,
        evaporation=eu + el,
        fluxes={
            "snow": (snow, "Snowfall"),
            "melt": (melt, "Snowmelt"),
            "liquid": (liquid, "Rain and melt"),
            "eu": (eu, "Evaporation from the upper zone"),
            "el": (el, "Evaporation from the lower zone"),
            "pn": (pn, "Overflow of the upper zone"),
            "qo": (qo, "Overland flow"),
            "qi": (qi, "Interflow"),
        },
    )
