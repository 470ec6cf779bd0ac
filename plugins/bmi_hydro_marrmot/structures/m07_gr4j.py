"""MARRMoT's structure 7."""

from ..fluxes import Ep, P, pos
from ..hydrographs import route, uh_bell, uh_rising_power
from ..structure import ANY, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_gr4j",
    title="GR4J, continuous-time stores with the classic unit hydrographs",
    citation="Perrin, Michel & Andreassian (2003), J. Hydrol. 279, 275-289; Santos, Thirel & Perrin (2017), GMD "
    "Discuss., doi:10.5194/gmd-2017-264.",
    stores={"S1": "Production store", "S2": "Routing store"},
    parameters=[
        parameter("x1", "mm", "Production capacity", (1, 2000), 350, POSITIVE),
        parameter("x2", "mm d-1", "Exchange coefficient (positive = gain)", (-20, 20), 0, ANY),
        parameter("x3", "mm", "Routing capacity", (1, 300), 90, POSITIVE),
        parameter("x4", "d", "Unit hydrograph time base", (0.5, 15), 1.7),
    ],
    capacities={"S1": "x1"},
)
def gr4j(p: Parameters, stores: Stores) -> Rates:
    S1, S2 = stores
    pn = pos(P - Ep)
    en = pos(Ep - P)
    w = S1 / p.x1
    ps = pos(pn * (1 - w**2))
    es = pos(en * w * (2 - w))
    perc = (4 / 9) ** 4 * p.x1 * w**5 / 4
    pr = pn - ps + perc
    q9 = route(uh_rising_power(p.x4), 0.9 * pr)
    q1 = route(uh_bell(p.x4), 0.1 * pr)
    gain = p.x2 * (pos(S2) / p.x3) ** 3.5
    qr = p.x3 * (S2 / p.x3) ** 5 / 4
    qd = pos(q1 + gain)
    return Rates(
        S1=ps - es - perc,
        S2=q9 + gain - qr,
        runoff=qr + qd,
        evaporation=(P - pn) + es,
        loss=-(gain + qd - q1),
        fluxes={
            "pn": (pn, "Net precipitation"),
            "en": (en, "Net demand for evaporation"),
            "ps": (ps, "Rain that enters the production store"),
            "es": (es, "Evaporation from the production store"),
            "perc": (perc, "Percolation"),
            "pr": (pr, "Water to be routed"),
            "q9": (q9, "Outflow of the first unit hydrograph"),
            "q1": (q1, "Outflow of the second unit hydrograph"),
            "gain": (gain, "Groundwater exchange"),
            "qr": (qr, "Outflow of the routing store"),
            "qd": (qd, "Direct runoff"),
        },
    )
