"""MARRMoT's structure 37."""

from ..fluxes import (
    Ep,
    P,
    T,
    at_start,
    clip,
    degree_day,
    dt,
    evap_wilting,
    excess,
    limited,
    pos,
    power_drain,
    sign,
    spill,
    where,
)
from ..hydrographs import route, uh_triangle
from ..structure import ANY, FRACTION, POSITIVE, POSITIVE_FRACTION, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_hbv",
    title="HBV-96",
    citation="Lindstrom, Johansson, Persson, Gardelin & Bergstrom (1997), J. Hydrol. 201, 272-288.",
    stores={"S1": "Snow", "S2": "Liquid water in snow", "S3": "Soil moisture", "S4": "Upper zone", "S5": "Lower zone"},
    parameters=[
        parameter("tt", "degC", "Centre of the rain-snow interval", (-3, 5), 0, ANY),
        parameter("tti", "K", "Width of the rain-snow interval", (0, 17), 2),
        parameter("ttm", "degC", "Melt threshold", (-3, 3), 0, ANY),
        parameter("cfr", "1", "Refreezing / melt factor", (0, 1), 0.05, FRACTION),
        parameter("cfmax", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
        parameter("whc", "1", "Liquid capacity / snow", (0, 1), 0.1, FRACTION),
        parameter("cflux", "mm d-1", "Capillary rise into dry soil", (0, 4), 2),
        parameter("fc", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("lp", "1", "Wilting point / fc", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("beta", "1", "Recharge exponent", (0, 10), 2),
        parameter("k0", "mm^(-alpha) d-1", "Upper-zone coefficient", (0, 1), 0.05),
        parameter("alpha", "1", "Upper-zone exponent minus 1", (0, 4), 0.5),
        parameter("perc", "mm d-1", "Percolation capacity", (0, 20), 2),
        parameter("k1", "d-1", "Lower-zone rate", (0, 1), 0.03),
        parameter("maxbas", "d", "Routing time base", (1, 120), 3),
    ],
    capacities={"S3": "fc"},
)
def hbv(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    snow = P * where(p.tti > 0, clip(0.5 + (p.tt - T) / p.tti, 0, 1), 0.5 + 0.5 * sign(p.tt - T))
    rain = P - snow
    melt = degree_day(p.cfmax, T - p.ttm, S1)
    freeze = degree_day(p.cfr * p.cfmax, p.ttm - T, S2)
    hold = where(at_start(S1) + dt * snow > 1e-6, p.whc * S1, 0)
    release = spill(rain + melt, S2, hold) + excess(at_start(S2), hold)
    rise = limited(p.cflux * (1 - S3 / p.fc), S4)
    ea = evap_wilting(Ep, S3, p.lp * p.fc)
    rech = release * (pos(S3) / p.fc) ** p.beta
    q0 = power_drain(p.k0, 1 + p.alpha, S4)
    down = limited(p.perc, S4)
    q1 = p.k1 * S5
    qr = route(uh_triangle(p.maxbas), q0 + q1)
    return Rates(
        S1=snow + freeze - melt,
        S2=rain + melt - freeze - release,
        S3=release + rise - ea - rech,
        S4=rech - rise - q0 - down,
        S5=down - q1,
        runoff=qr,
        evaporation=ea,
        fluxes={
            "snow": (snow, "Snowfall"),
            "rain": (rain, "Rainfall"),
            "melt": (melt, "Snowmelt"),
            "freeze": (freeze, "Refreezing"),
            "release": (release, "Water that leaves the snow pack"),
            "rise": (rise, "Capillary rise"),
            "ea": (ea, "Evaporation from the soil"),
            "rech": (rech, "Recharge"),
            "q0": (q0, "Outflow of the upper zone"),
            "down": (down, "Downward drainage"),
            "q1": (q1, "Outflow of the lower zone"),
            "qr": (qr, "Routed flow"),
        },
    )
