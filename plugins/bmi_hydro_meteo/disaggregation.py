"""Sub-daily weather from daily means. Each variable gets a course through the day that keeps its mean."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bmi_hydro.clock import DAY, format_duration
from bmi_hydro.errors import ConfigError
from bmi_hydro.model import (
    NON_NEGATIVE,
    POSITIVE,
    Block,
    Declaration,
    Domain,
    Input,
    Model,
    Output,
    Parameter,
    Setting,
    State,
    Steps,
)
from bmi_hydro.numerics import (
    Bundle,
    Lanes,
    Real,
    Tile,
    any_lane,
    clip,
    inlined,
    kernel,
    maximum,
    minimum,
    subroutine,
    where,
)

from .air import (
    black_body,
    pressure_and_elevation,
    saturation_pressure,
    sky_emissivity,
    snow_share,
    specific_humidity,
    vapour_pressure,
)
from .site import SITE_SETTINGS, SNOW_PARAMETERS, altitude
from .sun import globe_position, hour_cosine, sky_clearness, step_radiation, sun_course

WARMEST_AFTER_NOON = 3 * 3600.0
GOLDEN = 0.6180339887498949  # its multiples spread evenly, so that storms favour no hour


class Course(NamedTuple):
    """Means and extremes over the steps of one day."""

    sunlight: Real
    emission: Real
    saturated: Real
    """Specific humidity at saturation, as are the next two."""
    least_saturated: Real
    harmonic_saturated: Real


@inlined
def _source_day(day_of_year: int, began_yesterday: bool) -> int:
    """From 0 to 364, and the same on both sides of a midnight within it, also at New Year."""
    return min(364, day_of_year - 1 - began_yesterday) % 365


@inlined
def _saturated(temperature: Real, pressure: Real) -> Real:
    return specific_humidity(saturation_pressure(temperature), pressure)


@inlined
def _warmth(second: float, dt: float, place: Any) -> Real:
    """From -1 to 1, in the middle of the step that starts at `second`."""
    return hour_cosine(second + 0.5 * dt - WARMEST_AFTER_NOON, place)


@subroutine
def _survey_day(tables: Bundle, day: int, dt: float, mean: Real, amplitude: Real, pressure: Real, place: Any) -> Course:
    count = round(DAY / dt)
    sunlight = emission = total = inverse = 0.0 * mean
    least = 1.0 + total
    for step in range(count):
        second = (tables.day_start + step * dt) % DAY
        temperature = mean + amplitude * _warmth(second, dt, place)
        saturated = _saturated(temperature, pressure)
        sunlight += step_radiation(tables.sun, day, second, dt, place)
        emission += black_body(temperature)
        total, inverse, least = total + saturated, inverse + 1.0 / saturated, minimum(least, saturated)
    return Course(sunlight / count, emission / count, total / count, least, count / inverse)


@inlined
def _humidity_now(mean: Real, saturated: Real, course: Course) -> Real:
    """Constant, or following saturation just enough that the night is not supersaturated."""
    swing = maximum(1e-12, mean * (1.0 - course.least_saturated / course.saturated))
    following = clip((mean - course.least_saturated) / swing, 0.0, 1.0)
    return mean * (1.0 + following * (saturated / course.saturated - 1.0))


@inlined
def _storm_weight(total: Real, intensity: Real, day: int, since: float, dt: float) -> Real:
    """The step's rate over the day's. The day's water falls in one spell, which starts at another hour each day."""
    length = clip(3600.0 * total / intensity, 3600.0, DAY)
    start = (day * GOLDEN) % 1.0 * (DAY - length)
    return (clip(since + dt - start, 0.0, length) - clip(since - start, 0.0, length)) / length * (DAY / dt)


@inlined
def _precipitate(block: Block, t: int, tile: Tile, p: Any, temperature: Real, day: int, since: float) -> None:
    forcing, out = block.forcing, block.out
    if forcing.daily_precipitation.size:
        total = forcing.daily_precipitation[t, tile]
        snow = maximum(0.0, total) * snow_share(temperature, p)
    else:
        snow = forcing.daily_snowfall[t, tile]
        total = forcing.daily_rainfall[t, tile] + snow
    weight = _storm_weight(total, p.intensity, day, since, block.dt)
    out.precipitation[t, tile], out.snowfall[t, tile] = weight * total, weight * snow
    out.rainfall[t, tile] = weight * (total - snow)


