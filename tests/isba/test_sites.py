"""Real weather, against runs of SURFEX 8.1 and against measured snow."""

import pytest

from benchmarks.validate_isba import CONFIGURATIONS, HEAT, SITES, WATER, scores


@pytest.mark.parametrize("configuration", CONFIGURATIONS)
@pytest.mark.parametrize("site", SITES)
def test_equals_surfex(shared, site, configuration):
    found = scores(site, configuration)
    assert all(abs(found[name]) < 2 for name in WATER), found
    assert all(found[name] > 0.98 for name in HEAT), found
    assert found["water_left"] < 1e-6 and found["heat_left"] < 0.01
    if site == "ColDePorte":
        assert found["swe"] >= 0.94
