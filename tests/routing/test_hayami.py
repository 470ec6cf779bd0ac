import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.stats import invgauss

import bmi_hydro as bh


def test_a_pulse_leaves_each_cell_as_an_inverse_gaussian():
    pulse = pd.DataFrame({"runoff": np.eye(400)[0]}, pd.date_range("2001-01-01", periods=400, freq="h"))
    cells = {"id": [1, 2], "area_km2": [10, 10], "fl": [20.0, 60.0]}
    result = bh.simulate("hayami", pulse, {"cel": 2.0, "dif": 5.0}, cells=cells)
    for cell, length in enumerate(cells["fl"]):
        mean, shape = length / 2.0, length**2 / (2 * 5.0)
        assert_allclose(
            result.runoff[:, cell], np.diff(invgauss.cdf(np.arange(401), mean / shape, scale=shape)), atol=2e-6
        )
    assert result.budget_relative_residual < 1e-12