@kernel(grain=5_000)
def disaggregate(lanes: Lanes, block: Block) -> None:
    forcing, out, tables, dt = block.forcing, block.out, block.derived, block.dt
    for tile in lanes:
        p, place = block.parameters[tile], tables.place[tile]
        previous, misplaced = block.state.last_temperature[tile], block.state.misplaced[tile]
        known_amplitude = known_pressure = 0.0
        for t in range(block.steps):
            second = block.dates.second_of_day[t]
            since = float((second - tables.day_start) % DAY)
            day = _source_day(block.dates.day_of_year[t], second < tables.day_start)
            mean, amplitude = forcing.daily_temperature[t, tile], 0.5 * p.temperature_range
            if forcing.daily_temperature_min.size and forcing.daily_temperature_max.size:
                spread = forcing.daily_temperature_max[t, tile] - forcing.daily_temperature_min[t, tile]
                amplitude = 0.5 * maximum(0.0, spread)
            pressure, elevation = pressure_and_elevation(forcing.daily_pressure, tables.altitude, t, tile)
            changed = (mean != previous) | (amplitude != known_amplitude) | (pressure != known_pressure)
            if t == 0 or since == 0.0 or any_lane(changed):
                course = _survey_day(tables, day, dt, mean, amplitude, pressure, place)
            if since > 0.0 and block.dates.elapsed[t] > 0:
                misplaced += where(mean != previous, 1.0, 0.0)
            previous, known_amplitude, known_pressure = mean, amplitude, pressure

            temperature = mean + amplitude * _warmth(float(second), dt, place)
            if forcing.daily_specific_humidity.size:
                humidity = forcing.daily_specific_humidity[t, tile]
            else:
                humidity = minimum(1.0, forcing.daily_relative_humidity[t, tile]) * course.harmonic_saturated
            shortwave = maximum(0.0, forcing.daily_shortwave[t, tile])
            if forcing.daily_longwave.size:
                emissivity = forcing.daily_longwave[t, tile] / course.emission
            else:
                clearness = sky_clearness(shortwave, course.sunlight, elevation, float(DAY), 0.8)
                emissivity = sky_emissivity(mean, vapour_pressure(humidity, pressure), clearness)
            # A mean above what the sun can give, as in polar twilight, is spread evenly.
            direct = minimum(shortwave, course.sunlight)
            sunlight = step_radiation(tables.sun, day, float(second), dt, place) / maximum(1e-30, course.sunlight)

            out.temperature[t, tile], out.pressure[t, tile] = temperature, pressure
            out.shortwave[t, tile] = direct * sunlight + (shortwave - direct)
            out.longwave[t, tile] = emissivity * black_body(temperature)
            out.specific_humidity[t, tile] = _humidity_now(humidity, _saturated(temperature, pressure), course)
            out.wind_speed[t, tile] = forcing.daily_wind_speed[t, tile]
            _precipitate(block, t, tile, p, temperature, day, since)
        block.state.last_temperature[tile], block.state.misplaced[tile] = previous, misplaced


def _daily(name: str, *, optional: bool = False, unless: tuple[str, ...] = ()) -> Input:
    daily = Input(f"daily_{name}", like=name, hold=True, optional=optional, unless=tuple(f"daily_{n}" for n in unless))
    return daily if name.endswith(("min", "max")) else replace(daily, description=f"{daily.description}, daily mean")


OPTIONAL = ("rainfall", "snowfall", "temperature_min", "temperature_max", "specific_humidity", "longwave", "pressure")
RESULTS = ("temperature", "shortwave", "longwave", "specific_humidity", "wind_speed", "pressure")


class Disaggregation(Model):
    kernel = disaggregate
    # fmt: off
    declaration = Declaration(
        name="disaggregation",
        title="Sub-daily weather that keeps the daily means",
        citation="The method of bmi-hydro, with the sun's course of FAO-56 (Allen et al. 1998).",
        inputs=(
            _daily("precipitation", unless=("rainfall", "snowfall")),
            _daily("temperature"),
            _daily("shortwave"),
            _daily("relative_humidity", unless=("specific_humidity",)),
            _daily("wind_speed"),
            *(_daily(name, optional=True) for name in OPTIONAL),
        ),
        outputs=(Output("precipitation"), *(Output(name, main=True) for name in ("rainfall", "snowfall", *RESULTS))),
        states=(
            State("last_temperature", "degC", "The daily temperature of the step before"),
            State("misplaced", "1", "How often it changed in the middle of a day"),
        ),
        parameters=(
            Parameter("intensity", "mm h-1", "Rate at which a day's precipitation falls, if it fits into the day",
                      default=1.5, range=(0.1, 20), domain=POSITIVE, log=True, calibrate=False),
            Parameter("temperature_range", "K", "From night to afternoon, where the extremes are not given",
                      default=8.0, range=(0, 25), domain=NON_NEGATIVE, calibrate=False),
            *SNOW_PARAMETERS,
        ),
        settings=(
            *SITE_SETTINGS,
            Setting("day_start", int, "The hour at which the source's days begin", default=0, unit="h",
                    domain=Domain(0, 23)),
        ),
        steps=Steps("1min", "6h", "1h", follow_forcing=False),
    )
    # fmt: on

    def derive(self) -> dict[str, Any]:
        step, day_start = self.clock.step, 3600 * self.settings.day_start
        if DAY % step or (self.clock.start - day_start) % step:
            raise ConfigError(
                f"Steps of {format_duration(step)} do not fill a day that starts at {self.settings.day_start} h. "
                "Choose a step such as 1h, or correct `day_start`.",
                key=("step",),
            )
        latitude, longitude = self.grid.need("latitude", "disaggregation"), self.grid.longitude
        return {
            "day_start": day_start,
            "sun": sun_course(),
            "place": globe_position(latitude, np.zeros(1) if longitude is None else longitude),
            "altitude": altitude(self, "daily_pressure"),
        }

    def idle_parameters(self) -> list[str]:
        return [] if "daily_precipitation" in self.given else [parameter.name for parameter in SNOW_PARAMETERS]

    def notes(self) -> list[str]:
        advice = (
            "the inputs change in the middle of a day, so daily means are not kept. Give daily data, and set "
            "`day_start` to the hour at which its days begin."
        )
        return [advice] if self.state.misplaced.any() else []
