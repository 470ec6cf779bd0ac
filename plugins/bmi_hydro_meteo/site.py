"""What the weather components need to know of their places, and the declarations that they share."""

from dataclasses import replace
from typing import Any

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.model import CELL_SETTINGS, FRACTION, NON_NEGATIVE, Input, Model, Parameter, State
from bmi_hydro.numerics import Bundle

from .air import standard_pressure
from .sun import daily_radiation, globe_position, sun_course

EXAMPLES = {"longitude": 5.0, "elevation": 350.0}
SITE_SETTINGS = tuple(replace(s, example=EXAMPLES.get(s.name, s.example)) for s in CELL_SETTINGS)

PRESSURE = Input("pressure", description="Air pressure; without it, the standard one at `elevation`", optional=True)
HUMIDITY = (Input("relative_humidity", unless=("specific_humidity",)), Input("specific_humidity", optional=True))
CLEARNESS = State(
    "clearness", "1", "Sunlight over that of a clear sky, kept through the night", default=0.8, domain=FRACTION
)
# fmt: off
SNOW_PARAMETERS = (
    Parameter("snow_threshold", "degC", "Air temperature at which half the precipitation is snow", default=1.0,
              range=(-1, 3)),
    Parameter("snow_transition", "K", "Width of the range of mixed rain and snow; 0 for a sharp split", default=2.0,
              range=(0, 6), domain=NON_NEGATIVE, calibrate=False),
)
# fmt: on


def altitude(model: Model, pressure_input: str = "pressure") -> Bundle:
    """For `pressure_and_elevation`. The elevation may be unknown if the pressure is given."""
    if pressure_input in model.given and model.grid.elevation is None:
        return Bundle(elevation=np.empty(0), standard_pressure=np.empty(0))
    elevation = model.grid.need("elevation", f"Without the input pressure, {model.declaration.name}")
    return Bundle(elevation=elevation, standard_pressure=standard_pressure(elevation))


def sunlight(model: Model) -> dict[str, Any]:
    """The tables for a day's radiation and for a step's. Only the latter needs the longitude."""
    grid, name = model.grid, model.declaration.name
    latitude = grid.need("latitude", name)
    longitude = grid.need("longitude", f"At steps under a day, {name}") if model.clock.step < DAY else 0 * latitude
    return {"radiation": daily_radiation(latitude), "sun": sun_course(), "place": globe_position(latitude, longitude)}
