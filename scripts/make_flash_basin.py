"""Write configs/data/flash_*.csv: a generated basin with an autumn of storms, for configs/flash_flood.yaml."""

from pathlib import Path

import numpy as np
import pandas as pd

import bmi_hydro as bh

DATA = Path(__file__).parents[1] / "configs" / "data"
TIME = pd.date_range("2020-09-01", "2020-12-31 23:00", freq="h", name="time")
STORMS = 14
# fmt: off
UNITS = pd.DataFrame(
    [
        (1, 3, 14, 2000, 14000, 4200, 0.060, 3, "granite", "coniferous_forest", ""),
        (2, 3, 11, 3000, 9500, 3600, 0.055, 3, "granite", "heath_and_shrubs", ""),
        (3, 7, 9, 6500, 11500, 3900, 0.030, 6, "granite", "broadleaf_forest", "upper"),
        (4, 6, 13, 3500, 4500, 4400, 0.050, 3, "schists", "coniferous_forest", ""),
        (5, 6, 8, 6000, 1500, 3100, 0.045, 2, "schists", "heath_and_shrubs", ""),
        (6, 7, 10, 8000, 5000, 3800, 0.025, 6, "schists", "mediterranean_forest", ""),
        (7, 9, 12, 11000, 8500, 4100, 0.012, 11, "schists", "late_crops", ""),
        (8, 9, 15, 13000, 13000, 4800, 0.020, 3, "limestone", "mediterranean_forest", ""),
        (9, 0, 10, 15500, 8000, 3700, 0.006, 15, "limestone", "early_crops", "outlet"),
    ],
    columns=["id", "downstream_id", "area_km2", "x", "y", "length_m", "slope", "width_m", "geology", "land_use",
             "gauge"],
)
# fmt: on
STATIONS = pd.DataFrame(
    {"id": ["ridge", "pass", "village", "plain"], "x": [1000, 4000, 9500, 17000], "y": [13000, 2000, 9000, 10000]}
)


def write(name: str, frame: pd.DataFrame, **options: object) -> None:
    text = frame.to_csv(lineterminator="\n", float_format="%.6g", date_format="%Y-%m-%dT%H:%M", **options)
    (DATA / f"flash_{name}.csv").write_text(f"# Generated, not observed.\n{text}", encoding="utf-8")


def rain_at(places: pd.DataFrame) -> np.ndarray:
    """The same storms for any places, in mm/h as (time, place). Each has a core and a wide, weaker skirt."""
    rng, hours = np.random.default_rng(8), np.arange(len(TIME))[:, None]
    rain = np.zeros((len(TIME), len(places)))
    for peak in np.linspace(150, len(TIME) - 150, STORMS) + rng.uniform(-60, 60, STORMS):
        distance = np.hypot(places.x - rng.uniform(0, 12_000), places.y - rng.uniform(0, 15_000)).to_numpy()
        pulse = np.exp(-(((hours - peak) / rng.uniform(2, 7)) ** 2)) * rng.gamma(6, 1 / 6, hours.shape)
        rain += rng.lognormal(2.0, 0.6) * pulse * (0.4 + 0.6 * np.exp(-((distance / 9000) ** 2)))
    return rain.round(1)


def reference_pet() -> pd.Series:
    days = pd.date_range(TIME[0], TIME[-1], name="time")
    return pd.Series(2.6 + 2.1 * np.cos(2 * np.pi * (days.day_of_year - 185) / 365), days, name="pet (mm/d)").round(2)


def gauged_flow() -> pd.DataFrame:
    """The model itself on the true rain, with other parameters than the paper's, and 2 % of noise."""
    rain = pd.DataFrame(rain_at(UNITS), TIME, UNITS.id).stack().rename("precipitation").to_xarray()
    land = {"model": "simpleflood", "cells": UNITS, "initial": {"Q": 0.03}, "parameters": {"c1": {"times": 0.9}}}
    data = {"rain": rain.assign_attrs(units="mm h-1").to_dataset(), "weather": reference_pet().to_frame()}
    config = {
        "data": {name: {"path": [values]} for name, values in data.items()},
        "components": {
            "land": land,
            "river": {"model": "j2000_reach", "network": UNITS, "parameters": {"strickler": 30}},
        },
    }
    gauged = UNITS[UNITS.gauge != ""]
    flow = bh.run(config)["river"]["discharge"].sel(reach=gauged.id.to_numpy()).to_numpy()
    return pd.DataFrame(flow * np.random.default_rng(1).lognormal(0, 0.02, flow.shape), TIME, gauged.gauge).round(3)


def main() -> None:
    rain = pd.DataFrame(rain_at(STATIONS), TIME, STATIONS.id)
    rain.loc["2020-10-10":"2020-10-25", "village"] = np.nan
    write("units", UNITS, index=False)
    write("stations", STATIONS, index=False)
    write("rain", rain)
    write("pet", reference_pet().to_frame())
    write("discharge", gauged_flow())


if __name__ == "__main__":
    main()
