version: 1
catchments:
  brook: {forcing: basin.csv, area_km2: 100}
models: [marrmot_hymod, {model: mordor_v1, latitude: 45, free: [umax, kr]}]
periods: [[2001-02-15, 2001-05-15], [2001-05-16, 2001-08-28]]
objectives: [kge]
optimizer: de
runs: 64
seed: 1
output: study_periods
