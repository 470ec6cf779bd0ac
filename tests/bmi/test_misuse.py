"""Each misuse raises its own error, and the run goes on as if nothing had happened."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bmi_hydro as bh
from bmi_hydro.bmi import ChainBmi, bmi_class
from bmi_hydro.errors import BmiStateError, ConfigError, DataError, UnknownVariableError
from tests.toys import Bucket, rain

DAY = 86400.0
ONE, FIRST = np.ones(1), np.array([0])
CLASSES = pytest.mark.parametrize("cls", [bmi_class(Bucket), ChainBmi], ids=["component", "chain"])
MISUSES = {
    "unknown name": (lambda m: m.get_value("runof", ONE.copy()), UnknownVariableError, "Did you mean 'runoff'"),
    "unknown grid": (lambda m: m.get_grid_size(7), UnknownVariableError, "no grid 7"),
    "too many values": (lambda m: m.set_value("store", np.ones(2)), DataError, "takes 1 value"),
    "wrong buffer": (lambda m: m.get_value("store", np.ones(2)), ValueError, "buffer has 2"),
    "index too large": (lambda m: m.set_value_at_indices("store", FIRST + 1, ONE), IndexError, "from 0 to 0"),
    "negative index": (lambda m: m.get_value_at_indices("store", ONE.copy(), FIRST - 1), IndexError, "from 0 to 0"),
    "fractional index": (lambda m: m.set_value_at_indices("store", ONE / 2, ONE), IndexError, "whole numbers"),
    "setting an output": (lambda m: m.set_value("runoff", ONE), DataError, "The states are: store"),
    "NaN state": (lambda m: m.set_value("store", ONE * np.nan), ConfigError, "must be finite"),
    "impossible parameter": (lambda m: m.set_value("k", -ONE), ConfigError, "must be above 0"),
    "off the step": (lambda m: m.update_until(5.5 * DAY), ValueError, "not a whole number of steps"),
    "no time": (lambda m: m.update_until(np.nan), ValueError, "not a whole number of steps"),
    "in the past": (lambda m: m.update_until(DAY), ValueError, "in the past"),
    "past the end": (lambda m: m.update_until(11 * DAY), BmiStateError, "past the end"),
    "absent config": (lambda m: m.initialize("absent.yaml"), bh.HydroError, "absent.yaml"),
}


def start(cls, **config):
    model = cls()
    model.initialize({"model": Bucket, **(config or {"forcing": {"path": [rain(10)]}})})
    return model


@CLASSES
@pytest.mark.parametrize("misuse", MISUSES)
def test_a_misuse_leaves_the_run_as_it_was(cls, misuse):
    call, error, message = MISUSES[misuse]
    model = start(cls)
    model.update_until(3 * DAY)
    with pytest.raises(error, match=message):
        call(model)
    assert model.get_current_time() == 3 * DAY
    model.update_until(model.get_end_time())
    assert_array_equal(model.get_value_ptr("runoff"), bh.simulate(Bucket, rain(10)).runoff[-1:])


@CLASSES
def test_calls_before_initialize_and_after_finalize(cls):
    model = cls()
    for _ in range(2):
        for call in (
            model.update,
            model.get_time_step,
            lambda: model.set_value("k", ONE),
            lambda: model.get_grid_rank(0),
        ):
            with pytest.raises(BmiStateError, match="Call initialize"):
                call()
        model.initialize({"model": Bucket, "forcing": {"path": [rain(10)]}})
        model.update()
        assert model.get_current_time() == DAY
        model.finalize()


@CLASSES
def test_a_step_past_the_end(cls):
    model = start(cls)
    model.update_until(10 * DAY)
    held = model.get_value_ptr("store").copy()
    with pytest.raises(BmiStateError, match="reached its end, 2001-01-11"):
        model.update()
    assert model.get_current_time() == 10 * DAY and model.get_value_ptr("store") == held


@CLASSES
def test_a_pushed_input_must_be_set_and_plausible(cls):
    model = start(cls, time={"start": "2001"})
    with pytest.raises(BmiStateError, match="precipitation has no value"):
        model.update()
    with pytest.raises(DataError, match="for 2001-01-01 is -9999"):
        model.set_value("precipitation", -9999 * ONE)
    for value in rain(10).precipitation.values:
        model.set_value("precipitation", value * ONE)
        model.update()
    assert model.get_value_ptr("runoff") == bh.simulate(Bucket, rain(10)).runoff[-1].item()


def test_the_config_of_another_model_is_refused():
    with pytest.raises(ConfigError, match="describes bucket, not mordor_sd"):
        start(bh.components()["mordor_sd"])


@pytest.mark.parametrize("model", ["tests.toys:rain", "pathlib:Path", "!!python/name:tests.toys.Bucket"])
def test_a_config_calls_nothing_but_a_model_class(model, tmp_path):
    (tmp_path / "odd.yaml").write_text(f"model: {model}\n")
    with pytest.raises(ConfigError, match="is no model|python/name"):
        ChainBmi().initialize(tmp_path / "odd.yaml")


@pytest.mark.parametrize("address", ["grpc://", "grpc://127.0.0.1", "grpc://127.0.0.1:port"])
def test_a_server_needs_a_host_and_a_port(address):
    with pytest.raises(ConfigError, match="Write it like grpc://127.0.0.1:55555"):
        ChainBmi().initialize({"components": {"far": address}})
