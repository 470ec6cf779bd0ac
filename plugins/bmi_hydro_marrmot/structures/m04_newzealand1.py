"""MARRMoT's structure 4."""

from ..fluxes import Ep, P, evap_linear, evap_wilting, pos, spill, threshold_power
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_newzealand1",
    title="New Zealand 1",
    citation="Atkinson, Woods & Sivapalan (2002), Water Resour. Res. 38(12), doi:10.1029/2002WR001487.",
    stores={"S1": "Soil moisture"},
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("fc", "1", "Field capacity / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("m", "1", "Forest fraction", (0.05, 0.95), 0.5, FRACTION),
        parameter("a", "d-1", "Subsurface flow coefficient", (0, 1), 0.1),
        parameter("b", "1", "Subsurface flow exponent", (1, 5), 1.5, POSITIVE),
        parameter("kb", "d-1", "Baseflow rate", (0, 1), 0.03),
    ],
    capacities={"S1": "smax"},
)
def newzealand1(p: Parameters, stores: Stores) -> Rates:
    (S1,) = stores
    sfc = p.fc * p.smax

    ebare = pos(evap_linear((1 - p.m) * Ep, S1, p.smax))
    eveg = evap_wilting(p.m * Ep, S1, sfc)
    qx = spill(P, S1, p.smax)
    qss = threshold_power(p.a, p.b, S1, sfc)
    qb = p.kb * S1
    return Rates(
        S1=P - ebare - eveg - qx - qss - qb,
        runoff=qx + qss + qb,
        evaporation=ebare + eveg,
        fluxes={
            "ebare": (ebare, "Evaporation from bare soil"),
            "eveg": (eveg, "Transpiration"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
            "qb": (qb, "Baseflow"),
        },
    )
