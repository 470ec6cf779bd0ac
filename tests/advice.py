"""Reads the advice in errors and warnings, so that tests can follow it."""

import re
import warnings
from contextlib import contextmanager

import pytest

import bmi_hydro as bh
from bmi_hydro.io import parse_yaml


def advised(message, key):
    """The value of the first `key: value` that a message puts in backticks."""
    line = re.search(rf"`{key}: ([^`]+)`", str(message))
    assert line, f"no advice on {key} in: {message}"
    return parse_yaml(line[1]).content


@contextmanager
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error", bh.HydroWarning)
        yield


def warned(pattern, function, *arguments, **options):
    """The result of a call, and the one warning that it gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bh.HydroWarning)
        result = function(*arguments, **options)
    told = list(dict.fromkeys(str(one.message) for one in caught if issubclass(one.category, bh.HydroWarning)))
    assert len(told) == 1 and re.search(pattern, told[0]), told
    return result, told[0]


def refused(pattern, function, *arguments, **options):
    with pytest.raises(bh.HydroError, match=pattern) as caught:
        function(*arguments, **options)
    return str(caught.value)
