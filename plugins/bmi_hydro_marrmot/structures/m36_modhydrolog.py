"""MARRMoT's structure 36."""

from ..fluxes import Ep, P, dt, exp, limited, maximum, minimum, pos, sign, spill, where
from ..structure import ANY, FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_modhydrolog",
    title="MODHYDROLOG",
    citation="Chiew (1990), thesis, University of Melbourne; Chiew & McMahon (1994), J. Hydrol. 153, 383-416.",
    stores={
        "S1": "Interception",
        "S2": "Soil moisture",
        "S3": "Depressions",
        "S4": "Groundwater relative to the river bed, may be negative",
        "S5": "Channel",
    },
    parameters=[
        parameter("insc", "mm", "Interception capacity", (0, 5), 2.5),
        parameter("coeff", "mm d-1", "Infiltration capacity of dry soil", (0, 600), 150),
        parameter("sq", "1", "Decay of infiltration capacity", (0, 15), 2),
        parameter("smsc", "mm", "Soil capacity", (1, 2000), 300, POSITIVE),
        parameter("sub", "1", "Interflow coefficient", (0, 1), 0.5, FRACTION),
        parameter("crak", "1", "Recharge coefficient", (0, 1), 0.5, FRACTION),
        parameter("em", "mm d-1", "Transpiration from full soil", (0, 20), 5),
        parameter("dsc", "mm", "Depression capacity", (0, 50), 12),
        parameter("ads", "1", "Area fraction draining to depressions", (0, 1), 0.1, FRACTION),
        parameter("md", "1", "Decay of depression trapping", (0.99, 1), 1, POSITIVE),
        parameter("vcond", "d-1", "Deep seepage rate", (0, 0.5), 0),
        parameter("dlev", "mm", "Level of zero seepage", (-10, 10), 0, ANY),
        parameter("k1", "1", "Linear river exchange coefficient", (0, 1), 0.05),
        parameter("k2", "mm d-1", "Saturating river exchange", (0, 1), 0.5),
        parameter("k3", "d mm-1", "Steepness of the saturating exchange", (0, 100), 1),
    ],
    may_be_negative=["S4"],
    capacities={"S1": "insc", "S3": "dsc"},
)
def modhydrolog(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4, S5 = stores
    w = S2 / p.smsc
    fcap = p.coeff * exp(-p.sq * w)
    ei = limited(Ep, S1)
    thru = spill(P, S1, p.insc)
    infil = minimum(fcap, thru)
    qi = p.sub * w * infil
    rech = p.crak * w * (infil - qi)
    wet = infil - qi - rech
    et = limited(minimum(p.em * w, Ep), S2)
    over = spill(wet, S2, p.smsc)
    trap = where(p.dsc > S3, limited(p.ads * exp(-p.md * S3 / (p.dsc - S3)) * (thru - infil), p.dsc - S3), 0)
    qs = thru - infil - trap
    ed = limited(p.ads * Ep, S3)
    late = p.ads * pos(limited(fcap - wet, S3))
    seep = p.vcond * (S4 - p.dlev)
    head = abs(S4) / dt
    qg = maximum(sign(S4) * (p.k1 * head + p.k2 * (1 - exp(-p.k3 * head))), -qs)
    qc = S5
    return Rates(
        S1=P - ei - thru,
        S2=wet + late - et - over,
        S3=trap - ed - late,
        S4=rech + over - seep - qg,
        S5=qs + qi + qg - qc,
        runoff=qc,
        evaporation=ei + et + ed,
        loss=seep,
        fluxes={
            "ei": (ei, "Evaporation of intercepted water"),
            "thru": (thru, "Throughfall"),
            "infil": (infil, "Infiltration"),
            "qi": (qi, "Interflow"),
            "rech": (rech, "Recharge"),
            "wet": (wet, "Water that wets the soil"),
            "et": (et, "Evapotranspiration from the soil"),
            "over": (over, "Overflow of the soil"),
            "trap": (trap, "Runoff trapped in depressions"),
            "qs": (qs, "Surface runoff"),
            "ed": (ed, "Evaporation from depressions"),
            "late": (late, "Delayed infiltration"),
            "seep": (seep, "Deep seepage"),
            "qg": (qg, "Flow from groundwater to the river"),
            "qc": (qc, "Channel outflow"),
        },
    )
