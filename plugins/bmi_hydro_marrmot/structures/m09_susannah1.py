"""MARRMoT's structure 9."""

from ..fluxes import Ep, P, evap_linear, evap_wilting, pos, spill, threshold_power
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_susannah1",
    title="Susannah Brook 1",
    citation="Son & Sivapalan (2007), Water Resour. Res. 43(1), doi:10.1029/2006WR005032.",
    stores={"S1": "Soil moisture", "S2": "Groundwater"},
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("fc", "1", "Field capacity / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("m", "1", "Forest fraction", (0.05, 0.95), 0.5, FRACTION),
        parameter("a", "d", "Recession time constant", (1, 50), 12, POSITIVE),
        parameter("b", "1", "Inverse of the recession exponent", (0.2, 1), 0.6, POSITIVE),
        parameter("r", "1", "Share of subsurface flow that recharges", (0, 1), 0.5, FRACTION),
    ],
    capacities={"S1": "smax"},
)
def susannah1(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    sfc = p.fc * p.smax

    ebare = pos(evap_linear((1 - p.m) * Ep, S1, p.smax))
    eveg = evap_wilting(p.m * Ep, S1, sfc)
    qx = spill(P, S1, p.smax)
    qss = threshold_power(1 / p.a, 1 / p.b, S1, sfc)
    qb = threshold_power(1 / p.a, 1 / p.b, S2, 0)
    return Rates(
        S1=P - ebare - eveg - qx - qss,
        S2=p.r * qss - qb,
        runoff=qx + (1 - p.r) * qss + qb,
        evaporation=ebare + eveg,
        fluxes={
            "ebare": (ebare, "Evaporation from bare soil"),
            "eveg": (eveg, "Transpiration"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
            "qb": (qb, "Baseflow"),
        },
    )
