# SIMPLEFLOOD's whole chain on a generated basin: rain gauges, crop coefficients, runoff by geology, routing
version: 1
title: Autumn floods in a generated basin
data:
  stations:
    path: data/flash_rain.csv  # a column per station; one has a gap, which the others fill
    variable: precipitation
    units: {precipitation: mm/h}
    places: data/flash_stations.csv
  weather: data/flash_pet.csv
  gauges: {path: data/flash_discharge.csv, variable: discharge, units: {discharge: m3/s}}
components:
  crops: {model: crop_coefficient, cells: data/flash_units.csv}  # by the column land_use
  land:
    model: simpleflood
    cells: data/flash_units.csv  # c1, c2 and c3 follow from the column geology
    initial_discharge: 0.85
    inputs:
      precipitation: {from: stations, space: idw}
      pet: crops
  river: {model: j2000_reach, network: data/flash_units.csv, parameters: {strickler: 30}}
observations: {river.discharge: gauges.discharge}
warm_up: 0
calibration:
  objective: nse
  runs: 1000
  free: {c1: {by: geology}}
output: {path: out/flash_flood.nc, variables: [river.discharge, land.runoff]}
