"""MARRMoT's structure 18."""

from ..fluxes import Ep, P, exp, limited, minimum, spill
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_simhyd",
    title="SIMHYD",
    citation="Chiew, Peel & Western (2002), in Mathematical Models of Small Watershed Hydrology, 335-367.",
    stores={"S1": "Interception", "S2": "Soil moisture", "S3": "Groundwater"},
    parameters=[
        parameter("insc", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("coeff", "mm d-1", "Infiltration capacity of dry soil", (0, 600), 150),
        parameter("sq", "1", "Decay of infiltration capacity", (0, 15), 2),
        parameter("smsc", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("sub", "1", "Interflow coefficient", (0, 1), 0.5, FRACTION),
        parameter("crak", "1", "Recharge coefficient", (0, 1), 0.5, FRACTION),
        parameter("k", "d-1", "Baseflow rate", (0, 1), 0.03),
    ],
    capacities={"S1": "insc", "S2": "smsc"},
)
def simhyd(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3 = stores
    w = S2 / p.smsc
    ei = limited(Ep, S1)
    thru = spill(P, S1, p.insc)
    infil = minimum(p.coeff * exp(-p.sq * w), thru)
    qi = p.sub * w * infil
    rech = p.crak * w * (infil - qi)
    wet = infil - qi - rech
    et = limited(minimum(10 * w, Ep), S2)
    over = spill(wet, S2, p.smsc)
    qb = p.k * S3
    return Rates(
        S1=P - ei - thru,
        S2=wet - et - over,
        S3=rech + over - qb,
        runoff=(thru - infil) + qi + qb,
        evaporation=ei + et,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "infil": (infil, "Infiltration"),
            "qi": (qi, "Interflow"),
            "rech": (rech, "Recharge"),
            "wet": (wet, "Water that wets the soil"),
            "et": (et, "Evapotranspiration from the soil"),
            "over": (over, "Overflow of the soil"),
            "qb": (qb, "Baseflow"),
        },
    )
