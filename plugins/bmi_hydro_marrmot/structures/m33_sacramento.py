"""MARRMoT's structure 33."""

from ..fluxes import Ep, P, below, evap_linear, limited, maximum, minimum, pos, quot, spill, where
from ..structure import FRACTION, INNER_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_sacramento",
    title="Sacramento soil moisture accounting",
    citation="National Weather Service (2005), NWSRFS user manual, II.3-SAC-SMA; Koren, Smith, Wang & Zhang "
    "(2000), 15th AMS Conf. on Hydrology, 103-106.",
    stores={
        "S1": "Upper tension water",
        "S2": "Upper free water",
        "S3": "Lower tension water",
        "S4": "Lower primary free water",
        "S5": "Lower supplemental free water",
    },
    parameters=[
        parameter("pctim", "1", "Impervious fraction", (0, 1), 0.02, FRACTION),
        parameter("smax", "mm", "Total capacity", (1, 2000), 300, POSITIVE),
        parameter("f1", "1", "Share of smax in S1", (0.005, 0.995), 0.5, INNER_FRACTION),
        parameter("f2", "1", "Share of the rest in S2", (0.005, 0.995), 0.5, FRACTION),
        parameter("kuz", "d-1", "Interflow rate", (0, 1), 0.1),
        parameter("rexp", "1", "Percolation exponent minus 1", (0, 7), 2),
        parameter("f3", "1", "Share of the rest in S3", (0.005, 0.995), 0.5, FRACTION),
        parameter("f4", "1", "Share of the rest in S4", (0.005, 0.995), 0.5, FRACTION),
        parameter("pfree", "1", "Share of percolation sent to free water", (0, 1), 0.5, FRACTION),
        parameter("klzp", "d-1", "Primary baseflow rate", (0, 1), 0.03),
        parameter("klzs", "d-1", "Supplemental baseflow rate", (0, 1), 0.03),
    ],
    stay_positive=["S2"],
    may_be_negative=["S4", "S5"],
)
def sacramento(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    c1 = p.f1 * p.smax
    c2 = maximum(0.00125, p.f2 * (p.smax - c1))
    c3 = maximum(0.00125, p.f3 * (p.smax - c1 - c2))
    c4 = maximum(0.00125, p.f4 * (p.smax - c1 - c2 - c3))
    c5 = maximum(0.00125, (1 - p.f4) * (p.smax - c1 - c2 - c3))
    cfree = c4 + c5
    clow = c3 + cfree
    pbase = p.klzp * c4 + p.klzs * c5
    zperc = minimum(1e5, quot(clow - pbase, pbase))

    perv = (1 - p.pctim) * P
    e1 = evap_linear(Ep, S1, c1)
    e2 = limited(pos(Ep - e1), S2)
    e3 = evap_linear(pos(Ep - e1 - e2), S3, c3)
    up = (S2 * c1 - S1 * c2) / (c1 + c2) * below(S1 / c1, S2 / c2)
    over1 = spill(perv, S1, c1)
    qs = spill(over1, S2, c2)
    qi = p.kuz * S2
    dry = (pos(c3 - S3) + pos(c4 - S4) + pos(c5 - S5)) / clow
    perc = pos(limited(pos(S2 / c2) * pbase * (1 + zperc * dry ** (1 + p.rexp)), S2))
    over3 = spill((1 - p.pfree) * perc, S3, c3)
    tofree = p.pfree * perc + over3
    gap4 = (c4 - S4) / c4
    gap5 = (c5 - S5) / c5
    share4 = where(gap4 + gap5 == 0, c4 / cfree, gap4 / (gap4 + gap5))
    lift = (S3 * cfree + c3 * (S4 + S5)) / (cfree * clow) * below(S3 / c3, (S4 + S5) / cfree)
    return Rates(
        S1=perv + up - e1 - over1,
        S2=over1 - e2 - qs - qi - up - perc,
        S3=(1 - p.pfree) * perc + lift * (S4 + S5) - e3 - over3,
        S4=share4 * tofree - (lift + p.klzp) * S4,
        S5=(1 - share4) * tofree - (lift + p.klzs) * S5,
        runoff=p.pctim * P + qs + qi + p.klzp * S4 + p.klzs * S5,
        evaporation=e1 + e2 + e3,
        fluxes={
            "perv": (perv, "Rain on pervious ground"),
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "up": (up, "Transfer from upper free to tension water"),
            "over1": (over1, "Overflow of upper tension water"),
            "qs": (qs, "Surface runoff"),
            "qi": (qi, "Interflow"),
            "perc": (perc, "Percolation"),
            "over3": (over3, "Overflow of lower tension water"),
            "tofree": (tofree, "Percolation to lower free water"),
        },
    )
