"""MARRMoT's structure 8."""

from ..fluxes import Ep, P, evap_linear, excess, limited, minimum, pos, quot, spill, where
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_us1",
    title="United States 1",
    citation="Bai, Wagener & Reed (2009), Environ. Model. Softw. 24(8), 901-916.",
    stores={"S1": "Unsaturated zone", "S2": "Saturated zone"},
    parameters=[
        parameter("alpha_ei", "1", "Intercepted share of rain", (0, 1), 0.1, FRACTION),
        parameter("m", "1", "Forest fraction", (0.05, 0.95), 0.5, FRACTION),
        parameter("smax", "mm", "Total capacity", (1, 2000), 300, POSITIVE),
        parameter("fc", "1", "Field capacity / free space", (0.05, 0.95), 0.5, FRACTION),
        parameter("alpha_ss", "d-1", "Subsurface flow rate", (0, 1), 0.1),
    ],
)
def us1(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    free = p.smax - S2
    cap = p.fc * free
    w = where(S1 + S2 == 0, 0, S1 / (S1 + S2))
    ei = p.alpha_ei * P
    eveg1 = pos(limited(minimum(w * p.m * Ep, quot(w * S1 * p.m * Ep, cap)), S1))
    ebare1 = pos(limited(quot(w * S1 * (1 - p.m) * Ep, free), S1))
    eveg2 = pos(evap_linear(p.m * Ep, S2, p.smax))
    ebare2 = pos(evap_linear((1 - p.m) * Ep, S2, p.smax))
    rech = spill(P, S1, cap) + excess(S1, cap)
    qx = spill(rech, S2, p.smax)
    qss = p.alpha_ss * S2
    return Rates(
        S1=P - ei - eveg1 - ebare1 - rech,
        S2=rech - eveg2 - ebare2 - qx - qss,
        runoff=qx + qss,
        evaporation=ei + eveg1 + ebare1 + eveg2 + ebare2,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "eveg1": (eveg1, "Transpiration from S1"),
            "ebare1": (ebare1, "Bare-soil evaporation from S1"),
            "eveg2": (eveg2, "Transpiration from S2"),
            "ebare2": (ebare2, "Bare-soil evaporation from S2"),
            "rech": (rech, "Recharge"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
        },
    )
