import numpy as np
import pytest
from bmi_hydro_gr4j.model import GR4J
from hydrogr import ModelGr4j

import bmi_hydro as bh
from bmi_hydro.testing import check_component, example_forcing


def test_gr4j_keeps_the_contract():
    check_component(GR4J)


@pytest.mark.parametrize("x", [(350, 0, 90, 1.7), (40, -9, 6, 0.5), (1500, 3, 400, 9.3), (200, -2, 30, 3)])
def test_gr4j_equals_hydrogr(x):
    forcing = example_forcing(GR4J.declaration, 3650)
    ours = bh.simulate(GR4J, forcing, {f"x{i}": value for i, value in enumerate(x, 1)})
    peer = ModelGr4j({f"X{i}": float(value) for i, value in enumerate(x, 1)})
    theirs = peer.run(forcing.to_dataframe().rename(columns={"pet": "evapotranspiration"}))
    np.testing.assert_allclose(ours.runoff, theirs["flow"], rtol=0, atol=1e-6)  # hydrogr rounds (9/4)^4 to 25.62891
