"""MARRMoT's structure 6."""

from ..fluxes import Ep, P, T, cold, degree_day, limited, spill
from ..structure import ANY, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_alpine1",
    title="Alpine 1",
    citation="Eder, Sivapalan & Nachtnebel (2003), Hydrol. Process. 17(11), 2125-2149.",
    stores={"S1": "Snow", "S2": "Soil moisture"},
    parameters=[
        parameter("tt", "degC", "Snowfall and melt threshold", (-3, 5), 0, ANY),
        parameter("ddf", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("kb", "d-1", "Subsurface flow rate", (0, 1), 0.1),
    ],
    capacities={"S2": "smax"},
)
def alpine1(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    snow = P * cold(T, p.tt)
    rain = P - snow
    melt = degree_day(p.ddf, T - p.tt, S1)
    ea = limited(Ep, S2)
    qx = spill(P + melt, S2, p.smax)
    qb = p.kb * S2
    return Rates(
        S1=snow - melt,
        S2=rain + melt - ea - qx - qb,
        runoff=qx + qb,
        evaporation=ea,
        fluxes={
            "snow": (snow, "Snowfall"),
            "rain": (rain, "Rainfall"),
            "melt": (melt, "Snowmelt"),
            "ea": (ea, "Evaporation from the soil"),
            "qx": (qx, "Saturation excess"),
            "qb": (qb, "Baseflow"),
        },
    )
