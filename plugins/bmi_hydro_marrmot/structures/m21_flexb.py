"""MARRMoT's structure 21."""

from ..fluxes import Ep, P, evap_wilting, flex_uptake, limited
from ..hydrographs import route, uh_rising_triangle
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_flexb",
    title="FLEX-B",
    citation="Fenicia, McDonnell & Savenije (2008), Water Resour. Res. 44(6), doi:10.1029/2007WR006386.",
    stores={"S1": "Unsaturated zone", "S2": "Fast reservoir", "S3": "Slow reservoir"},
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
    ],
)
def flexb(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    infil = P * flex_uptake(S1, p.smax, p.beta)
    ea = evap_wilting(Ep, S1, p.lp * p.smax)
    perc = limited(p.percmax * S1 / p.smax, S1)
    rf = route(uh_rising_triangle(p.nlagf), (1 - p.d) * (P - infil))
    rs = route(uh_rising_triangle(p.nlags), p.d * (P - infil) + perc)
    return Rates(
        S1=infil - ea - perc,
        S2=rf - p.kf * S2,
        S3=rs - p.ks * S3,
        runoff=p.kf * S2 + p.ks * S3,
        evaporation=ea,
        fluxes={
            "infil": (infil, "Infiltration"),
            "ea": (ea, "Evaporation from the soil"),
            "perc": (perc, "Percolation"),
            "rf": (rf, "Lagged inflow to the fast reservoir"),
            "rs": (rs, "Lagged inflow to the slow reservoir"),
        },
    )
