"""Formats that are not read, named so that they are not mistaken for text."""

import re
from pathlib import Path

from bmi_hydro.errors import DataError

from .files import decode, read_bytes

_TO_NETCDF, _TO_CSV, _UNPACK = "Convert it to NetCDF.", "Export it as CSV.", "Unpack it, and name the file inside."
_BINARY = {
    b"GRIB": ("GRIB", "Convert it to NetCDF, or download it as NetCDF."),
    b"\x0e\x03\x13\x01": ("HDF4", _TO_NETCDF),
    b"II*\0": ("TIFF", _TO_NETCDF),
    b"MM\0*": ("TIFF", _TO_NETCDF),
    b"\xd0\xcf\x11\xe0": ("Excel's old xls format", "Save it as xlsx or CSV."),
    b"%PDF": ("PDF", _TO_CSV),
    b"ZDSS": ("HEC-DSS", _TO_CSV),
    b"MATLAB ": ("MATLAB's format", _TO_CSV),
    b"RDX": ("R's format", _TO_CSV),
    b"X\n\0\0": ("R's format", _TO_CSV),
    b"ARROW1": ("Feather", "Save it as Parquet or CSV."),
    b"\x93NUMPY": ("numpy's format", _TO_CSV),
    b"\x80\x04\x95": ("Python's pickle", _TO_CSV),
    b"\x80\x05\x95": ("Python's pickle", _TO_CSV),
    b"SQLite format 3": ("SQLite", _TO_CSV),
    b"BZh9": ("a bzip2 archive", _UNPACK),
    b"\xfd7zXZ": ("an xz archive", _UNPACK),
    b"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    b"Rar!\x1a": ("a RAR archive", _UNPACK),
}
_TEXT = {
    r"<(!doctype html|html)": ("a web page", "The download may have failed: fetch the data again."),
    r"<\?xml|<[\w:]+(\s+xmlns|>\s*<)": ("XML", f"Of XML, only the series of Delft-FEWS are read. {_TO_CSV}"),
    r'(\[\s*)?\{\s*"[^"]*"\s*:|\[\s*\[': ("JSON", _TO_CSV),
    r"ncols\s+\d+\s+nrows": ("an ASCII grid", _TO_NETCDF),
    r"netcdf \S+ \{": ("CDL, the text form of NetCDF", "Convert it with ncgen."),
    r"version https://git-lfs": ("a pointer of Git LFS", "Fetch the data with git lfs pull."),
}


def refuse_unread(path: Path) -> None:
    raw = read_bytes(path, 2048)
    head = decode(raw, whole=False).lstrip()
    found = [about for magic, about in _BINARY.items() if raw.startswith(magic)]
    found += [("a tar archive", _UNPACK)] * (raw[257:262] == b"ustar")
    found += [about for pattern, about in _TEXT.items() if re.match(pattern, head, re.IGNORECASE)]
    if found:
        raise DataError(f"{path} is {found[0][0]}, which is not read. {found[0][1]}")
