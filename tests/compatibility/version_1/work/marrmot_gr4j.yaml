version: 1
data:
  basin: basin.csv
components:
  land: {model: marrmot_gr4j, parameters: {x1: 150, x2: -1, x3: 60, x4: 4.5}}
time: {start: 2001-01-01, end: 2001-03-01}
