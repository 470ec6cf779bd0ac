version: 1
catchments:
  brook: {forcing: basin.csv, area_km2: 100}
models: [marrmot_hymod, {model: mordor_v1, latitude: 45, free: [umax, kr]}]
objectives: [kge]
optimizer: de
runs: 64
seed: 1
output: study_halves
