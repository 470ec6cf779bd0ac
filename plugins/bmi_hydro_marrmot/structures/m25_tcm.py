"""MARRMoT's structure 25."""

from bmi_hydro.model import NON_NEGATIVE, Setting

from ..fluxes import Ep, P, above, below, limited, pos, spill
from ..structure import FRACTION, POSITIVE, Parameters, Rates, Stores, parameter, structure


@structure(
    "marrmot_tcm",
    title="Thames Catchment Model",
    citation="Moore & Bell (2001), Comparison of rainfall-runoff models for flood forecasting, part 1, Environment"
    " Agency.",
    stores={
        "S1": "Root zone",
        "S2": "Deficit below the root zone, unbounded",
        "S3": "Unsaturated routing",
        "S4": "Saturated routing, may be negative",
    },
    parameters=[
        parameter("phi", "1", "Bypass share of net rain", (0, 1), 0.5, FRACTION),
        parameter("rc", "mm", "Root-zone capacity", (1, 2000), 300, POSITIVE),
        parameter("gam", "1", "Lower-zone evaporation / Ep", (0, 1), 0.5, FRACTION),
        parameter("k1", "d-1", "Unsaturated routing rate", (0, 1), 0.3),
        parameter("fa", "1", "Abstraction / mean precipitation", (0, 1), 0, FRACTION),
        parameter("k2", "mm-1 d-1", "Quadratic routing coefficient", (0, 1), 0.05),
    ],
    deficits=["S2"],
    settings=[
        Setting(
            "Pmean",
            float,
            "Mean precipitation, which scales the abstraction; 3 if not given",
            default=3.0,
            unit="mm d-1",
            domain=NON_NEGATIVE,
            example=3.0,
        )
    ],
    may_be_negative=["S4"],
    capacities={"S1": "rc"},
)
def tcm(p: Parameters, stores: Stores) -> Rates:
    S1, S2, S3, S4 = stores
    take = p.fa * p.Pmean

    pn = pos(P - Ep)
    infil = (1 - p.phi) * pn
    e1 = limited(Ep, S1)
    e2 = p.gam * Ep * below(S1, 0.01)
    down = spill(infil, S1, p.rc)
    drain = down * below(S2, 0.01)
    qu = p.k1 * S3
    qr = limited(p.k2 * S4**2, S4) * above(S4, 0)
    return Rates(
        S1=infil - e1 - down,
        S2=e2 + drain - down,
        S3=p.phi * pn + drain - qu,
        S4=qu - take - qr,
        runoff=qr,
        evaporation=(P - pn) + e1 + e2,
        loss=take,
        fluxes={
            "pn": (pn, "Net precipitation"),
            "infil": (infil, "Infiltration"),
            "e1": (e1, "Evaporation from S1"),
            "e2": (e2, "Evaporation from S2"),
            "down": (down, "Downward drainage"),
            "drain": (drain, "Drainage from the lower zone"),
            "qu": (qu, "Outflow of the unsaturated routing store"),
            "qr": (qr, "Routed flow"),
        },
    )
