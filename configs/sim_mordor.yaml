# The ISBA-MODCOU-RAPID chain with MORDOR in place of ISBA
version: 1
data:
  weather: data/basin/weather.csv
components:
  land:     {model: mordor_v1, cells: data/basin/columns.csv}
  transfer: {model: modcou_iso, step: 3h, cells: data/basin/cells.csv, parameters: {drainage_share: 0.6}}
  aquifer:  {model: modcou_aquifer, step: 1d, cells: data/basin/aquifer.csv, steady_infiltration: 0.1}
  river:
    model: muskingum  # or kinematic_wave, muskingum_cunge_todini, j2000_reach
    network: data/basin/reaches.csv
    limit_withdrawals: true
    inputs:
      lateral_inflow: [transfer, {from: aquifer, lag: true}]
spin_up: 2
output: {path: out/sim_mordor.nc, variables: [river.discharge, aquifer.head, land.evaporation], every: 1d}
