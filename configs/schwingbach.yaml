# ISBA under a year of hourly station weather, which lacks longwave, pressure and specific humidity
version: 1
title: A loam grassland at the Schwingbach
data:
  station: {path: data/schwingbach.csv, timezone: "+01:00"}
components:
  air: {model: pressure_barometric, elevation: 240}
  moisture: {model: to_specific_humidity}
  sky: {model: longwave_brutsaert, latitude: 50.5, longitude: 8.55, elevation: 240}
  land: {model: isba, cover: grassland, parameters: {zu: 2}}
spin_up: 2
output: {path: out/schwingbach.nc, variables: [land.*], every: 1d}
