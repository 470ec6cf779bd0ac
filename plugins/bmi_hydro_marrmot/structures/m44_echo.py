"""MARRMoT's structure 44."""

from ..fluxes import (
    Ep,
    P,
    T,
    at_start,
    clip,
    cold,
    degree_day,
    dt,
    excess,
    limited,
    minimum,
    pos,
    power_drain,
    spill,
    where,
)
from ..structure import (
    ANY,
    FRACTION,
    PARTIAL_FRACTION,
    POSITIVE,
    POSITIVE_FRACTION,
    Parameters,
    Rates,
    Stores,
    parameter,
    structure,
)


@structure(
    "marrmot_echo",
    title="ECHO",
    citation="Schaefli, Nicotina, Imfeld, Da Ronco, Bertuzzo & Rinaldo (2014), GMD 7, 2733-2746.",
    stores={
        "S1": "Interception",
        "S2": "Snow",
        "S3": "Liquid water in snow",
        "S4": "Soil moisture",
        "S5": "Fast reservoir",
        "S6": "Slow reservoir",
    },
    parameters=[
        parameter("rho", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("ts", "degC", "Snowfall threshold", (-3, 5), 0, ANY),
        parameter("tm", "degC", "Melt threshold", (-3, 3), 0, ANY),
        parameter("asnow", "mm K-1 d-1", "Degree-day factor", (0, 20), 3),
        parameter("af", "1", "Refreezing / melt factor", (0, 1), 0.05, FRACTION),
        parameter("gmax", "mm d-1", "Melt by ground heat", (0, 2), 1),
        parameter("theta", "1", "Liquid capacity / snow", (0, 1), 0.1, FRACTION),
        parameter("phi", "mm d-1", "Infiltration capacity", (0, 200), 50),
        parameter("smax", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("fsm", "1", "Stress point / smax", (0.05, 0.95), 0.5, POSITIVE_FRACTION),
        parameter("fsw", "1", "Wilting point / stress point", (0.05, 0.95), 0.5, PARTIAL_FRACTION),
        parameter("ksat", "mm^(1-c) d-1", "Leakage coefficient", (0, 1), 0.01),
        parameter("c", "1", "Leakage exponent", (0, 5), 1),
        parameter("lmax", "mm d-1", "Largest slow recharge", (0, 20), 5),
        parameter("kf", "d-1", "Fast rate", (0, 1), 0.3),
        parameter("ks", "d-1", "Slow rate", (0, 1), 0.03),
    ],
    capacities={"S1": "rho", "S4": "smax"},
)
def echo(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5, S6 = stores
    sm = p.fsm * p.smax
    sw = p.fsw * sm

    ei = limited(Ep, S1)
    thru = spill(P, S1, p.rho)
    snow = thru * cold(T, p.ts)
    rain = thru - snow
    melt = degree_day(p.asnow, T - p.tm, S2)
    freeze = degree_day(p.af * p.asnow, p.tm - T, S3)
    ground = limited(p.gmax, S2)
    hold = where(at_start(S2) + dt * snow > 1e-6, p.theta * S2, 0)
    release = spill(rain + melt, S3, hold) + excess(at_start(S3), hold)
    infil = minimum(release + ground, p.phi)
    et = limited(pos(Ep - ei) * clip((S4 - sw) / (sm - sw), 0, 1), S4)
    qx = spill(infil, S4, p.smax)
    leak = power_drain(p.ksat, p.c, S4)
    slow = minimum(leak, p.lmax)
    return Rates(
        S1=P - ei - thru,
        S2=snow + freeze - melt - ground,
        S3=rain + melt - freeze - release,
        S4=infil - et - qx - leak,
        S5=leak - slow - p.kf * S5,
        S6=slow - p.ks * S6,
        runoff=(release + ground - infil) + qx + p.kf * S5 + p.ks * S6,
        evaporation=ei + et,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "snow": (snow, "Snowfall"),
            "rain": (rain, "Rainfall"),
            "melt": (melt, "Snowmelt"),
            "freeze": (freeze, "Refreezing"),
            "ground": (ground, "Melt by ground heat"),
            "release": (release, "Water that leaves the snow pack"),
            "infil": (infil, "Infiltration"),
            "et": (et, "Evapotranspiration from the soil"),
            "qx": (qx, "Saturation excess"),
            "leak": (leak, "Leakage from the soil"),
            "slow": (slow, "Recharge of the slow reservoir"),
        },
    )
