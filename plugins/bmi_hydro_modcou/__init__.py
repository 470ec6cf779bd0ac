"""MODCOU's isochrone transfer and aquifer, with basin set-up and calibration by nested sub-basin."""

from bmi_hydro import Entry, hookimpl


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [
        Entry("modcou_iso", f"{__name__}.isochrones:Isochrones", "Delay from land cells to reaches", "transfer"),
        Entry("modcou_aquifer", f"{__name__}.aquifer:Aquifer", "Multilayer aquifer with river exchange", "aquifer"),
    ]


@hookimpl
def bmi_hydro_commands() -> list[Entry]:
    return [
        Entry("delineate", f"{__name__}.commands:delineate", "Make a basin's tables from a DEM or flow directions"),
        Entry("calibrate-nested", f"{__name__}.commands:calibrate_nested", "Calibrate each gauged sub-basin"),
    ]
