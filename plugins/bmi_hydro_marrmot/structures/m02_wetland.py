"""MARRMoT's structure 2."""

from ..fluxes import Ep, P, limited, pos, wet_fraction
from ..structure import POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_wetland",
    title="FLEX-Topo wetland",
    citation="Savenije (2010), HESS 14, 2681-2692.",
    stores={"S1": "Soil moisture"},
    parameters=[
        parameter("dw", "mm d-1", "Interception threshold", (0, 5), 2.5),
        parameter("beta", "1", "Shape of the capacity distribution", (0, 10), 2),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("kw", "d-1", "Baseflow rate", (0, 1), 0.03),
    ],
    capacities={"S1": "smax"},
)
def wetland(p: Parameters, stores: Stores) -> Rates:
    (S1,) = stores
    pe = pos(P - p.dw)
    es = limited(Ep, S1)
    qx = pe * wet_fraction(S1, p.smax, p.beta)
    qb = p.kw * S1
    return Rates(
        S1=pe - es - qx - qb,
        runoff=qx + qb,
        evaporation=(P - pe) + es,
        fluxes={
            "pe": (pe, "Precipitation past interception"),
            "es": (es, "Evaporation from the soil"),
            "qx": (qx, "Saturation excess"),
            "qb": (qb, "Baseflow"),
        },
    )
