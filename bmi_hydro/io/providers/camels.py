"""The CAMELS data sets of the US, France, Switzerland and Great Britain."""

import re
from pathlib import Path

import xarray as xr

from ..conventions import columns_of
from ..files import read_text
from ..layout import Hints
from ..naming import derived
from ..options import ReadOptions
from ..reading import Reader, table_reader
from ..tables import read_series_table
from ..text_table import parse_text_table
from ..time_table import dataset_of_table


def _open_us_forcing(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_series_table(path, options)
    data = dataset_of_table(table, options, columns_of("camels_us"))
    srad, dayl, tmin, tmax = (data[table.require(name)] for name in ("srad", "dayl", "tmin", "tmax"))
    data["temperature"] = derived((tmin + tmax) / 2, "degC", "the mean of tmin and tmax")
    data["shortwave"] = derived(srad * dayl / 86400, "W m-2", "srad, from daylight hours to the whole day")
    if len(site := re.findall(r"(?m)^\s*(-?[\d.]+)\s*$", "\n".join(table.preamble))) == 3:
        data = data.assign_coords(latitude=float(site[0]), elevation=float(site[1]), area_km2=float(site[2]) / 1e6)
    return data


def _open_us_flow(path: Path, options: ReadOptions) -> xr.Dataset:
    # A row with no flow may have no flag either.
    text = re.sub(r"(?m)^(\s*(?:\S+[ \t]+){4}\S+)[ \t]*$", r"\1 -", read_text(path))
    table = parse_text_table(text, str(path), Hints(header=False))
    table.frame = table.frame.rename(
        columns=dict(zip("123456", ("id", "year", "month", "day", "flow", "flag"), strict=True))
    )
    return dataset_of_table(table, options, {"flow": ("discharge", "ft3 s-1")})


def _open_france(path: Path, options: ReadOptions) -> xr.Dataset:
    table = read_series_table(path, options)
    data = dataset_of_table(table, options, columns_of("camels_fr"))
    if table.has("tsd_prec") and table.has("tsd_prec_solid_frac"):
        total = data[table.require("tsd_prec")]
        snow = (total * data[table.require("tsd_prec_solid_frac")]).where(total != 0, 0.0)
        data["snowfall"] = derived(snow, "mm d-1", "tsd_prec times its solid fraction")
        data["rainfall"] = derived(total - snow, "mm d-1", "tsd_prec less its solid fraction")
    return data


camels_us_forcing = Reader(lambda head: bool(re.search(r"(?i)Year\W+Mnth\W+Day\W+Hr\W+dayl", head)), _open_us_forcing)
camels_us_flow = Reader(lambda head: bool(re.match(r"\s*\d{7,8}\s+\d{4}\s+\d\d?\s+\d\d?\s+-?\d", head)), _open_us_flow)
camels_fr = Reader(lambda head: bool(re.search(r"(?i)tsd[_ ]date", head)), _open_france)
camels_ch = table_reader(r"discharge[_ ](spec|vol) ?\(", columns_of("camels_ch"))
camels_gb = table_reader(r"discharge[_ ](spec|vol)\b", columns_of("camels_gb"))
