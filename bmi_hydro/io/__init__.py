"""Files in and out: tables, time series, NetCDF, YAML and units."""

from .files import read_text, replacing, require_file, resolve_path, spreadsheet_safe, write_text
from .ids import as_ids, positions, repeated
from .netcdf import is_netcdf, open_netcdf
from .netcdf_files import NETCDF_LOCK, netcdf_dataset
from .numbers import as_floats
from .options import ReadOptions
from .reading import Reader, read, table_reader
from .table import Table
from .tables import as_table, read_table, write_table
from .time_table import dataset_of_table
from .units import Conversion, conversion
from .validation import Section
from .yaml_file import Document, format_yaml, parse_yaml, read_yaml

__all__ = [
    "NETCDF_LOCK",
    "Conversion",
    "Document",
    "ReadOptions",
    "Reader",
    "Section",
    "Table",
    "as_floats",
    "as_ids",
    "as_table",
    "conversion",
    "dataset_of_table",
    "format_yaml",
    "is_netcdf",
    "netcdf_dataset",
    "open_netcdf",
    "parse_yaml",
    "positions",
    "read",
    "read_table",
    "read_text",
    "read_yaml",
    "repeated",
    "replacing",
    "require_file",
    "resolve_path",
    "spreadsheet_safe",
    "table_reader",
    "write_table",
    "write_text",
]
