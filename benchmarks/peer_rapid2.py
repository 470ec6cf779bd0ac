"""Run in rapid2's own environment: the seconds that it spends routing a case, without its file handling."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from rapid2.base import make_0bi_tbl, make_CCC_mat, make_Msk_mat, make_Net_mat, updt_Mus_Qou

folder = Path(sys.argv[1])
case = np.load(folder / "case.npz")
ids, below, lateral = case["id"].astype(np.int32), case["downstream_id"].astype(np.int32), case["lateral"]
substeps = np.int32(case["step"] // case["routing_step"])
in_domain, in_basin, _ = make_0bi_tbl(ids, ids)
network = make_Net_mat(below, in_domain, ids, in_basin)
matrices = make_Msk_mat(network, *make_CCC_mat(case["k"], case["x"], np.int32(case["routing_step"])))
seconds = []
for _ in range(3):
    flows, start = np.zeros(len(ids)), time.perf_counter()
    for inflow in lateral:
        _, flows = updt_Mus_Qou(*matrices, substeps, flows, inflow)
    seconds.append(time.perf_counter() - start)
np.save(folder / "final.npy", flows)
print(json.dumps(min(seconds)))
