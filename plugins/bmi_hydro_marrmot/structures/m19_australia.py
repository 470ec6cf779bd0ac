"""MARRMoT's structure 19."""

from ..fluxes import Ep, P, evap_linear, excess, power_drain, spill
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_australia",
    title="Australia",
    citation="Farmer, Sivapalan & Jothityangkoon (2003), Water Resour. Res. 39(2), doi:10.1029/2001WR000328.",
    stores={"S1": "Unsaturated zone", "S2": "Saturated zone", "S3": "Groundwater"},
    parameters=[
        parameter("smax", "mm", "Total soil capacity", (1, 2000), 300, POSITIVE),
        parameter("phi", "1", "Porosity", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("fc", "1", "Field capacity", (0.01, 1), 0.25, FRACTION),
        parameter("alpha_ss", "mm^(1-beta_ss) d-1", "Subsurface flow coefficient", (0, 1), 0.05),
        parameter("beta_ss", "1", "Subsurface flow exponent", (1, 5), 1.5, POSITIVE),
        parameter("k_deep", "d-1", "Recharge rate", (0, 1), 0.1),
        parameter("alpha_bf", "mm^(1-beta_bf) d-1", "Baseflow coefficient", (0, 1), 0.05),
        parameter("beta_bf", "1", "Baseflow exponent", (1, 5), 1.5, POSITIVE),
    ],
)
def australia(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    cap = (p.smax - S2) * p.fc / p.phi
    e1 = evap_linear(Ep, S1, p.smax)
    e2 = evap_linear(Ep, S2, p.smax)
    rech = spill(P, S1, cap) + excess(S1, cap)
    qx = spill(rech, S2, p.smax)
    qss = power_drain(p.alpha_ss, p.beta_ss, S2)
    deep = p.k_deep * S2
    qb = power_drain(p.alpha_bf, p.beta_bf, S3)
    return Rates(
        S1=P - e1 - rech,
        S2=rech - e2 - qx - qss - deep,
        S3=deep - qb,
        runoff=qx + qss + qb,
        evaporation=e1 + e2,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "rech": (rech, "Recharge"),
            "qx": (qx, "Saturation excess"),
            "qss": (qss, "Subsurface flow"),
            "deep": (deep, "Deep drainage"),
            "qb": (qb, "Baseflow"),
        },
    )
