version: 1
data:
  basin: basin.csv
components:
  land: {model: marrmot_hymod, area_km2: 100}
observations: {land.runoff: basin.runoff}
calibration: {period: [2001-03-01, 2001-08-28], objective: nse, optimizer: de, population: 16, runs: 112, seed: 3}
