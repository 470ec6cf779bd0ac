version: 1
data:
  basin: basin.csv
  gauge: gauge.csv
components:
  land:
    model: mordor_v1
    latitude: 45
    cells: cells.csv
  river:
    model: muskingum
    network: reaches.csv
    step: 3h
    inputs: {lateral_inflow: {from: land.runoff, space: id}}
observations: {river.discharge: {from: gauge.discharge, at: "3"}}
calibration:
  optimizer: de
  population: 16
  runs: 112
  seed: 5
  free:
    river.k: {times: [0.5, 4]}
    land.kr:
    land.umax: [40, 300]
    land.cetp:
