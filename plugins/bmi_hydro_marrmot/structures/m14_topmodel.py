"""MARRMoT's structure 14."""

from ..fluxes import Ep, P, evap_wilting, exp, gamma_upper, pos, spill
from ..structure import PARTIAL_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_topmodel",
    title="TOPMODEL with a gamma-distributed topographic index",
    citation="Beven & Kirkby (1979), Hydrol. Sci. Bull. 24(1), 43-69; Beven et al. (1995), in Singh (ed.), "
    "Computer Models of Watershed Hydrology, 627-668; Clark et al. (2008), Water Resour. Res. 44, W00B02.",
    stores={"S1": "Unsaturated zone", "S2": "Saturated-zone deficit"},
    parameters=[
        parameter("suzmax", "mm", "Unsaturated capacity", (1, 2000), 300, POSITIVE),
        parameter("st", "1", "Drainage and evaporation threshold / suzmax", (0.05, 0.95), 0.5, PARTIAL_FRACTION),
        parameter("kd", "mm d-1", "Drainage when full", (0, 1), 0.9),
        parameter("q0", "mm d-1", "Baseflow at zero deficit", (0.1, 200), 5),
        parameter("f", "mm-1", "Decay of baseflow with deficit", (0, 1), 0.05),
        parameter("chi", "1", "Scale of the index distribution", (1, 7.5), 2, POSITIVE),
        parameter("phi", "1", "Shape of the index distribution", (0.1, 5), 2, POSITIVE),
    ],
    deficits=["S2"],
    capacities={"S1": "suzmax"},
)
def topmodel(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    sthr = p.st * p.suzmax

    qo = P * gamma_upper(p.phi, p.phi + p.f * pos(S2) / p.chi)
    ea = evap_wilting(Ep, S1, sthr)
    qx = spill(P - qo, S1, p.suzmax)
    qv = p.kd * pos(S1 - sthr) / (p.suzmax - sthr)
    qb = p.q0 * exp(-p.f * S2)
    return Rates(
        S1=P - qo - ea - qx - qv,
        S2=qb - qv,
        runoff=qo + qx + qb,
        evaporation=ea,
        fluxes={
            "qo": (qo, "Overland flow"),
            "ea": (ea, "Evaporation from the soil"),
            "qx": (qx, "Saturation excess"),
            "qv": (qv, "Drainage to the saturated zone"),
            "qb": (qb, "Baseflow"),
        },
    )
