"""A model that knows nothing of bmi-hydro, in a chain: MORDOR's runoff erodes a slope in Landlab.

Needs `pip install landlab`. The link turns mm d-1 into the m3 s-1 of each of Landlab's cells.
"""

import tempfile
from pathlib import Path

from landlab.bmi import wrap_as_bmi
from landlab.components import DetachmentLtdErosion

import bmi_hydro as bh

FULDA = Path(__file__).resolve().parents[1] / "configs/data/fulda.csv"
SLOPE = """
detachment_ltd_erosion: {K_sp: 1.0e-7, m_sp: 0.5, n_sp: 1.0}
clock: {start: 0, stop: 1.0e+9, step: 86400, units: s}
grid:
  RasterModelGrid:
    - [4, 5]
    - xy_spacing: 100.0
    - fields:
        node:
          topographic__elevation: {constant: [{value: 10.0}]}
          topographic__slope: {constant: [{value: 0.1}]}
          surface_water__discharge: {constant: [{value: 0.0}]}
"""

with tempfile.TemporaryDirectory() as folder:
    config = Path(folder, "slope.yaml")
    config.write_text(SLOPE)
    results = bh.run(
        {
            "time": {"start": "1979-01-01", "end": "1979-12-31"},
            "data": {"weather": str(FULDA)},
            "components": {
                "land": {"model": "mordor_v1", "latitude": 50.8, "parameters": {"fl": 1}},
                "slope": {
                    "model": wrap_as_bmi(DetachmentLtdErosion),
                    "config": str(config),
                    "inputs": {"surface_water__discharge": "land.runoff"},
                },
            },
        }
    )

print(f"Eroded in 1979: {1000 * (10 - float(results['slope']['topographic__elevation'][-1].mean())):.2f} mm")
