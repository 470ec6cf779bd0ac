"""Data assimilation through BMI: each day's gauged flow corrects MORDOR's stores for the next day."""

from pathlib import Path

import numpy as np

import bmi_hydro as bh

FULDA = Path(__file__).resolve().parents[1] / "configs/data/fulda.csv"
AREA_KM2 = 2976.41
STORES = ("l", "n")  # the hillslope and the groundwater, which feed the river between storms


def next_day_runoff(observed: np.ndarray, gain: float) -> np.ndarray:
    """Each value is computed before that day's observation is seen."""
    model = bh.components()["mordor_v1"]()
    model.initialize({"forcing": str(FULDA), "latitude": 50.8, "area_km2": AREA_KM2})
    simulated, store = np.empty(len(observed)), np.empty(1)
    for day, gauged in enumerate(observed):
        model.update()
        model.get_value("runoff", simulated[day : day + 1])
        if gauged > 0 and simulated[day] > 0:  # a gap, being NaN, changes nothing
            factor = np.clip(gauged / simulated[day], 0.5, 2.0) ** gain
            for name in STORES:
                model.set_value(name, factor * model.get_value(name, store))
    model.finalize()
    return simulated


observed = bh.read(FULDA, area_km2=AREA_KM2).runoff.values
errors = {gain: np.abs(next_day_runoff(observed, gain) - observed)[365:].mean() for gain in (0.0, 0.2)}
print(f"Mean absolute error: {errors[0.0]:.3f} mm/d running free, {errors[0.2]:.3f} mm/d nudged")
