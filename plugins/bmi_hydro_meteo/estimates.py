"""Variables that records often lack: humidity in another form, longwave, pressure, and the share of snow."""

from typing import Any

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError
from bmi_hydro.model import Block, Declaration, Input, Model, Output, Steps
from bmi_hydro.numerics import Lanes, kernel, maximum, minimum, power

from .air import (
    FAO_56,
    KELVIN,
    black_body,
    dew_point,
    pressure_and_elevation,
    saturation_pressure,
    sky_emissivity,
    snow_share,
    specific_humidity,
    vapour_pressure,
)
from .site import CLEARNESS, HUMIDITY, PRESSURE, SITE_SETTINGS, SNOW_PARAMETERS, altitude, sunlight
from .sun import sky_clearness, step_radiation


@kernel()
def to_specific(lanes: Lanes, block: Block) -> None:
    forcing = block.forcing
    for tile in lanes:
        for t in range(block.steps):
            if forcing.vapour_pressure.size:
                vapour = forcing.vapour_pressure[t, tile]
            elif forcing.dew_point.size:
                vapour = saturation_pressure(forcing.dew_point[t, tile])
            else:
                relative = minimum(1.0, forcing.relative_humidity[t, tile])
                vapour = relative * saturation_pressure(forcing.temperature[t, tile])
            pressure, _ = pressure_and_elevation(forcing.pressure, block.derived.altitude, t, tile)
            block.out.specific_humidity[t, tile] = specific_humidity(vapour, pressure)


@kernel()
def to_relative(lanes: Lanes, block: Block) -> None:
    forcing, out = block.forcing, block.out
    for tile in lanes:
        for t in range(block.steps):
            pressure, _ = pressure_and_elevation(forcing.pressure, block.derived.altitude, t, tile)
            vapour = vapour_pressure(forcing.specific_humidity[t, tile], pressure)
            out.relative_humidity[t, tile] = minimum(1.0, vapour / saturation_pressure(forcing.temperature[t, tile]))
            out.vapour_pressure[t, tile], out.dew_point[t, tile] = vapour, dew_point(vapour)


@kernel()
def longwave(lanes: Lanes, block: Block) -> None:
    forcing, tables = block.forcing, block.derived
    for tile in lanes:
        place, clearness = tables.place[tile], block.state.clearness[tile]
        for t in range(block.steps):
            temperature, day = forcing.temperature[t, tile], block.dates.day_of_year[t] - 1
            pressure, elevation = pressure_and_elevation(forcing.pressure, tables.altitude, t, tile)
            if forcing.specific_humidity.size:
                vapour = vapour_pressure(forcing.specific_humidity[t, tile], pressure)
            else:
                vapour = forcing.relative_humidity[t, tile] * saturation_pressure(temperature)
            if block.dt < DAY:
                top = step_radiation(tables.sun, day, float(block.dates.second_of_day[t]), block.dt, place)
            else:
                top = tables.radiation[day, tile]
            clearness = sky_clearness(forcing.shortwave[t, tile], top, elevation, block.dt, clearness)
            block.out.longwave[t, tile] = sky_emissivity(temperature, vapour, clearness) * black_body(temperature)
        block.state.clearness[tile] = clearness


@kernel()
def barometric(lanes: Lanes, block: Block) -> None:
    for tile in lanes:
        elevation = block.derived.elevation[tile]
        for t in range(block.steps):
            at_sea_level = block.forcing.temperature[t, tile] + KELVIN + 0.0065 * elevation
            block.out.pressure[t, tile] = 101_325.0 * power(1.0 - 0.0065 * elevation / at_sea_level, 5.256)


@kernel()
def split(lanes: Lanes, block: Block) -> None:
    for tile in lanes:
        p = block.parameters[tile]
        for t in range(block.steps):
            total = block.forcing.precipitation[t, tile]
            snow = maximum(0.0, total) * snow_share(block.forcing.temperature[t, tile], p)
            block.out.rainfall[t, tile], block.out.snowfall[t, tile] = total - snow, snow


class ToRelativeHumidity(Model):
    kernel = to_relative
    declaration = Declaration(
        name="to_relative_humidity",
        title="Relative humidity, vapour pressure and dew point from specific humidity",
        citation=FAO_56,
        inputs=(Input("specific_humidity"), Input("temperature"), PRESSURE),
        outputs=tuple(Output(name, main=True) for name in ("relative_humidity", "vapour_pressure", "dew_point")),
        settings=SITE_SETTINGS,
    )

    def derive(self) -> dict[str, Any]:
        return {"altitude": altitude(self)}


class ToSpecificHumidity(Model):
    kernel = to_specific
    declaration = Declaration(
        name="to_specific_humidity",
        title="Specific humidity from vapour pressure, dew point or relative humidity",
        citation=FAO_56,
        inputs=(
            Input("vapour_pressure", optional=True),
            Input("dew_point", optional=True, unless=("vapour_pressure",)),
            Input("relative_humidity", optional=True, example=0.7),
            Input("temperature", optional=True, example=12.0),
            PRESSURE,
        ),
        outputs=(Output("specific_humidity", main=True),),
        settings=SITE_SETTINGS,
    )

    def derive(self) -> dict[str, Any]:
        forms = ({"vapour_pressure"}, {"dew_point"}, {"relative_humidity", "temperature"})
        if not any(form <= self.given for form in forms):
            raise ConfigError(
                "to_specific_humidity needs vapour_pressure, or dew_point, or relative_humidity with temperature. "
                "Add one to the data, or name its column under `variables`."
            )
        return {"altitude": altitude(self)}


class Longwave(Model):
    kernel = longwave
    declaration = Declaration(
        name="longwave_brutsaert",
        title="Incoming longwave from temperature, humidity and sunlight",
        citation="Brutsaert (1975), Water Resour. Res. 11, 742-744; with the clouds of Crawford and Duchon (1999), "
        "J. Appl. Meteorol. 38, 474-480.",
        inputs=(Input("temperature"), Input("shortwave"), *HUMIDITY, PRESSURE),
        outputs=(Output("longwave", main=True),),
        states=(CLEARNESS,),
        settings=SITE_SETTINGS,
        steps=Steps(longest="1d", usual="1h"),
    )

    def derive(self) -> dict[str, Any]:
        return {**sunlight(self), "altitude": altitude(self)}


class BarometricPressure(Model):
    kernel = barometric
    declaration = Declaration(
        name="pressure_barometric",
        title="Air pressure from elevation and temperature",
        citation="The barometric formula of the U.S. Standard Atmosphere (1976).",
        inputs=(Input("temperature"),),
        outputs=(Output("pressure", main=True),),
        settings=SITE_SETTINGS,
    )

    def derive(self) -> dict[str, Any]:
        return {"elevation": self.grid.need("elevation", self.declaration.name)}


class RainSnowSplit(Model):
    kernel = split
    declaration = Declaration(
        name="rain_snow_split",
        title="Rainfall and snowfall by air temperature",
        citation="A linear transition, as in US Army Corps of Engineers (1956), Snow Hydrology.",
        inputs=(Input("precipitation"), Input("temperature")),
        outputs=(Output("rainfall", main=True), Output("snowfall", main=True)),
        parameters=SNOW_PARAMETERS,
        settings=SITE_SETTINGS,
    )
