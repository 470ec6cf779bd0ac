"""MARRMoT's structure 26."""

from ..fluxes import Ep, P, evap_wilting, flex_uptake, limited, spill
from ..hydrographs import route, uh_rising_triangle
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_flexi",
    title="FLEX-I",
    citation="Fenicia, McDonnell & Savenije (2008), Water Resour. Res. 44(6), doi:10.1029/2007WR006386.",
    stores={"S1": "Interception", "S2": "Unsaturated zone", "S3": "Fast reservoir", "S4": "Slow reservoir"},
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
    ],
    capacities={"S1": "imax"},
)
def flexi(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4 = stores
    ei = limited(Ep, S1)
    thru = spill(P, S1, p.imax)
    infil = thru * flex_uptake(S2, p.smax, p.beta)
    es = evap_wilting(Ep, S2, p.lp * p.smax)
    perc = limited(p.percmax * S2 / p.smax, S2)
    rf = route(uh_rising_triangle(p.nlagf), (1 - p.d) * (thru - infil))
    rs = route(uh_rising_triangle(p.nlags), p.d * (thru - infil) + perc)
    return Rates(
        S1=P - ei - thru,
        S2=infil - es - perc,
        S3=rf - p.kf * S3,
        S4=rs - p.ks * S4,
        runoff=p.kf * S3 + p.ks * S4,
        evaporation=ei + es,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "infil": (infil, "Infiltration"),
            "es": (es, "Evaporation from the soil"),
            "perc": (perc, "Percolation"),
            "rf": (rf, "Lagged inflow to the fast reservoir"),
            "rs": (rs, "Lagged inflow to the slow reservoir"),
        },
    )
