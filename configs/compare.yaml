# A study: a handful of models on the Fulda, calibrated and validated both ways
version: 1
title: Six models on the Fulda
catchments:
  fulda: {forcing: data/fulda.csv, area_km2: 2976.41, latitude: 50.8}
prepare: [pet_oudin]
models: [mordor_v1, marrmot_hbv, marrmot_gr4j, marrmot_hymod, marrmot_alpine1, marrmot_simhyd]
periods: [[1980, 1984], [1985, 1988]]
objectives: [kge]
runs: 2000
seed: 1
output: out/compare
