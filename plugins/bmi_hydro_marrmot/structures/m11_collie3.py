"""MARRMoT's structure 11."""

from ..fluxes import Ep, P, evap_linear, evap_wilting, spill, threshold_power
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_collie3",
    title="Collie River 3",
    citation="Jothityangkoon, Sivapalan & Farmer (2001), J. Hydrol. 254, 174-198.",
    stores={"S1": "Soil moisture", "S2": "Groundwater"},
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("fc", "1", "Field capacity / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("a", "d-1", "Recession coefficient", (0, 1), 0.1),
        parameter("m", "1", "Forest fraction", (0.05, 0.95), 0.5, FRACTION),
        parameter("b", "1", "Recession exponent", (1, 5), 1.5, POSITIVE),
        parameter("lam", "1", "Share of subsurface flow that recharges", (0, 1), 0.5, FRACTION),
    ],
    capacities={"S1": "smax"},
)
def collie3(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    sfc = p.fc * p.smax

    ebare = evap_linear((1 - p.m) * Ep, S1, p.smax)
    eveg = evap_wilting(p.m * Ep, S1, sfc)
    qx = spill(P, S1, p.smax)
    qss = threshold_power(p.a, p.b, S1, sfc)
    qb = threshold_power(p.a, p.b, S2, 0)
    return Rates(
        S1=P - ebare - eveg - qx - qss,
        S2=p.lam * qss - qb,
        runoff=qx + (1 - p.lam) * qss + qb,
        evaporation=ebare + eveg,
        fluxes={
            "ebare": (ebare, "Evaporation from bare soil"),
            "eveg": (eveg, "Transpiration"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
            "qb": (qb, "Baseflow"),
        },
    )
