# MORDOR on the Fulda, with observed flow to calibrate against
version: 1
title: MORDOR on the Fulda at Grebenau
data:
  fulda: {path: data/fulda.csv}
components:
  catchment: {model: mordor_v1, area_km2: 2976.41, latitude: 50.8}
observations: {catchment.runoff: fulda.discharge}
calibration: {period: [1980, 1984], validation: [1985, 1988], runs: 5000, seed: 1}
output: {path: out/fulda.nc}
