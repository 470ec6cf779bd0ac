"""`bmi-hydro delineate` and `bmi-hydro calibrate-nested`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bmi_hydro.errors import ConfigError
from bmi_hydro.terminal import print_table, print_written, progress_bar


def delineate(
    raster: Annotated[Path, Argument(help="Elevations in m, or flow directions: GeoTIFF or NetCDF.")],
    gauges: Annotated[
        Path | None, Option(help="A table: id, x and y or latitude and longitude, and perhaps area_km2.")
    ] = None,
    output: Annotated[Path, Option("--output", "-o", help="The folder for the tables.")] = Path("basin"),
    directions: Annotated[
        str | None, Option(help="RASTER holds directions, coded as d8, ldd, clockwise, grass or taudem.")
    ] = None,
    dem: Annotated[Path | None, Option(help="Elevations on the same grid, to go with directions.")] = None,
    variable: Annotated[str | None, Option(help="The map to read from a NetCDF file that has several.")] = None,
    crs: Annotated[str | None, Option(help="The projection, like EPSG:2154, where the file names none.")] = None,
    river_km2: Annotated[float, Option(help="The drained area at which a river begins.")] = 10.0,
    reach_km: Annotated[float, Option(help="The length at which a river is cut between confluences.")] = 10.0,
    column_km: Annotated[float, Option(help="The side of the land model's columns.")] = 8.0,
    snap_km: Annotated[float, Option(help="How far a gauge may be moved.")] = 1.5,
    mean_runoff: Annotated[float, Option(help="In mm/d. It gives each reach a mean discharge and a width.")] = 1.0,
    forcing: Annotated[Path | None, Option(help="Gridded forcing in NetCDF, for which to make weights.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace tables that the folder has.")] = False,
) -> None:
    """Write the cells, columns, sub-catchments, reaches, hypsometry and weights of the basins above the gauges."""
    from .basin import delineate

    if gauges and gauges.resolve() == (output / "gauges.csv").resolve():
        raise ConfigError(f"The table of placed gauges would replace {gauges}. Name another folder, or rename it.")
    basin = delineate(
        raster,
        gauges,
        directions=directions,
        dem=dem,
        variable=variable,
        crs=crs,
        river_km2=river_km2,
        reach_km=reach_km,
        column_km=column_km,
        snap_km=snap_km,
        mean_runoff=mean_runoff,
        forcing=forcing,
    )
    written = basin.write(output, overwrite=overwrite)
    print(
        f"{basin.cells['area_km2'].sum():,.1f} km2: {len(basin.cells):,} cells, {len(basin.columns):,} columns and "
        f"{len(basin.reaches):,} reaches, each with its sub-catchment."
    )
    if basin.gauges is not None:
        rows = [
            (g.id, g.reach, f"{g.area_km2:.1f}", f"{g.stated_area_km2:.1f}".replace("nan", ""), f"{g.moved_m:.0f}")
            for g in basin.gauges.itertuples()
        ]
        print_table("Gauges", ("gauge", "reach", "km2", "stated km2", "moved (m)"), rows, right=range(1, 5))
    if basin.hypsometry is None:
        print("\nWith no --dem there are no slopes and no hypsometry. Of the routers, only muskingum does without.")
    print_written(written)


def calibrate_nested(
    config: Annotated[Path, Argument(help="A chain's config, with observations at several gauges.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="The config to write; by default NAME.calibrated.yaml.")
    ] = None,
    method: Annotated[
        str, Option(help="uniform: rank one ensemble at every gauge. downstream: search basin after basin.")
    ] = "uniform",
    stage: Annotated[
        list[str] | None, Option(help="Parameters to fit together, like f,dc_ratio. Repeat it for each stage.")
    ] = None,
    by: Annotated[str, Option(help="The column that names each cell's smallest gauged basin.")] = "basin",
    runs: Annotated[int | None, Option(help="Runs per stage, and with downstream per gauge too.")] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same result.")] = None,
) -> None:
    """Give each gauged sub-basin its own parameters, and write the config with them."""
    from .nesting import calibrate_nested

    stages = [[name.strip() for name in names.split(",")] for names in stage] if stage else None
    with progress_bar("Calibrating") as progress:
        fit = calibrate_nested(config, method=method, stages=stages, by=by, runs=runs, seed=seed, progress=progress)
    rows = [(gauge, *(f"{value:.4g}" for value in row)) for gauge, row in fit.values.iterrows()]
    print_table("Parameters", ("basin", *fit.values), rows, right=range(1, 1 + fit.values.shape[1]))
    scores = [(row.gauge, row.period, f"{row.nse:.3f}", f"{row.kge:.3f}") for row in fit.scores.itertuples()]
    print_table("Scores", ("gauge", "period", "NSE", "KGE"), scores, right=[2, 3])
    print_written([fit.save(output or config.with_suffix(".calibrated.yaml"))])
