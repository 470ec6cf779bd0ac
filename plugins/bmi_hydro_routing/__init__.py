"""River routing: four schemes for networks, Hayami's diffusive wave, and RAPID's own files."""

from bmi_hydro import Entry, hookimpl

_ROUTERS = {
    "muskingum": ("muskingum:Muskingum", "Muskingum on a river network, as in RAPID"),
    "kinematic_wave": ("kinematic_wave:KinematicWave", "Manning-Strickler kinematic wave on a river network"),
    "muskingum_cunge_todini": ("cunge_todini:MuskingumCungeTodini", "Muskingum-Cunge with Todini's coefficients"),
    "j2000_reach": ("j2000:J2000Reach", "The reach routing of J2000"),
}


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    routers = [Entry(name, f"{__name__}.{target}", summary, "routing") for name, (target, summary) in _ROUTERS.items()]
    return [*routers, Entry("hayami", f"{__name__}.hayami:Hayami", "Diffusive-wave delay of runoff", "transfer")]


@hookimpl
def bmi_hydro_commands() -> list[Entry]:
    return [Entry("rapid", f"{__name__}.command:rapid", "Run a RAPID namelist or a rapid2 YAML file")]
