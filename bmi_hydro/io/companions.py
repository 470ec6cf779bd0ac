"""The files whose content decides what a path reads as."""

from pathlib import Path

from .files import ZARR_INDEXES
from .providers import raven


def files_behind(path: Path) -> list[Path]:
    """Empty if the path is no input."""
    index = path / "ewatercycle_forcing.yaml" if path.is_dir() else path
    if path.is_dir() and any((path / name).is_file() for name in ZARR_INDEXES):
        return sorted(file for file in path.rglob("*") if file.is_file())
    if not index.is_file():
        return []
    if index.suffix.lower() == ".rvt":
        return raven.files_of(index)
    if index.suffix.lower() == ".shp":
        return sorted(file for file in index.parent.iterdir() if file.stem == index.stem and file.is_file())
    return [index, *(sorted(index.parent.glob("*.nc")) if index.suffix == ".yaml" else ())]
