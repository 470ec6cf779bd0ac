"""MARRMoT's structure 10."""

from ..fluxes import Ep, P, evap_linear, excess, power_drain, spill
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_susannah2",
    title="Susannah Brook 2",
    citation="Son & Sivapalan (2007), Water Resour. Res. 43(1), doi:10.1029/2006WR005032.",
    stores={"S1": "Unsaturated zone", "S2": "Saturated zone"},
    parameters=[
        parameter("smax", "mm", "Total capacity", (1, 2000), 300, POSITIVE),
        parameter("phi", "1", "Porosity", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("fc", "1", "Field capacity", (0.05, 0.95), 0.25, FRACTION),
        parameter("r", "1", "Share of drainage lost to depth", (0, 1), 0.05, FRACTION),
        parameter("c", "mm^(1-d) d-1", "Drainage coefficient", (0, 1), 0.05),
        parameter("d", "1", "Drainage exponent", (1, 5), 1.5, POSITIVE),
    ],
)
def susannah2(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    cap = (p.smax - S2) * p.fc / p.phi
    e1 = evap_linear(Ep, S1, p.smax)
    e2 = evap_linear(Ep, S2, p.smax)
    rech = spill(P, S1, cap) + excess(S1, cap)
    qx = spill(rech, S2, p.smax)
    qss = power_drain((1 - p.r) * p.c, p.d, S2)
    deep = power_drain(p.r * p.c, p.d, S2)
    return Rates(
        S1=P - e1 - rech,
        S2=rech - e2 - qx - qss - deep,
        runoff=qx + qss,
        evaporation=e1 + e2,
        loss=deep,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "rech": (rech, "Recharge"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
            "deep": (deep, "Deep drainage"),
        },
    )
