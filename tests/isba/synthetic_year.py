"""A synthetic year and a column for which SURFEX 8.1's results are known."""

import numpy as np
import pandas as pd
import xarray as xr

import bmi_hydro as bh

# fmt: off
COVER = {"veg": 0.54, "lai": 2, "z0v": 0.1, "albedo_veg": 0.15, "albedo_soil": 0.15, "emissivity_veg": 0.96,
         "emissivity_soil": 0.96, "rsmin": 150, "rgl": 30, "gamma": 0.04, "cv": 1e-5, "cr": 0.1, "d2": 1.7, "d3": 2,
         "root_e": 0.966}
# fmt: on
INITIAL = {"isba": {"w1": 0.28, "w2": 0.28, "w3": 0.28, "Ts": 290, "T2": 290}, "isba_dif": {"w": 0.28, "T": 290}}


def saturation(kelvin):
    thawed = 60.2227479 - 6822.40021 / kelvin - 5.13926669 * np.log(kelvin)
    vapour = np.exp(np.where(kelvin > 273.16, thawed, 32.6211798 - 6295.42134 / kelvin - 0.563133158 * np.log(kelvin)))
    ratio = 287.05967 / 461.52499
    return ratio * vapour / (1e5 + (ratio - 1) * vapour)


def weather(mean_kelvin=288, steps=35040):
    day = (np.arange(steps) + 0.5) / 96
    season, night = np.cos(2 * np.pi * day / 365), np.cos(2 * np.pi * day)
    kelvin = mean_kelvin + 9 * season - 4 * night
    falling = 48.0 * (day % 5 < 0.25)
    columns = {
        "rainfall": falling * (kelvin > 274),
        "snowfall": falling * (kelvin <= 274),
        "temperature": kelvin - 273.15,
        "shortwave": np.maximum(0, -(550 + 300 * season) * night),
        "longwave": 0.8 * 5.6705085e-8 * kelvin**4,
        "specific_humidity": 0.7 * saturation(kelvin),
        "wind_speed": np.full(steps, 3.0),
        "pressure": np.full(steps, 1e5),
    }
    time = pd.date_range("2001-01-01", periods=steps, freq="15min")
    return xr.Dataset({name: ("time", values) for name, values in columns.items()}, {"time": time})


def run(model, forcing, parameters=None, **settings):
    parameters = {"sand": 35, "clay": 28, **(parameters or {})}
    settings = {"covers": {"check": COVER}, "cover": "check", "outputs": "all", **settings}
    return bh.simulate(model, forcing, parameters, INITIAL[model], **settings)
