# The ISBA-MODCOU-RAPID chain with three nested gauges, for `bmi-hydro calibrate-nested`
version: 1
data:
  weather: data/basin/weather.csv
  gauges: {path: data/basin/discharge.csv, variable: discharge, units: {discharge: m3/s}}  # generated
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
observations: {river.discharge: gauges.discharge}
warm_up: 0  # the generated flows began from the models' own start too; real ones need a spin-up
calibration: {period: [2015-01-15, 2015-12-31], seed: 1}
output: {path: out/sim_nested.nc, variables: [river.discharge], every: 1d}
