import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bmi_hydro as bh
from bmi_hydro.bmi import ChainBmi, bmi_class, component
from bmi_hydro.errors import ConfigError, UnknownVariableError
from tests.toys import Bucket, basin, rain


@pytest.fixture(params=[bmi_class(Bucket), ChainBmi], ids=["component", "chain"])
def pushed(request):
    model = request.param()
    model.initialize({"model": Bucket, "time": {"start": "2001"}})
    return model


def test_a_run_through_pointers_alone(pushed):
    inflow, k, store, runoff = map(pushed.get_value_ptr, ("precipitation", "k", "store", "runoff"))
    k[:], store[:] = 9, 30
    expected = bh.simulate(Bucket, rain(), {"k": 9}, {"store": 30}, outputs="all")
    for day, value in enumerate(rain().precipitation.values):
        inflow[:] = value
        pushed.update()
        assert (runoff[0], store[0]) == (expected.runoff[day], expected.store[day])


def test_a_bad_value_behind_a_pointer_is_refused_and_taken_back(pushed):
    pushed.set_value("precipitation", np.ones(1))
    k = pushed.get_value_ptr("k")
    k[:] = -1
    with pytest.raises(ConfigError, match="k must be above 0"):
        pushed.update()
    pushed.update()
    assert k == 5 and pushed.get_current_time() == 86400


def test_get_and_set_copy(pushed):
    given = np.array([3.0])
    pushed.set_value("store", given)
    given[:] = pushed.get_value("store", np.empty(1))[:] = 4
    assert pushed.get_value_ptr("store") == 3


def test_setting_an_input_from_a_file_overrides_one_step(monkeypatch):
    monkeypatch.setattr(component, "LOOK_AHEAD", 35)  # so that the forcing is fetched many times
    model, edited = bmi_class(Bucket)(), rain()
    model.initialize({"forcing": {"path": [rain()]}})
    edited.precipitation[20] = 99
    for day, expected in enumerate(bh.simulate(Bucket, edited).runoff.values):
        assert model.get_value_ptr("precipitation") == rain().precipitation.values[day]
        if day == 20:
            model.set_value("precipitation", np.array([99.0]))
        model.update()
        assert model.get_value_ptr("runoff") == expected


def test_a_chain_with_a_loop_steps_like_its_run():
    model, expected = ChainBmi(), bh.run(basin(output={"every": "1d"}))["lower"]["discharge"].values
    model.initialize(basin())
    assert model.get_time_step() == 86400 and model.get_input_var_names() == ()
    for row in expected:
        model.update()
        assert_array_equal(model.get_value("lower.discharge", np.empty(2)), row)
    with pytest.raises(UnknownVariableError, match="Say which: upper.discharge, lower.discharge"):
        model.get_value_ptr("discharge")


def test_classes_are_found_by_name():
    cls = bh.components()["mordor_sd"]
    assert pickle.loads(pickle.dumps(cls)) is cls is bh.bmi.mordor_sd
    assert not hasattr(bh.bmi, "no_such_model")
