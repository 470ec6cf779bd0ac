"""River routing: four schemes for networks, Hayami's diffusive wave, and RAPID's own files."""

from bmi_hydro import Entry, hookimpl


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [
        Entry("muskingum", f"{__name__}.muskingum:Muskingum", "Muskingum on a river network, as in RAPID", "routing"),
    ]
