"""MARRMoT's structure 5."""

from ..fluxes import Ep, P, exp, minimum, pos
from ..hydrographs import route, uh_exponential, uh_lag
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_ihacres",
    title="IHACRES, moisture-deficit version",
    citation="Littlewood et al. (1997), IHACRES v1.0 user guide; Ye et al. (1997), Water Resour. Res. 33(1), "
    "153-166; Croke & Jakeman (2004), Environ. Model. Softw. 19(1), 1-5.",
    stores={"S1": "Catchment moisture deficit"},
    parameters=[
        parameter("lp", "mm", "Deficit above which evaporation declines", (1, 2000), 200, POSITIVE),
        parameter("d", "mm", "Deficit above which no flow forms", (1, 2000), 200, POSITIVE),
        parameter("p", "1", "Flow exponent", (0, 10), 2),
        parameter("alpha", "1", "Quick share of effective rain", (0, 1), 0.5, FRACTION),
        parameter("tau_q", "d", "Time base of quick routing", (1, 700), 5),
        parameter("tau_s", "d", "Time base of slow routing", (1, 700), 150),
        parameter("tau_d", "d", "Pure delay", (0, 119), 0.5),
    ],
    deficits=["S1"],
)
def ihacres(p: Parameters, stores: Stores) -> Rates:
    (S1,) = stores
    ea = Ep * exp(minimum(0, 2 * (1 - S1 / p.lp)))
    u = P * (1 - minimum(1, (pos(S1) / p.d) ** p.p))
    xq = route(uh_exponential(p.tau_q), p.alpha * u)
    xs = route(uh_exponential(p.tau_s), (1 - p.alpha) * u)
    xd = route(uh_lag(p.tau_d), xq + xs)
    return Rates(
        S1=ea + u - P,
        runoff=xd,
        evaporation=ea,
        fluxes={
            "ea": (ea, "Evaporation"),
            "u": (u, "Effective rain"),
            "xq": (xq, "Quick flow, routed"),
            "xs": (xs, "Slow flow, routed"),
            "xd": (xd, "Total flow, delayed"),
        },
    )
