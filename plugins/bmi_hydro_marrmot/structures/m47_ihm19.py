"""MARRMoT's structure 47."""

from ..fluxes import Ep, P, below, exp, limited, minimum, power_drain, spill, threshold_power
from ..hydrographs import route, uh_triangle
from ..structure import FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_ihm19",
    title="IHM19, Forellenbach model",
    citation="Brandes (2020), MSc thesis, Technische Universitaet Dresden.",
    stores={"S1": "Interception", "S2": "Macropores", "S3": "First soil layer", "S4": "Second soil layer"},
    parameters=[
        parameter("simax", "mm", "Interception capacity", (2, 5), 3.5, POSITIVE),
        parameter("a", "1", "Share of throughfall offered to macropores", (0.9, 1), 0.95, FRACTION),
        parameter("ff", "1", "Forest fraction", (0.4, 0.95), 0.68, FRACTION),
        parameter("smpmax", "mm", "Macropore capacity", (0.05, 5), 2.5, POSITIVE),
        parameter("cqmp", "mm^(1-xqmp) d-1", "Macropore outflow coefficient", (0, 1), 0.05),
        parameter("xqmp", "1", "Macropore outflow exponent", (1, 5), 1.5, POSITIVE),
        parameter("ss1max", "mm", "Capacity of layer 1", (400, 600), 500, POSITIVE),
        parameter("fccs1", "1", "Field capacity / ss1max", (0.3, 0.7), 0.5, POSITIVE_FRACTION),
        parameter("cfs1", "mm d-1", "Infiltration capacity of dry soil", (0, 1000), 250),
        parameter("xfs1", "1", "Decay of infiltration capacity", (0, 15), 2),
        parameter("cqs1", "d-1", "Outflow coefficient of layer 1", (0, 1), 0.1),
        parameter("xqs1", "1", "Outflow exponent of layer 1", (1, 5), 1.5, POSITIVE),
        parameter("ss2max", "mm", "Capacity of layer 2", (300, 500), 400, POSITIVE),
        parameter("cqs2", "mm^(1-xqs2) d-1", "Outflow coefficient of layer 2", (0, 1), 0.05),
        parameter("xqs2", "1", "Outflow exponent of layer 2", (1, 5), 1.5, POSITIVE),
        parameter("d", "d", "Surface routing time base", (0.01, 5), 1),
    ],
    initial=lambda p: {"S1": 0.8 * p.simax, "S2": 0.8 * p.smpmax, "S3": 0.8 * p.ss1max, "S4": 0.8 * p.ss2max},
    capacities={"S1": "simax", "S2": "smpmax", "S3": "ss1max", "S4": "ss2max"},
)
def ihm19(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4 = stores
    sfc = p.fccs1 * p.ss1max

    open2 = below(S2, p.smpmax)
    open3 = below(S3, p.ss1max)
    open4 = below(S4, p.ss2max)
    ei = limited(Ep, S1)
    thru = spill(P, S1, p.simax)
    macro = p.a * thru * open2
    infil = minimum(p.cfs1 * exp(-p.xfs1 * S3 / p.ss1max), thru - macro) * open3
    qs = route(uh_triangle(p.d), thru - macro - infil)
    es = limited(Ep * (p.ff * minimum(1, S3 / sfc) + (1 - p.ff) * S3 / p.ss1max), S3)
    q2 = power_drain(p.cqmp, p.xqmp, S2)
    q3 = threshold_power(p.cqs1, p.xqs1, S3, sfc)
    perc = (q2 + q3) * open4
    q4 = power_drain(p.cqs2, p.xqs2, S4)
    return Rates(
        S1=P - ei - thru,
        S2=macro - q2,
        S3=infil - es - q3,
        S4=perc - q4,
        runoff=qs + (q2 + q3 - perc) + q4 + 0.0195,
        evaporation=ei + es,
        loss=-0.0195,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "macro": (macro, "Inflow to macropores"),
            "infil": (infil, "Infiltration"),
            "qs": (qs, "Surface runoff"),
            "es": (es, "Evaporation from the soil"),
            "q2": (q2, "Outflow of S2"),
            "q3": (q3, "Outflow of S3"),
            "perc": (perc, "Percolation"),
            "q4": (q4, "Outflow of S4"),
        },
    )
