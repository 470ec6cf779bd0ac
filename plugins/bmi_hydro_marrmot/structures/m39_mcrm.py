"""MARRMoT's structure 39."""

from ..fluxes import Ep, P, clip, dt, exp, limited, logistic, minimum, pos, spill, threshold_power
from ..hydrographs import route, uh_uniform
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_mcrm",
    title="Midlands Catchment Runoff Model",
    citation="Moore & Bell (2001), Comparison of rainfall-runoff models for flood forecasting, part 1, Environment"
    " Agency.",
    stores={
        "S1": "Interception",
        "S2": "Soil moisture surplus, negative when in deficit",
        "S3": "Groundwater",
        "S4": "In-bank channel",
        "S5": "Flood plain",
    },
    parameters=[
        parameter("imax", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("cmax", "1", "Largest rapid-runoff fraction", (0.01, 0.99), 0.5, FRACTION),
        parameter("ct", "1", "Least rapid-runoff fraction / cmax", (0.01, 0.99), 0.5, FRACTION),
        parameter("c1", "mm-1", "Growth of that fraction with surplus", (0, 2), 0.05),
        parameter("ce", "mm-1", "Steepness of the evaporation curve", (0, 1), 0.05),
        parameter("dsurp", "mm", "Surplus at which direct drainage starts", (1, 2000), 50, POSITIVE),
        parameter("kd", "d-1", "Direct drainage coefficient", (0, 1), 0.1),
        parameter("gamd", "1", "Direct drainage exponent", (1, 5), 1.5, POSITIVE),
        parameter("qpmax", "mm d-1", "Percolation capacity", (0, 20), 5),
        parameter("kg", "mm^(-1/2) d-1", "Baseflow coefficient", (0, 1), 0.05),
        parameter("tau", "d", "Routing time base", (1, 120), 3),
        parameter("sbf", "mm", "Bankfull storage", (1, 300), 75, POSITIVE),
        parameter("kcr", "mm^(1-gamcr) d-1", "In-bank coefficient", (0, 1), 0.05),
        parameter("gamcr", "1", "In-bank exponent", (1, 5), 1.5, POSITIVE),
        parameter("kor", "mm^(1-gamor) d-1", "Flood-plain coefficient", (0, 1), 0.05),
        parameter("gamor", "1", "Flood-plain exponent", (1, 5), 1.5, POSITIVE),
    ],
    may_be_negative=["S2"],
    capacities={"S1": "imax"},
)
def mcrm(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    ei = limited(Ep, S1)
    thru = spill(P, S1, p.imax)
    rapid = thru * p.cmax * minimum(1, p.ct * (1 + exp(minimum(p.c1 * S2, 50))))
    es = (Ep - ei) * logistic(p.ce * S2)
    qd = threshold_power(p.kd, p.gamd, S2, p.dsurp)
    perc = limited(p.qpmax * clip(S2 / p.dsurp, 0, 1), pos(S2))
    qb = limited(p.kg * pos(S3) ** 1.5, S3)
    inflow = route(uh_uniform(p.tau), rapid + qd + qb)
    flood = spill(inflow, S4, p.sbf)
    qc = minimum(p.kcr * pos(S4) ** p.gamcr, S4 / dt, 0.75 * S4 / dt)
    qf = minimum(p.kor * pos(S5) ** p.gamor, S5 / dt, 0.75 * S5 / dt)
    return Rates(
        S1=P - ei - thru,
        S2=thru - rapid - es - qd - perc,
        S3=perc - qb,
        S4=inflow - flood - qc,
        S5=flood - qf,
        runoff=qc + qf,
        evaporation=ei + es,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "rapid": (rapid, "Rapid runoff"),
            "es": (es, "Evaporation from the soil"),
            "qd": (qd, "Direct drainage"),
            "perc": (perc, "Percolation"),
            "qb": (qb, "Baseflow"),
            "inflow": (inflow, "Routed inflow to the channel"),
            "flood": (flood, "Spill onto the flood plain"),
            "qc": (qc, "Channel outflow"),
            "qf": (qf, "Outflow of the flood plain"),
        },
    )
