version: 1
data:
  basin: basin.csv
  gauge: gauge.csv
components:
  land:
    model: marrmot_hymod
    cells: cells.csv
  river:
    model: muskingum
    network: reaches.csv
    step: 3h
    inputs: {lateral_inflow: {from: land.runoff, space: id}}
observations: {river.discharge: {from: gauge.discharge, at: "3"}}
calibration:
  optimizer: ga
  population: 16
  runs: 112
  seed: 5
  free:
    land.kf:
    land.smax: {by: soil, range: [20, 400]}
