"""The chain of configs/sim.yaml, stepped by hand through BMI calls alone.

Everything that the config leaves to the framework is spelled out here: the order, the changes of
step, the matching of places, and the lag that breaks the loop between river and aquifer.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from bmipy import Bmi

import bmi_hydro as bh

CONFIGS = Path(__file__).parents[1] / "configs"
BASIN = CONFIGS / "data" / "basin"
WEATHER = (
    "rainfall",
    "snowfall",
    "temperature",
    "shortwave",
    "longwave",
    "specific_humidity",
    "wind_speed",
    "pressure",
)
FEEDBACK = ("storage", "depth", "unserved_withdrawal")


def start(model: str, **config: object) -> Bmi:
    component = bh.components()[model]()
    component.initialize({"time": {"start": "2015-01-01"}, **config})
    return component


def get(component: Bmi, name: str) -> np.ndarray:
    return component.get_value(name, np.empty(component.get_grid_size(component.get_var_grid(name))))


def step(component: Bmi, **inputs: np.ndarray) -> None:
    for name, values in inputs.items():
        component.set_value(name, values)
    component.update()


def discharge_by_hand(days: int = 365) -> np.ndarray:
    """Daily means, as (day, reach)."""
    columns = BASIN / "columns.csv"
    hourly = start("disaggregation", cells=columns, forcing=BASIN / "weather.csv")
    land = start("isba", step="15min", cells=columns, pushed=["rainfall", "snowfall"])
    transfer = start("modcou_iso", step="3h", cells=BASIN / "cells.csv", pushed=["surface_runoff", "drainage"])
    aquifer = start("modcou_aquifer", cells=BASIN / "aquifer.csv", steady_infiltration=0.1, pushed=FEEDBACK)
    river = start("muskingum", step="3h", network=BASIN / "reaches.csv", limit_withdrawals=True)

    # Columns and reaches are numbered from 1 in order, and the aquifer's top layer has the transfer's cells.
    column_of_cell = pd.read_csv(BASIN / "cells.csv")["column"].to_numpy() - 1
    from_aquifer, daily = 0.0, []
    for _ in range(days):
        discharge = infiltration = unserved = 0.0
        for _ in range(8):  # of three hours
            surface_runoff = drainage = 0.0
            for _ in range(3):
                step(hourly)
                weather = {name: get(hourly, name) for name in WEATHER}
                for _ in range(4):
                    step(land, **weather)
                    surface_runoff += get(land, "surface_runoff") / 12
                    drainage += get(land, "drainage") / 12
            step(transfer, surface_runoff=surface_runoff[column_of_cell], drainage=drainage[column_of_cell])
            step(river, lateral_inflow=get(transfer, "lateral_inflow") + from_aquifer)
            infiltration += get(transfer, "infiltration") / 8
            unserved += get(river, "unserved_withdrawal") / 8
            discharge += get(river, "discharge") / 8
        river_now = {"storage": get(river, "storage"), "depth": get(river, "depth"), "unserved_withdrawal": unserved}
        step(aquifer, infiltration=infiltration, **river_now)
        from_aquifer = get(aquifer, "lateral_inflow")  # the river gets it tomorrow
        daily.append(discharge)
    for component in (hourly, land, transfer, aquifer, river):
        component.finalize()
    return np.array(daily)


if __name__ == "__main__":
    by_hand = discharge_by_hand()
    by_config = bh.run(CONFIGS / "sim.yaml")["river"]["discharge"].values
    print(f"Mean discharge at the outlet: {by_hand[:, -1].mean():.4f} m3/s")
    print(f"Largest difference from the config's run: {np.abs(by_hand - by_config).max():.1e} m3/s")
