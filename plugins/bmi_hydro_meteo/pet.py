"""Potential evaporation, by four methods. Equation numbers are those of FAO-56."""

from typing import Any

import numpy as np

from bmi_hydro.clock import DAY
from bmi_hydro.errors import ConfigError
from bmi_hydro.model import (
    FRACTION,
    NON_NEGATIVE,
    Block,
    Declaration,
    Domain,
    Input,
    Model,
    Output,
    Parameter,
    Steps,
)
from bmi_hydro.numerics import Lanes, Real, Tile, inlined, kernel, maximum, sqrt, where

from .air import FAO_56, black_body, pressure_and_elevation, saturation_pressure, vapour_pressure
from .site import CLEARNESS, HUMIDITY, PRESSURE, SITE_SETTINGS, altitude, sunlight
from .sun import WATTS, daily_radiation, sky_clearness, step_radiation

LATENT_HEAT = 2.45  # MJ kg-1
MM_PER_DAY = 1 / (WATTS * LATENT_HEAT)  # evaporated by 1 W m-2
PSYCHROMETRIC = 0.665e-3  # K-1, times the pressure

PET = (Output("pet", main=True),)
FACTOR = Parameter(
    "factor", "1", "Multiplies the result", default=1.0, range=(0.7, 1.3), domain=NON_NEGATIVE, calibrate=False
)
ALBEDO = Parameter("albedo", "1", "Albedo of the surface", default=0.23, domain=FRACTION)
EXTREMES = ("temperature_min", "temperature_max")
RADIATION_INPUTS = (
    Input("temperature", unless=EXTREMES),
    *(Input(name, optional=True) for name in EXTREMES),
    Input("shortwave"),
    *HUMIDITY,
    PRESSURE,
)


@kernel()
def oudin(lanes: Lanes, block: Block) -> None:
    for tile in lanes:
        scale = block.parameters.factor[tile] * (MM_PER_DAY / 100.0)
        for t in range(block.steps):
            radiation = block.derived.radiation[block.dates.day_of_year[t] - 1, tile]
            block.out.pet[t, tile] = scale * radiation * maximum(0.0, block.forcing.temperature[t, tile] + 5.0)


@kernel()
def hargreaves(lanes: Lanes, block: Block) -> None:
    for tile in lanes:
        scale = block.parameters.factor[tile] * (0.0023 * MM_PER_DAY)
        for t in range(block.steps):
            radiation = block.derived.radiation[block.dates.day_of_year[t] - 1, tile]
            low, high = block.forcing.temperature_min[t, tile], block.forcing.temperature_max[t, tile]
            warmth = maximum(0.0, 0.5 * (low + high) + 17.8)
            block.out.pet[t, tile] = scale * radiation * warmth * sqrt(maximum(0.0, high - low))


@inlined
def reference_surface(block: Block, t: int, tile: Tile) -> tuple[Real, Real, Real, Real, Real]:
    """Air temperature, vapour deficit, its slope, the psychrometric constant, and Rn - G in mm d-1."""
    forcing, tables, day = block.forcing, block.derived, block.dates.day_of_year[t] - 1
    if forcing.temperature.size:
        low = high = forcing.temperature[t, tile]
    else:
        low, high = forcing.temperature_min[t, tile], forcing.temperature_max[t, tile]
    temperature, saturated = 0.5 * (low + high), 0.5 * (saturation_pressure(low) + saturation_pressure(high))
    pressure, elevation = pressure_and_elevation(forcing.pressure, tables.altitude, t, tile)
    if forcing.specific_humidity.size:
        vapour = vapour_pressure(forcing.specific_humidity[t, tile], pressure)
    else:
        vapour = forcing.relative_humidity[t, tile] * saturated
    if block.dt < DAY:
        top = step_radiation(tables.sun, day, float(block.dates.second_of_day[t]), block.dt, tables.place[tile])
    else:
        top = tables.radiation[day, tile]

    shortwave = maximum(0.0, forcing.shortwave[t, tile])
    clearness = sky_clearness(shortwave, top, elevation, block.dt, block.state.clearness[tile])
    block.state.clearness[tile] = clearness
    loss = (0.34 - 0.14 * sqrt(1e-3 * vapour)) * (1.35 * maximum(0.3, clearness) - 0.35)  # 39
    available = (1.0 - block.parameters.albedo[tile]) * shortwave - 0.5 * (black_body(low) + black_body(high)) * loss
    if block.dt < DAY:
        available *= where(available > 0.0, 0.9, 0.5)  # 45 and 46
    slope = 4098.0 * saturation_pressure(temperature) / ((temperature + 237.3) * (temperature + 237.3))
    return temperature, maximum(0.0, saturated - vapour), slope, PSYCHROMETRIC * pressure, MM_PER_DAY * available


