version: 1
time: {end: 2001-02-09}
data:
  basin: basin.csv
components:
  land: {model: marrmot_gr4j, cells: cells.csv, initial: {S1: 300, S2: 40}, parameters: {x1: 400, x2: 0, x3: 80, x4: 3.3}}
  aquifer:
    model: modcou_aquifer
    cells: {id: [1, 2, 3], x: [0, 2000, 4000], y: [0, 0, 0], side_m: [2000, 2000, 2000], reach: [1, 2, 3], initial_head: [103, 102, 101]}
    parameters: {Tp: 0.05, Hr: 100, Nr: 2}
    inputs: {infiltration: 0.5, storage: river.storage, depth: null}
  river:
    model: muskingum
    network: reaches.csv
    step: 3h
    inputs:
      lateral_inflow:
        - {from: land.runoff, weights: shares.csv, partial: true}
        - {from: aquifer.lateral_inflow, lag: true}
output: {path: loop.nc, variables: [river.discharge, aquifer.head, land.runoff], every: 1d, checkpoint_seconds: 0}
