"""MARRMoT's structure 45."""

from ..fluxes import Ep, P, T, below, cold, degree_day, evap_linear, limited, minimum, pos, spill
from ..structure import ANY, FRACTION, INNER_FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_prms",
    title="PRMS",
    citation="Leavesley, Lichty, Troutman & Saindon (1983), USGS Water-Resources Investigations Report 83-4238; "
    "Markstrom et al. (2015), USGS Techniques and Methods 6-B7.",
    stores={
        "S1": "Snow",
        "S2": "Interception",
        "S3": "Impervious retention",
        "S4": "Recharge zone",
        "S5": "Lower soil zone",
        "S6": "Subsurface reservoir",
        "S7": "Groundwater",
    },
    parameters=[
        parameter("tt", "degC", "Snowfall and melt threshold", (-3, 5), 0, ANY),
        parameter("ddf", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
        parameter("alpha", "1", "Share of pervious rain that meets the canopy", (0, 1), 0.5, FRACTION),
        parameter("beta", "1", "Pervious fraction", (0, 1), 0.95, FRACTION),
        parameter("stor", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("retip", "mm", "Impervious capacity", (0, 50), 12),
        parameter("fscn", "1", "Least contributing area / scx", (0, 1), 0.5, FRACTION),
        parameter("scx", "1", "Largest contributing area", (0, 1), 0.5, FRACTION),
        parameter("flz", "1", "Lower share of stot", (0.005, 0.995), 0.5, INNER_FRACTION),
        parameter("stot", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("cgw", "mm d-1", "Largest direct groundwater recharge", (0, 20), 5),
        parameter("resmax", "mm", "Storage scale of S6", (1, 300), 75, POSITIVE),
        parameter("k1", "mm d-1", "Drainage of S6 at resmax", (0, 1), 0.5),
        parameter("k2", "1", "Drainage exponent", (1, 5), 1.5, POSITIVE),
        parameter("k3", "d-1", "Linear interflow rate", (0, 1), 0.1),
        parameter("k4", "mm-1 d-1", "Quadratic interflow coefficient", (0, 1), 0.05),
        parameter("k5", "d-1", "Baseflow rate", (0, 1), 0.03),
        parameter("k6", "d-1", "Groundwater sink rate", (0, 1), 0),
    ],
    capacities={"S2": "stor", "S3": "retip"},
)
def prms(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6, S7 = stores
    remx = (1 - p.flz) * p.stot
    smax = p.flz * p.stot

    snow = P * cold(T, p.tt)
    rain = P - snow
    melt = degree_day(p.ddf, T - p.tt, S1)
    caught = p.alpha * p.beta * rain
    drip = spill(caught, S2, p.stor)
    paved = (1 - p.beta) * (rain + melt)
    qp = spill(paved, S3, p.retip)
    ground = p.beta * ((1 - p.alpha) * rain + melt) + drip
    qs = ground * p.scx * (p.fscn + (1 - p.fscn) * S4 / remx)
    infil = pos(ground - qs)
    x4 = spill(infil, S4, remx)
    x5 = spill(x4, S5, smax)
    direct = minimum(x5, p.cgw)
    drain = p.k1 * (pos(S6) / p.resmax) ** p.k2
    qi = pos(S6) * minimum(1, p.k3 + p.k4 * pos(S6))
    e2 = limited(p.beta * Ep, S2)
    e3 = limited((1 - p.beta) * Ep, S3)
    demand = Ep - e2 - e3
    e4 = evap_linear(demand, S4, remx)
    e5 = evap_linear((demand - e4) * below(S4, demand), S5, smax)
    return Rates(
        S1=snow - melt,
        S2=caught - e2 - drip,
        S3=paved - e3 - qp,
        S4=infil - e4 - x4,
        S5=x4 - e5 - x5,
        S6=x5 - direct - drain - qi,
        S7=direct + drain - (p.k5 + p.k6) * S7,
        runoff=qp + qs + qi + p.k5 * S7,
        evaporation=e2 + e3 + e4 + e5,
        loss=p.k6 * S7,
        fluxes={
            "snow": (snow, "Snowfall"),
            "rain": (rain, "Rainfall"),
            "melt": (melt, "Snowmelt"),
            "caught": (caught, "Rain that meets the canopy"),
            "drip": (drip, "Drip from the canopy"),
            "paved": (paved, "Rain and melt on impervious ground"),
            "qp": (qp, "Runoff from impervious ground"),
            "ground": (ground, "Water that reaches pervious ground"),
            "qs": (qs, "Surface runoff"),
            "infil": (infil, "Infiltration"),
            "x4": (x4, "Overflow of S4"),
            "x5": (x5, "Overflow of S5"),
            "direct": (direct, "Direct recharge of groundwater"),
            "drain": (drain, "Drainage from S6 to groundwater"),
            "qi": (qi, "Interflow"),
            "e2": (e2, "Evaporation from S2"),
            "e3": (e3, "Evaporation from S3"),
            "e4": (e4, "Evaporation from S4"),
            "e5": (e5, "Evaporation from S5"),
        },
    )
