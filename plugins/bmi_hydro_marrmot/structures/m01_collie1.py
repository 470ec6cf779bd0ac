"""MARRMoT's structure 1."""

from ..fluxes import Ep, P, evap_linear, spill
from ..structure import POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_collie1",
    title="Collie River 1, a single bucket",
    citation="Jothityangkoon, Sivapalan & Farmer (2001), J. Hydrol. 254, 174-198.",
    stores={"S1": "Soil moisture"},
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
    ],
    capacities={"S1": "smax"},
)
def collie1(p: Parameters, stores: Stores) -> Rates:
    (S1,) = stores
    ea = evap_linear(Ep, S1, p.smax)
    qx = spill(P, S1, p.smax)
    return Rates(
        S1=P - ea - qx,
        runoff=qx,
        evaporation=ea,
        fluxes={
            "ea": (ea, "Evaporation from the soil"),
            "qx": (qx, "Saturation excess"),
        },
    )
