"""A model that is asked for by its everyday name is offered by its full one."""

import re

import pytest

import bmi_hydro as bh
from tests.toys import rain


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("GR4J", ["gr4j", "marrmot_gr4j"]),
        ("hbv", ["marrmot_hbv"]),
        ("TOPMODEL", ["marrmot_topmodel"]),
        ("tank", ["marrmot_tank"]),
        ("Oudin", ["pet_oudin"]),
        ("mordor", ["mordor_sd", "mordor_v0", "mordor_v1"]),
        ("MORDOR-SD", ["mordor_sd"]),
        ("ISBA", ["isba"]),
        ("muskingam", ["muskingum"]),
    ],
)
def test_the_full_name_is_offered(cli, typed, meant):
    with pytest.raises(bh.ConfigError, match="Did you mean") as caught:
        bh.simulate(typed, rain())
    for message in (str(caught.value), cli("describe", typed)[2], cli("example", typed)[2]):
        offered = re.findall(r"'(\w+)'", message.partition("Did you mean")[2])
        assert [name for name in offered if name in bh.components()] == meant
    assert all(cli("describe", name)[0] == 0 for name in meant)