@kernel()
def priestley_taylor(lanes: Lanes, block: Block) -> None:
    for tile in lanes:
        alpha = block.parameters.alpha[tile]
        for t in range(block.steps):
            _, _, slope, gamma, available = reference_surface(block, t, tile)
            block.out.pet[t, tile] = maximum(0.0, alpha * slope * available / (slope + gamma))


@kernel()
def penman_monteith(lanes: Lanes, block: Block) -> None:
    transfer = 37.0 * 24.0 if block.dt < DAY else 900.0  # 53 and 6
    for tile in lanes:
        factor, to_two_metres = block.parameters.factor[tile], block.derived.to_two_metres[tile]
        for t in range(block.steps):
            temperature, deficit, slope, gamma, available = reference_surface(block, t, tile)
            wind = to_two_metres * block.forcing.wind_speed[t, tile]
            drying = transfer / (temperature + 273.0) * wind * 1e-3 * deficit
            pet = (slope * available + gamma * drying) / (slope + gamma * (1.0 + 0.34 * wind))
            block.out.pet[t, tile] = factor * maximum(0.0, pet)


class TemperatureMethod(Model):
    def derive(self) -> dict[str, Any]:
        return {"radiation": daily_radiation(self.grid.need("latitude", self.declaration.name))}


class RadiationMethod(Model):
    def derive(self) -> dict[str, Any]:
        if self.clock.step < DAY and self.given.issuperset(EXTREMES):
            raise ConfigError(
                f"At steps under a day, {self.declaration.name} needs temperature, not the day's extremes. "
                "Switch them off with `inputs: {temperature_min: null}`, or set `step: 1d`."
            )
        return {**sunlight(self), "altitude": altitude(self)}


class Oudin(TemperatureMethod):
    kernel = oudin
    declaration = Declaration(
        name="pet_oudin",
        title="Oudin's potential evaporation",
        citation="Oudin et al. (2005), Which potential evapotranspiration input for a lumped rainfall-runoff model? "
        "Part 2. J. Hydrol. 303, 290-306.",
        inputs=(Input("temperature"),),
        outputs=PET,
        parameters=(FACTOR,),
        settings=SITE_SETTINGS,
        steps=Steps(longest="1d"),
    )


class Hargreaves(TemperatureMethod):
    kernel = hargreaves
    declaration = Oudin.declaration.but(
        name="pet_hargreaves",
        title="Hargreaves' reference evaporation",
        citation=f"Equation 52 of {FAO_56}",
        inputs=tuple(Input(name, hold=True) for name in EXTREMES),
    )


class PriestleyTaylor(RadiationMethod):
    kernel = priestley_taylor
    declaration = Oudin.declaration.but(
        name="pet_priestley_taylor",
        title="Priestley and Taylor's potential evaporation",
        citation="Priestley and Taylor (1972), On the assessment of surface heat flux and evaporation using "
        "large-scale parameters. Mon. Weather Rev. 100, 81-92.",
        inputs=RADIATION_INPUTS,
        states=(CLEARNESS,),
        parameters=(
            Parameter(
                "alpha",
                "1",
                "Over equilibrium evaporation",
                default=1.26,
                range=(0.9, 1.8),
                domain=NON_NEGATIVE,
                calibrate=False,
            ),
            ALBEDO,
        ),
    )


class PenmanMonteith(RadiationMethod):
    kernel = penman_monteith
    declaration = Oudin.declaration.but(
        name="pet_penman_monteith",
        title="FAO-56 Penman-Monteith reference evaporation",
        citation=FAO_56,
        inputs=(*RADIATION_INPUTS, Input("wind_speed")),
        states=(CLEARNESS,),
        parameters=(
            FACTOR,
            ALBEDO,
            Parameter("wind_height", "m", "Height at which the wind is given", default=2.0, domain=Domain(0.5, 200)),
        ),
    )

    def derive(self) -> dict[str, Any]:
        profile = np.log(67.8 * 2 - 5.42) / np.log(67.8 * self.parameters.wind_height - 5.42)  # 47
        return {**super().derive(), "to_two_metres": profile}
