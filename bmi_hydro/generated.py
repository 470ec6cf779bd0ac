"""Generated forcing and example settings for any declaration. The weather is plausible, not observed."""

from typing import Any

import numpy as np
import xarray as xr

from .clock import DAY, Clock, date_parts, parse_duration, parse_span
from .io import conversion
from .model import Declaration
from .vocabulary import QUANTITIES


def generated_weather(clock: Clock, count: int, seed: int = 0) -> dict[str, np.ndarray]:
    """A temperate climate with snow in winter, in the vocabulary's units."""
    seconds = clock.seconds(0, count)
    day = (seconds - seconds[0]) // DAY
    rng = np.random.default_rng(seed)
    wet, depth, anomaly, gust = (draws[day] for draws in rng.random((day[-1] + 1, 4)).T)
    summer = -np.cos(2 * np.pi * (date_parts(seconds, clock.calendar)[2] - 15) / 365)
    noon = -np.cos(2 * np.pi * (seconds % DAY + clock.step / 2) / DAY) if clock.step < DAY else np.zeros(count)
    sunlight = np.pi * np.maximum(noon, 0) if clock.step < DAY else 1.0
    rain = np.where(wet < 0.45, -7 * np.log1p(-depth), 0.0)
    mean = 8 + 10 * summer + 8 * (anomaly - 0.5)
    temperature = mean + 4 * noon
    humidity = np.where(rain > 0, 0.92, 0.7)
    vapour = humidity * 611 * np.exp(17.27 * temperature / (temperature + 237.3))
    return {
        "precipitation": rain,
        "rainfall": rain * (temperature > 1),
        "snowfall": rain * (temperature <= 1),
        "pet": (1.9 + 1.7 * summer) * sunlight,
        "temperature": temperature,
        "temperature_min": mean - 4,
        "temperature_max": mean + 4,
        "dew_point": temperature - 20 * (1 - humidity),
        "shortwave": (150 + 100 * summer) * np.where(rain > 0, 0.6, 1.1) * sunlight,
        "longwave": (0.6 + 0.3 * humidity) * 5.67e-8 * (temperature + 273.15) ** 4,
        "specific_humidity": 0.622 * vapour / 97_000,
        "relative_humidity": humidity,
        "vapour_pressure": vapour,
        "wind_speed": 1 + 4 * gust,
        "pressure": np.full(count, 97_000.0),
        "runoff": 0.5 + 0.3 * rain,
        "surface_runoff": 0.2 * rain,
        "drainage": 0.5 + 0.1 * rain,
        "recharge": 0.5 + 0.1 * rain,
        "lateral_inflow": 2 + rain,
        "discharge": 5 + 2 * rain,
    }


def example_forcing(declared: Declaration, count: int, seed: int = 0) -> xr.Dataset:
    """`count` steps of the inputs that a model needs, at its usual step."""
    clock = Clock(parse_span("2001-01-01")[0], parse_duration(declared.steps.usual))
    weather = generated_weather(clock, count, seed)
    day = clock.step * np.arange(count) // DAY
    daily = generated_weather(Clock(clock.start, DAY), day[-1] + 1, seed)
    forcing = xr.Dataset(coords={"time": clock.stamps(0, count)})
    for variable in declared.inputs:
        name = variable.like or variable.name
        if variable.example is not None:
            forcing[variable.name] = "time", np.full(count, variable.example), {"units": variable.unit}
        elif not variable.optional:
            if name not in weather:
                raise TypeError(f"the input {variable.name} of {declared.name} needs an `example` value")
            # An input that is held is meant to come from a coarser source.
            series = daily[name][day] if variable.hold else weather[name]
            values = conversion(QUANTITIES[name].unit, variable.unit)(series)
            forcing[name] = "time", values, {"units": variable.unit}
    return forcing


def example_settings(declared: Declaration) -> dict[str, Any]:
    return {setting.name: setting.example for setting in declared.settings if setting.example is not None}
