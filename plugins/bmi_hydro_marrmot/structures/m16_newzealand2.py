"""MARRMoT's structure 16."""

from ..fluxes import Ep, P, evap_linear, evap_wilting, limited, pos, spill, threshold_power
from ..hydrographs import route, uh_triangle
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_newzealand2",
    title="New Zealand 2",
    citation="Atkinson, Sivapalan, Woods & Viney (2003), Adv. Water Resour. 26(3), 219-235.",
    stores={"S1": "Interception", "S2": "Soil moisture"},
    parameters=[
        parameter("imax", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("fc", "1", "Field capacity / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("m", "1", "Forest fraction", (0.05, 0.95), 0.5, FRACTION),
        parameter("a", "d-1", "Subsurface flow coefficient", (0, 1), 0.1),
        parameter("b", "1", "Subsurface flow exponent", (1, 5), 1.5, POSITIVE),
        parameter("kb", "d-1", "Baseflow rate", (0, 1), 0.03),
        parameter("d", "d", "Routing time base", (1, 120), 3),
    ],
    capacities={"S1": "imax", "S2": "smax"},
)
def newzealand2(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    sfc = p.fc * p.smax

    ei = limited(Ep, S1)
    thru = spill(P, S1, p.imax)
    ebare = pos(evap_linear((1 - p.m) * Ep, S2, p.smax))
    eveg = evap_wilting(p.m * Ep, S2, sfc)
    generated = spill(thru, S2, p.smax) + threshold_power(p.a, p.b, S2, sfc) + p.kb * S2
    qr = route(uh_triangle(p.d), generated)
    return Rates(
        S1=P - ei - thru,
        S2=thru - ebare - eveg - generated,
        runoff=qr,
        evaporation=ei + ebare + eveg,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "ebare": (ebare, "Evaporation from bare soil"),
            "eveg": (eveg, "Transpiration"),
            "generated": (generated, "Runoff before routing"),
            "qr": (qr, "Routed flow"),
        },
    )
