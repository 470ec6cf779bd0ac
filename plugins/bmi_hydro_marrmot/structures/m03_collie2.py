"""MARRMoT's structure 3."""

from ..fluxes import Ep, P, evap_linear, evap_wilting, pos, spill
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_collie2",
    title="Collie River 2",
    citation="Jothityangkoon, Sivapalan & Farmer (2001), J. Hydrol. 254, 174-198.",
    stores={"S1": "Soil moisture"},
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("fc", "1", "Field capacity / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("a", "d-1", "Subsurface flow rate", (0, 1), 0.1),
        parameter("m", "1", "Forest fraction", (0.05, 0.95), 0.5, FRACTION),
    ],
    capacities={"S1": "smax"},
)
def collie2(p: Parameters, stores: Stores) -> Rates:
    (S1,) = stores
    sfc = p.fc * p.smax

    ebare = evap_linear((1 - p.m) * Ep, S1, p.smax)
    eveg = evap_wilting(p.m * Ep, S1, sfc)
    qx = spill(P, S1, p.smax)
    qss = p.a * pos(S1 - sfc)
    return Rates(
        S1=P - ebare - eveg - qx - qss,
        runoff=qx + qss,
        evaporation=ebare + eveg,
        fluxes={
            "ebare": (ebare, "Evaporation from bare soil"),
            "eveg": (eveg, "Transpiration"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
        },
    )
