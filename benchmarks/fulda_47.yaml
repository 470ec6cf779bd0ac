# The MARRMoT paper's experiment on the Fulda: bmi-hydro compare benchmarks/fulda_47.yaml
version: 1
title: 47 MARRMoT structures and MORDOR on the Fulda
catchments:
  fulda: {forcing: ../configs/data/fulda.csv, area_km2: 2976.41, latitude: 50.8}
prepare: [pet_oudin]
models: [marrmot_*, mordor_sd]
periods: [[1980, 1984], [1985, 1988]]
both_ways: false
objectives: [kge]
runs: 5000
seed: 1
