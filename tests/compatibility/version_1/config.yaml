version: 1
title: A run that continues from a saved state
time: {start: 2001-03-01, end: 2001-03-20}
data:
  weather: {path: weather.csv, units: {precipitation: mm/d}}
components:
  land:
    model: mordor_sd
    cells: {id: [1, 2], area_km2: [40, 60]}
    latitude: 45
    hypsometry: [400, 900, 1700]
    parameters: {umax: 120, kr: {by: id, values: {2: 0.6}}}
  river:
    model: muskingum
    step: 3h
    network: {id: [1, 2], downstream_id: [2, 0], k: [3000, 4000], x: [0.1, 0.1]}
    inputs: {lateral_inflow: {from: land.runoff, space: id}}
state: {load: state.nc}
output: {variables: [river.discharge, land.swe, land.u], every: 1d}
