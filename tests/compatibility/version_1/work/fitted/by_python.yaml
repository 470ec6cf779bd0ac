# Calibrated. Loss 1.28704 after 64 of 64 runs (cma, seed 2).
version: 1
data: {forcing: by_python.forcing.nc, observed_runoff: by_python.observed_runoff.nc}
components:
  model:
    model: mordor_sd
    latitude: 45
    area_km2: 100
    hypsometry: [400, 900, 1700]
    parameters: {kr: 0.4, gtz: -0.5577207171995986, gpz: 0.4052506522021617, cetp: 1.0379388851608076,
      kmin: 0.8669017351803663, umax: 254.02130386951322, lmax: 182.09768654841497, zmax: 91.59022745496222,
      evl: 2.552721026434255, kn: 9.050227640701299e-06, evn: 1.805504753110426, kf: 1.8582220554363473,
      kfp: 0.9970093634785091, efp: 0.8725686226183598, eft: 1.0864746118426023, lts: 0.9018829646355353,
      gm: 0.721618718064208, cel: 3.7840645680529295, dif: 2.7080482322571893}
calibration:
  runs: 64
  seed: 2
  period: ['2001-03-01', '2001-08-28']
  free: [model.gtz, model.gpz, model.cetp, model.kmin, model.umax, model.lmax, model.zmax, model.evl,
    model.kn, model.evn, model.kf, model.kfp, model.efp, model.eft, model.lts, model.gm, model.cel, model.dif]
observations: {model.runoff: observed_runoff.runoff}
