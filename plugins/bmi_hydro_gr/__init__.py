"""The GR models and the snow routine CemaNeige, with the parameters of airGR."""

from bmi_hydro import Entry, hookimpl

RUNOFF_MODELS = {
    "gr4j": "GR4J, daily, as in airGR",
    "gr5j": "GR5J, daily, with an exchange that changes sign",
    "gr6j": "GR6J, daily, with an exponential store for low flows",
    "gr4h": "GR4H, hourly",
}


@hookimpl
def bmi_hydro_components() -> list[Entry]:
    """Users have written these models themselves, so an installed plugin keeps its name."""
    snow = "CemaNeige, snow in elevation bands in front of any runoff model"
    return [
        *(
            Entry(name, f"{__name__}.runoff.model:{name.upper()}", summary, "runoff", gives_way=True)
            for name, summary in RUNOFF_MODELS.items()
        ),
        Entry("cemaneige", f"{__name__}.snow.model:CemaNeige", snow, "snow", gives_way=True),
    ]
