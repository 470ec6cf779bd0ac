"""What wide ranges and a spin-up do for MARRMoT's GR4J on chalk: python -m benchmarks.validate_chalk"""

from itertools import product

import bmi_hydro as bh

from .validate_skill import DATA, PERIODS

if __name__ == "__main__":
    record = bh.read(DATA / "E645651001.csv")
    search = {"periods": list(PERIODS.values()), "objective": "nse", "runs": 1500, "seed": 1}
    for ranges, start in product(("marrmot", "wide"), ({}, {"spin_up": "auto"})):
        split = bh.split_sample("marrmot_gr4j", record, record.runoff, parameter_ranges=ranges, **start, **search)
        print(ranges, start, round(split.scores.query("period == 'validation'").nse.mean(), 2))
