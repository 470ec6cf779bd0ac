import cftime
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bmi_hydro.clock import EPOCH, STANDARD, date_parts, format_time, parse_span


@given(
    st.lists(st.integers(-(10**10), 3 * 10**10), min_size=1, max_size=5),
    st.sampled_from([STANDARD, "noleap", "all_leap"]),
)
def test_date_parts_agree_with_cftime(seconds, calendar):
    expected = [(d.year, d.month, d.dayofyr) for d in cftime.num2date(seconds, EPOCH, calendar)]
    assert list(zip(*date_parts(np.array(seconds), calendar), strict=True)) == expected


@pytest.mark.parametrize(
    ("text", "start", "stop"),
    [
        (2008, "2008-01-01", "2009-01-01"),
        ("2008-02", "2008-02-01", "2008-03-01"),
        ("2008-12-31", "2008-12-31", "2009-01-01"),
    ],
)
def test_a_date_spans_all_that_it_names(text, start, stop):
    assert list(map(format_time, parse_span(text))) == [start, stop]
