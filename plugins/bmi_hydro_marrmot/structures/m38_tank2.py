"""MARRMoT's structure 38."""

from ..fluxes import Ep, P, below, limited, pos
from ..structure import (
    FRACTION,
    INNER_FRACTION,
    POSITIVE,
    POSITIVE_FRACTION,
    Parameters,
    Rates,
    Stores,
    parameter,
    structure,
)


@structure(
    "marrmot_tank2",
    title="Tank model with soil moisture structure",
    citation="Sugawara (1995), in Singh (ed.), Computer Models of Watershed Hydrology, 165-214.",
    stores={
        "S1": "Top tank with primary soil moisture",
        "S2": "Second tank",
        "S3": "Third tank",
        "S4": "Bottom tank",
        "S5": "Secondary soil moisture",
    },
    parameters=[
        parameter("a0", "d-1", "Drainage rate of tank 1", (0, 1), 0.1),
        parameter("b0", "d-1", "Drainage rate of tank 2", (0, 1), 0.1),
        parameter("c0", "d-1", "Drainage rate of tank 3", (0, 1), 0.03),
        parameter("a1", "d-1", "Rate of the upper outlet of tank 1", (0, 1), 0.3),
        parameter("fa", "1", "a2 / a1", (0, 1), 0.5, FRACTION),
        parameter("fb", "1", "b1 / a2", (0, 1), 0.5, FRACTION),
        parameter("fc", "1", "c1 / b1", (0, 1), 0.5, FRACTION),
        parameter("fd", "1", "d1 / c1", (0, 1), 0.5, FRACTION),
        parameter("st", "mm", "Total depth to be divided", (1, 2000), 300, POSITIVE),
        parameter("f2", "1", "Places the lower outlet of tank 1", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("f1", "1", "Places the upper outlet of tank 1", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("f3", "1", "Places the outlet of tank 2", (0.01, 0.99), 0.5, FRACTION),
        parameter("k1", "mm d-1", "Capillary rise into dry soil", (0, 4), 2),
        parameter("k2", "mm d-1", "Exchange between the soil stores", (0, 4), 2),
        parameter("z1", "1", "Primary soil capacity / st", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("z2", "1", "Sets the secondary soil capacity", (0.01, 0.99), 0.5, POSITIVE_FRACTION),
    ],
)
def tank2(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    a2 = p.fa * p.a1
    b1 = p.fb * a2
    c1 = p.fc * b1
    d1 = p.fd * c1
    sm1 = p.z1 * p.st
    h1lo = sm1 + p.f2 * (p.st - sm1)
    h1hi = h1lo + p.f1 * (p.st - h1lo)
    sm2 = p.z2 * (p.st - h1hi)
    h2 = p.f3 * (p.st - h1hi - sm2)
    h3 = p.st - h1hi - sm2 - h2

    e1 = limited(Ep, S1)
    e2 = limited(pos(Ep - e1), S2)
    e3 = limited(pos(Ep - e1 - e2), S3)
    e4 = limited(pos(Ep - e1 - e2 - e3), S4)
    rise = limited(p.k1 * (1 - S1 / sm1) * below(S1, sm1), S2)
    swap = p.k2 * (S1 / sm1 - S5 / sm2)
    down = p.a0 * pos(S1 - sm1)
    q1 = p.a1 * pos(S1 - h1hi) + a2 * pos(S1 - h1lo)
    q2 = b1 * pos(S2 - h2)
    q3 = c1 * pos(S3 - h3)
    q4 = d1 * S4
    return Rates(
        S1=P + rise - swap - e1 - q1 - down,
        S2=down - rise - e2 - q2 - p.b0 * S2,
        S3=p.b0 * S2 - e3 - q3 - p.c0 * S3,
        S4=p.c0 * S3 - e4 - q4,
        S5=swap,
        runoff=q1 + q2 + q3 + q4,
        evaporation=e1 + e2 + e3 + e4,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "e4": (e4, "Evaporation from S4"),
            "rise": (rise, "Capillary rise"),
            "swap": (swap, "Transfer to secondary soil moisture"),
            "down": (down, "Downward drainage"),
            "q1": (q1, "Outflow of S1"),
            "q2": (q2, "Outflow of S2"),
            "q3": (q3, "Outflow of S3"),
            "q4": (q4, "Outflow of S4"),
        },
    )
