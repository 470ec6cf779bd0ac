"""MARRMoT's structure 15."""

from ..fluxes import Ep, P, limited, minimum, pos, spill
from ..hydrographs import route, uh_rising_triangle
from ..structure import PARTIAL_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_plateau",
    title="FLEX-Topo plateau",
    citation="Savenije (2010), HESS 14, 2681-2692.",
    stores={"S1": "Unsaturated zone", "S2": "Groundwater"},
    parameters=[
        parameter("fmax", "mm d-1", "Infiltration capacity", (0, 200), 50),
        parameter("dp", "mm d-1", "Interception threshold", (0, 5), 2.5),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("lp", "1", "Wilting point / smax", (0.05, 0.95), 0.5, PARTIAL_FRACTION),
        parameter("p", "1", "Transpiration coefficient", (0, 1), 0.9),
        parameter("tp", "d", "Routing time base", (1, 120), 3),
        parameter("c", "mm d-1", "Capillary rise", (0, 4), 2),
        parameter("kb", "d-1", "Baseflow rate", (0, 1), 0.03),
    ],
    capacities={"S1": "smax"},
)
def plateau(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    swp = p.lp * p.smax

    pe = pos(P - p.dp)
    infil = minimum(pe, p.fmax)
    et = limited(Ep * p.p * pos(S1 - swp) / (p.smax - swp), S1)
    rise = limited(p.c, S2)
    rech = spill(infil + rise, S1, p.smax)
    qb = p.kb * S2
    qs = route(uh_rising_triangle(p.tp), pe - infil)
    return Rates(
        S1=infil + rise - et - rech,
        S2=rech - rise - qb,
        runoff=qs + qb,
        evaporation=(P - pe) + et,
        fluxes={
            "pe": (pe, "Precipitation past interception"),
            "infil": (infil, "Infiltration"),
            "et": (et, "Evapotranspiration from the soil"),
            "rise": (rise, "Capillary rise"),
            "rech": (rech, "Recharge"),
            "qb": (qb, "Baseflow"),
            "qs": (qs, "Surface runoff"),
        },
    )
