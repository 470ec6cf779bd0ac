# One catchment in NextGen, which pushes the forcing. The start tells the model the season.
version: 1
time: {start: 2015-12-01}
latitude: 35.3
area_km2: 12
