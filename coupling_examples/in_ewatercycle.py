"""MORDOR in eWaterCycle. Needs the extra `ewatercycle`.

ESMValTool would make the forcing; here it is the Fulda's weather, written in the same form.
"""

import tempfile
from pathlib import Path

import ewatercycle.forcing
import ewatercycle.models
import xarray as xr

import bmi_hydro as bh

fulda = bh.read(Path(__file__).parents[1] / "configs/data/fulda.csv").assign_coords(lat=50.8, lon=9.5)

with tempfile.TemporaryDirectory() as folder:
    (fulda.precipitation / 86400).assign_attrs(units="kg m-2 s-1").rename("pr").to_netcdf(f"{folder}/pr.nc")
    (fulda.temperature + 273.15).assign_attrs(units="K").rename("tas").to_netcdf(f"{folder}/tas.nc")
    forcing = ewatercycle.forcing.sources["GenericLumpedForcing"](
        directory=folder,
        start_time="1979-01-01T00:00:00Z",
        end_time="1979-12-31T00:00:00Z",
        filenames={"pr": "pr.nc", "tas": "tas.nc"},
    )

    model = ewatercycle.models.sources["mordor_v1"](forcing=forcing)
    config, _ = model.setup(cfg_dir=f"{folder}/run", area_km2=2976.41, umax=120)
    model.initialize(config)
    days = []
    while model.time < model.end_time:
        model.update()
        days.append(model.get_value_as_xarray("runoff"))
    print(f"Runoff up to {model.time_as_isostr}: {float(xr.concat(days, 'time').sum()):.1f} mm")
    model.finalize()
