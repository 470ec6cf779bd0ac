"""A runoff model in another process, as part of a chain. Needs the extra `grpc`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import bmi_hydro as bh

FULDA = Path(__file__).resolve().parents[1] / "configs/data/fulda.csv"
SERVE = [sys.executable, "-m", "bmi_hydro", "serve", "mordor_v1", "--port", "0"]

with subprocess.Popen(SERVE, stdout=subprocess.PIPE, text=True) as server, tempfile.TemporaryDirectory() as folder:
    try:
        address = server.stdout.readline().split()[-1]  # grpc://127.0.0.1:PORT
        config = Path(folder, "mordor.yaml")
        config.write_text("{time: {start: 1979-01-01}, latitude: 50.8, area_km2: 2976.41}")
        results = bh.run(
            {
                "time": {"start": "1979-01-01", "end": "1979-06-30"},
                "data": {"weather": str(FULDA)},
                "components": {
                    "land": {"model": address, "config": str(config)},
                    "delay": {"model": "hayami", "from": "land", "parameters": {"fl": 60}},
                },
            }
        )
    finally:
        server.terminate()

print(f"Runoff from {address}, after the delay: {float(results['delay']['runoff'].sum()):.1f} mm")
