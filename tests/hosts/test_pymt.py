import pytest

from bmi_hydro.examples import write_example
from bmi_hydro.hosts import pymt


def test_pymts_conventions(tmp_path):
    model = pymt.muskingum()
    assert model.get_input_var_names() and model.get_output_var_names()
    model.initialize(write_example("muskingum", tmp_path)[0])
    assert model.get_grid_type(model.get_var_grid("discharge")) == "points"
    for asked, reached in ((0.4, 0), (2.9, 2), (3 - 1e-12, 3)):
        model.update_until(asked * 3600)
        assert model.get_current_time() == reached * 3600
    with pytest.raises(ValueError, match="in the past"):
        model.update_until(3600)
