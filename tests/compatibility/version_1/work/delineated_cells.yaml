version: 1
time: {end: 2001-01-30}
data:
  basin: basin.csv
components:
  land: {model: marrmot_hymod, cells: delineated/columns.csv}
  transfer: {model: modcou_iso, cells: delineated/cells.csv, step: 3h, from: {from: land, weights: delineated/weights.csv}}
  river: {model: muskingum, network: delineated/reaches.csv, from: transfer}
output: {variables: [river.discharge], every: 1d}
