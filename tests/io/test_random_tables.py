"""A known table, written in random layouts, whole and damaged."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bmi_hydro as bh

pytestmark = pytest.mark.filterwarnings("ignore::bmi_hydro.errors.HydroWarning")
NAMES = ("precipitation", "temperature", "discharge")
HEADERS = (
    ("precipitation (mm)", "temperature (degC)", "discharge (m3/s)"),
    ("rain_mm", "T_degC", "Q_m3s"),
    ("Precip[mm]", "MeanTemp[°C]", "Caudal[m3/s]"),
)
PREAMBLE = (
    ["Station", "Mill"], ["Exported", "2020-03-01"], ["a", "b", "c", "d", "e", "f", "g", "h", "i"],
    ["47.0", "9.0", "900", "0", "GMT", "GMT", "1", "2"], ["Values are provisional, and may change; see the notes"], [""],
    ["# units: metric"], ["2020-03-01"],
)  # fmt: skip
FOOTERS = ([], [[""], ["End of data"]], [["Total", "12", "3", "4"]], [[""], ["Notes"], ["Revised", "on", "2020-03-01"]])
DATES = {
    "%Y-%m-%d": ["date"], "%d/%m/%Y": ["Date"], "%d.%m.%Y": ["Datum"], "%Y%m%d": ["YYYYMMDD"], "%d-%b-%Y": ["when"],
    "%Y|%m|%d": ["year", "month", "day"], "%Y|%j": ["year", "doy"],
}  # fmt: skip
LAYOUTS = st.fixed_dictionaries(
    {
        "style": st.sampled_from(
            [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", "."), ("|", ".")]
        ),
        "date": st.sampled_from(list(DATES)),
        "headers": st.sampled_from(HEADERS),
        "order": st.permutations(range(3)),
        "preamble": st.lists(st.sampled_from(PREAMBLE), max_size=30),
        "header": st.sampled_from(["plain", "hash", "none"]),
        "station": st.booleans(),
        "flags": st.booleans(),
        "footer": st.sampled_from(FOOTERS),
        "rows": st.sampled_from([14, 40, 400]),
        "seed": st.integers(0, 99),
    }
)


def written(layout):
    """The lines, the index of the first record, the options that they need, and what they hold."""
    (separator, mark), rng = layout["style"], np.random.default_rng(layout["seed"])
    time = pd.date_range("2003-12-25", periods=layout["rows"])
    values = (rng.random((len(time), 3)) * [12, 30, 90] - [0, 10, 0]).round(2)
    before, after = ["station"] * layout["station"], ["flag"] * layout["flags"]
    names = [*before, *DATES[layout["date"]], *(layout["headers"][i] for i in layout["order"]), *after]
    records = [
        ["A7"] * len(before) + moment.strftime(layout["date"]).split("|")
        + [str(row[i]).replace(".", mark) for i in layout["order"]] + ["e"] * (len(after) and rng.random() < 0.3)
        for moment, row in zip(time, values, strict=True)
    ]  # fmt: skip
    header = {"plain": [names], "hash": [[f"# {names[0]}", *names[1:]]], "none": []}[layout["header"]]
    top = [*layout["preamble"], *header]
    options = {"ragged": True} if after else {}
    options |= {} if header else {"columns": names, "skip": len(top)}
    return [separator.join(cells) for cells in (*top, *records, *layout["footer"])], len(top), options, time, values


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "data.txt"

    def write_and_read(lines, options):
        path.write_text("\n".join(lines), encoding="utf-8")
        return bh.read(path, **options)

    return write_and_read


@settings(max_examples=200)
@given(LAYOUTS)
def test_a_table_reads_back_from_any_layout(read, layout):
    lines, _, options, time, values = written(layout)
    data = read(lines, options)
    np.testing.assert_array_equal(data.time, time)
    np.testing.assert_array_equal(np.stack([data[name] for name in NAMES], axis=1), values)


DAMAGE = {
    "a cell is lost": lambda cells: cells[:-2] + cells[-1:],
    "a cell is doubled": lambda cells: cells + cells[-1:],
    "a number is garbled": lambda cells: [*cells[:-1], f"{cells[-1]}x1"],
    "the date is garbled": lambda cells: [*cells[:-4], f"x{cells[-4][1:]}", *cells[-3:]],
    "the date is lost": lambda cells: [*cells[:-4], "", *cells[-3:]],
    "two lines are joined": lambda cells: cells + cells,
}


@settings(max_examples=200)
@given(LAYOUTS, st.sampled_from(list(DAMAGE)), st.sampled_from([0, 1, 7, -2, -1]))
def test_a_damaged_record_is_refused(read, layout, damage, row):
    lines, first, options, time, _ = written(layout | {"flags": False})
    at, separator = first + row % len(time), layout["style"][0]
    lines[at] = separator.join(DAMAGE[damage](lines[at].split(separator)))
    with pytest.raises(bh.HydroError):
        read(lines, options)
