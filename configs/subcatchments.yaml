# MORDOR on the sub-catchments of a generated basin, routed by Muskingum, under the Fulda's weather
version: 1
data:
  weather: data/fulda.csv
components:
  land:  {model: mordor_sd, cells: data/basin/subcatchments.csv, hypsometry: data/basin/hypsometry.csv}
  river: {model: muskingum, network: data/basin/reaches.csv, from: land}
output: {path: out/subcatchments.nc, variables: [river.discharge, land.swe]}
