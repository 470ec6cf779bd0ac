import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bmi_hydro as bh
from bmi_hydro.io import format_yaml, read_yaml
from bmi_hydro.io.yaml_file import parse_yaml


def test_values_mean_what_users_mean():
    text = 'a: 1e-3\nno: no\nid: 01022500\nt: 12:30\nd: 2001-02-30\np: "data\\new\\table.csv"\nb: &b {k: 1}\nc: {<<: *b, j: True}'
    expected = {"a": 0.001, "no": "no", "id": "01022500", "t": "12:30", "d": "2001-02-30", "p": "data\\new\\table.csv"}
    assert parse_yaml(text).content == {**expected, "b": {"k": 1}, "c": {"k": 1, "j": True}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "a.yaml").write_bytes("title: Rhône\r\n".encode(encoding))
    assert read_yaml(tmp_path / "a.yaml").content == {"title": "Rhône"}


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is already on line 1"),
        ("a: !!python/object/apply:os.getcwd []", "tag .* is not allowed"),
        ("a:\n\tb: 1", "not tabs"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("[" * 100_000, "limited to 32 levels"),
        (BOMB, "aliases expanded"),
        ("a: " + "x" * 2**20, "more than the 1 MiB"),
    ],
    ids=range(8),
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(bh.HydroError, match=message):
        read_yaml(tmp_path / "a.yaml")


WORDS = st.sampled_from(["no", "007", "1e3", "1.5", "true", "", "a: b", "é", "~", "2001-01-01", "C:\\data\\a.csv", "-"])
SCALARS = (
    WORDS | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False, allow_infinity=False) | st.booleans() | st.none()
)


@settings(max_examples=150)
@given(
    st.dictionaries(
        WORDS, st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=8)
    )
)
def test_what_is_written_reads_back(content):
    assert parse_yaml(format_yaml(content)).content == content


KEYS = st.sampled_from(
    "model step inputs from lag cells parameters umax times by values initial u time start end output every spin_up path precipitation zones state load warm_up observations at".split()
)
JUNK = st.recursive(
    SCALARS | KEYS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2), max_leaves=4
)


@settings(max_examples=400)
@pytest.mark.filterwarnings("ignore::bmi_hydro.errors.HydroWarning")
@given(KEYS, JUNK)
def test_any_config_runs_or_gives_a_message(key, value):
    config = {"model": "mordor_sd", "latitude": 45, "area_km2": 9, "time": {"start": "2001-01", "end": "2001-01"}}
    with contextlib.suppress(bh.HydroError):
        assert bh.run({**config, "inputs": {"precipitation": 2, "temperature": 5}, key: value}).children
