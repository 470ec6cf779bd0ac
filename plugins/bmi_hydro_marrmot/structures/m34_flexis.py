"""MARRMoT's structure 34."""

from ..fluxes import Ep, P, T, cold, degree_day, evap_wilting, flex_uptake, limited, spill
from ..hydrographs import route, uh_rising_triangle
from ..structure import ANY, FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_flexis",
    title="FLEX-IS",
    citation="Fenicia, McDonnell & Savenije (2008), Water Resour. Res. 44(6), doi:10.1029/2007WR006386; Nijzink et"
    " al. (2016), HESS 20, 4775-4799.",
    stores={
        "S1": "Snow",
        "S2": "Interception",
        "S3": "Unsaturated zone",
        "S4": "Fast reservoir",
        "S5": "Slow reservoir",
    },
    parameters=[
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("beta", "1", "Width of the infiltration curve", (0, 10), 2),
        parameter("d", "1", "Slow share of runoff", (0, 1), 0.5, FRACTION),
        parameter("percmax", "mm d-1", "Percolation when full", (0, 20), 5),
        parameter("lp", "1", "Wilting point / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("nlagf", "d", "Fast lag", (1, 5), 2),
        parameter("nlags", "d", "Slow lag", (1, 15), 4),
        parameter("kf", "d-1", "Fast rate", (0, 1), 0.3),
        parameter("ks", "d-1", "Slow rate", (0, 1), 0.03),
        parameter("imax", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("tt", "degC", "Snowfall and melt threshold", (-3, 5), 0, ANY),
        parameter("ddf", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
    ],
    capacities={"S2": "imax"},
)
def flexis(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    snow = P * cold(T, p.tt)
    melt = degree_day(p.ddf, T - p.tt, S1)
    liquid = P - snow + melt
    ei = limited(Ep, S2)
    thru = spill(liquid, S2, p.imax)
    infil = thru * flex_uptake(S3, p.smax, p.beta)
    es = evap_wilting(Ep, S3, p.lp * p.smax)
    perc = limited(p.percmax * S3 / p.smax, S3)
    rf = route(uh_rising_triangle(p.nlagf), (1 - p.d) * (thru - infil))
    rs = route(uh_rising_triangle(p.nlags), p.d * (thru - infil) + perc)
    return Rates(
        S1=snow - melt,
        S2=liquid - ei - thru,
        S3=infil - es - perc,
        S4=rf - p.kf * S4,
        S5=rs - p.ks * S5,
        runoff=p.kf * S4 + p.ks * S5,
        evaporation=ei + es,
        fluxes={
            "snow": (snow, "Snowfall"),
            "melt": (melt, "Snowmelt"),
            "liquid": (liquid, "Rain and melt"),
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "infil": (infil, "Infiltration"),
            "es": (es, "Evaporation from the soil"),
            "perc": (perc, "Percolation"),
            "rf": (rf, "Lagged inflow to the fast reservoir"),
            "rs": (rs, "Lagged inflow to the slow reservoir"),
        },
    )
