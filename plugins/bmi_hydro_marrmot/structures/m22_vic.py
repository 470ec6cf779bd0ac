"""MARRMoT's structure 22."""

from math import pi

from ..fluxes import Ep, P, evap_linear, excess, limited, pos, quot, sin, spill, t, wet_fraction
from ..structure import ANY, FRACTION, INNER_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_vic",
    title="VIC, lumped",
    citation="Liang, Lettenmaier, Wood & Burges (1994), J. Geophys. Res. 99, 14415-14428; Clark et al. (2008), "
    "Water Resour. Res. 44, W00B02.",
    stores={"S1": "Interception", "S2": "Soil moisture", "S3": "Groundwater"},
    parameters=[
        parameter("ibar", "mm", "Mean interception capacity", (0.1, 5), 2.5, POSITIVE),
        parameter("idelta", "1", "Relative seasonal amplitude", (0, 1), 0.5, FRACTION),
        parameter("ishift", "d", "Seasonal phase", (1, 365), 183, ANY),
        parameter("stot", "mm", "Soil plus groundwater capacity", (1, 2000), 300, POSITIVE),
        parameter("fsm", "1", "Soil share of stot", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("b", "1", "Shape of the capacity distribution", (0, 10), 2),
        parameter("k1", "mm d-1", "Percolation when full", (0, 1), 0.8),
        parameter("c1", "1", "Percolation exponent", (0, 10), 2),
        parameter("k2", "mm d-1", "Baseflow when full", (0, 1), 0.8),
        parameter("c2", "1", "Baseflow exponent", (1, 5), 1.5, POSITIVE),
    ],
)
def vic(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    smax = p.fsm * p.stot
    gmax = (1 - p.fsm) * p.stot

    imax = p.ibar * (1 + p.idelta * sin(2 * pi * (t - p.ishift) / 365.25))
    ei = limited(quot(Ep * S1, imax), S1)
    thru = spill(P, S1, imax) + excess(S1, imax)
    qd = thru * wet_fraction(S2, smax, p.b)
    infil = pos(thru - qd)
    e2 = evap_linear(pos(Ep - ei), S2, smax)
    qx2 = spill(infil, S2, smax)
    perc = limited(p.k1 * (pos(S2) / smax) ** p.c1, S2)
    e3 = evap_linear(pos(Ep - ei - e2), S3, gmax)
    qx3 = spill(perc, S3, gmax)
    qb = limited(p.k2 * (pos(S3) / gmax) ** p.c2, S3)
    return Rates(
        S1=P - ei - thru,
        S2=infil - e2 - qx2 - perc,
        S3=perc - e3 - qx3 - qb,
        runoff=qd + qx2 + qx3 + qb,
        evaporation=ei + e2 + e3,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "qd": (qd, "Direct runoff"),
            "infil": (infil, "Infiltration"),
            "e2": (e2, "Evaporation from S2"),
            "qx2": (qx2, "Saturation excess of S2"),
            "perc": (perc, "Percolation"),
            "e3": (e3, "Evaporation from S3"),
            "qx3": (qx3, "Saturation excess of S3"),
            "qb": (qb, "Baseflow"),
        },
    )
