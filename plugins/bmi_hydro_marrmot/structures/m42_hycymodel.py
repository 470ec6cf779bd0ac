"""MARRMoT's structure 42."""

from ..fluxes import Ep, P, evap_wilting, limited, ln, minimum, normal_cdf, pos, power_drain, spill, where
from ..structure import FRACTION, INNER_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_hycymodel",
    title="HYCYMODEL",
    citation="Fukushima (1988), Hydrol. Process. 2(2), 167-185.",
    stores={
        "S1": "Canopy",
        "S2": "Stems",
        "S3": "Upper soil",
        "S4": "Lower soil",
        "S5": "Hillslope routing",
        "S6": "Channel routing",
    },
    parameters=[
        parameter("c", "1", "Channel fraction of the area", (0, 1), 0.05, FRACTION),
        parameter("imax", "mm", "Canopy plus stem capacity", (0, 5), 2.5),
        parameter("a", "1", "Stem share of canopy spill", (0, 1), 0.5, FRACTION),
        parameter("fi2", "1", "Stem share of imax", (0.01, 0.99), 0.5, FRACTION),
        parameter("kin", "d-1", "Infiltration rate", (0, 1), 0.1),
        parameter("d50", "mm", "Storage at which 50 % of the area contributes", (1, 2000), 60, POSITIVE),
        parameter("fd16", "1", "Storage at which 16 % contributes / d50", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("sbc", "mm", "Lower storage below which evaporation declines", (1, 2000), 50, POSITIVE),
        parameter("kb", "mm^(1-pb) d-1", "Baseflow coefficient", (0, 1), 0.05),
        parameter("pb", "1", "Baseflow exponent", (1, 5), 1.5, POSITIVE),
        parameter("kh", "mm^(-2/3) d-1", "Hillslope coefficient", (0, 1), 0.05),
        parameter("kc", "mm^(-2/3) d-1", "Channel coefficient", (0, 1), 0.05),
    ],
)
def hycymodel(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6 = stores
    demand = (1 - p.c) * Ep
    e1 = limited(demand, S1)
    e2 = limited(demand, S2)
    e3 = limited(demand, S3)
    e4 = evap_wilting(pos(demand - e3), S4, p.sbc)
    drip = spill((1 - p.c) * P, S1, (1 - p.fi2) * p.imax)
    stem = spill(p.a * drip, S2, p.fi2 * p.imax)
    net = (1 - p.a) * drip + stem
    eff = net * where(S3 > 0, normal_cdf(ln(S3 / p.d50) / ln(1 / p.fd16)), 0)
    qb = limited(p.kb * pos(S4) ** p.pb, S4)
    qh = power_drain(p.kh, 5 / 3, S5)
    qc = power_drain(p.kc, 5 / 3, S6)
    ec = minimum(qb + qh + qc, p.c * Ep)
    return Rates(
        S1=(1 - p.c) * P - e1 - drip,
        S2=p.a * drip - e2 - stem,
        S3=net - eff - e3 - p.kin * S3,
        S4=p.kin * S3 - e4 - qb,
        S5=eff - qh,
        S6=p.c * P - qc,
        runoff=qb + qh + qc - ec,
        evaporation=e1 + e2 + e3 + e4 + ec,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "e4": (e4, "Evaporation from S4"),
            "drip": (drip, "Drip from the canopy"),
            "stem": (stem, "Stem flow"),
            "net": (net, "Rain that reaches the soil"),
            "eff": (eff, "Effective rain"),
            "qb": (qb, "Baseflow"),
            "qh": (qh, "Hillslope outflow"),
            "qc": (qc, "Channel outflow"),
            "ec": (ec, "Evaporation from the channel"),
        },
    )
