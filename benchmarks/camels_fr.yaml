# Five models by split sample on 13 catchments of CAMELS-FR: bmi-hydro compare benchmarks/camels_fr.yaml
version: 1
title: Five models on 13 French catchments
catchments: ../../shared/data/camels_fr/catchments.csv
forcing: ../../shared/data/camels_fr/{id}.csv
settings:
  hypsometry: {path: ../../shared/data/camels_fr/hypsometry.csv, column: "{id}"}
models: [mordor_sd, mordor_v1, marrmot_gr4j, marrmot_hbv, marrmot_hymod]
periods: [[2000, 2008], [2009, 2018]]
objectives: [mordor]
seed: 1
