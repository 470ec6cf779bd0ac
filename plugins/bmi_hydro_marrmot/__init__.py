"""The 47 conceptual structures of MARRMoT, after Knoben et al. (2019) and Trotter et al. (2022)."""

from bmi_hydro import Entry, hookimpl

TITLES = {
    "collie1": "Collie River 1, a single bucket",
    "wetland": "FLEX-Topo wetland",
    "collie2": "Collie River 2",
    "newzealand1": "New Zealand 1",
    "ihacres": "IHACRES, moisture-deficit version",
    "alpine1": "Alpine 1",
    "gr4j": "GR4J, continuous-time stores with the classic unit hydrographs",
    "us1": "United States 1",
    "susannah1": "Susannah Brook 1",
    "susannah2": "Susannah Brook 2",
    "collie3": "Collie River 3",
    "alpine2": "Alpine 2",
    "hillslope": "FLEX-Topo hillslope",
    "topmodel": "TOPMODEL with a gamma-distributed topographic index",
    "plateau": "FLEX-Topo plateau",
    "newzealand2": "New Zealand 2",
    "penman": "Penman drying curve",
    "simhyd": "SIMHYD",
    "australia": "Australia",
    "gsfb": "Generalised surface-infiltration-baseflow model",
    "flexb": "FLEX-B",
    "vic": "VIC, lumped",
    "lascam": "LASCAM",
    "mopex1": "MOPEX 1",
    "tcm": "Thames Catchment Model",
    "flexi": "FLEX-I",
    "tank": "Tank model",
    "xinanjiang": "Xinanjiang with a double-parabolic capacity curve",
    "hymod": "HyMOD",
    "mopex2": "MOPEX 2",
    "mopex3": "MOPEX 3",
    "mopex4": "MOPEX 4",
    "sacramento": "Sacramento soil moisture accounting",
    "flexis": "FLEX-IS",
    "mopex5": "MOPEX 5",
    "modhydrolog": "MODHYDROLOG",
    "hbv": "HBV-96",
    "tank2": "Tank model with soil moisture structure",
    "mcrm": "Midlands Catchment Runoff Model",
    "smar": "SMAR",
    "nam": "NAM",
    "hycymodel": "HYCYMODEL",
    "gsmsocont": "GSM-SOCONT",
    "echo": "ECHO",
    "prms": "PRMS",
    "classic": "CLASSIC",
    "ihm19": "IHM19, Forellenbach model",
}
"""The structures in MARRMoT's order."""


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [
        Entry(f"marrmot_{name}", f"{__name__}.structures.m{number:02}_{name}:{name}", title, "runoff")
        for number, (name, title) in enumerate(TITLES.items(), 1)
    ]
