"""MARRMoT's structure 17."""

from ..fluxes import Ep, P, below, limited, spill
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_penman",
    title="Penman drying curve",
    citation="Penman (1950), J. Soil Sci. 1(1), 74-89; Wagener, Lees & Wheater (2002), in Mathematical Models of "
    "Small Watershed Hydrology, 91-139.",
    stores={"S1": "Root zone", "S2": "Deficit below the root zone, unbounded", "S3": "Routing store"},
    parameters=[
        parameter("smax", "mm", "Root-zone capacity", (1, 2000), 300, POSITIVE),
        parameter("phi", "1", "Share of spill that bypasses the lower zone", (0, 1), 0.5, FRACTION),
        parameter("gam", "1", "Lower-zone evaporation / Ep", (0, 1), 0.5, FRACTION),
        parameter("k1", "d-1", "Routing rate", (0, 1), 0.3),
    ],
    deficits=["S2"],
    capacities={"S1": "smax"},
)
def penman(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    e1 = limited(Ep, S1)
    e2 = p.gam * Ep * below(S1, 0.01)
    qx = spill(P, S1, p.smax)
    down = (1 - p.phi) * qx
    drain = down * below(S2, 0.01)
    qr = p.k1 * S3
    return Rates(
        S1=P - e1 - qx,
        S2=e2 + drain - down,
        S3=p.phi * qx + drain - qr,
        runoff=qr,
        evaporation=e1 + e2,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "qx": (qx, "Saturation excess"),
            "down": (down, "Downward drainage"),
            "drain": (drain, "Drainage from the lower zone"),
            "qr": (qr, "Routed flow"),
        },
    )
