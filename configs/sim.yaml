# The ISBA-MODCOU-RAPID chain on a small generated basin: land, transfer, aquifer and river
version: 1
data:
  weather: data/basin/weather.csv
components:
  hourly:   {model: disaggregation, cells: data/basin/columns.csv}
  land:     {model: isba, step: 15min, from: hourly}
  transfer: {model: modcou_iso, step: 3h, cells: data/basin/cells.csv}
  aquifer:  {model: modcou_aquifer, step: 1d, cells: data/basin/aquifer.csv, steady_infiltration: 0.1}
  river:
    model: muskingum  # or kinematic_wave, muskingum_cunge_todini, j2000_reach
    network: data/basin/reaches.csv
    limit_withdrawals: true
    inputs:
      lateral_inflow: [transfer, {from: aquifer, lag: true}]
output: {path: out/sim.nc, variables: [river.discharge, aquifer.head, land.soil_wetness_index], every: 1d}
