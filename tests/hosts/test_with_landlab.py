import landlab  # noqa: F401
import numpy as np


def test_the_slope_erodes_by_the_stream_power_law_of_our_runoff(script):
    results = script("landlab_in_a_chain.py")["results"]
    discharge = results["land"]["runoff"].values / 1000 / 86400 * 100**2
    eroded = np.cumsum(1e-7 * np.sqrt(discharge) * 0.1 * 86400)
    np.testing.assert_allclose(10 - results["slope"]["topographic__elevation"][:, 1, 2], eroded, rtol=1e-6, atol=1e-12)
    assert eroded[-1] > 1e-3
