"""MORDOR SD and V1, after Garavaglia et al. (2017)."""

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
    ]
