"""The ISBA land-surface column, with a force-restore or a diffusion soil."""

from bmi_hydro import Entry, hookimpl


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [
        Entry("isba", f"{__name__}.model:Isba", "ISBA land surface with a three-layer force-restore soil", "runoff"),
        Entry("isba_dif", f"{__name__}.model:IsbaDif", "ISBA land surface with a 14-layer diffusion soil", "runoff"),
    ]
