# Calibrated. Loss 0.05093 after 112 of 112 runs (ga, seed 5).
version: 1
data: {basin: ../basin.csv, gauge: ../gauge.csv}
components:
  land:
    model: marrmot_hymod
    cells: ../cells.csv
    parameters:
      kf: 0.4150584249346504
      smax:
        by: soil
        values: {sand: 163.3269459318077, clay: 208.97047048218175}
  river:
    model: muskingum
    network: ../reaches.csv
    step: 3h
    inputs:
      lateral_inflow: {from: land.runoff, space: id}
observations:
  river.discharge:
    from: gauge.discharge
    at: '3'
calibration:
  optimizer: ga
  population: 16
  runs: 112
  seed: 5
  free:
    land.kf: {}
    land.smax:
      range: [20.0, 400.0]
      by: soil
  period: ['2001-03-01', '2001-06-30']
  validation: ['2001-07-01', '2001-08-28']
