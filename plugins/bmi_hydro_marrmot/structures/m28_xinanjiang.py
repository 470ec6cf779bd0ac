"""MARRMoT's structure 28."""

from bmi_hydro.model import Domain

from ..fluxes import Ep, P, clip, limited, pos, wet_fraction, where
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
    "marrmot_xinanjiang",
    title="Xinanjiang with a double-parabolic capacity curve",
    citation="Zhao (1992), J. Hydrol. 135, 371-381; Jayawardena & Zhou (2000), J. Hydrol. 227, 93-113.",
    stores={"S1": "Tension water", "S2": "Free water", "S3": "Interflow routing", "S4": "Baseflow routing"},
    parameters=[
        parameter("aim", "1", "Impervious fraction", (0, 1), 0.02, FRACTION),
        parameter(
            "a",
            "1",
            "Inflection of the tension-water curve",
            (-0.49, 0.49),
            0,
            Domain(-0.5, 0.5, above=True, below=True),
        ),
        parameter("b", "1", "Exponent of the tension-water curve", (0, 10), 2),
        parameter("stot", "mm", "Tension plus free capacity", (1, 2000), 300, POSITIVE),
        parameter("fwm", "1", "Tension share of stot", (0.01, 0.99), 0.5, INNER_FRACTION),
        parameter("flm", "1", "Evaporation threshold / tension capacity", (0.01, 0.99), 0.5, POSITIVE_FRACTION),
        parameter("c", "1", "Least evaporation / Ep", (0.01, 0.99), 0.5, FRACTION),
        parameter("ex", "1", "Exponent of the free-water curve", (0, 10), 2),
        parameter("ki", "d-1", "Interflow rate", (0, 1), 0.1),
        parameter("kg", "d-1", "Groundwater recharge rate", (0, 1), 0.1),
        parameter("ci", "d-1", "Interflow routing rate", (0, 1), 0.3),
        parameter("cg", "d-1", "Baseflow routing rate", (0, 1), 0.03),
    ],
)
def xinanjiang(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4 = stores
    wmax = p.fwm * p.stot
    smax = (1 - p.fwm) * p.stot
    lm = p.flm * wmax

    w = S1 / wmax
    area1 = where(
        w <= 0.5 - p.a, (0.5 - p.a) ** (1 - p.b) * pos(w) ** p.b, 1 - (0.5 + p.a) ** (1 - p.b) * pos(1 - w) ** p.b
    )
    area2 = wet_fraction(S2, smax, p.ex)
    perv = (1 - p.aim) * P
    ea = limited(Ep * clip(S1 / lm, p.c, 1), S1)
    r = area1 * perv
    rs = area2 * r
    ri = area2 * p.ki * S2
    rg = area2 * p.kg * S2
    return Rates(
        S1=perv - ea - r,
        S2=r - rs - ri - rg,
        S3=ri - p.ci * S3,
        S4=rg - p.cg * S4,
        runoff=p.aim * P + rs + p.ci * S3 + p.cg * S4,
        evaporation=ea,
        fluxes={
            "perv": (perv, "Rain on pervious ground"),
            "ea": (ea, "Evaporation from the soil"),
            "r": (r, "Runoff from tension water"),
            "rs": (rs, "Surface runoff"),
            "ri": (ri, "Interflow before routing"),
            "rg": (rg, "Groundwater recharge"),
        },
    )
