"""The calls that NextGen's Python adapter makes for ngen/realization.json, replayed without NextGen.

Give it one of NextGen's forcing files, or nothing for a month of the Schwingbach's weather.
"""

import json
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from bmi_hydro.io import conversion

HERE = Path(__file__).parent
FORMULATION = json.loads((HERE / "ngen/realization.json").read_text("utf-8"))["global"]["formulations"][0]["params"]
COLUMNS = {
    "atmosphere_water__liquid_equivalent_precipitation_rate": ("precip_rate", "mm s-1"),
    "land_surface_air__temperature": ("TMP_2maboveground", "K"),
    "atmosphere_air_water~vapor__relative_saturation": ("SPFH_2maboveground", "kg kg-1"),
    "land_surface_wind__x_component_of_velocity": ("UGRD_10maboveground", "m s-1"),
    "land_surface_wind__y_component_of_velocity": ("VGRD_10maboveground", "m s-1"),
    "land_surface_air__pressure": ("PRES_surface", "Pa"),
    "land_surface_radiation~incoming~shortwave__energy_flux": ("DSWRF_surface", "W m-2"),
    "land_surface_radiation~incoming~longwave__energy_flux": ("DLWRF_surface", "W m-2"),
}


def replay(formulation: dict, forcing: pd.DataFrame, catchment: str = "cat-27") -> pd.DataFrame:
    """The main output and the four terms of the mass balance, hour by hour."""
    module, _, name = formulation["python_type"].rpartition(".")
    model = getattr(import_module(module), name)()
    model.initialize(str(HERE / "ngen" / formulation["init_config"].replace("{{id}}", catchment)))
    for parameter, value in formulation["model_params"].items():
        model.set_value(parameter, np.array([value]))
    wanted = [formulation["main_output_variable"], *(f"ngen::mass_{key}" for key in ("in", "out", "stored", "leaked"))]
    rows = []
    for hour in range(len(forcing)):
        for name in model.get_input_var_names():
            column, unit = COLUMNS[name]
            model.set_value(name, np.array([conversion(unit, model.get_var_units(name))(forcing[column].iloc[hour])]))
        if model.get_time_step() == 3600:
            model.update()
        else:
            model.update_until(model.get_current_time() + 3600)
        rows.append([model.get_value_at_indices(name, np.empty(1), np.array([0]))[0] for name in wanted])
    model.finalize()
    return pd.DataFrame(rows, columns=wanted)


def december_at_the_schwingbach() -> pd.DataFrame:
    weather = pd.read_csv(HERE.parent / "configs/data/schwingbach.csv", index_col="time").loc["2015-12":]
    rain, temperature = weather["precipitation (mm/d)"], weather["temperature (degC)"]
    return pd.DataFrame({"precip_rate": rain / 86400, "TMP_2maboveground": temperature + 273.15})


if __name__ == "__main__":
    hours = replay(FORMULATION, pd.read_csv(sys.argv[1]) if sys.argv[1:] else december_at_the_schwingbach())
    print(f"After {len(hours)} hours, in mm:\n{(1000 * hours.iloc[-1, 1:]).round(3).to_string()}")
