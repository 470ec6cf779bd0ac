"""MARRMoT's structure 40."""

from ..fluxes import Ep, P, below, limited, minimum, pos, spill
from ..hydrographs import route, uh_gamma
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_smar",
    title="SMAR",
    citation="O'Connell, Nash & Farrell (1970), J. Hydrol. 10, 317-329; Tan & O'Connor (1996), J. Hydrol. 185, "
    "275-295.",
    stores={
        "S1": "Soil layer 1 (top)",
        "S2": "Soil layer 2",
        "S3": "Soil layer 3",
        "S4": "Soil layer 4",
        "S5": "Soil layer 5",
        "S6": "Groundwater",
    },
    parameters=[
        parameter("h", "1", "Direct-runoff fraction of full soil", (0, 1), 0.5, FRACTION),
        parameter("y", "mm d-1", "Infiltration capacity", (0, 200), 50),
        parameter("smax", "mm", "Capacity of the five layers together", (1, 2000), 300, POSITIVE),
        parameter("c", "1", "Evaporation factor per layer", (0, 1), 0.5, FRACTION),
        parameter("g", "1", "Groundwater share of the bottom spill", (0, 1), 0.5, FRACTION),
        parameter("kg", "d-1", "Baseflow rate", (0, 1), 0.03),
        parameter("n", "1", "Shape of the Nash cascade", (1, 10), 2, POSITIVE),
        parameter("nk", "d", "Mean routing delay", (1, 120), 3, POSITIVE),
    ],
)
def smar(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6 = stores
    cap = p.smax / 5

    pn = pos(P - Ep)
    en = pos(Ep - P)
    direct = p.h * pn * (S1 + S2 + S3 + S4 + S5) / p.smax
    infil = minimum(pn - direct, p.y)
    e1 = limited(en, S1)
    e2 = limited(p.c * en, S2) * below(S1, 0.1)
    e3 = limited(p.c**2 * en, S3) * below(S2, 0.1)
    e4 = limited(p.c**3 * en, S4) * below(S3, 0.1)
    e5 = limited(p.c**4 * en, S5) * below(S4, 0.1)
    x1 = spill(infil, S1, cap)
    x2 = spill(x1, S2, cap)
    x3 = spill(x2, S3, cap)
    x4 = spill(x3, S4, cap)
    x5 = spill(x4, S5, cap)
    qr = route(uh_gamma(p.n, p.nk / p.n), pn - infil + (1 - p.g) * x5)
    return Rates(
        S1=infil - e1 - x1,
        S2=x1 - e2 - x2,
        S3=x2 - e3 - x3,
        S4=x3 - e4 - x4,
        S5=x4 - e5 - x5,
        S6=p.g * x5 - p.kg * S6,
        runoff=qr + p.kg * S6,
        evaporation=minimum(P, Ep) + e1 + e2 + e3 + e4 + e5,
        fluxes={
            "pn": (pn, "Net precipitation"),
            "en": (en, "Net demand for evaporation"),
            "direct": (direct, "Direct runoff"),
            "infil": (infil, "Infiltration"),
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "e4": (e4, "Evaporation from S4"),
            "e5": (e5, "Evaporation from S5"),
            "x1": (x1, "Overflow of S1"),
            "x2": (x2, "Overflow of S2"),
            "x3": (x3, "Overflow of S3"),
            "x4": (x4, "Overflow of S4"),
            "x5": (x5, "Overflow of S5"),
            "qr": (qr, "Routed flow"),
        },
    )
