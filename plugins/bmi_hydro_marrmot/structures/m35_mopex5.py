"""MARRMoT's structure 35."""

from ..fluxes import Ep, P, T, clip, cold, degree_day, evap_linear, seasonal_share, spill
from ..structure import ANY, FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_mopex5",
    title="MOPEX 5",
    citation="Ye, Yaeger, Coopersmith, Cheng & Sivapalan (2012), HESS 16, 4447-4465.",
    stores={"S1": "Snow", "S2": "Soil moisture", "S3": "Subsurface", "S4": "Fast routing", "S5": "Slow routing"},
    parameters=[
        parameter("tcrit", "degC", "Snowfall and melt threshold", (-3, 3), 0, ANY),
        parameter("ddf", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
        parameter("sb1", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("tw", "d-1", "Leakage rate", (0, 1), 0.1),
        parameter("i_alpha", "1", "Mean level of the intercepted share", (0, 1), 0.1, FRACTION),
        parameter("i_s", "d", "Day of peak interception", (1, 365), 183, ANY),
        parameter("tmin", "degC", "Temperature at which growth starts", (-10, 0), -2, ANY),
        parameter("trange", "K", "Warming from there to full growth", (1, 20), 7, POSITIVE),
        parameter("tu", "d-1", "Subsurface outflow rate", (0, 1), 0.1),
        parameter("se", "1", "Root-zone capacity / sb2", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("sb2", "mm", "Subsurface capacity", (1, 2000), 300, POSITIVE),
        parameter("tc", "d-1", "Routing rate", (0, 1), 0.3),
    ],
    capacities={"S2": "sb1", "S3": "sb2"},
)
def mopex5(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    demand = Ep * clip((T - p.tmin) / p.trange, 0, 1)
    snow = P * cold(T, p.tcrit)
    rain = P - snow
    melt = degree_day(p.ddf, T - p.tcrit, S1)
    ei = rain * seasonal_share(p.i_alpha, p.i_s)
    e2 = evap_linear(demand, S2, p.sb1)
    e3 = evap_linear(demand, S3, p.se * p.sb2)
    qx2 = spill(rain + melt, S2, p.sb1)
    qx3 = spill(p.tw * S2, S3, p.sb2)
    return Rates(
        S1=snow - melt,
        S2=rain + melt - ei - e2 - qx2 - p.tw * S2,
        S3=p.tw * S2 - e3 - qx3 - p.tu * S3,
        S4=qx2 + qx3 - p.tc * S4,
        S5=p.tu * S3 - p.tc * S5,
        runoff=p.tc * (S4 + S5),
        evaporation=ei + e2 + e3,
        fluxes={
            "snow": (snow, "Snowfall"),
            "rain": (rain, "Rainfall"),
            "melt": (melt, "Snowmelt"),
            "ei": (ei, "Evaporation of intercepted water"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "qx2": (qx2, "Saturation excess of S2"),
            "qx3": (qx3, "Saturation excess of S3"),
        },
    )
