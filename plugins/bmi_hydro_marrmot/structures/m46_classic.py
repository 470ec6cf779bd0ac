"""MARRMoT's structure 46."""

from ..fluxes import Ep, P, below, exp, limited, pos, spill
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_classic",
    title="CLASSIC",
    citation="Crooks & Naden (2007), HESS 11(1), 516-531.",
    stores={
        "S1": "Upper permeable soil",
        "S2": "Lower permeable soil deficit",
        "S3": "Permeable routing",
        "S4": "Upper semi-permeable soil",
        "S5": "Lower semi-permeable soil deficit",
        "S6": "Quick routing",
        "S7": "Slow routing",
        "S8": "Impermeable routing",
    },
    parameters=[
        parameter("fap", "1", "Permeable fraction", (0, 1), 0.5, FRACTION),
        parameter("fdp", "1", "Upper share of dp", (0.01, 0.99), 0.5, POSITIVE_FRACTION),
        parameter("dp", "mm", "Permeable soil depth", (1, 2000), 300, POSITIVE),
        parameter("cq", "d-1", "Permeable routing rate", (0, 1), 0.3),
        parameter("d1", "1", "Share of semi-permeable rain that infiltrates", (0, 1), 0.5, FRACTION),
        parameter("tf", "1", "Semi-permeable share of the remaining area", (0, 1), 0.5, FRACTION),
        parameter("fds", "1", "Upper share of ds", (0.01, 0.99), 0.5, POSITIVE_FRACTION),
        parameter("ds", "mm", "Semi-permeable soil depth", (1, 2000), 300, POSITIVE),
        parameter("d2", "1", "Quick share of semi-permeable runoff", (0, 1), 0.5, FRACTION),
        parameter("cxq", "d-1", "Quick rate", (0, 1), 0.3),
        parameter("cxs", "d-1", "Slow rate", (0, 1), 0.03),
        parameter("cu", "d-1", "Impermeable routing rate", (0, 1), 0.3),
    ],
    deficits=["S2", "S5"],
)
def classic(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6, S7, S8 = stores
    fas = (1 - p.fap) * p.tf
    fai = 1 - p.fap - fas
    cap1 = p.fdp * p.dp
    cap4 = p.fds * p.ds

    e1 = limited(p.fap * Ep, S1)
    e2 = 1.9 * exp(-0.6523 * (1 + S2 / cap1)) * (p.fap * Ep - e1)
    x1 = spill(p.fap * P, S1, cap1)
    x2 = x1 * below(S2, 0.01)
    e4 = limited(fas * Ep, S4)
    e5 = 1.9 * exp(-0.6523 * (1 + S4 / cap4)) * (fas * Ep - e4)
    x4 = spill(p.d1 * fas * P, S4, cap4)
    x5 = x4 * below(S5, 0.01)
    semi = x5 + (1 - p.d1) * fas * P
    urban = pos(fai**2 * P - 0.5)
    return Rates(
        S1=p.fap * P - e1 - x1,
        S2=e2 + x2 - x1,
        S3=x2 - p.cq * S3,
        S4=p.d1 * fas * P - e4 - x4,
        S5=e5 + x5 - x4,
        S6=p.d2 * semi - p.cxq * S6,
        S7=(1 - p.d2) * semi - p.cxs * S7,
        S8=urban - p.cu * S8,
        runoff=p.cq * S3 + p.cxq * S6 + p.cxs * S7 + p.cu * S8,
        evaporation=e1 + e2 + e4 + e5 + (fai * P - urban),
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "x1": (x1, "Overflow of S1"),
            "x2": (x2, "Overflow of S2"),
            "e4": (e4, "Evaporation from S4"),
            "e5": (e5, "Evaporation from S5"),
            "x4": (x4, "Overflow of S4"),
            "x5": (x5, "Overflow of S5"),
            "semi": (semi, "Runoff from semi-permeable soil"),
            "urban": (urban, "Runoff from impermeable ground"),
        },
    )
