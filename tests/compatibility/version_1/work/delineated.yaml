version: 1
time: {end: 2001-01-30}
data:
  basin: basin.csv
components:
  land: {model: mordor_sd, cells: delineated/subcatchments.csv, hypsometry: delineated/hypsometry.csv}
  river: {model: kinematic_wave, network: delineated/reaches.csv, from: land}
output: {variables: [river.discharge], every: 1d}
