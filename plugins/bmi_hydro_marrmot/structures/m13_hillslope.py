"""MARRMoT's structure 13."""

from ..fluxes import Ep, P, limited, pos, wet_fraction
from ..hydrographs import route, uh_rising_triangle
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_hillslope",
    title="FLEX-Topo hillslope",
    citation="Savenije (2010), HESS 14, 2681-2692.",
    stores={"S1": "Soil moisture", "S2": "Groundwater"},
    parameters=[
        parameter("dw", "mm d-1", "Interception threshold", (0, 5), 2.5),
        parameter("beta", "1", "Shape of the capacity distribution", (0, 10), 2),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("a", "1", "Surface share of runoff", (0, 1), 0.5, FRACTION),
        parameter("th", "d", "Routing time base", (1, 120), 3),
        parameter("c", "mm d-1", "Capillary rise", (0, 4), 2),
        parameter("kb", "d-1", "Baseflow rate", (0, 1), 0.03),
    ],
)
def hillslope(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    pe = pos(P - p.dw)
    es = limited(Ep, S1)
    qx = pe * wet_fraction(S1, p.smax, p.beta)
    rise = limited(p.c, S2)
    qb = p.kb * S2
    qs = route(uh_rising_triangle(p.th), p.a * qx)
    return Rates(
        S1=pe + rise - es - qx,
        S2=(1 - p.a) * qx - rise - qb,
        runoff=qs + qb,
        evaporation=(P - pe) + es,
        fluxes={
            "pe": (pe, "Precipitation past interception"),
            "es": (es, "Evaporation from the soil"),
            "qx": (qx, "Saturation excess"),
            "rise": (rise, "Capillary rise"),
            "qb": (qb, "Baseflow"),
            "qs": (qs, "Surface runoff"),
        },
    )
