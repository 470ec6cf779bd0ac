"""MORDOR SD, V1 and a reconstruction of V0, after Garavaglia et al. (2017), and MORDOR6."""

from bmi_hydro import Entry, hookimpl


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [
        Entry(
            "mordor_sd",
            f"{__name__}.model:MordorSD",
            "MORDOR with elevation zones, snow and glacier",
            "runoff",
        ),
        Entry("mordor_v1", f"{__name__}.model:MordorV1", "MORDOR, lumped", "runoff"),
        Entry(
            "mordor_v0",
            f"{__name__}.original.model:MordorV0",
            "The original MORDOR, a reconstruction",
            "runoff",
            gives_way=True,
        ),
        Entry(
            "mordor6",
            f"{__name__}.original.model:Mordor6",
            "The original MORDOR's stores, without snow",
            "runoff",
            gives_way=True,
        ),
    ]
