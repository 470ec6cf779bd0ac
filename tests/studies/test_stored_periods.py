"""A study's stored results belong to the periods that they were fitted on."""

import bmi_hydro as bh
from tests.toys import Bucket, rain


def test_other_periods_are_fitted_anew(tmp_path):
    record = rain(730).assign(runoff=bh.simulate(Bucket, rain(730), {"k": 9}).runoff)
    record.to_dataframe().to_csv(path := tmp_path / "basin.csv")
    study = {"catchments": {"a": {"forcing": str(path)}}, "models": ["tests.toys:Bucket"], "runs": 16}

    def compare(first_month, output):
        periods = [[first_month, "2001-12"], [2002, 2002]]
        return bh.compare(study | {"periods": periods, "both_ways": False}, output=tmp_path / output, workers=1)

    compare("2001-04", "used")
    again = compare("2001-10", "used")
    assert list(again.steps) == [92, 365]
    assert list(again.kge) == list(compare("2001-10", "fresh").kge)
