"""GR4J as a plugin. Listing components imports this module, so it imports no model."""

from bmi_hydro import Entry, hookimpl


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    return [Entry("my_gr4j", "bmi_hydro_gr4j.model:GR4J", "The classic daily GR4J", kind="runoff")]
