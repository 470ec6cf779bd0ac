"""MORDOR, set up from its pymt metadata. Needs the extra `pymt`.

With CSDMS's pymt, which is not on PyPI, the same run starts with:

    model = pymt.models.mordor_v1()
    model.initialize(*model.setup(forcing=..., latitude=50.8, area_km2=2976.41, umax=120))

This script takes those steps with `model-metadata`, the library that pymt does it with.
"""

import tempfile
from contextlib import chdir
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
from model_metadata import ModelMetadata
from model_metadata.model_setup import FileSystemLoader

FULDA = Path(__file__).resolve().parents[1] / "configs/data/fulda.csv"

Mordor = entry_points(group="pymt.plugins")["mordor_v1"].load()
metadata = ModelMetadata.from_obj(Mordor)
defaults = {name: entry["value"]["default"] for name, entry in metadata.parameters.items()}
chosen = {"forcing": FULDA, "latitude": 50.8, "area_km2": 2976.41, "umax": 120}

with tempfile.TemporaryDirectory() as folder, chdir(folder):
    FileSystemLoader(metadata.base).stage_all(folder, **defaults | chosen)
    model = Mordor()
    model.initialize(metadata.run["config_file"]["path"])
    model.update_until(100.5 * 86400)
    runoff = model.get_value("runoff", np.empty(1))[0]
    print(f"Runoff on day {model.get_current_time() / 86400:g}: {runoff:.3f} mm/d")
    model.finalize()
