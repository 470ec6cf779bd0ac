"""MARRMoT's structure 27."""

from ..fluxes import Ep, P, limited, pos
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_tank",
    title="Tank model",
    citation="Sugawara (1995), in Singh (ed.), Computer Models of Watershed Hydrology, 165-214.",
    stores={"S1": "Top tank", "S2": "Second tank", "S3": "Third tank", "S4": "Bottom tank"},
    parameters=[
        parameter("a0", "d-1", "Drainage rate of tank 1", (0, 1), 0.1),
        parameter("b0", "d-1", "Drainage rate of tank 2", (0, 1), 0.1),
        parameter("c0", "d-1", "Drainage rate of tank 3", (0, 1), 0.03),
        parameter("a1", "d-1", "Rate of the upper outlet of tank 1", (0, 1), 0.3),
        parameter("fa", "1", "a2 / a1", (0, 1), 0.5, FRACTION),
        parameter("fb", "1", "b1 / a2", (0, 1), 0.5, FRACTION),
        parameter("fc", "1", "c1 / b1", (0, 1), 0.5, FRACTION),
        parameter("fd", "1", "d1 / c1", (0, 1), 0.5, FRACTION),
        parameter("st", "mm", "Sum of the top outlet heights", (1, 2000), 300, POSITIVE),
        parameter("f2", "1", "Places the lower outlet of tank 1", (0.01, 0.99), 0.5, FRACTION),
        parameter("f1", "1", "Places the upper outlet of tank 1", (0.01, 0.99), 0.5, FRACTION),
        parameter("f3", "1", "Places the outlet of tank 2", (0.01, 0.99), 0.5, FRACTION),
    ],
)
def tank(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4 = stores
    a2 = p.fa * p.a1
    b1 = p.fb * a2
    c1 = p.fc * b1
    d1 = p.fd * c1
    h1lo = p.f2 * p.st
    h1hi = h1lo + p.f1 * (p.st - h1lo)
    h2 = p.f3 * (p.st - h1hi)
    h3 = p.st - h1hi - h2

    e1 = limited(Ep, S1)
    e2 = limited(pos(Ep - e1), S2)
    e3 = limited(pos(Ep - e1 - e2), S3)
    e4 = limited(pos(Ep - e1 - e2 - e3), S4)
    q1 = p.a1 * pos(S1 - h1hi) + a2 * pos(S1 - h1lo)
    q2 = b1 * pos(S2 - h2)
    q3 = c1 * pos(S3 - h3)
    q4 = d1 * S4
    return Rates(
        S1=P - e1 - q1 - p.a0 * S1,
        S2=p.a0 * S1 - e2 - q2 - p.b0 * S2,
        S3=p.b0 * S2 - e3 - q3 - p.c0 * S3,
        S4=p.c0 * S3 - e4 - q4,
        runoff=q1 + q2 + q3 + q4,
        evaporation=e1 + e2 + e3 + e4,
        fluxes={
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "e4": (e4, "Evaporation from S4"),
            "q1": (q1, "Outflow of S1"),
            "q2": (q2, "Outflow of S2"),
            "q3": (q3, "Outflow of S3"),
            "q4": (q4, "Outflow of S4"),
        },
    )
