"""Generates the schematic basin in configs/data/basin: `python scripts/make_basin.py`. Benchmarks use it too."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

import bmi_hydro as bh
from bmi_hydro.coupling import load_config
from bmi_hydro.io import write_table
from bmi_hydro_modcou.basin import Basin, delineate

DATA = Path(__file__).parents[1] / "configs" / "data"
CRS, WEST, SOUTH = "EPSG:25832", 400_000.0, 5_584_000.0
LAND_SPECIFIC_YIELD, CONFINED_STORAGE = 0.04, 2e-4
TRUTH = {
    "f": {"upper": 3.0, "middle": 2.0, "outlet": 1.0},
    "dc_ratio": {"upper": 1.0, "middle": 0.5, "outlet": 0.8},
    "b": {"upper": 1.5, "middle": 0.2, "outlet": 0.6},
}


def terrain(rows: int, columns: int, side: float) -> xr.DataArray:
    """A rough valley that opens to the west. Its rim is raised, so that the whole rectangle has one outlet."""
    north, east = np.meshgrid(np.arange(rows), np.arange(columns), indexing="ij")
    rough = gaussian_filter(np.random.default_rng(3).normal(size=(rows, columns)), 1.2)
    heights = 150 + 220 * east / columns + 300 * np.abs(north - rows // 2) / rows + 900 * rough / rows
    heights[rows // 2, 0] = heights.min() - 2
    coords = {"y": SOUTH + side * (np.arange(rows) + 0.5), "x": WEST + side * (np.arange(columns) + 0.5)}
    return xr.DataArray(heights.round(1), coords, ("y", "x"))


def directions(dem: xr.DataArray) -> xr.DataArray:
    from pyflwdir import from_dem

    north_up = dem.sortby("y", ascending=False)
    return north_up.copy(data=from_dem(north_up.values, outlets="min").to_array("d8"))


def make_basin(dem: xr.DataArray, gauges: pd.DataFrame | None = None, **options: float) -> Basin:
    """The valley floor has fine soil, crops and a permeable bed; the hills are sandy, wooded and tight."""
    basin = delineate(directions(dem), gauges, directions="d8", dem=dem, crs=CRS, mean_runoff=0.5, **options)
    low, high = basin.cells["elevation"].quantile([0, 1])
    height = (basin.columns["elevation"] - low) / (high - low)
    forest = height.round(1)
    soils = {"sand": (20 + 40 * height).round(), "clay": (30 - 20 * height).round(), "zu": 2}
    columns = basin.columns.assign(**soils, cover_crop=(1 - forest).round(1), cover_deciduous=forest)
    share = (0.9 - 0.6 * (basin.cells["elevation"] - low) / (high - low)).round(2)
    cells, reaches = basin.cells.assign(aquifer_share=share), basin.reaches.assign(muskingum_x=0.03)
    return replace(basin, columns=columns, cells=cells, reaches=reaches)


def water_table_layer(cells: pd.DataFrame) -> pd.DataFrame:
    """An unconfined layer on the basin's cells, with springs where it meets the ground. Only large rivers leak."""
    is_river = cells["reach"].notna()
    return cells[["id", "x", "y", "side_m"]].assign(
        layer=1,
        reach=cells["subcatchment"],
        T=0.001,
        S=LAND_SPECIFIC_YIELD,
        Tp=0.02 * is_river,
        Hr=(cells["elevation"] - 2).round(2).where(is_river),
        Qlim=0.01 * (cells["upstream_area_km2"] > 200),
        Td=0.02,
        Zd=cells["elevation"],
        Nr=3 * ~is_river,
    )


def confined_layer(columns: pd.DataFrame, first_id: int) -> pd.DataFrame:
    """Coarse cells under the western half, with one well."""
    west = columns.loc[columns["x"] < columns["x"].mean(), ["x", "y", "side_m"]]
    count = np.arange(len(west))
    return west.assign(id=first_id + count, layer=2, T=0.01, S=CONFINED_STORAGE, Qw=0.03 * (count == 1))


def daily_weather() -> pd.DataFrame:
    hourly = pd.read_csv(DATA / "schwingbach.csv", index_col="time", parse_dates=True)
    warmth = hourly["temperature (degC)"].resample("1D")
    extremes = {"temperature_min (degC)": warmth.min(), "temperature_max (degC)": warmth.max()}
    return hourly.resample("1D").mean().assign(**extremes).round(2).reset_index()


def gauged_discharge(gauges: pd.DataFrame) -> pd.DataFrame:
    """What configs/sim.yaml gives with the values of `TRUTH`: a record on which calibration has a known answer."""
    document = load_config(DATA.parent / "sim.yaml")
    by_basin = {name: {"by": "basin", "values": values} for name, values in TRUTH.items()}
    document.content["components"]["land"]["parameters"] = by_basin
    del document.content["output"]["path"]
    flow = bh.run(document)["river"]["discharge"].sel(reach=gauges["reach"].to_numpy()).to_pandas()
    return flow.set_axis(gauges["id"], axis=1).round(4).reset_index()


def main() -> None:
    spots = {"outlet": (1, 13), "middle": (17, 13), "upper": (25, 13)}
    gauges = pd.DataFrame([(name, WEST + 1e3 * x, SOUTH + 1e3 * y) for name, (x, y) in spots.items()])
    basin = make_basin(terrain(12, 16, 2000), gauges.set_axis(["id", "x", "y"], axis=1), river_km2=24, reach_km=5)
    basin.write(DATA / "basin", overwrite=True)
    layers = [water_table_layer(basin.cells), confined_layer(basin.columns, 1001)]
    write_table(DATA / "basin" / "aquifer.csv", pd.concat(layers).convert_dtypes())
    write_table(DATA / "basin" / "weather.csv", daily_weather())
    write_table(DATA / "basin" / "discharge.csv", gauged_discharge(basin.gauges))


if __name__ == "__main__":
    main()
