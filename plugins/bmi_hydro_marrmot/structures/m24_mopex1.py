"""MARRMoT's structure 24."""

from ..fluxes import Ep, P, evap_linear, spill
from ..structure import POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_mopex1",
    title="MOPEX 1",
    citation="Ye, Yaeger, Coopersmith, Cheng & Sivapalan (2012), HESS 16, 4447-4465.",
    stores={"S1": "Soil moisture", "S2": "Subsurface", "S3": "Fast routing", "S4": "Slow routing"},
    parameters=[
        parameter("sb1", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("tw", "d-1", "Leakage rate", (0, 1), 0.1),
        parameter("tu", "d-1", "Subsurface outflow rate", (0, 1), 0.1),
        parameter("se", "mm", "Root-zone capacity", (1, 2000), 300, POSITIVE),
        parameter("tc", "d-1", "Routing rate", (0, 1), 0.3),
    ],
    capacities={"S1": "sb1"},
)
def mopex1(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4 = stores
    e1 = evap_linear(Ep, S1, p.sb1)
    e2 = evap_linear(Ep, S2, p.se)
    qx = spill(P, S1, p.sb1)
    return Rates(
        S1=P - e1 - qx - p.tw * S1,
        S2=p.tw * S1 - e2 - p.tu * S2,
        S3=qx - p.tc * S3,
        S4=p.tu * S2 - p.tc * S4,
        runoff=p.tc * (S3 + S4),
        evaporation=e1 + e2,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "qx": (qx, "Saturation excess"),
        },
    )
