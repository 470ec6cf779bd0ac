"""MARRMoT's structure 43."""

from ..fluxes import Ep, P, T, below, cold, degree_day, evap_power, minimum, pos, power_drain
from ..structure import ANY, FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_gsmsocont",
    title="GSM-SOCONT",
    citation="Schaefli, Hingray, Niggli & Musy (2005), HESS Discuss. 2, 73-117.",
    stores={
        "S1": "Snow on the glacier",
        "S2": "Glacier snow-melt routing",
        "S3": "Glacier ice-melt routing",
        "S4": "Snow off the glacier",
        "S5": "Soil moisture",
        "S6": "Quick-flow routing",
    },
    parameters=[
        parameter("fice", "1", "Glacier fraction", (0, 1), 0, FRACTION),
        parameter("t0", "degC", "Snowfall threshold", (-3, 5), 0, ANY),
        parameter("asnow", "mm K-1 d-1", "Degree-day factor of snow", (0, 20), 3),
        parameter("tm", "degC", "Melt threshold", (-3, 3), 0, ANY),
        parameter("ks", "d-1", "Snow-melt routing rate", (0, 1), 0.3),
        parameter("aice", "mm K-1 d-1", "Degree-day factor of ice", (0, 20), 0),
        parameter("ki", "d-1", "Ice-melt routing rate", (0, 1), 0.3),
        parameter("a", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("x", "1", "Evaporation exponent", (0, 10), 2),
        parameter("y", "1", "Runoff exponent", (0, 5), 1),
        parameter("ksl", "d-1", "Baseflow rate", (0, 1), 0.03),
        parameter("beta", "mm^(-2/3) d-1", "Quick-flow coefficient", (0, 1), 0.05),
    ],
    capacities={"S5": "a"},
)
def gsmsocont(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6 = stores
    snow = P * cold(T, p.t0)
    rain = P - snow
    bare = below(S1, 0.01)
    melt1 = degree_day(p.asnow, T - p.tm, S1)
    melt4 = degree_day(p.asnow, T - p.tm, S4)
    ice = pos(p.aice * (T - p.tm)) * bare
    liquid = (1 - p.fice) * rain + melt4
    eff = liquid * minimum(1, pos(S5 / p.a) ** p.y)
    ea = evap_power(1, p.x, Ep, S5, p.a)
    qq = power_drain(p.beta, 5 / 3, S6)
    return Rates(
        S1=p.fice * snow - melt1,
        S2=p.fice * rain * bare + melt1 - p.ks * S2,
        S3=p.fice * rain * (1 - bare) + ice - p.ki * S3,
        S4=(1 - p.fice) * snow - melt4,
        S5=liquid - eff - ea - p.ksl * S5,
        S6=eff - qq,
        runoff=p.ks * S2 + p.ki * S3 + p.ksl * S5 + qq,
        evaporation=ea,
        loss=-ice,
        fluxes={
            "snow": (snow, "Snowfall"),
            "rain": (rain, "Rainfall"),
            "melt1": (melt1, "Snowmelt on the glacier"),
            "melt4": (melt4, "Snowmelt off the glacier"),
            "ice": (ice, "Ice melt"),
            "liquid": (liquid, "Rain and melt"),
            "eff": (eff, "Effective rain"),
            "ea": (ea, "Evaporation from the soil"),
            "qq": (qq, "Quick flow"),
        },
    )
