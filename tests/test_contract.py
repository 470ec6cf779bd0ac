import pytest

import bmi_hydro as bh
from bmi_hydro.testing import check_component


@pytest.mark.parametrize("name", bh.components())
def test_component_keeps_the_contract(name):
    check_component(name)
