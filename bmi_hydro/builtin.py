"""The framework's own metrics, readers and commands. They enter by the same hooks as a plugin's."""

from .hookspecs import Entry, hookimpl

METRICS = {
    "nse": "Nash-Sutcliffe efficiency",
    "log_nse": "NSE of the logarithms",
    "kge": "Kling-Gupta efficiency of 2009",
    "kge_2012": "Kling-Gupta efficiency with the ratio of coefficients of variation",
    "correlation": "Pearson's r",
    "kge_alpha": "Ratio of standard deviations",
    "kge_beta": "Ratio of means",
    "kge_gamma": "Ratio of coefficients of variation",
    "pbias": "Percent bias, positive where the simulation is too low",
    "water_balance": "Relative error of the volume, positive where the simulation is too high",
    "rmse": "Root mean square error",
    "mae": "Mean absolute error",
    "rsr": "RMSE over the observations' standard deviation",
}
READERS = {
    "camels_us_forcing": ("camels", "CAMELS-US forcing: Daymet, NLDAS or Maurer"),
    "camels_us_flow": ("camels", "CAMELS-US streamflow"),
    "camels_fr": ("camels", "CAMELS-FR"),
    "camels_ch": ("camels", "CAMELS-CH"),
    "camels_gb": ("camels", "CAMELS-GB"),
    "caravan": ("caravan", "Caravan, as NetCDF or CSV"),
    "grdc": ("gauges", "GRDC daily export"),
    "usgs": ("gauges", "USGS NWIS RDB"),
    "hydroportail": ("gauges", "HydroPortail export"),
    "sim2": ("sim2", "Météo-France SIM2 daily"),
    "ewatercycle": ("ewatercycle", "eWaterCycle's forcing folder or its YAML file"),
    "aorc": ("aorc", "NextGen forcing, as CSV or NetCDF"),
    "raven": ("raven", "Raven's time series (rvt)"),
    "hbv_light": ("hbv_light", "HBV-light's PTQ file"),
    "fews": ("fews", "Delft-FEWS time series (PI-XML)"),
}
COMMANDS = {
    "demo": "Calibrate MORDOR on a real river and write a report",
    "example": "Write a working config, with its data, to start from",
    "list": "List the installed components",
    "describe": "Show a component's inputs, outputs, parameters and settings",
    "check": "Check a config and its data without running it",
    "inspect": "Show how a data file is understood",
    "run": "Run a config",
    "calibrate": "Calibrate a config's parameters",
    "explore": "Sample a config's parameters, or rank them by Sobol indices",
    "compare": "Run a study of models on catchments",
    "report": "Run a config and write an HTML report",
    "serve": "Serve a component over gRPC, for grpc4bmi clients",
}


@hookimpl
def bmi_hydro_metrics() -> list[Entry]:
    return [Entry(name, f"bmi_hydro.evaluation.metrics:{name}", summary) for name, summary in METRICS.items()]


@hookimpl
def bmi_hydro_commands() -> list[Entry]:
    return [Entry(name, f"bmi_hydro.cli.{name}:command", summary) for name, summary in COMMANDS.items()]


@hookimpl
def bmi_hydro_readers() -> list[Entry]:
    return [Entry(name, f"bmi_hydro.io.providers.{home}:{name}", about) for name, (home, about) in READERS.items()]
