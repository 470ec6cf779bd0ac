"""MARRMoT's structure 29."""

from ..fluxes import Ep, P, evap_linear, wet_fraction
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_hymod",
    title="HyMOD",
    citation="Wagener, Boyle, Lees, Wheater, Gupta & Sorooshian (2001), HESS 5, 13-26.",
    stores={
        "S1": "Soil moisture",
        "S2": "Fast reservoir 1",
        "S3": "Fast reservoir 2",
        "S4": "Fast reservoir 3",
        "S5": "Slow reservoir",
    },
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("b", "1", "Shape of the capacity distribution", (0, 10), 2),
        parameter("a", "1", "Fast share of runoff", (0, 1), 0.5, FRACTION),
        parameter("kf", "d-1", "Fast rate", (0, 1), 0.3),
        parameter("ks", "d-1", "Slow rate", (0, 1), 0.03),
    ],
    capacities={"S1": "smax"},
)
def hymod(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    ea = evap_linear(Ep, S1, p.smax)
    pe = P * wet_fraction(S1, p.smax, p.b)
    return Rates(
        S1=P - ea - pe,
        S2=p.a * pe - p.kf * S2,
        S3=p.kf * (S2 - S3),
        S4=p.kf * (S3 - S4),
        S5=(1 - p.a) * pe - p.ks * S5,
        runoff=p.kf * S4 + p.ks * S5,
        evaporation=ea,
        fluxes={
            "ea": (ea, "Evaporation from the soil"),
            "pe": (pe, "Effective rain"),
        },
    )
